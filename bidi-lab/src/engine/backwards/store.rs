//! Phrases with open parts, and unification that can be undone.
//!
//! A part is open, or known, or the same as another part. Unifying `?a -> unit` with `unit -> ?b` makes `?a`
//! the same as the second phrase's `unit`, and `?b` as the first's. Only an open part is ever changed, so
//! to undo a failed attempt it is enough to reopen the parts on the trail and drop those made since.
//!
//! Rules that are run backwards can loop, and can build phrases of exponential size. So every operation
//! spends steps, and gives `None` once there are none left.

use bidi_notation::{SortId, with_stack};

use crate::engine::tree::{NameNumber, PlainTree, TreeHead};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PartId(usize);

#[derive(Clone, Debug)]
enum Filling {
    Open,
    Same(PartId),
    Known(TreeHead, Vec<PartId>),
}

#[derive(Debug)]
struct Entry {
    sort: SortId,
    filling: Filling,
}

#[derive(Debug)]
pub(super) struct PartStore {
    entries: Vec<Entry>,
    /// The open parts that have been filled.
    trail: Vec<PartId>,
    last_name: NameNumber,
    /// The work that is left. Once it is spent, everything fails.
    steps: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    entries: usize,
    trail: usize,
}

impl PartStore {
    pub fn new(steps: usize) -> Self {
        // Fresh names start above any that a sample has.
        Self { entries: Vec::new(), trail: Vec::new(), last_name: NameNumber(1 << 20), steps }
    }

    pub fn step(&mut self) -> Option<()> {
        self.steps = self.steps.checked_sub(1)?;
        Some(())
    }

    /// Adds to the work that is left.
    pub fn allow(&mut self, steps: usize) {
        self.steps += steps;
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { entries: self.entries.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, Checkpoint { entries, trail }: Checkpoint) {
        self.trail.drain(trail..).for_each(|id| self.entries[id.0].filling = Filling::Open);
        self.entries.truncate(entries);
    }

    pub fn open(&mut self, sort: SortId) -> PartId {
        self.entries.push(Entry { sort, filling: Filling::Open });
        PartId(self.entries.len() - 1)
    }

    pub fn add(&mut self, sort: SortId, kind: TreeHead, parts: Vec<PartId>) -> PartId {
        self.entries.push(Entry { sort, filling: Filling::Known(kind, parts) });
        PartId(self.entries.len() - 1)
    }

    /// Adds a tree. `ids` receives its parts in the order of [`PlainTree::walk`].
    pub fn import(&mut self, tree: &PlainTree, ids: &mut Vec<PartId>) -> PartId {
        let id = self.open(tree.sort);
        ids.push(id);
        let parts = tree.parts.iter().map(|part| self.import(part, ids)).collect();
        self.entries[id.0].filling = Filling::Known(tree.kind.clone(), parts);
        id
    }

    /// Forgets a part that has just been imported.
    pub fn reopen(&mut self, id: PartId) {
        self.entries[id.0].filling = Filling::Open;
    }

    /// Makes an open name like no other.
    pub fn freshen(&mut self, id: PartId) {
        if self.is_open(id) {
            self.last_name = self.last_name.next();
            self.fill(id, Filling::Known(TreeHead::Name(self.last_name), Vec::new()));
        }
    }

    fn fill(&mut self, id: PartId, filling: Filling) {
        let id = self.find(id);
        self.entries[id.0].filling = filling;
        self.trail.push(id);
    }

    /// The part that stands for all those that are the same as this one.
    pub fn find(&self, mut id: PartId) -> PartId {
        while let Filling::Same(next) = self.entries[id.0].filling {
            id = next;
        }
        id
    }

    pub fn sort(&self, id: PartId) -> SortId {
        self.entries[id.0].sort
    }

    pub fn kind(&self, id: PartId) -> Option<&TreeHead> {
        if let Filling::Known(kind, _) = &self.entries[self.find(id).0].filling { Some(kind) } else { None }
    }

    pub fn is_open(&self, id: PartId) -> bool {
        self.kind(id).is_none()
    }

    pub fn parts(&self, id: PartId) -> &[PartId] {
        if let Filling::Known(_, parts) = &self.entries[self.find(id).0].filling { parts } else { &[] }
    }

    pub fn unify(&mut self, one: PartId, other: PartId) -> Option<()> {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            self.step()?;
            let (one, other) = (self.find(one), self.find(other));
            let (open, rest) = if self.is_open(one) { (one, other) } else { (other, one) };
            if one == other {
                continue;
            } else if self.is_open(open) {
                // The occurs check.
                if !self.all(rest, |_, id| id != open)? {
                    return None;
                }
                self.fill(open, Filling::Same(rest));
            } else if self.kind(one) == self.kind(other) && self.parts(one).len() == self.parts(other).len() {
                pending.extend(self.parts(one).iter().copied().zip(self.parts(other).iter().copied()));
            } else {
                return None;
            }
        }
        Some(())
    }

