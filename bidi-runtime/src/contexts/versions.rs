//! Every context of one sort that a checker has made, as a tree of changes.
//!
//! A rule may use any context that it has, old or new, so no operation may spoil one. But copying a context for
//! each change would be slow. So a context is a *version*: one change to its parent. Only one version is laid out
//! in the [`Order`] at a time, and using another undoes and redoes the changes between the two.
//!
//! ```text
//! G ─┬─ append `x : A` ── append `^a`      laid out
//!    └─ append `y : B`
//! ```
//!
//! To look something up in `G, y : B`, the order drops `^a` and `x : A`, and gains `y : B`. A rule that threads
//! its context always uses the version that is laid out and pays nothing. One that goes back pays for the changes
//! that it undoes. A search needs no trail of its own, as the tree is one.

use super::order::{HEAD, Link, LinkId, Order, Slot};
use crate::handle::Term;
use crate::history::shorten;
use crate::limits::Fuel;

/// A row of [`Versions::versions`]. A parent is older than its children, and so has a smaller id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VersionId(pub(super) u32);

impl VersionId {
    pub(super) const EMPTY: Self = Self(0);
    const NONE: Self = Self(u32::MAX);
}

/// A context: the entries right of `start`, up to `end`, once `change` is made to `parent`.
#[derive(Clone, Copy, Debug)]
struct Version {
    parent: VersionId,
    start: LinkId,
    end: LinkId,
    change: Change,
    /// Whether no link is right of `end`.
    flush: bool,
    /// Whether it was made from the empty context by appending alone.
    appended: bool,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    /// None: it shows a part of what the version `layout` lays out.
    Narrow {
        layout: VersionId,
    },
    /// `link` goes at the end, with `entry`.
    Append {
        link: LinkId,
        entry: Term,
    },
    Insert {
        link: LinkId,
        after: LinkId,
    },
    Remove {
        link: LinkId,
        after: LinkId,
    },
    /// `first` and all the links that follow it go.
    Truncate {
        first: LinkId,
        after: LinkId,
    },
    /// The entry of `link` and `spare` change places, which also undoes it.
    Swap {
        link: LinkId,
        spare: Term,
    },
}

/// How far the versions had got at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    pub next: VersionId,
    links: u32,
    current: VersionId,
}

#[derive(Clone, Debug)]
pub(super) struct Versions {
    order: Order,
    versions: Vec<Version>,
    /// The version that is laid out. It is never one that only narrows.
    current: VersionId,
    /// The same, if it shows every link, or else [`VersionId::NONE`].
    whole: VersionId,
}

impl Versions {
    /// About what one version costs, for the memory limit.
    pub const BYTES: usize = 64;

    /// For a sort of context that the language does not have.
    pub fn unused() -> Self {
        Self {
            order: Order::default(),
            versions: Vec::new(),
            current: VersionId::EMPTY,
            whole: VersionId::NONE,
        }
    }

    pub fn new() -> Self {
        let (empty, change) = (VersionId::EMPTY, Change::Narrow { layout: VersionId::EMPTY });
        let version = Version { parent: empty, start: HEAD, end: HEAD, change, flush: true, appended: true };
        Self { order: Order::new(), versions: vec![version], current: empty, whole: empty }
    }

    /// The id that the next version will have.
    pub fn next(&self) -> VersionId {
        VersionId(self.versions.len() as u32)
    }

    pub fn extent(&self) -> Extent {
        Extent { next: self.next(), links: self.order.links() as u32, current: self.current }
    }

