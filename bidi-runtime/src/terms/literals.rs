//! Integers and strings.

use bidi_notation::{FormId, SortId};

use super::{Flags, Header, Terms, builtin};
use crate::handle::Term;

/// An operation on two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arithmetic {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
}

/// Strings share the table of names, under a sort that no language has.
const STRINGS: SortId = SortId(u32::MAX);

impl Terms {
    /// The node of a built-in `form` that holds these words. They are not terms.
    pub(crate) fn literal(&mut self, form: FormId, words: &[u32]) -> Term {
        let fields = [0, 1].map(|at| Term(words.get(at).copied().unwrap_or(0)));
        self.intern(Header::new(form, Flags::empty()), &fields[..words.len()])
    }

    /// The word at `index` of `term`, if that is a literal of `form`.
    #[inline]
    pub(crate) fn word_of(&self, term: Term, form: FormId, index: usize) -> Option<u32> {
        if self.form(term) == Some(form) { Some(self.field(term, index).0) } else { None }
    }

    pub(crate) fn string(&mut self, value: &str) -> Term {
        let index = self.names.intern(STRINGS, value);
        self.literal(builtin::TEXT, &[index])
    }

    pub(crate) fn string_value(&self, term: Term) -> &str {
        self.word_of(term, builtin::TEXT, 0).map_or("", |index| self.names.text(index as usize))
    }
}
