//! A plain copy of some terms, without their spans. A subterm that is shared in the store is shared here too.

use std::ops::Range;
use std::sync::Arc;

use bidi_notation::{FormId, SortId, index_type};
use rustc_hash::FxHashMap;

use crate::handle::{Int, Term, Value};
use crate::language::{Language, builtin};
use crate::terms::{SharedValue, Terms};

index_type!(
    /// A row of [`Graph::parts`].
    PartId
);

pub(super) struct Graph {
    pub language: Arc<Language>,
    /// Each comes after its fields. Each name has one part.
    pub parts: Vec<Part>,
    fields: Vec<PartId>,
    /// The terms of each value.
    pub roots: Vec<Vec<PartId>>,
}

pub(super) enum Part {
    /// A form, and where its fields are in [`Graph::fields`]. Lists, holes and unknowns are forms too.
    Form(FormId, Range<usize>),
    /// A fresh name, with the text that guides its printing.
    Fresh(SortId, Arc<str>),
    Atom(Atom),
}

/// What means the same in every checker.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Name(SortId, Arc<str>),
    Int(i64),
    Text(Arc<str>),
    External(SharedValue),
}

impl Graph {
    pub fn copy(terms: &Terms, values: &[Vec<Term>]) -> Self {
        let (parts, fields, roots) = Default::default();
        let mut graph = Self { language: terms.language.clone(), parts, fields, roots };
        let mut copies = FxHashMap::<Term, PartId>::default();
        let mut pending: Vec<Term> = values.iter().flatten().rev().copied().collect();
        // A term stays on the stack until its fields are copied.
        while let Some(&term) = pending.last() {
            if copies.contains_key(&term) {
                pending.pop();
                continue;
            }
            let (children, height) = (terms.children(term), pending.len());
            pending.extend(children.iter().rev().filter(|child| !copies.contains_key(child)));
            if pending.len() == height {
                let first = graph.fields.len();
                graph.fields.extend(children.iter().map(|child| copies[child]));
                copies.insert(term, PartId::new(graph.parts.len()));
                graph.parts.push(Part::of(terms, term, first..graph.fields.len()));
            }
        }
        graph.roots = values.iter().map(|value| value.iter().map(|term| copies[term]).collect()).collect();
        graph
    }

    pub fn fields(&self, part: PartId) -> &[PartId] {
        match &self.parts[part.index()] {
            Part::Form(_, fields) => &self.fields[fields.clone()],
            _ => &[],
        }
    }

    /// Its roots, built in `terms`. Each fresh name becomes a new one there.
    pub fn build(&self, terms: &mut Terms) -> Vec<Term> {
        let (mut built, mut children) = (Vec::<Term>::with_capacity(self.parts.len()), Vec::new());
        for part in &self.parts {
            built.push(match part {
                Part::Form(builtin::ERROR, _) => Terms::ERROR,
                Part::Form(builtin::HOLE, _) => Terms::HOLE,
                Part::Form(builtin::NIL, _) => Terms::NIL,
                Part::Form(form, fields) => {
                    children.clear();
                    children.extend(self.fields[fields.clone()].iter().map(|field| built[field.index()]));
                    terms.build(*form, &children)
                }
                Part::Fresh(sort, text) => terms.fresh(*sort, text).term(),
                Part::Atom(Atom::Name(sort, text)) => terms.name(*sort, text).term(),
                Part::Atom(Atom::Int(value)) => terms.int(*value).term(),
                Part::Atom(Atom::Text(text)) => terms.string(text),
                Part::Atom(Atom::External(value)) => terms.store_shared(value),
            });
        }
        self.roots.iter().flatten().map(|root| built[root.index()]).collect()
    }
}

impl Part {
    fn of(terms: &Terms, term: Term, fields: Range<usize>) -> Self {
        if let Some(name) = term.as_name() {
            let (sort, text) = (terms.sort_of_name(name), terms.text_of_name(name).into());
            return if name.is_fresh() {
                Self::Fresh(sort, text)
            } else {
                Self::Atom(Atom::Name(sort, text))
            };
        }
        if let Some(value) = terms.shared_external(term) {
            return Self::Atom(Atom::External(value.clone()));
        }
        match terms.form(term).unwrap_or(builtin::ERROR) {
            builtin::INT => Self::Atom(Atom::Int(terms.int_value(Int::from_term(term)))),
            builtin::TEXT => Self::Atom(Atom::Text(terms.string_value(term).into())),
            form => Self::Form(form, fields),
        }
    }
}
