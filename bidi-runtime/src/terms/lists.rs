//! Lists, as cons cells, and label maps, as lists of rows sorted by label.

use bidi_notation::{Count, SortId, SortKind};

use super::{Terms, builtin};
use crate::handle::{List, Name, Term, Value, Values};

/// A map up to this long is searched by walking it.
const SHORT_MAP: usize = 8;

impl Terms {
    /// The list of `elements`.
    pub fn list<V: Value>(&mut self, elements: &[V]) -> List<V> {
        self.prepend(elements, List::from_term(Self::NIL))
    }

    /// `elements`, then those of `rest`.
    #[doc(hidden)]
    pub fn prepend<V: Value>(&mut self, elements: &[V], rest: List<V>) -> List<V> {
        let cons = |tail, head: &V| self.build(builtin::CONS, &[head.term(), tail]);
        List::from_term(elements.iter().rev().fold(rest.term(), cons))
    }

    /// The elements of `front`, then those of `back`.
    #[doc(hidden)]
    pub fn append<V: Value>(&mut self, front: List<V>, back: List<V>) -> List<V> {
        if front == List::error() {
            return front;
        }
        let elements: Vec<V> = self.elements(front).collect();
        self.fuel.spend(elements.len());
        self.prepend(&elements, back)
    }

    /// The first element and the rest, unless the list is empty.
    #[inline]
    pub fn split_first<V: Value>(&self, list: List<V>) -> Option<(V, List<V>)> {
        let cell = list.term();
        (self.form(cell) == Some(builtin::CONS))
            .then(|| (V::from_term(self.field(cell, 0)), List::from_term(self.field(cell, 1))))
    }

    /// As [`Self::split_first`], for a loop: it takes a step, and ends the loop when there is none left.
    #[doc(hidden)]
    #[inline]
    pub fn next_round<V: Value>(&self, list: List<V>) -> Option<(V, List<V>)> {
        self.split_first(list).filter(|_| self.fuel.burn())
    }

    /// The list that a loop collected. It is unknown if an earlier error left unknown one of the lists
    /// that the loop ran over, whose remainders are `rests`.
    #[doc(hidden)]
    pub fn collect<V: Value>(&mut self, elements: &[V], rests: impl Values) -> List<V> {
        if rests.to_terms().contains(&Self::ERROR) { List::error() } else { self.list(elements) }
    }

    /// All but the last element, and the last, unless the list is empty.
    #[doc(hidden)]
    pub fn split_last_element<V: Value>(&mut self, list: List<V>) -> Option<(List<V>, V)> {
        let mut elements: Vec<V> = self.elements(list).collect();
        self.fuel.spend(elements.len());
        let last = elements.pop()?;
        Some((self.list(&elements), last))
    }

    /// Whether a list has no elements.
    #[doc(hidden)]
    #[inline]
    pub fn is_nil<V>(&self, list: List<V>) -> bool {
        list.term() == Self::NIL
    }

    /// The elements of a list, in order.
    pub fn elements<V: Value>(&self, mut list: List<V>) -> impl Iterator<Item = V> {
        std::iter::from_fn(move || {
            let (head, tail) = self.split_first(list)?;
            list = tail;
            Some(head)
        })
    }

    /// Whether two lists have equally many elements.
    #[doc(hidden)]
    pub fn same_length<A: Value, B: Value>(&self, one: List<A>, other: List<B>) -> bool {
        let length = self.elements(one).count();
        self.fuel.spend(length);
        length == self.elements(other).count()
    }

    /// `rows` as a label map, or the label that two of them share.
    pub fn label_map<V: Value>(&mut self, rows: List<V>) -> Result<List<V>, Name> {
        if rows == List::error() {
            return Ok(rows);
        }
        let rows: Vec<V> = self.elements(rows).collect();
        self.fuel.spend(rows.len());
        self.sort_rows(&rows)
    }

    fn sort_rows<V: Value>(&mut self, rows: &[V]) -> Result<List<V>, Name> {
        let sorted = self.in_label_order(rows.iter().map(|&row| (self.label(row.term()), row)))?;
        Ok(self.list(&sorted))
    }

    /// `rows` in the order of their labels' spellings, or a label that two of them share.
    pub(crate) fn in_label_order<R>(&self, rows: impl Iterator<Item = (Name, R)>) -> Result<Vec<R>, Name> {
        // The first bytes of a label decide most comparisons with no look at its text.
        let key = |(label, row)| {
            let mut prefix = [0; 8];
            prefix.iter_mut().zip(self.spelling(label).bytes()).for_each(|(place, byte)| *place = byte);
            (u64::from_be_bytes(prefix), label, row)
        };
        let (mut sorted, rest): (Vec<_>, _) =
            (rows.map(key).collect(), |label: Name| (self.spelling(label), label.index()));
        sorted.sort_by(|one, other| one.0.cmp(&other.0).then_with(|| rest(one.1).cmp(&rest(other.1))));
        match sorted.windows(2).find(|pair| pair[0].1 == pair[1].1) {
            Some(pair) => Err(pair[0].1),
            None => Ok(sorted.into_iter().map(|(.., row)| row).collect()),
        }
    }

    /// `elements` as a list of `sort`, which may be a label map, or else why they are not one.
    pub(crate) fn list_of<V: Value>(&mut self, sort: SortId, elements: &[V]) -> Result<List<V>, String> {
        self.vet_length(sort, elements.len())?;
        if elements.first().is_none_or(|&row| self.label(row.term()) == Name::error()) {
            return Ok(self.list(elements));
        }
        self.sort_rows(elements).map_err(|label| self.repeated_label(label))
    }

    /// Says why a list of `sort` cannot have `length` elements.
    pub(crate) fn vet_length(&self, sort: SortId, length: usize) -> Result<(), String> {
        match (self.language.syntax.sort(sort).kind, length) {
            (SortKind::List { count: Count::AtLeastOne, .. }, 0) => {
                Err("this list cannot be empty".to_owned())
            }
            (SortKind::List { count: Count::AtMostOne, .. }, 2..) => {
                Err("this list has at most one element".to_owned())
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn repeated_label(&self, label: Name) -> String {
        format!("the label `{}` stands here twice", self.spelling(label))
    }

    /// The row of a label map that has `label`.
    pub fn row<V: Value>(&mut self, map: List<V>, label: Name) -> Option<V> {
        if self.elements(map).nth(SHORT_MAP).is_none() {
            return self.elements(map).find(|row| self.label(row.term()) == label);
        }
        if !self.maps.contains_key(&map.term()) {
            let index: rustc_hash::FxHashMap<Term, Term> =
                self.elements(map).map(|row| (self.label(row.term()).term(), row.term())).collect();
            self.fuel.spend(index.len());
            self.maps.insert(map.term(), index);
        }
        self.maps[&map.term()].get(&label.term()).map(|&row| V::from_term(row))
    }

    /// The key of a row or a context entry. One with no key gets a name that no text has.
    #[inline]
    pub(crate) fn label(&self, row: Term) -> Name {
        self.shape_of(row)
            .key
            .and_then(|key| self.field(row, usize::from(key)).as_name())
            .unwrap_or(Name::error())
    }
}
