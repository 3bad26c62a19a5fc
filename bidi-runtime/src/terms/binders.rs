//! Bound and free names, and opening a binder.
//!
//! Binders keep their names. The field that holds the names counts as part of their scope, so renaming
//! a binder is just renaming throughout that scope, whether the field is a name, a list or a pattern.

use std::ops::ControlFlow;

use bidi_notation::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Memo, Terms, flag};
use crate::handle::{Name, Term, Value};
use crate::language::Binder;

impl Terms {
    #[inline]
    pub(crate) fn binders(&self, term: Term) -> &[Binder] {
        self.form(term)
            .filter(|&form| self.shape(form).binds)
            .map_or(&[], |form| &self.language.constructor(form).binders)
    }

    /// Appends the names that `binder` of `term` binds, left to right.
    pub(crate) fn bound_by(&self, term: Term, binder: Binder, names: &mut Vec<Name>) {
        let field = self.field(term, usize::from(binder.field));
        match field.as_name() {
            Some(name) => names.push(name),
            None => self.pattern_names(field, binder, names),
        }
    }

    /// The names in a list or a pattern that `binder` would bind.
    fn pattern_names(&self, pattern: Term, binder: Binder, names: &mut Vec<Name>) {
        let mut pending = vec![pattern];
        while let Some(term) = pending.pop().filter(|_| self.fuel.burn()) {
            if let Some(name) = term.as_name() {
                names.extend((self.sort_of_name(name) == binder.names).then_some(name));
                continue;
            }
            let fields = self.declared_form(term).map(|form| self.language.binding_fields(binder, form));
            let children = self.children(term);
            let binding = (0..children.len()).filter(|at| fields.is_none_or(|fields| fields >> at & 1 == 1));
            pending.extend(binding.rev().map(|at| children[at]));
        }
    }

    /// A name that a list of `value` itself binds twice. The parser refuses such a term and no rule builds one.
    pub fn bound_twice(&self, value: impl Value) -> Option<Name> {
        let form = self.declared_form(value.term())?;
        self.language.list_binders(form).find_map(|binder| {
            let mut names = Vec::new();
            self.bound_by(value.term(), binder, &mut names);
            first_repeated(names)
        })
    }

    pub(crate) fn repeated_binder(&self, name: Name) -> String {
        format!("`{}` is bound twice here", self.spelling(name))
    }

    /// Appends the names that `term` binds in its field `index`.
    pub(crate) fn bound_in(&self, term: Term, index: usize, names: &mut Vec<Name>) {
        for &binder in self.binders(term).iter().filter(|binder| binder.scope >> index & 1 == 1) {
            self.bound_by(term, binder, names);
        }
    }

    /// Whether `name` is free in `value`.
    #[inline]
    pub fn occurs(&self, name: Name, value: impl Value) -> bool {
        self.flags(value.term()) & Self::bit(name) != 0 && self.may_occur(name, value.term())
    }

