//! Where a node stands in the program: its span, and the caller's own id for it.
//!
//! A node has two words for this. Most hold a span. A node from a tree that has ids needs more, so its words point
//! to a row of a table instead.

use bidi_notation::Span;

use super::Terms;
use crate::handle::Term;

/// Which node of the caller's own syntax tree is meant. bidi only passes it along, so the caller decides what the
/// three numbers stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId {
    /// The file, or whatever else the node belongs to, such as a function's body.
    pub file: u32,
    /// Which kind of index it has, if expressions and patterns, say, are numbered apart.
    pub arena: u32,
    /// Its number.
    pub index: u32,
}

impl NodeId {
    /// The node with this number, in file 0 and arena 0.
    pub fn new(index: u32) -> Self {
        Self { file: 0, arena: 0, index }
    }

    /// The same number in `file`.
    #[must_use]
    pub fn in_file(self, file: u32) -> Self {
        Self { file, ..self }
    }

    /// The same number in `arena`.
    #[must_use]
    pub fn in_arena(self, arena: u32) -> Self {
        Self { arena, ..self }
    }
}

/// All that is known of where a node stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Locus {
    /// The bytes of its source.
    pub span: Option<Span>,
    /// The caller's id for it.
    pub node: Option<NodeId>,
}

impl Locus {
    /// What it knows, and for the rest what `outer` does.
    #[inline]
    #[must_use]
    pub fn or(self, outer: Self) -> Self {
        Self { span: self.span.or(outer.span), node: self.node.or(outer.node) }
    }

    #[inline]
    pub(crate) fn is_known(self) -> bool {
        self.span.is_some() || self.node.is_some()
    }

    /// Whether both are one stretch of the program. Two nodes can be, if one is nothing but the other.
    pub(crate) fn coincides(self, other: Self) -> bool {
        self.surrounds(other) && other.surrounds(self)
    }

    /// Whether `inner` is known to be in this stretch of the program.
    pub(crate) fn surrounds(self, inner: Self) -> bool {
        let are_in_one_file = self.node.zip(inner.node).is_none_or(|(one, other)| one.file == other.file);
        match self.span.zip(inner.span) {
            Some((outer, inner)) => outer.start <= inner.start && inner.end <= outer.end && are_in_one_file,
            None => self.node.is_some() && self.node == inner.node,
        }
    }
}

/// The two words in which a node keeps its locus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag(pub(super) [u32; 2]);

/// A second word which says that the first is a row of the table.
const IN_TABLE: u32 = u32::MAX;

impl From<Span> for Tag {
    #[inline]
    fn from(span: Span) -> Self {
        Self([span.start, span.end.min(IN_TABLE - 1)])
    }
}

impl Terms {
    /// The tag of a term, to give to one that is made from it. It may be pending.
    #[inline]
    pub(crate) fn tag_of(&self, term: Term) -> Option<Tag> {
        self.words.tag(term)
    }

    /// A tag for `locus`, unless that says nothing.
    #[inline]
    pub(crate) fn tag(&mut self, locus: Locus) -> Option<Tag> {
        if locus.node.is_none() {
            return locus.span.map(Tag::from);
        }
        self.loci.push(locus);
        Some(Tag([self.loci.len() as u32 - 1, IN_TABLE]))
    }

    /// Where a term stands. It may be pending.
    #[inline]
    pub(crate) fn locus(&self, term: Term) -> Locus {
        match self.tag_of(term) {
            None => Locus::default(),
            Some(Tag([row, IN_TABLE])) => self.loci.get(row as usize).copied().unwrap_or_default(),
            Some(Tag([start, end])) => Locus { span: Some(Span { start, end }), node: None },
        }
    }

    /// Whether two terms are one piece of the program, which may have been copied twice.
    pub(crate) fn is_same_piece(&self, one: Term, other: Term) -> bool {
        one == other || self.locus(one).is_known() && self.locus(one) == self.locus(other)
    }

    /// `term` at `locus`, unless it stands somewhere already or is unknown.
    pub(crate) fn located(&mut self, term: Term, locus: Locus) -> Term {
        if self.tag_of(term).is_some() {
            return term;
        }
        let node = self.undelayed(term);
        let Some(form) = self.declared_form(node) else { return term };
        let (fields, tag) = (self.children(node), self.tag(locus));
        self.build_at(form, &fields, tag)
    }
}
