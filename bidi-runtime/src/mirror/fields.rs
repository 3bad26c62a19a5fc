//! The fields of one node of the caller's tree, with none of the nodes inside it read.

use bidi_notation::{FormId, SortId};

use super::piece::Part;
use super::tree::{Node, Reader, Tree};
use crate::handle::{Term, Value};
use crate::terms::{ExternalValue, Terms};

/// Reading a string takes a step for each so many bytes.
const BYTES_A_STEP: usize = 64;

/// Writes the fields of `tree` over `fields`.
#[inline(never)]
pub(super) fn read<T: Tree>(tree: &T, terms: &mut Terms, fields: &mut [Part<T>]) {
    tree.read(&mut Opener { terms, fields: fields.iter_mut(), group: None });
}

struct Opener<'a, T> {
    terms: &'a mut Terms,
    fields: std::slice::IterMut<'a, Part<T>>,
    /// The parts so far of the innermost list or row that is being read.
    group: Option<Vec<Part<T>>>,
}

impl<T: Tree> Opener<'_, T> {
    #[inline(always)]
    fn push(&mut self, part: Part<T>) {
        if let Some(group) = &mut self.group {
            group.push(part);
        } else if let Some(field) = self.fields.next() {
            *field = part;
        }
    }

    #[inline]
    fn push_term(&mut self, term: Term) {
        self.push(Part::stored(term));
    }

    fn gather(&mut self, length: usize, read: impl FnOnce(&mut Self)) -> Vec<Part<T>> {
        let outer = self.group.replace(Vec::with_capacity(length));
        read(self);
        std::mem::replace(&mut self.group, outer).unwrap_or_default()
    }
}

impl<T: Tree> Reader<T> for Opener<'_, T> {
    #[inline(always)]
    fn visit_node(&mut self, node: Node<T>) {
        self.push(Part::node(node));
    }

    #[inline]
    fn name(&mut self, sort: SortId, text: &str) {
        self.terms.fuel.spend(text.len() / BYTES_A_STEP);
        let name = self.terms.name(sort, text);
        self.push_term(name.term());
    }

    fn text(&mut self, text: &str) {
        self.terms.fuel.spend(text.len() / BYTES_A_STEP);
        let text = self.terms.text(text);
        self.push_term(text.term());
    }

    fn int(&mut self, value: Option<i64>) {
        let int = value.map_or(Terms::ERROR, |value| self.terms.int(value).term());
        self.push_term(int);
    }

    fn external<E: ExternalValue + Clone>(&mut self, value: &E) {
        let value = self.terms.external(value.clone());
        self.push_term(value.term());
    }

    fn list<I>(
        &mut self,
        sort: SortId,
        items: impl Iterator<Item = I>,
        mut element: impl FnMut(&mut Self, I),
    ) {
        let mut parts =
            self.gather(items.size_hint().0, |opener| items.for_each(|item| element(opener, item)));
        self.terms.fuel.spend(parts.len());
        if self.terms.language.map_key(sort).is_some() {
            let rows = parts.into_iter().map(|row| (row.label(self.terms), row));
            parts = self.terms.in_label_order(rows).unwrap_or_default();
        }
        self.push(Part::list(parts));
    }

    fn missing(&mut self, _: &'static str) {
        self.push_term(Terms::ERROR);
    }

    fn row(&mut self, form: FormId, fields: impl FnOnce(&mut Self)) {
        let parts = self.gather(self.terms.layout(form).arity.into(), fields);
        self.push(Part::row(form, parts));
    }
}
