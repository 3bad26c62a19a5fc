//! Free names.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Age, Flags, Terms, WORTH_A_TABLE};
use crate::handle::{Name, Term, Value};

impl Terms {
    /// Whether `name` may be free in `term`, which may be pending. It takes constant time.
    #[inline]
    pub(crate) fn may_hold(&self, term: Term, name: Name) -> bool {
        self.flags(term).intersects(Self::flag_of(name)) && self.youngest(term) >= Age::of(name)
    }

    /// Whether `name` is free in `term`, which may be pending.
    #[inline]
    pub(crate) fn is_free(&mut self, name: Name, term: Term) -> bool {
        if !self.may_hold(term, name) {
            return false;
        }
        let term = self.force(term);
        self.is_free_in_forced(name, term)
    }

    pub(crate) fn is_free_in_forced(&self, name: Name, term: Term) -> bool {
        if let Some(only) = self.as_variable(term) {
            return only == name;
        }
        let found = |other| if other == name { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.each_free(term, Self::flag_of(name), Age::of(name), found).is_break()
    }

    /// The free names that have one of `flags` and are no older than `oldest`, each once, left to right.
    pub(crate) fn free_among(&self, term: Term, flags: Flags, oldest: Age) -> Vec<Name> {
        let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
        let _ = self.each_free(term, flags, oldest, |name| {
            if seen.insert(name) {
                names.push(name);
            }
            ControlFlow::Continue(())
        });
        names
    }

    fn each_free(
        &self,
        term: Term,
        flags: Flags,
        oldest: Age,
        visit: impl FnMut(Name) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (bound, seen) = (FxHashMap::default(), FxHashSet::default());
        FreeNames { terms: self, flags, oldest, visit, bound, seen, visits: 0 }.walk(term, Scope::OUTERMOST)
    }
}

/// Tells the scopes of one walk apart: the visit that entered the scope, and the field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Scope(u64, usize);

impl Scope {
    const OUTERMOST: Self = Self(0, 0);
}

struct FreeNames<'a, F> {
    terms: &'a Terms,
    flags: Flags,
    oldest: Age,
    visit: F,
    /// How many enclosing binders bind each name.
    bound: FxHashMap<Name, u32>,
    /// Shared nodes are walked once in each scope.
    seen: FxHashSet<(Term, Scope)>,
    visits: u64,
}

impl<F: FnMut(Name) -> ControlFlow<()>> FreeNames<'_, F> {
    fn walk(&mut self, term: Term, scope: Scope) -> ControlFlow<()> {
        let terms = self.terms;
        let is_relevant = terms.flags(term).intersects(self.flags) && terms.youngest(term) >= self.oldest;
        if !is_relevant || !terms.fuel.burn() {
            return ControlFlow::Continue(());
        }
        if let Some(name) = term.as_name().or_else(|| terms.as_variable(term)) {
            let is_bound = self.bound.get(&name).is_some_and(|&count| count > 0);
            return if is_bound { ControlFlow::Continue(()) } else { (self.visit)(name) };
        }
        self.visits += 1;
        let is_early = self.visits <= WORTH_A_TABLE.into();
        if is_early && !terms.layout_of(term).binds {
            let mut fields = 0..usize::from(terms.layout_of(term).arity);
            return fields.try_for_each(|index| self.walk(terms.field(term, index), scope));
        }
        match terms.room() {
            Some(room) if is_early || self.seen.insert((term, scope)) => {
                room.run(|| self.fields(term, scope))
            }
            _ => ControlFlow::Continue(()),
        }
    }

    fn fields(&mut self, term: Term, scope: Scope) -> ControlFlow<()> {
        let (mut names, here) = (Vec::new(), self.visits);
        for (index, &child) in self.terms.children(term).iter().enumerate() {
            self.terms.bound_in(term, index, &mut names);
            names.retain(|&name| Flags::of_handle(name.term()).intersects(self.flags));
            names.iter().for_each(|&name| *self.bound.entry(name).or_default() += 1);
            self.walk(child, if names.is_empty() { scope } else { Scope(here, index) })?;
            names.drain(..).for_each(|name| *self.bound.entry(name).or_default() -= 1);
        }
        ControlFlow::Continue(())
    }
}