    /// Whether `test` holds of a part and of all inside it.
    pub fn all(&mut self, id: PartId, mut test: impl FnMut(&Self, PartId) -> bool) -> Option<bool> {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            self.step()?;
            if !test(self, self.find(id)) {
                return Some(false);
            }
            pending.extend(self.parts(id));
        }
        Some(true)
    }

    /// How many forms a part is known to have.
    pub fn forms(&mut self, id: PartId) -> Option<usize> {
        let mut forms = 0;
        self.all(id, |store, id| {
            forms += usize::from(matches!(store.kind(id), Some(TreeHead::Form(_))));
            true
        })?;
        Some(forms)
    }

    /// A copy of a part, with what `change` gives in place of each part that it gives something for.
    pub fn rewrite(
        &mut self,
        id: PartId,
        change: &mut impl FnMut(&mut Self, PartId) -> Option<PartId>,
    ) -> Option<PartId> {
        self.step()?;
        if let Some(new) = change(self, id) {
            return Some(new);
        }
        let Some(kind) = self.kind(id).cloned().filter(|_| !self.parts(id).is_empty()) else {
            return Some(id);
        };
        let old = self.parts(id).to_vec();
        let parts =
            old.into_iter().map(|part| with_stack(|| self.rewrite(part, change))).collect::<Option<_>>()?;
        Some(self.add(self.sort(id), kind, parts))
    }

    /// A part as a tree. `fill` must close each open part.
    pub fn export(
        &mut self,
        id: PartId,
        fill: &mut impl FnMut(&mut Self, PartId) -> Option<()>,
    ) -> Option<PlainTree> {
        self.step()?;
        if self.is_open(id) {
            fill(self, id)?;
        }
        let ids = self.parts(id).to_vec();
        let parts =
            ids.into_iter().map(|part| with_stack(|| self.export(part, fill))).collect::<Option<_>>()?;
        Some(PlainTree { sort: self.sort(id), kind: self.kind(id)?.clone(), parts })
    }
}

#[cfg(test)]
mod tests {
    use bidi_notation::FormId;

    use super::*;

    const TYPE: SortId = SortId(0);

    fn unit(store: &mut PartStore) -> PartId {
        store.add(TYPE, TreeHead::Form(FormId(0)), Vec::new())
    }

    fn arrow(store: &mut PartStore, from: PartId, to: PartId) -> PartId {
        store.add(TYPE, TreeHead::Form(FormId(1)), vec![from, to])
    }

    #[test]
    fn unifying_fills_both_sides_and_undoing_reopens_them() {
        let store = &mut PartStore::new(100);
        let (a, b, unit) = (store.open(TYPE), store.open(TYPE), unit(store));
        let (one, other) = (arrow(store, a, unit), arrow(store, unit, b));
        let before = store.checkpoint();
        store.unify(one, other).unwrap();
        assert_eq!([store.find(a), store.find(b)], [unit; 2]);
        store.undo(before);
        assert!(store.is_open(a) && store.is_open(b));
    }

    #[test]
    fn a_part_cannot_hold_itself_or_be_two_forms() {
        let store = &mut PartStore::new(100);
        let (a, unit) = (store.open(TYPE), unit(store));
        let function = arrow(store, unit, a);
        assert_eq!([store.unify(a, function), store.unify(unit, function)], [None; 2]);
        assert_eq!(store.unify(a, unit), Some(()));
    }

    #[test]
    fn a_phrase_of_exponential_size_only_spends_the_steps() {
        let store = &mut PartStore::new(100);
        let mut phrase = unit(store);
        for _ in 0..64 {
            phrase = arrow(store, phrase, phrase);
        }
        assert_eq!(store.forms(phrase), None);
    }
}