    /// Lays out the version that was laid out then, which undoes every later change, and frees those changes.
    /// No older entry has a slot from `slots` on.
    pub fn rewind(&mut self, extent: Extent, slots: usize) {
        if self.current != extent.current {
            self.refocus(extent.current, &Fuel::unlimited());
        }
        shorten(&mut self.versions, extent.next.0 as usize);
        self.order.rewind(extent.links as usize, slots);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.versions[..]) + self.order.links() * size_of::<Link>()
    }

    /// Every entry that the versions from `first` on have put in. Those laid out come last.
    pub fn entries_since(&self, first: VersionId) -> impl Iterator<Item = Term> {
        let changes = self.versions.iter().skip(first.0 as usize).map(|version| version.change);
        let swapped_out = changes.clone().filter_map(|change| match change {
            Change::Swap { spare, .. } => Some(spare),
            _ => None,
        });
        let linked = changes.filter_map(|change| match change {
            Change::Append { link, .. } | Change::Insert { link, .. } | Change::Swap { link, .. } => {
                Some(self.order[link].entry)
            }
            _ => None,
        });
        swapped_out.chain(linked)
    }

    #[inline(always)]
    fn at(&self, version: VersionId) -> Version {
        self.versions[version.0 as usize]
    }

    /// The version whose layout `id` shows.
    #[inline(always)]
    fn layout(&self, id: VersionId) -> VersionId {
        if let Change::Narrow { layout } = self.at(id).change { layout } else { id }
    }

    #[inline]
    pub fn is_empty(&self, version: VersionId) -> bool {
        self.at(version).start == self.at(version).end
    }

    /// Lays out the version `id`, and gives it.
    #[inline(always)]
    fn focus(&mut self, id: VersionId, fuel: &Fuel) -> Version {
        if self.current != self.layout(id) {
            self.refocus(self.layout(id), fuel);
        }
        self.at(id)
    }

    #[inline(never)]
    fn refocus(&mut self, target: VersionId, fuel: &Fuel) {
        // Walk up from both ends to their common ancestor. The newer end is never that ancestor.
        let (mut ancestor, mut redo) = (target, Vec::new());
        while self.current != ancestor {
            fuel.spend(1);
            if self.current > ancestor {
                self.undo(self.current, fuel);
                self.current = self.layout(self.at(self.current).parent);
            } else {
                redo.push(ancestor);
                ancestor = self.layout(self.at(ancestor).parent);
            }
        }
        redo.into_iter().rev().for_each(|version| self.redo(version, fuel));
        self.arrive(target, self.at(target));
    }

    #[inline(always)]
    fn arrive(&mut self, id: VersionId, version: Version) {
        self.current = id;
        self.whole = if version.flush && version.start == HEAD { id } else { VersionId::NONE };
    }

    fn undo(&mut self, id: VersionId, fuel: &Fuel) {
        match self.at(id).change {
            Change::Append { link, .. } | Change::Insert { link, .. } => self.order.unlink(link),
            Change::Remove { link, after } => self.order.link(link, after),
            Change::Truncate { first, after } => fuel.spend(self.order.restore(first, after)),
            Change::Narrow { .. } | Change::Swap { .. } => self.redo(id, fuel),
        }
    }

    fn redo(&mut self, id: VersionId, fuel: &Fuel) {
        let parent_end = self.at(self.at(id).parent).end;
        match &mut self.versions[id.0 as usize].change {
            Change::Narrow { .. } => {}
            Change::Append { link, .. } => self.order.link(*link, parent_end),
            Change::Insert { link, after } => self.order.link(*link, *after),
            Change::Remove { link, .. } => self.order.unlink(*link),
            Change::Truncate { after, .. } => fuel.spend(self.order.truncate(*after)),
            Change::Swap { link, spare } => std::mem::swap(&mut self.order[*link].entry, spare),
        }
    }

    #[inline(always)]
    fn record(&mut self, version: Version) -> VersionId {
        let id = self.next();
        self.versions.push(version);
        id
    }

    /// Records a change that has just been made to the layout.
    #[inline(always)]
    fn commit(&mut self, version: Version) -> VersionId {
        let id = self.record(version);
        self.arrive(id, version);
        id
    }

    #[inline(always)]
    pub fn append(&mut self, parent: VersionId, entry: Term, slot: Slot, fuel: &Fuel) -> VersionId {
        if self.whole != parent {
            return self.append_slowly(parent, entry, slot, fuel);
        }
        let old = self.at(parent);
        let link = self.order.push(entry, slot, old.end);
        let change = Change::Append { link, entry };
        self.commit(Version { parent, start: HEAD, end: link, change, flush: true, ..old })
    }

    /// The new version is laid out only if its parent is, so building a small context on the side does not
    /// disturb the large one in use.
    #[inline(never)]
    fn append_slowly(&mut self, version: VersionId, entry: Term, slot: Slot, fuel: &Fuel) -> VersionId {
        let parent = if self.at(version).flush { version } else { self.drop_hidden(version, fuel) };
        let old = self.at(parent);
        let new = |link| Version { parent, end: link, change: Change::Append { link, entry }, ..old };
        if self.current == self.layout(parent) {
            let link = self.order.push(entry, slot, old.end);
            self.commit(new(link))
        } else {
            let link = self.order.allocate(entry, slot);
            self.record(new(link))
        }
    }

    /// Unlinks the entries that narrowing hid. Each was paid for when it was added.
    fn drop_hidden(&mut self, parent: VersionId, fuel: &Fuel) -> VersionId {
        let old = self.focus(parent, fuel);
        self.cut_after(parent, old, old.end, fuel)
    }

    #[inline(always)]
    fn cut_after(&mut self, parent: VersionId, old: Version, end: LinkId, fuel: &Fuel) -> VersionId {
        let change = Change::Truncate { first: self.order[end].next, after: end };
        fuel.spend(self.order.truncate(end));
        self.commit(Version { parent, end, change, flush: true, appended: false, ..old })
    }

    /// [`Self::find`], if that takes no more than a look at the index.
    #[inline(always)]
    pub fn find_at_once(&self, version: VersionId, slot: Slot) -> Option<(LinkId, Term)> {
        if self.whole == version { self.order.latest(slot) } else { None }
    }

    /// The latest link of `slot` and its entry, or [`HEAD`] if there is none.
    #[inline(always)]
    pub fn find(&mut self, version: VersionId, slot: Slot, fuel: &Fuel) -> (LinkId, Term) {
        let Version { start, end, .. } = self.focus(version, fuel);
        let link = self.order.find(slot, start, end).unwrap_or(HEAD);
        (link, self.order[link].entry)
    }

    pub fn precedes(&mut self, version: VersionId, left: LinkId, right: LinkId, fuel: &Fuel) -> bool {
        self.focus(version, fuel);
        self.order[left].label < self.order[right].label
    }

    #[inline(always)]
    fn narrow(&mut self, parent: VersionId, view: Version) -> VersionId {
        let change = Change::Narrow { layout: self.layout(parent) };
        self.record(Version { parent, change, appended: false, ..view })
    }

    /// The entries left of `link`. The others stay laid out, so that going back to them is free.
    #[inline(always)]
    pub fn before(&mut self, version: VersionId, link: LinkId, fuel: &Fuel) -> VersionId {
        let old = self.focus(version, fuel);
        self.narrow(version, Version { end: self.order[link].previous, flush: false, ..old })
    }

    /// As [`Self::before`], but the others go at once, so that using the result is as cheap as can be.
    #[inline(always)]
    pub fn truncate(&mut self, version: VersionId, link: LinkId, fuel: &Fuel) -> VersionId {
        let old = self.focus(version, fuel);
        self.cut_after(version, old, self.order[link].previous, fuel)
    }

    pub fn after(&mut self, version: VersionId, link: LinkId) -> VersionId {
        self.narrow(version, Version { start: link, ..self.at(version) })
    }

    /// The parent and the last entry of a version that only appended that entry.
    #[inline]
    pub fn as_extension(&self, version: VersionId) -> Option<(VersionId, Term)> {
        let Version { parent, change: Change::Append { entry, .. }, .. } = self.at(version) else {
            return None;
        };
        Some((parent, entry))
    }

    pub fn split_last(&mut self, version: VersionId, fuel: &Fuel) -> Option<(VersionId, Term)> {
        if self.is_empty(version) {
            return None;
        }
        let end = self.at(version).end;
        self.as_extension(version).or_else(|| Some((self.before(version, end, fuel), self.order[end].entry)))
    }

    /// Puts `entry` just left of `next`.
    pub fn insert(
        &mut self,
        parent: VersionId,
        next: LinkId,
        entry: Term,
        slot: Slot,
        fuel: &Fuel,
    ) -> VersionId {
        let old = self.focus(parent, fuel);
        let (link, after) = (self.order.allocate(entry, slot), self.order[next].previous);
        self.order.link(link, after);
        self.commit(Version { parent, change: Change::Insert { link, after }, appended: false, ..old })
    }

    pub fn remove(&mut self, parent: VersionId, link: LinkId, fuel: &Fuel) -> VersionId {
        let old = self.focus(parent, fuel);
        let after = self.order[link].previous;
        self.order.unlink(link);
        let end = if old.end == link { after } else { old.end };
        self.commit(Version { parent, end, change: Change::Remove { link, after }, appended: false, ..old })
    }

    /// Puts `entry` where `link` is.
    #[inline(always)]
    pub fn set(
        &mut self,
        parent: VersionId,
        link: LinkId,
        entry: Term,
        slot: Slot,
        fuel: &Fuel,
    ) -> VersionId {
        if self.order[link].slot != slot {
            let both = self.insert(parent, link, entry, slot, fuel);
            return self.remove(both, link, fuel);
        }
        let old = self.focus(parent, fuel);
        let spare = std::mem::replace(&mut self.order[link].entry, entry);
        self.commit(Version { parent, change: Change::Swap { link, spare }, appended: false, ..old })
    }

    pub fn entries(&mut self, mut version: VersionId, fuel: &Fuel) -> Vec<Term> {
        let mut entries = Vec::new();
        if self.at(version).appended {
            while let Some((parent, entry)) = self.as_extension(version) {
                entries.push(entry);
                version = parent;
            }
        } else {
            let Version { start, end: mut link, .. } = self.focus(version, fuel);
            while link != start {
                entries.push(self.order[link].entry);
                link = self.order[link].previous;
            }
        }
        fuel.spend(entries.len());
        entries.reverse();
        entries
    }

    /// Forgets `version` if it is the newest and only appended an entry, which it gives. Nothing may use it again.
    #[inline(always)]
    pub fn retract(&mut self, version: VersionId) -> Option<Term> {
        let is_newest = version.0 as usize + 1 == self.versions.len();
        let &Version { parent, change: Change::Append { entry, .. }, .. } =
            self.versions.last().filter(|_| is_newest)?
        else {
            return None;
        };
        self.versions.pop();
        if self.current == version {
            self.order.pop();
            let layout = self.layout(parent);
            self.arrive(layout, self.at(layout));
        } else {
            self.order.free();
        }
        Some(entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each version is held to a plain vector of entries. An entry's slot is its number modulo four.
    #[test]
    fn no_change_spoils_an_older_version() {
        let (mut rng, fuel, slot) =
            (fastrand::Rng::with_seed(1), Fuel::unlimited(), |entry: Term| Slot(entry.0 % 4));
        let (mut versions, mut all) = (Versions::new(), vec![(VersionId::EMPTY, Vec::<Term>::new())]);
        let mut changed_in_the_middle = 0;
        for number in 0..3000 {
            let (old, mut model) = all[rng.usize(all.len().saturating_sub(12)..all.len())].clone();
            let (entry, wanted) = (Term(number), Slot(rng.u32(..4)));
            let at = model.iter().rposition(|&own| slot(own) == wanted);
            let (link, found) = versions.find(old, wanted, &fuel);
            assert_eq!(at.map(|at| model[at]), Some(found).filter(|_| link != HEAD));
            let new = match (at, rng.u8(..12)) {
                (Some(at), 0) => (versions.before(old, link, &fuel), model.truncate(at)).0,
                (Some(at), 1) => (versions.truncate(old, link, &fuel), model.truncate(at)).0,
                (Some(at), 2) => (versions.after(old, link), model.drain(..=at)).0,
                (Some(at), 3) => (versions.remove(old, link, &fuel), model.remove(at)).0,
                (Some(at), 4) => {
                    (versions.insert(old, link, entry, slot(entry), &fuel), model.insert(at, entry)).0
                }
                (Some(at), 5) => {
                    model[at] = entry;
                    changed_in_the_middle += 1;
                    versions.set(old, link, entry, slot(entry), &fuel)
                }
                _ => (versions.append(old, entry, slot(entry), &fuel), model.push(entry)).0,
            };
            all.push((new, model));
        }
        assert!(changed_in_the_middle > 100);
        rng.shuffle(&mut all);
        for (version, model) in all {
            assert_eq!(versions.entries(version, &fuel), model);
        }
    }
}
