//! A value that may still be in the caller's tree.

use std::cell::OnceCell;
use std::marker::PhantomData;
use std::rc::Rc;

use bidi_notation::FormId;

use super::tree::{Node, Tree};
use crate::handle::{Term, Value};
use crate::machine::Machine;
use crate::state::Renaming;
use crate::terms::{Terms, builtin};

/// What a `V` would be, if it were copied from the caller's tree `T`; or else a `V` that is in the store.
#[derive(Clone, Debug)]
pub struct Piece<T, V> {
    pub(super) part: Part<T>,
    value: PhantomData<fn() -> V>,
}

/// A piece without its type. The tree cannot be changed, so a renaming travels with it, and is applied to each
/// name as that is read.
#[derive(Clone, Debug)]
pub struct Part<T> {
    pub(super) source: Source<T>,
    /// What its free names stand for.
    pub(super) renaming: Renaming,
    /// A bit for each of its own binders that is to bind fresh names.
    pub(super) fresh: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Source<T> {
    /// It has no renaming to come.
    Stored(Term),
    Node(Node<T>),
    Row(Rc<Group<T>>),
    /// The elements from this index on, of which there is at least one.
    List(Rc<Group<T>>, usize),
}

/// The fields of a row or the elements of a list.
#[derive(Debug)]
pub(super) struct Group<T> {
    pub form: FormId,
    pub parts: Vec<Part<T>>,
    /// For a list that has been copied, the term for the elements from each index on.
    pub suffixes: OnceCell<Vec<Term>>,
}

impl<T, V: Value> From<V> for Piece<T, V> {
    #[inline]
    fn from(value: V) -> Self {
        Self::new(Part::stored(value.term()))
    }
}

impl<T, V> Piece<T, V> {
    #[inline]
    pub(super) fn new(part: Part<T>) -> Self {
        Self { part, value: PhantomData }
    }

    /// A handle as a piece of this type, unchecked.
    pub fn stored(term: Term) -> Self {
        Self::new(Part::stored(term))
    }

    /// What stands for a piece that an earlier error left unknown.
    pub fn error() -> Self {
        Self::stored(Terms::ERROR)
    }
}

impl<T: Tree, V> Piece<T, V> {
    /// Its form.
    #[inline]
    pub fn form(&self, terms: &Terms) -> Option<FormId> {
        self.part.form(terms)
    }

    /// Its form, or `assumed` if an earlier error left it unknown.
    #[inline]
    pub fn form_or(&self, terms: &Terms, assumed: FormId) -> Option<FormId> {
        self.form(terms).map(|form| if form == builtin::ERROR { assumed } else { form })
    }
}

impl<T> Part<T> {
    #[inline]
    fn new(source: Source<T>) -> Self {
        Self { source, renaming: Renaming::NONE, fresh: 0 }
    }

    #[inline]
    pub(super) fn stored(term: Term) -> Self {
        Self::new(Source::Stored(term))
    }

    #[inline]
    pub(super) fn node(node: Node<T>) -> Self {
        Self::new(Source::Node(node))
    }

    pub(super) fn row(form: FormId, parts: Vec<Self>) -> Self {
        Self::new(Source::Row(Rc::new(Group { form, parts, suffixes: OnceCell::new() })))
    }

    pub(super) fn list(parts: Vec<Self>) -> Self {
        if parts.is_empty() {
            return Self::stored(Terms::NIL);
        }
        Self::new(Source::List(Rc::new(Group { form: builtin::CONS, parts, suffixes: OnceCell::new() }), 0))
    }

    #[inline]
    pub(super) fn form(&self, terms: &Terms) -> Option<FormId> {
        match &self.source {
            Source::Stored(term) => terms.form(*term),
            Source::Node(node) => Some(node.form),
            Source::Row(group) | Source::List(group, _) => Some(group.form),
        }
    }

    /// Puts a field that was just read from the tree under its parent's renaming.
    #[inline]
    pub(super) fn inherit(&mut self, machine: &mut Machine, renaming: Renaming) {
        match &mut self.source {
            _ if renaming == Renaming::NONE => {}
            Source::Stored(term) => {
                if let Some(name) = term.as_name() {
                    *term = machine.borrowed.image(renaming, name, &machine.terms.fuel).term();
                }
            }
            _ => self.renaming = renaming,
        }
    }
}
