//! One context at a time, as a linked list with order labels and an index by key.
//!
//! Rules ask two things of an ordered context: the latest entry with some key, and whether one entry is left of
//! another. They also insert in the middle, so positions cannot be array indices. Each entry therefore has a
//! *link*, with a label that grows from left to right, and a pointer to the entry that it hides:
//!
//! ```text
//! entry     x : A    ^a    x : B
//! label     100      200   300        `^a` is left of `x : B`, as 200 < 300
//! hides     -        -     x : A      the index has `x : B` for `x`
//! ```
//!
//! An entry inserted before `^a` gets the label 150. Where two labels touch, the few after them are spread out,
//! as in Dietz and Sleator's order maintenance, which takes amortized logarithmic time.

use crate::handle::Term;
use crate::history::shorten;
use crate::terms::Terms;

/// A row of [`Order::links`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LinkId(pub(super) u32);

/// The link before every entry. As a pointer it also means "none". Its own `previous` means nothing.
pub(super) const HEAD: LinkId = LinkId(0);

/// A key and its namespace, as an index into [`Order::latest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub(super) u32);

impl Slot {
    #[inline(always)]
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// How far apart the labels of appended entries are.
const GAP: u64 = 1 << 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub entry: Term,
    pub slot: Slot,
    pub previous: LinkId,
    pub next: LinkId,
    /// The nearest link to its left with the same slot.
    hidden: LinkId,
    pub label: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Order {
    links: Vec<Link>,
    /// The rightmost link of each slot.
    latest: Vec<LinkId>,
}

impl std::ops::Index<LinkId> for Order {
    type Output = Link;

    #[inline]
    fn index(&self, link: LinkId) -> &Link {
        &self.links[link.0 as usize]
    }
}

impl std::ops::IndexMut<LinkId> for Order {
    #[inline]
    fn index_mut(&mut self, link: LinkId) -> &mut Link {
        &mut self.links[link.0 as usize]
    }
}

impl Order {
    pub fn new() -> Self {
        let mut order = Self::default();
        order.allocate(Terms::ERROR, Slot(0));
        order
    }

    /// A new link that is not in the list.
    #[inline]
    pub fn allocate(&mut self, entry: Term, slot: Slot) -> LinkId {
        self.latest_mut(slot);
        self.links.push(Link { entry, slot, previous: HEAD, next: HEAD, hidden: HEAD, label: 0 });
        LinkId(self.links.len() as u32 - 1)
    }

    /// How many links there are, in the list or not.
    pub fn links(&self) -> usize {
        self.links.len()
    }

    /// Frees all but the first `links`. None of the others is in the list, and none that stays has a slot from
    /// `slots` on.
    pub fn rewind(&mut self, links: usize, slots: usize) {
        shorten(&mut self.links, links);
        shorten(&mut self.latest, slots);
    }

    /// Frees the newest link, which is not in the list.
    #[inline]
    pub fn free(&mut self) {
        self.links.pop();
    }

    #[inline(always)]
    fn latest_mut(&mut self, slot: Slot) -> &mut LinkId {
        if slot.index() >= self.latest.len() { self.add_slots(slot) } else { &mut self.latest[slot.index()] }
    }

    #[cold]
    fn add_slots(&mut self, slot: Slot) -> &mut LinkId {
        self.latest.resize(slot.index() + 1 + slot.index().min(1024), HEAD);
        &mut self.latest[slot.index()]
    }

    /// A new link after `last`, which nothing follows.
    #[inline(always)]
    pub fn push(&mut self, entry: Term, slot: Slot, last: LinkId) -> LinkId {
        let link = LinkId(self.links.len() as u32);
        let hidden = std::mem::replace(self.latest_mut(slot), link);
        let before = &mut self[last];
        before.next = link;
        let label = before.label + GAP;
        self.links.push(Link { entry, slot, previous: last, next: HEAD, hidden, label });
        link
    }

    /// Frees the newest link, which is the last of the list.
    #[inline(always)]
    pub fn pop(&mut self) {
        if let Some(Link { slot, previous, hidden, .. }) = self.links.pop() {
            self.latest[slot.index()] = hidden;
            self[previous].next = HEAD;
        }
    }

    /// Takes out and counts the links after `end`. They still point to each other, for [`Self::restore`].
    #[inline(always)]
    pub fn truncate(&mut self, end: LinkId) -> usize {
        let (mut link, bound, mut count) = (std::mem::replace(&mut self[end].next, HEAD), self[end].label, 0);
        while link != HEAD {
            let Link { slot, hidden, next, .. } = self[link];
            // Of the links that go, only the leftmost of each slot hides one that stays.
            if self[hidden].label <= bound {
                self.latest[slot.index()] = hidden;
            }
            (link, count) = (next, count + 1);
        }
        count
    }

