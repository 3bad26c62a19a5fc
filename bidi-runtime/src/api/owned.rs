//! Terms that outlive their checker.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use crate::handle::{Id, Sort, Value};
use crate::owned::Detached;
use crate::terms::Terms;

/// A term of the sort `S` that belongs to no checker. [`Terms::own`] makes one, and [`Terms::adopt`] brings one
/// into a checker. It displays in the language's notation, and cloning it copies nothing.
///
/// Two are equal if they mean the same, whichever checkers they came from:
///
/// - bound names do not count, and it has no spans;
/// - a free name counts by its text, or if it is fresh, by the order in which the fresh names first occur;
/// - external values are compared by their own `==`;
/// - an [unknown](Terms::unknown) equals only an unknown.
pub struct Owned<S>(Detached, PhantomData<fn() -> S>);

/// Owned terms.
impl Terms {
    /// A copy of a term that needs no checker. It takes time in proportion to the term's distinct nodes.
    #[track_caller]
    pub fn own<S: Sort>(&self, id: Id<S>) -> Owned<S> {
        Owned(Detached::new(self, &[vec![self.accept(id).term()]]), PhantomData)
    }

    /// A term of this checker that means what `owned` does. Each of its fresh names is a new one, every time.
    ///
    /// # Panics
    ///
    /// If `S` is a sort of another language.
    #[track_caller]
    pub fn adopt<S: Sort>(&mut self, owned: &Owned<S>) -> Id<S> {
        let terms = owned.0.attach(self).expect("the owned term is of this checker's language");
        self.issued(terms[0])
    }
}

impl<S> Clone for Owned<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<S> Eq for Owned<S> {}

impl<S> PartialEq for Owned<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<S> Hash for Owned<S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<S> fmt::Display for Owned<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut store, terms) = self.0.alone();
        f.pad(&store.show_all(&terms)[0])
    }
}

/// It shows only the start of a long term.
impl<S> fmt::Debug for Owned<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut store, terms) = self.0.alone();
        write!(f, "Owned({})", store.show_briefly(&terms)[0])
    }
}
