//! Phrases with open parts, and unification that can be undone.

use bidi_notation::{SortId, with_stack};

use crate::engine::tree::{Head, PlainTree};

pub(super) type PartId = usize;

#[derive(Clone, Debug)]
enum Filling {
    Open,
    Same(PartId),
    Known(Head, Vec<PartId>),
}

#[derive(Debug)]
pub(super) struct Store {
    nodes: Vec<(SortId, Filling)>,
    /// The open nodes that have been filled.
    trail: Vec<PartId>,
    next_name: u32,
    /// The work that is left. Once it is spent, everything fails.
    steps: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Checkpoint(usize, usize);

impl Store {
    pub fn new(steps: usize) -> Self {
        // Fresh names start above any that a sample has.
        Self { nodes: Vec::new(), trail: Vec::new(), next_name: 1 << 20, steps }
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
        Checkpoint(self.nodes.len(), self.trail.len())
    }

    pub fn undo(&mut self, Checkpoint(nodes, trail): Checkpoint) {
        self.trail.drain(trail..).for_each(|id| self.nodes[id].1 = Filling::Open);
        self.nodes.truncate(nodes);
    }

    pub fn open(&mut self, sort: SortId) -> PartId {
        self.nodes.push((sort, Filling::Open));
        self.nodes.len() - 1
    }

    pub fn add(&mut self, sort: SortId, kind: Head, parts: Vec<PartId>) -> PartId {
        self.nodes.push((sort, Filling::Known(kind, parts)));
        self.nodes.len() - 1
    }

    /// Adds a tree. `ids` receives its nodes in the order of [`PlainTree::walk`].
    pub fn import(&mut self, tree: &PlainTree, ids: &mut Vec<PartId>) -> PartId {
        let id = self.open(tree.sort);
        ids.push(id);
        let parts = tree.parts.iter().map(|part| self.import(part, ids)).collect();
        self.nodes[id].1 = Filling::Known(tree.kind.clone(), parts);
        id
    }

    /// Forgets a node that has just been imported.
    pub fn reopen(&mut self, id: PartId) {
        self.nodes[id].1 = Filling::Open;
    }

    /// Makes an open name like no other.
    pub fn freshen(&mut self, id: PartId) {
        if self.is_open(id) {
            self.next_name += 1;
            self.fill(id, Filling::Known(Head::Name(self.next_name), Vec::new()));
        }
    }

    fn fill(&mut self, id: PartId, node: Filling) {
        let id = self.find(id);
        self.nodes[id].1 = node;
        self.trail.push(id);
    }

    pub fn find(&self, mut id: PartId) -> PartId {
        while let Filling::Same(next) = self.nodes[id].1 {
            id = next;
        }
        id
    }

    pub fn sort(&self, id: PartId) -> SortId {
        self.nodes[id].0
    }

    pub fn kind(&self, id: PartId) -> Option<&Head> {
        if let Filling::Known(kind, _) = &self.nodes[self.find(id)].1 { Some(kind) } else { None }
    }

    pub fn is_open(&self, id: PartId) -> bool {
        self.kind(id).is_none()
    }

    pub fn parts(&self, id: PartId) -> &[PartId] {
        if let Filling::Known(_, parts) = &self.nodes[self.find(id)].1 { parts } else { &[] }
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
                self.all(rest, |_, id| id != open)?.then_some(())?;
                self.fill(open, Filling::Same(rest));
            } else if self.kind(one) == self.kind(other) && self.parts(one).len() == self.parts(other).len() {
                pending.extend(self.parts(one).iter().copied().zip(self.parts(other).iter().copied()));
            } else {
                return None;
            }
        }
        Some(())
    }

    /// Whether `test` holds of a node and of all inside it.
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

    /// How many forms a node is known to have.
    pub fn forms(&mut self, id: PartId) -> Option<usize> {
        let mut forms = 0;
        self.all(id, |store, id| {
            forms += usize::from(matches!(store.kind(id), Some(Head::Form(_))));
            true
        })?;
        Some(forms)
    }

    /// A copy of a node, with what `change` gives in place of each part that it gives something for.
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

    /// A node as a tree. `fill` must close each open part.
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
