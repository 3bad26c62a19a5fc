//! A part of the caller's tree as a term.

use bidi_notation::{FormId, SortId};

use super::loan::Copies;
use super::piece::{Group, Part, Piece, Source};
use super::tree::{Node, Reader, Tree};
use crate::handle::{Term, Value};
use crate::machine::Machine;
use crate::terms::{Environment, ExternalValue, Naming, Terms, builtin};

/// The term for a tree that has passed its survey, when none of its parts will be asked for afterwards.
pub(super) fn once<T: Tree>(terms: &mut Terms, node: &Node<T>) -> Term {
    Copier { terms, copies: &mut Copies::default(), keeps_pieces: false }.copy(node)
}

impl<T: Tree, V: Value> Piece<T, V> {
    /// It as a term. Within a run no piece of the program is copied twice.
    #[inline]
    pub fn store(&self, machine: &mut Machine) -> V {
        V::from_term(self.part.store(machine))
    }
}

impl<T: Tree> Part<T> {
    #[inline]
    pub(super) fn store(&self, machine: &mut Machine) -> Term {
        if let Source::Stored(term) = self.source { term } else { self.copy(machine) }
    }

    fn copy(&self, machine: &mut Machine) -> Term {
        let mut term = match &self.source {
            Source::Stored(term) => *term,
            Source::Node(node) => {
                let Machine { store, loan, .. } = machine;
                Copier { terms: store, copies: &mut loan.copies, keeps_pieces: true }.copy(node)
            }
            Source::Row(row) => {
                let fields = row.store_parts(machine);
                machine.build(row.form, &fields)
            }
            Source::List(list, from) => list.suffixes.get_or_init(|| list.store_suffixes(machine))[*from],
        };
        if self.environment != Environment::NONE {
            let delayed = machine.loan.delayed.entry((term, self.environment));
            term = *delayed.or_insert_with(|| machine.store.delay(term, self.environment));
        }
        if self.is_opened { machine.open(term, Naming::Fresh) } else { term }
    }
}

impl<T: Tree> Group<T> {
    fn store_parts(&self, machine: &mut Machine) -> Vec<Term> {
        self.parts.iter().map(|part| part.store(machine)).collect()
    }

    fn store_suffixes(&self, machine: &mut Machine) -> Vec<Term> {
        let (mut cells, mut tail) = (self.store_parts(machine), Terms::NIL);
        for cell in cells.iter_mut().rev() {
            tail = machine.build(builtin::CONS, &[*cell, tail]);
            *cell = tail;
        }
        cells
    }
}

struct Copier<'a> {
    terms: &'a mut Terms,
    copies: &'a mut Copies,
    /// Whether to remember every piece of the program, and not only the nodes that are shared.
    keeps_pieces: bool,
}

impl Copier<'_> {
    fn copy<T: Tree>(&mut self, node: &Node<T>) -> Term {
        if node.form == builtin::ERROR {
            return Terms::ERROR;
        }
        let is_located = self.terms.layout(node.form).located;
        let is_remembered = node.is_shared || self.keeps_pieces && is_located;
        let address = node.address().filter(|_| is_remembered).map(|address| (address, node.locus));
        if let Some(&term) = address.and_then(|address| self.copies.terms.get(&address)) {
            return term;
        }
        let Some(room) = self.terms.deeper() else { return Terms::ERROR };
        let first = self.copies.fields.len();
        room.run(|| node.tree.read(self));
        let tag = if is_located { self.terms.tag(node.locus) } else { None };
        let term = self.terms.build_at(node.form, &self.copies.fields[first..], tag);
        self.copies.fields.truncate(first);
        self.copies.terms.extend(address.map(|address| (address, term)));
        term
    }

    /// Puts `term` in the place of the fields from `first` on.
    fn reduce(&mut self, first: usize, term: Term) {
        self.copies.fields.truncate(first);
        self.copies.fields.push(term);
    }
}

impl<T: Tree> Reader<T> for Copier<'_> {
    #[inline]
    fn visit_node(&mut self, node: Node<T>) {
        let term = self.copy(&node);
        self.copies.fields.push(term);
    }

    #[inline]
    fn name(&mut self, sort: SortId, text: &str) {
        self.copies.fields.push(self.terms.name(sort, text).term());
    }

    fn text(&mut self, text: &str) {
        self.copies.fields.push(self.terms.text(text).term());
    }

    fn int(&mut self, value: Option<i64>) {
        self.copies.fields.push(value.map_or(Terms::ERROR, |value| self.terms.int(value).term()));
    }

    fn external<E: ExternalValue + Clone>(&mut self, value: &E) {
        self.copies.fields.push(self.terms.external(value.clone()).term());
    }

    fn list<I>(
        &mut self,
        sort: SortId,
        items: impl Iterator<Item = I>,
        mut element: impl FnMut(&mut Self, I),
    ) {
        let first = self.copies.fields.len();
        items.for_each(|item| element(self, item));
        self.terms.fuel.spend(self.copies.fields.len() - first);
        let list = self.terms.list_of(sort, &self.copies.fields[first..]);
        self.reduce(first, list.unwrap_or(Terms::ERROR));
    }

    fn missing(&mut self, _: &'static str) {
        self.copies.fields.push(Terms::ERROR);
    }

    fn row(&mut self, form: FormId, fields: impl FnOnce(&mut Self)) {
        let first = self.copies.fields.len();
        fields(self);
        let row = self.terms.build(form, &self.copies.fields[first..]);
        self.reduce(first, row);
    }
}
