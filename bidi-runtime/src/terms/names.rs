//! Names. A name is its sort and its text, or else it is fresh: unlike every other, with a text that
//! only guides the printer.

use std::hash::BuildHasher;

use bidi_notation::{SortId, SortKind, Span};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Terms, spread};
use crate::handle::{Name, Term, Value};
use crate::limits::Limit;

const RECENT: usize = 128;

#[derive(Debug)]
pub(super) struct Names {
    text: String,
    spellings: Vec<(SortId, Span)>,
    /// Each name's row of `spellings`. The first two are no names: they have the indices of an error, which
    /// is also the key of context entries that have none, and of a hole.
    rows: Vec<u32>,
    /// Each spelt name's hash and index, so that growing the table reads no text.
    interned: HashTable<(u32, u32)>,
    /// Short names that were met lately: the bytes of each behind a 1, its sort and its index.
    recent: Box<[(u64, SortId, u32); RECENT]>,
    /// What the last fresh name was made like, and its sort, which saves looking its text up again.
    model: Option<(Name, SortId)>,
}

impl Names {
    pub fn new() -> Self {
        Self {
            text: String::new(),
            spellings: vec![(SortId(0), Span::default())],
            rows: vec![0; 2],
            interned: HashTable::new(),
            recent: Box::new([(0, SortId(0), 0); RECENT]),
            model: None,
        }
    }

    #[inline]
    fn row(&self, index: usize) -> (SortId, &str) {
        let (sort, span) = self.spellings[self.rows.get(index).map_or(0, |&row| row as usize)];
        (sort, &self.text[span.range()])
    }

    #[inline]
    pub fn intern(&mut self, sort: SortId, text: &str) -> u32 {
        if text.len() > 7 {
            return self.look_up(sort, text);
        }
        let packed = text.bytes().fold(1, |packed, byte| packed << 8 | u64::from(byte));
        let place = (packed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - RECENT.ilog2())) as usize;
        match self.recent[place] {
            (own, own_sort, index) if (own, own_sort) == (packed, sort) => index,
            _ => {
                let index = self.look_up(sort, text);
                self.recent[place] = (packed, sort, index);
                index
            }
        }
    }

    fn look_up(&mut self, sort: SortId, text: &str) -> u32 {
        let hash = FxBuildHasher.hash_one((sort, text)) as u32;
        let same = |&(own, index): &(u32, u32)| own == hash && self.row(index as usize) == (sort, text);
        if let Some(&(_, index)) = self.interned.find(spread(hash), same) {
            return index;
        }
        let index = self.rows.len() as u32;
        self.interned.insert_unique(spread(hash), (hash, index), |&(hash, _)| spread(hash));
        self.rows.push(self.spellings.len() as u32);
        self.spellings.push((sort, Span::new(self.text.len()..self.text.len() + text.len())));
        self.text.push_str(text);
        index
    }

    pub fn text(&self, index: usize) -> &str {
        self.row(index).1
    }
}

impl Terms {
    /// The name of `sort` that is spelt `text`.
    #[doc(hidden)]
    pub fn name(&mut self, sort: SortId, text: &str) -> Name {
        let hat =
            if self.language.syntax.sort(sort).kind == SortKind::Existential { Term::SECOND } else { 0 };
        Name::from_term(Term(Term::NAME | hat | self.names.intern(sort, text)))
    }

    /// A name of `sort` that is like no other, and prints as `text` where that is clear.
    #[doc(hidden)]
    #[inline]
    pub fn fresh(&mut self, sort: SortId, text: &str) -> Name {
        match self.names.model {
            // The printer chooses the text of a fresh existential.
            Some((model, own)) if own == sort && model.is_existential() => self.fresh_like(model),
            _ => self.fresh_spelt(sort, text),
        }
    }

    #[inline(never)]
    fn fresh_spelt(&mut self, sort: SortId, text: &str) -> Name {
        let model = self.names.model.filter(|(model, _)| self.names.row(model.index()) == (sort, text));
        let model = model.map_or_else(|| self.name(sort, text), |(model, _)| model);
        self.names.model = Some((model, sort));
        self.fresh_like(model)
    }

    /// A name that is like no other, with the sort and text of `like`.
    pub fn fresh_like(&mut self, like: Name) -> Name {
        let index = self.names.rows.len();
        if 3 * index > self.words.most {
            self.fuel.stop(Limit::Memory);
        }
        if like.term().as_name().is_none() || self.fuel.exhausted().is_some() {
            return Name::error();
        }
        self.names.rows.push(self.names.rows[like.index()]);
        Name::from_term(Term(like.term().0 & (Term::NAME | Term::SECOND) | Term::FRESH | index as u32))
    }

    /// How a name is spelt. Fresh names share their text with others.
    pub fn spelling(&self, name: Name) -> &str {
        self.names.text(name.index())
    }

    pub(crate) fn sort_of_name(&self, name: Name) -> SortId {
        self.names.row(name.index()).0
    }

    /// A count that every later fresh name's index is at least.
    pub(crate) fn names_made(&self) -> usize {
        self.names.rows.len()
    }
}