    /// Puts back and counts the links from `first` that [`Self::truncate`] took from after `end`.
    pub fn restore(&mut self, mut first: LinkId, mut end: LinkId) -> usize {
        let mut count = 0;
        while first != HEAD {
            let next = self[first].next;
            self.link(first, end);
            (first, end, count) = (next, first, count + 1);
        }
        count
    }

    /// The rightmost link of `slot` and its entry, or [`HEAD`], if the index reaches that far.
    #[inline(always)]
    pub fn latest(&self, slot: Slot) -> Option<(LinkId, Term)> {
        let link = *self.latest.get(slot.index())?;
        Some((link, self.links.get(link.0 as usize)?.entry))
    }

    /// The rightmost link of `slot` that is right of `start` and not right of `end`.
    #[inline(always)]
    pub fn find(&self, slot: Slot, start: LinkId, end: LinkId) -> Option<LinkId> {
        let mut link = *self.latest.get(slot.index())?;
        while self[link].label > self[end].label {
            link = self[link].hidden;
        }
        if self[link].label > self[start].label { Some(link) } else { None }
    }

    /// Puts `link` into the list, just right of `after`.
    #[inline]
    pub fn link(&mut self, link: LinkId, after: LinkId) {
        let next = self[after].next;
        let label = if next == HEAD { self[after].label + GAP } else { self.label_after(after) };
        self[after].next = link;
        self[next].previous = link;
        // It also joins the links of its slot, between one that hides it and one that it hides.
        let slot = self[link].slot.index();
        let (mut later, mut hidden) = (HEAD, self.latest[slot]);
        while self[hidden].label > label {
            (later, hidden) = (hidden, self[hidden].hidden);
        }
        self[link] = Link { previous: after, next, hidden, label, ..self[link] };
        if later == HEAD { self.latest[slot] = link } else { self[later].hidden = link }
    }

    #[inline]
    pub fn unlink(&mut self, link: LinkId) {
        let Link { previous, next, hidden, slot, .. } = self[link];
        self[previous].next = next;
        self[next].previous = previous;
        let mut later = self.latest[slot.index()];
        if later == link {
            self.latest[slot.index()] = hidden;
            return;
        }
        while self[later].hidden != link {
            later = self[later].hidden;
        }
        self[later].hidden = hidden;
    }

    /// A label between `after` and the link that follows it.
    fn label_after(&mut self, after: LinkId) -> u64 {
        // Find the nearest link that is far enough away for those before it to be spread out evenly.
        let base = self[after].label;
        let (mut count, mut bound) = (1_u64, self[after].next);
        while bound != HEAD && self[bound].label - base <= count * count {
            (count, bound) = (count + 1, self[bound].next);
        }
        let step = if bound == HEAD { GAP } else { (self[bound].label - base) / count };
        let (mut link, mut label) = (self[after].next, base);
        while link != bound {
            label += step;
            self[link].label = label;
            link = self[link].next;
        }
        base + step / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_in_order_when_one_gap_is_split_again_and_again() {
        let mut order = Order::new();
        let first = order.push(Term(10), Slot(1), HEAD);
        let mut expected = vec![first, order.push(Term(11), Slot(2), first)];
        for _ in 0..1000 {
            let link = order.allocate(Term(12), Slot(3));
            order.link(link, first);
            expected.insert(1, link);
        }
        for pair in expected.windows(2) {
            assert_eq!(order[pair[0]].next, pair[1]);
            assert!(order[pair[0]].label < order[pair[1]].label);
        }
    }

    #[test]
    fn an_entry_is_found_again_when_the_one_that_hid_it_goes() {
        let mut order = Order::new();
        let outer = order.push(Term(10), Slot(1), HEAD);
        let other = order.push(Term(11), Slot(2), outer);
        let inner = order.push(Term(12), Slot(1), other);
        assert_eq!(order.find(Slot(1), HEAD, inner), Some(inner));
        assert_eq!(order.find(Slot(1), HEAD, other), Some(outer));
        assert_eq!(order.find(Slot(1), outer, other), None);

        assert_eq!(order.truncate(outer), 2);
        assert_eq!(order.latest(Slot(1)), Some((outer, Term(10))));
        order.restore(other, outer);
        assert_eq!(order.latest(Slot(1)), Some((inner, Term(12))));
    }
}
