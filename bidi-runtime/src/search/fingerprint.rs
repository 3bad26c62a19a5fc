//! A hash on which equal goals agree, so that a table can find a goal that it has met in another guise.
//!
//! Contexts are hashed by their entries. Under a binder all names are left out, so `forall a. a -> b` and
//! `forall c. c -> b` agree, whatever their handles.
//!
//! A piece of the program is hashed by its place. So equal pieces in two places are two goals, each with errors
//! and a derivation that point to its own place. A cycle of goals still closes, as there are only so many places.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::contexts::AnyContext;
use crate::handle::Term;
use crate::store::Store;
use crate::terms::Age;

/// A hash, and the age of the youngest name that may be free in what was hashed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fingerprint {
    pub hash: u64,
    pub youngest: Age,
}

impl Fingerprint {
    pub fn and(self, next: Self) -> Self {
        Self {
            hash: FxBuildHasher.hash_one((self.hash, next.hash)),
            youngest: self.youngest.max(next.youngest),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Names {
    Counted,
    LeftOut,
}

#[derive(Debug, Default)]
pub(super) struct Fingerprints {
    terms: FxHashMap<(Term, Names), u64>,
    contexts: FxHashMap<AnyContext, Fingerprint>,
}

impl Fingerprints {
    pub fn of(&mut self, store: &mut Store, value: Term) -> Fingerprint {
        match value.as_context() {
            Some(context) => self.context(store, context),
            None => {
                Fingerprint { hash: self.term(store, value, Names::Counted), youngest: store.youngest(value) }
            }
        }
    }

    fn context(&mut self, store: &mut Store, mut context: AnyContext) -> Fingerprint {
        // Most contexts add an entry or two to one that has been met.
        let mut added = Vec::new();
        while !self.contexts.contains_key(&context)
            && let Some((rest, entry)) = store.as_extension(context)
        {
            added.push((context, entry));
            context = rest;
        }
        let mut whole = self.contexts.get(&context).copied().unwrap_or_else(|| {
            let entries = store.entries(context).into_iter();
            entries.fold(Fingerprint::default(), |so_far, entry| so_far.and(self.of(store, entry)))
        });
        self.contexts.insert(context, whole);
        for (context, entry) in added.into_iter().rev() {
            whole = whole.and(self.of(store, entry));
            self.contexts.insert(context, whole);
        }
        whole
    }

    fn term(&mut self, store: &mut Store, term: Term, names: Names) -> u64 {
        if let Some(name) = term.as_name().or_else(|| store.as_variable(term)) {
            let name = if names == Names::Counted { Some(name) } else { None };
            return FxBuildHasher.hash_one((name, store.locus(term)));
        }
        if store.tag_of(term).is_some() {
            return FxBuildHasher.hash_one(store.locus(term));
        }
        if let Some(&hash) = self.terms.get(&(term, names)) {
            return hash;
        }
        let node = if store.is_delayed(term) { store.force(term) } else { term };
        let fields = store.children(node);
        // Constants and literals are interned.
        let Some(room) = store.deeper().filter(|_| !fields.is_empty()) else { return node.0.into() };
        let inside = if store.layout_of(node).binds { Names::LeftOut } else { names };
        let start = FxBuildHasher.hash_one(store.form(node));
        let add = |hash, &field: &Term| FxBuildHasher.hash_one((hash, self.term(store, field, inside)));
        let hash = room.run(|| fields.iter().fold(start, add));
        self.terms.insert((term, names), hash);
        hash
    }
}
