//! Terms that belong to no checker.
//!
//! A [`Detached`] holds them twice. Its [`Graph`] is a plain copy, with the names as they were, for printing and for
//! going back into a checker. Its [`Meaning`] is what equality and hashing look at, and is worked out on first use.
//! Both are flat tables, so nothing here recurses, however deep a term is.

mod graph;
mod meaning;

use std::hash::{Hash, Hasher};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use self::graph::Graph;
use self::meaning::Meaning;
use crate::handle::Term;
use crate::store::Store;
use crate::terms::Terms;

/// A few values. Each is a run of terms: the entries of a context, or else one term.
#[derive(Clone)]
pub(crate) struct Detached(Arc<(Graph, OnceLock<Meaning>)>);

// It never changes once it is made, so a panic cannot leave it half changed.
impl UnwindSafe for Detached {}
impl RefUnwindSafe for Detached {}

impl Detached {
    /// A copy of `values`, whose terms are forced.
    pub fn new(terms: &Terms, values: &[Vec<Term>]) -> Self {
        Self(Arc::new((Graph::copy(terms, values), OnceLock::new())))
    }

    /// Its terms, built in `terms`. `None` if those are of another language.
    pub fn attach(&self, terms: &mut Terms) -> Option<Vec<Term>> {
        let graph = &self.0.0;
        if Arc::ptr_eq(&graph.language, &terms.language) { Some(graph.build(terms)) } else { None }
    }

    /// A store that holds only its terms, and those terms.
    pub fn alone(&self) -> (Store, Vec<Term>) {
        let mut store = Store::new(self.0.0.language.clone());
        store.limit_memory(usize::MAX);
        let terms = self.0.0.build(&mut store);
        (store, terms)
    }

    fn meaning(&self) -> &Meaning {
        self.0.1.get_or_init(|| Meaning::of(&self.0.0))
    }
}

impl Eq for Detached {}

impl PartialEq for Detached {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.meaning() == other.meaning()
    }
}

impl Hash for Detached {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}
