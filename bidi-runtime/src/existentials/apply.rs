//! `[G]A`: replacing each solved variable by its solution, again and again.
//!
//! With `^a = ^b -> unit, ^b = unit` in `G`, `[G](^a * ^c)` is `(unit -> unit) * ^c`.

use rustc_hash::FxHashMap;

use super::solution;
use crate::contexts::AnyContext;
use crate::handle::{Name, Term};
use crate::language::Namespace;
use crate::store::Store;
use crate::terms::{Environment, Naming, WORTH_A_TABLE};

impl Store {
    /// `[context]term`. The result may be pending.
    #[inline]
    pub fn apply(&mut self, context: AnyContext, term: Term) -> Term {
        if self.flags(term).intersects(self.contexts.solvable) {
            self.apply_solutions(context, term)
        } else {
            term
        }
    }

    fn apply_solutions(&mut self, context: AnyContext, term: Term) -> Term {
        let entry_of = |store: &mut Self, name| Some(store.find(context, Namespace::KEYS, Some(name))?.1);
        Application::new(entry_of).to(self, term)
    }
}

/// One application of solutions. `entry_of` gives a name's entry.
pub(crate) struct Application<F> {
    entry_of: F,
    visits: u32,
    /// A node with many parents is visited once under each environment.
    results: FxHashMap<(Term, Environment), Option<Term>>,
}

impl<F: FnMut(&mut Store, Name) -> Option<Term>> Application<F> {
    pub fn new(entry_of: F) -> Self {
        Self { entry_of, visits: 0, results: FxHashMap::default() }
    }

    #[inline]
    pub fn to(&mut self, store: &mut Store, term: Term) -> Term {
        let term = store.force(term);
        self.term(store, term, Environment::NONE).unwrap_or(term)
    }

    /// The result for a forced term, unless it has no solved variable. `bound` gives a fresh name to each name
    /// that is bound on the way here, so that it is neither taken for a solved one nor captures one.
    #[inline(always)]
    fn term(&mut self, store: &mut Store, term: Term, bound: Environment) -> Option<Term> {
        if store.flags(term).intersects(store.contexts.solvable) {
            self.solvable(store, term, bound)
        } else {
            None
        }
    }

    fn solvable(&mut self, store: &mut Store, term: Term, bound: Environment) -> Option<Term> {
        if self.visits < WORTH_A_TABLE {
            self.visits += 1;
            return self.node(store, term, bound);
        }
        self.with_care(store, term, bound)
    }

    #[inline(never)]
    fn with_care(&mut self, store: &mut Store, term: Term, bound: Environment) -> Option<Term> {
        if let Some(&done) = self.results.get(&(term, bound)) {
            return done;
        }
        let result = store.deeper()?.run(|| self.node(store, term, bound));
        self.results.insert((term, bound), result);
        result
    }

    #[inline(always)]
    fn node(&mut self, store: &mut Store, term: Term, bound: Environment) -> Option<Term> {
        if let Some(name) = store.as_variable(term) {
            if bound != Environment::NONE && store.image(bound, name).is_some() {
                return None;
            }
            let entry = (self.entry_of)(store, name)?;
            let value = solution(store, entry, term)?;
            return Some(self.term(store, value, Environment::NONE).unwrap_or(value));
        }
        let layout = store.layout_of(term);
        if layout.arity != 2 || layout.binds || bound != Environment::NONE {
            return self.any_node(store, term, bound);
        }
        let old = [store.field(term, 0), store.field(term, 1)];
        match [self.term(store, old[0], bound), self.term(store, old[1], bound)] {
            [None, None] => None,
            [left, right] => Some(store.rebuild(term, &[left.unwrap_or(old[0]), right.unwrap_or(old[1])])),
        }
    }

    #[inline(never)]
    fn any_node(&mut self, store: &mut Store, term: Term, bound: Environment) -> Option<Term> {
        let (form, mut fields) = (store.form(term)?, store.children(term));
        let scopes = store
            .scopes(form, bound, Naming::Fresh, |terms, binder, names| terms.bound_by(term, binder, names));
        let results = scopes.iter().zip(&*fields).map(|(&scope, &field)| self.term(store, field, scope));
        let results: Vec<Option<Term>> = results.collect();
        if results.iter().all(Option::is_none) {
            return None;
        }
        for ((field, result), scope) in fields.iter_mut().zip(results).zip(scopes) {
            *field = result.unwrap_or_else(|| store.delay(*field, scope));
        }
        Some(store.rebuild(term, &fields))
    }
}
