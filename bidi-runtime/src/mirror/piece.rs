//! A value that may still be in the caller's tree.

use std::cell::OnceCell;
use std::marker::PhantomData;
use std::rc::Rc;

use bidi_notation::FormId;

use super::tree::{Node, Tree};
use crate::handle::{Term, Value};
use crate::terms::{Environment, Locus, Terms, builtin};

/// What a `V` would be, if it were copied from the caller's tree `T`; or else a `V` that is in the store.
#[derive(Clone, Debug)]
pub struct Piece<T, V> {
    pub(super) part: Part<T>,
    value: PhantomData<fn() -> V>,
}

/// A piece without its type. As with a delayed term, an environment travels with it and moves down a layer at each
/// match. It only renames, since a rule that substitutes in a piece has it copied first.
#[derive(Clone, Debug)]
pub struct Part<T> {
    pub(super) source: Source<T>,
    /// What its free names stand for.
    pub(super) environment: Environment,
    /// Whether its own binders are to get fresh names when its fields are read.
    pub(super) is_opened: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Source<T> {
    /// It carries its own environment, if it has one.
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

    pub(crate) fn locus(&self, terms: &Terms) -> Locus {
        match &self.part.source {
            Source::Stored(term) => terms.locus(*term),
            Source::Node(node) => node.locus,
            Source::Row(_) | Source::List(..) => Locus::default(),
        }
    }

    /// What stands for a piece that an earlier error left unknown.
    pub fn error() -> Self {
        Self::stored(Terms::ERROR)
    }
}

impl<T: Tree, V> Piece<T, V> {
    /// Its form.
    #[inline]
    pub fn form(&self, terms: &mut Terms) -> Option<FormId> {
        self.part.form(terms)
    }

    /// Its form, or `assumed` if an earlier error left it unknown.
    #[inline]
    pub fn form_or(&self, terms: &mut Terms, assumed: FormId) -> Option<FormId> {
        self.form(terms).map(|form| if form == builtin::ERROR { assumed } else { form })
    }
}

impl<T> Part<T> {
    #[inline]
    fn new(source: Source<T>) -> Self {
        Self { source, environment: Environment::NONE, is_opened: false }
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
    pub(super) fn form(&self, terms: &mut Terms) -> Option<FormId> {
        match &self.source {
            Source::Stored(term) => terms.head(*term).form(terms),
            Source::Node(node) => Some(node.form),
            Source::Row(group) | Source::List(group, _) => Some(group.form),
        }
    }

    /// Puts a field that was just read from the tree under its parent's environment.
    #[inline]
    pub(super) fn inherit(&mut self, terms: &mut Terms, environment: Environment) {
        match &mut self.source {
            _ if environment == Environment::NONE => {}
            Source::Stored(term) => *term = terms.delay(*term, environment),
            _ => self.environment = environment,
        }
    }
}
