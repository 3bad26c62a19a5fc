//! Forcing: doing every substitution in a term that has been put off.
//!
//! A term is forced where the whole of it is needed: to compare it, for its free names, and before the user sees
//! it. Each pending node remembers its result, so forcing costs no more than substituting at once would have.

use bidi_notation::FieldSet;
use rustc_hash::FxHashMap;

use super::delay::Delayed;
use super::environment::Environment;
use super::open::Naming;
use super::{Flags, Terms};
use crate::handle::Term;

/// A traversal's first few nodes are cheaper without a table of results, and too few to exhaust the stack.
pub(crate) const WORTH_A_TABLE: u32 = 32;

impl Terms {
    /// `term` with nothing pending. A name or a context is given back as it is.
    #[inline]
    pub(crate) fn force(&mut self, term: Term) -> Term {
        if self.flags(term).contains(Flags::PENDING) { self.force_pending(term) } else { term }
    }

    #[inline(never)]
    fn force_pending(&mut self, term: Term) -> Term {
        if let Some(forced) = self.words.forced(term) {
            return forced;
        }
        let Some(room) = self.deeper() else { return Self::ERROR };
        let forced = room.run(|| match self.as_delayed(term) {
            Some(Delayed { inner, environment, layer: None }) => {
                let inner = self.force(inner);
                self.rewrite(inner, environment)
            }
            // A rule has looked inside, and may have forced some of the fields already.
            _ => {
                let layer = self.layer(term);
                let mut fields = layer.children(self);
                fields.iter_mut().for_each(|field| *field = self.force(*field));
                layer.form(self).map_or(term, |form| self.build_at(form, &fields, self.tag_of(term)))
            }
        });
        if self.fuel.exhausted().is_some() {
            return Self::ERROR;
        }
        self.words.set_forced(term, forced);
        forced
    }

    /// A forced term under `environment`, forced.
    pub(crate) fn rewrite(&mut self, term: Term, environment: Environment) -> Term {
        Rewrite { terms: self, visits: 0, results: FxHashMap::default() }.term(term, environment)
    }

    /// A forced term that starts as `term` does, with a hole for each part after its first `leaves` leaves.
    /// A message shows only the start of a term, and this spares it the cost of the rest.
    pub(crate) fn abridge(&mut self, term: Term, leaves: &mut usize) -> Term {
        let layer = self.layer(term);
        let mut fields = layer.children(self);
        let Some(form) = layer.form(self).filter(|_| !fields.is_empty()) else {
            *leaves = leaves.saturating_sub(usize::from(term != Self::NIL));
            return self.force(term);
        };
        let Some(room) = self.room().filter(|_| *leaves > 0) else { return Self::HOLE };
        room.run(|| fields.iter_mut().for_each(|field| *field = self.abridge(*field, leaves)));
        if self.is_delayed(term) {
            self.build_at(form, &fields, self.tag_of(term))
        } else {
            self.rebuild(term, &fields)
        }
    }

    /// A forced term with a hole for each part that is marked `out`.
    pub(crate) fn skeleton(&mut self, term: Term, results: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&done) = results.get(&term) {
            return done;
        }
        let Some(room) = self.deeper() else { return term };
        let outputs =
            self.declared_form(term).map_or(FieldSet::EMPTY, |form| self.language.constructor(form).outputs);
        let mut children = self.children(term);
        for (index, child) in children.iter_mut().enumerate() {
            let is_output = outputs.contains(index);
            *child = if is_output { Self::HOLE } else { room.run(|| self.skeleton(*child, results)) };
        }
        let skeleton = self.rebuild(term, &children);
        results.insert(term, skeleton);
        skeleton
    }
}

struct Rewrite<'a> {
    terms: &'a mut Terms,
    visits: u32,
    /// A node with many parents is rewritten once under each environment.
    results: FxHashMap<(Term, Environment), Term>,
}

impl Rewrite<'_> {
    #[inline(always)]
    fn term(&mut self, term: Term, environment: Environment) -> Term {
        if self.terms.may_affect(environment, term) { self.affected(term, environment) } else { term }
    }

    fn affected(&mut self, term: Term, environment: Environment) -> Term {
        if let Some(leaf) = self.terms.replace_leaf(term, environment) {
            return self.terms.force(leaf);
        }
        if self.visits < WORTH_A_TABLE {
            self.visits += 1;
            self.terms.fuel.spend(1);
            return self.node(term, environment);
        }
        if let Some(&done) = self.results.get(&(term, environment)) {
            return done;
        }
        let Some(room) = self.terms.deeper() else { return term };
        let result = room.run(|| self.node(term, environment));
        self.results.insert((term, environment), result);
        result
    }

    #[inline]
    fn node(&mut self, term: Term, environment: Environment) -> Term {
        let layout = self.terms.layout_of(term);
        if layout.arity != 2 || layout.binds {
            return self.any_node(term, environment);
        }
        let fields = [0, 1].map(|at| self.term(self.terms.field(term, at), environment));
        self.terms.rebuild(term, &fields)
    }

    #[inline(never)]
    fn any_node(&mut self, term: Term, environment: Environment) -> Term {
        let Some(form) = self.terms.form(term) else { return term };
        let bound = |terms: &mut Terms, binder, names: &mut Vec<_>| terms.bound_by(term, binder, names);
        let scopes = self.terms.scopes(form, environment, Naming::Keep, bound);
        let mut fields = self.terms.children(term);
        for (field, scope) in fields.iter_mut().zip(scopes) {
            *field = self.term(*field, scope);
        }
        self.terms.rebuild(term, &fields)
    }
}
