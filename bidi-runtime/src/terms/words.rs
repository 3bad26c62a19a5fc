//! The array of words that holds every node.
//!
//! A node's handle is the index of its header. Its fields follow the header. What only some nodes have stands
//! in front of it, where the header's flags say what is there:
//!
//! ```text
//! where it stands      | forced     | youngest | header | field 0, field 1, ...
//! if LOCATED           | if PENDING | if FRESH |
//! ```
//!
//! The array always runs on past the last node, so one bounds check covers a header and all its fields. The
//! same check tells a node from a name or a context, whose handles are larger than any index.

use super::header::{Flags, Header};
use super::locus::Tag;
use super::names::Age;
use crate::handle::{Fields, NODE, Term};
use crate::history::{Stamp, shorten};

/// The most words that stand in front of a header.
const MOST_IN_FRONT: usize = 4;

/// The words of the largest node.
const ROOM: usize = MOST_IN_FRONT + NODE;

/// The most words that are made ready at once. More would touch pages that may never be used.
const MOST_GROWTH: usize = 4096;

/// What a word that remembers a term holds until it is set. No node has this handle.
pub(super) const UNSET: Term = Term(u32::MAX);

#[derive(Clone, Debug)]
pub(super) struct Words {
    words: Vec<u32>,
    /// Where the next node goes.
    top: usize,
    /// Where the top was at the last mark.
    marked: usize,
    /// Each word that was changed while it was below a mark, and what it held.
    trail: Vec<(u32, u32)>,
}

/// How far the words had got at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    pub top: usize,
    /// The length of the array, which decides when the memory limit is next looked at.
    ready: usize,
    trail: usize,
}

impl Words {
    pub fn new(mut words: Vec<u32>) -> Self {
        let top = words.len();
        words.resize(top + 4 * NODE, 0);
        Self { words, top, marked: 0, trail: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.top
    }

    #[inline(always)]
    pub fn header(&self, term: Term) -> Option<Header> {
        self.words.get(term.0 as usize).copied().map(Header)
    }

    #[inline(always)]
    pub fn node(&self, term: Term) -> Option<Fields<'_>> {
        let at = term.0 as usize;
        self.words.get(at..at + NODE)?.try_into().ok().map(|words| Fields(words, Stamp::NONE))
    }

    #[inline(always)]
    pub fn field(&self, term: Term, index: usize) -> Term {
        Term(self.words[term.0 as usize + 1 + index])
    }

    #[inline]
    pub fn set_field(&mut self, term: Term, index: usize, value: Term) {
        self.set(term.0 as usize + 1 + index, value);
    }

    #[inline]
    pub fn tag(&self, term: Term) -> Option<Tag> {
        let header = self.header(term).filter(|header| header.has(Flags::LOCATED))?;
        let at = term.0 as usize - words_in_front(header);
        Some(Tag([self.words[at], self.words[at + 1]]))
    }

    /// The age of the youngest name in a node that is `FRESH`.
    #[inline(always)]
    pub fn youngest(&self, term: Term) -> Age {
        Age(self.words[term.0 as usize - 1])
    }

    /// What a node that is `PENDING` has been forced to.
    #[inline]
    pub fn forced(&self, term: Term) -> Option<Term> {
        Some(Term(self.words[term.0 as usize - 2])).filter(|&forced| forced != UNSET)
    }

    pub fn set_forced(&mut self, term: Term, forced: Term) {
        self.set(term.0 as usize - 2, forced);
    }

    #[inline]
    fn set(&mut self, at: usize, value: Term) {
        if at < self.marked {
            self.add_to_trail(at);
        }
        self.words[at] = value.0;
    }

    #[cold]
    fn add_to_trail(&mut self, at: usize) {
        self.trail.push((at as u32, self.words[at]));
    }

    pub fn mark(&mut self) -> Extent {
        self.marked = self.top;
        Extent { top: self.top, ready: self.words.len(), trail: self.trail.len() }
    }

    pub fn rewind(&mut self, extent: Extent) {
        self.trail.drain(extent.trail..).rev().for_each(|(at, old)| self.words[at as usize] = old);
        shorten(&mut self.words, extent.ready);
        (self.top, self.marked) = (extent.top, extent.top);
    }

    pub fn bytes(&self) -> usize {
        self.top * size_of::<u32>() + size_of_val(&self.trail[..])
    }

    /// Appends a node, with `in_front` before its header. `None` if the array must [`Self::grow`] first.
    #[inline(always)]
    pub fn push(&mut self, in_front: &[u32], header: Header, fields: &[Term]) -> Option<Term> {
        let at = self.top as u32 as usize;
        let room: &mut [u32; ROOM] = self.words.get_mut(at..at + ROOM)?.try_into().ok()?;
        room[..in_front.len()].copy_from_slice(in_front);
        room[in_front.len()] = header.0;
        room[in_front.len() + 1..].iter_mut().zip(fields).for_each(|(word, field)| *word = field.0);
        self.top = at + in_front.len() + 1 + fields.len();
        Some(Term((at + in_front.len()) as u32))
    }

    /// Frees `term`, which has `arity` fields, if it is the newest node.
    #[inline(always)]
    pub fn pop(&mut self, term: Term, header: Header, arity: usize) {
        if term.0 as usize + 1 + arity == self.top {
            self.top = term.0 as usize - words_in_front(header);
        }
    }

    /// Makes room for at least one more node, and for at most `most` words beyond that. Says whether it could.
    pub fn grow(&mut self, most: usize) -> bool {
        // A few nodes are made between reaching a limit and stopping, so the last handles stay unused.
        const MOST_WORDS: usize = Term::SECOND as usize - (1 << 20);
        let length = self.top + ROOM + most.min(self.top).min(MOST_GROWTH);
        let has_room = length <= MOST_WORDS && self.words.try_reserve(length - self.words.len()).is_ok();
        if has_room {
            self.words.resize(length, 0);
        }
        has_room
    }
}

#[inline(always)]
fn words_in_front(header: Header) -> usize {
    let has = |flag| usize::from(header.has(flag));
    2 * has(Flags::LOCATED) + has(Flags::PENDING) + has(Flags::FRESH)
}
