//! Which names a form binds.
//!
//! A binder's field holds one name, a list of names or of rows, or a pattern. In `let (x, y) = e1 in e2`, the
//! binder's field is the pattern `(x, y)`, and its names are `x` and `y`.

use bidi_notation::{FormId, SortId};
use rustc_hash::FxHashSet;

use super::Terms;
use crate::handle::{Name, Term, Value};
use crate::language::{Binder, Description, MAX_FORMS};

/// What [`names_in`] is told of one part of a binder's field.
pub(crate) enum Seen<P, N = Name> {
    Name(N, SortId),
    /// A form and its fields. A list has a form that the language does not declare.
    Form(FormId, Vec<P>),
    Nothing,
}

/// Appends the names in `holder` that `binder` binds, left to right. `look` takes one part of it apart.
pub(crate) fn names_in<P, N>(
    language: &Description,
    binder: Binder,
    holder: P,
    names: &mut Vec<N>,
    mut look: impl FnMut(P) -> Seen<P, N>,
) {
    let mut pending = vec![holder];
    while let Some(part) = pending.pop() {
        match look(part) {
            Seen::Name(name, sort) if sort == binder.names => names.push(name),
            Seen::Name(..) | Seen::Nothing => {}
            Seen::Form(form, parts) if form.index() >= MAX_FORMS => pending.extend(parts.into_iter().rev()),
            Seen::Form(form, parts) => {
                let binding = language.binding_fields(binder, form);
                let parts = parts.into_iter().enumerate().filter(|&(at, _)| binding.contains(at));
                pending.extend(parts.map(|(_, part)| part).rev());
            }
        }
    }
}

impl Terms {
    #[inline]
    pub(crate) fn binders(&self, term: Term) -> &[Binder] {
        match self.form(term) {
            Some(form) if self.layout(form).binds => &self.language.constructor(form).binders,
            _ => &[],
        }
    }

    /// Appends the names that `binder` of `term` binds, left to right.
    #[inline]
    pub(crate) fn bound_by(&self, term: Term, binder: Binder, names: &mut Vec<Name>) {
        let holder = self.field(term, binder.field.into());
        if let Some(name) = holder.as_name() {
            return names.push(name);
        }
        names_in(&self.language, binder, holder, names, |part| {
            self.see(part, self.form(part), || self.children(part).to_vec())
        });
    }

    /// Appends the names in `holder` that `binder` would bind. It may be pending.
    #[inline]
    pub(crate) fn names_held(&mut self, holder: Term, binder: Binder, names: &mut Vec<Name>) {
        if let Some(name) = holder.as_name() {
            return names.push(name);
        }
        names_in(&self.language.clone(), binder, holder, names, |part| {
            let layer = self.layer(part);
            self.see(part, layer.form(self), || layer.children(self).to_vec())
        });
    }

    fn see(&self, part: Term, form: Option<FormId>, fields: impl FnOnce() -> Vec<Term>) -> Seen<Term> {
        match (part.as_name(), form) {
            _ if !self.fuel.burn() => Seen::Nothing,
            (Some(name), _) => Seen::Name(name, self.sort_of_name(name)),
            (None, Some(form)) => Seen::Form(form, fields()),
            (None, None) => Seen::Nothing,
        }
    }

    /// Appends the names that `term` binds in its field `index`.
    pub(crate) fn bound_in(&self, term: Term, index: usize, names: &mut Vec<Name>) {
        for &binder in self.binders(term).iter().filter(|binder| binder.covers(index)) {
            self.bound_by(term, binder, names);
        }
    }

    /// A name that a list of `term` itself binds twice. Its fields may be pending.
    pub(crate) fn repeated_in_list(&mut self, term: Term) -> Option<Name> {
        let (language, form) = (self.language.clone(), self.declared_form(term)?);
        language.list_binders(form).find_map(|binder| {
            let mut names = Vec::new();
            self.names_held(self.field(term, binder.field.into()), binder, &mut names);
            first_repeated(names)
        })
    }

    pub(crate) fn repeated_binder(&self, name: Name) -> String {
        format!("`{}` is bound twice here", self.spelling(name))
    }
}

pub(crate) fn first_repeated(names: Vec<Name>) -> Option<Name> {
    let mut seen = FxHashSet::default();
    names.into_iter().find(|&name| name != Name::error() && !seen.insert(name))
}