    fn may_occur(&self, name: Name, term: Term) -> bool {
        if let Some(only) = self.as_variable(term) {
            return only == name;
        }
        let found = |other| if other == name { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.each_free(term, Self::bit(name), found).is_break()
    }

    /// The names that are free in `value`, each once, in order of first occurrence.
    pub fn free_names(&self, value: impl Value) -> Vec<Name> {
        self.free_among(value.term(), flag::ANY_NAME)
    }

    /// The free names that have a flag in `mask`.
    pub(crate) fn free_among(&self, term: Term, mask: u32) -> Vec<Name> {
        let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
        let _ = self.each_free(term, mask, |name| {
            names.extend(seen.insert(name).then_some(name));
            ControlFlow::Continue(())
        });
        names
    }

    pub(crate) fn each_free(
        &self,
        term: Term,
        mask: u32,
        visit: impl FnMut(Name) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (bound, seen) = (FxHashMap::default(), FxHashSet::default());
        FreeNames { terms: self, mask, visit, bound, seen, visits: 0 }.walk(term, 0)
    }

    /// An α-equivalent term whose binder `index` binds fresh names.
    pub fn freshen<V: Value>(&mut self, value: V, index: usize) -> V {
        let Some(&binder) = self.binders(value.term()).get(index) else { return value };
        if let Some(name) = self.field(value.term(), usize::from(binder.field)).as_name() {
            let fresh = self.fresh_like(name);
            return V::from_term(self.rename_scope(value.term(), index, &[(name, fresh)]));
        }
        let mut names = Vec::new();
        self.bound_by(value.term(), binder, &mut names);
        let renaming: Vec<_> = names.into_iter().map(|name| (name, self.fresh_like(name))).collect();
        V::from_term(self.rename_scope(value.term(), index, &renaming))
    }

    /// An α-equivalent term whose binder `index` binds the names in `names` (a name, a list or a
    /// pattern, as its field is), unless they do not correspond to its own, or would capture.
    #[doc(hidden)]
    pub fn rebind<V: Value>(&mut self, value: V, index: usize, names: impl Value) -> Option<V> {
        let term = value.term();
        let binder = *self.binders(term).get(index)?;
        let (mut old, mut new) = (Vec::new(), Vec::new());
        self.bound_by(term, binder, &mut old);
        self.pattern_names(names.term(), binder, &mut new);
        if old == new {
            return Some(value);
        }
        let children = self.children(term);
        let scope = || children.iter().enumerate().filter(|(field, _)| binder.scope >> field & 1 == 1);
        let captures =
            |name: &Name| !old.contains(name) && scope().any(|(_, &child)| self.occurs(*name, child));
        if !correspond(&old, &new) || new.iter().any(captures) {
            return None;
        }
        Some(V::from_term(self.rename_scope(term, index, &old.into_iter().zip(new).collect::<Vec<_>>())))
    }

    /// Two terms of one form, renamed so that they bind the same fresh names, which `opened` receives.
    pub(crate) fn open_together(
        &mut self,
        mut one: Term,
        mut other: Term,
        opened: &mut Vec<Name>,
    ) -> Option<(Term, Term)> {
        for index in 0..self.binders(one).len() {
            let binder = *self.binders(one).get(index)?;
            one = self.freshen(one, index);
            let (mut new, mut old) = (Vec::new(), Vec::new());
            self.bound_by(one, binder, &mut new);
            self.bound_by(other, binder, &mut old);
            if !correspond(&old, &new) || self.fuel.exhausted().is_some() {
                return None;
            }
            other = self.rename_scope(
                other,
                index,
                &old.into_iter().zip(new.iter().copied()).collect::<Vec<_>>(),
            );
            opened.extend(new);
        }
        Some((one, other))
    }

    /// Renames throughout the scope of binder `index`, except where a later binder of the form hides it.
    fn rename_scope(&mut self, term: Term, index: usize, renaming: &[(Name, Name)]) -> Term {
        let (scope, mut children) = (self.binders(term)[index].scope, self.children(term));
        if let ([(old, new)], true) = (renaming, index + 1 == self.binders(term).len()) {
            for (_, child) in children.iter_mut().enumerate().filter(|(field, _)| scope >> field & 1 == 1) {
                *child = self.rewrite_one(*child, *old, new.term());
            }
            return self.rebuild(term, &children);
        }
        for (field, child) in children.iter_mut().enumerate().filter(|(field, _)| scope >> field & 1 == 1) {
            let mut hidden = Vec::new();
            let later = self.binders(term)[index + 1..].iter().filter(|later| later.scope >> field & 1 == 1);
            later.for_each(|&later| self.bound_by(term, later, &mut hidden));
            let visible =
                renaming.iter().filter(|(old, _)| !hidden.contains(old)).map(|&(old, new)| (old, new.term()));
            *child = self.rewrite(*child, &visible.collect::<Vec<_>>());
        }
        self.rebuild(term, &children)
    }
}

/// Whether two runs of names are as long as each other, and repeat a name at the same places.
fn correspond(one: &[Name], other: &[Name]) -> bool {
    let firsts = |names: &[Name]| {
        let mut first = FxHashMap::default();
        names.iter().enumerate().map(|(at, &name)| *first.entry(name).or_insert(at)).collect::<Vec<_>>()
    };
    one.len() == other.len() && (one.len() < 2 || firsts(one) == firsts(other))
}

pub(crate) fn first_repeated(names: Vec<Name>) -> Option<Name> {
    let mut seen = FxHashSet::default();
    names.into_iter().find(|&name| name != Name::error() && !seen.insert(name))
}

struct FreeNames<'a, F> {
    terms: &'a Terms,
    mask: u32,
    visit: F,
    /// How many enclosing binders bind each name.
    bound: FxHashMap<Name, u32>,
    /// Shared nodes are walked once in each scope.
    seen: FxHashSet<(Term, u64)>,
    visits: u64,
}

impl<F: FnMut(Name) -> ControlFlow<()>> FreeNames<'_, F> {
    fn walk(&mut self, term: Term, scope: u64) -> ControlFlow<()> {
        if self.terms.flags(term) & self.mask == 0 || !self.terms.fuel.burn() {
            return ControlFlow::Continue(());
        }
        if let Some(name) = term.as_name().or_else(|| self.terms.as_variable(term)) {
            let bound = self.bound.get(&name).is_some_and(|&count| count > 0);
            return if bound { ControlFlow::Continue(()) } else { (self.visit)(name) };
        }
        self.visits += 1;
        if self.visits <= Memo::WORTHWHILE && !self.terms.shape_of(term).binds {
            let mut fields = 0..usize::from(self.terms.shape_of(term).arity);
            return fields.try_for_each(|index| self.walk(self.terms.field(term, index), scope));
        }
        if self.visits > Memo::WORTHWHILE && !self.seen.insert((term, scope)) {
            return ControlFlow::Continue(());
        }
        let (mut names, here) = (Vec::new(), self.visits);
        for (index, &child) in self.terms.children(term).iter().enumerate() {
            self.terms.bound_in(term, index, &mut names);
            names.retain(|&name| Terms::bit(name) & self.mask != 0);
            names.iter().for_each(|&name| *self.bound.entry(name).or_default() += 1);
            let inner = if names.is_empty() { scope } else { 16 * here + index as u64 };
            with_stack(|| self.walk(child, inner))?;
            names.drain(..).for_each(|name| *self.bound.entry(name).or_default() -= 1);
        }
        ControlFlow::Continue(())
    }
}
