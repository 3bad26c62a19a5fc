//! Matching on a piece: its outermost layer, with the binders of that layer taken into account.

use bidi_notation::FormId;

use super::fields;
use super::piece::{Part, Piece, Source};
use super::tree::Tree;
use crate::handle::{Name, Value};
use crate::language::{Binder, MAX_FIELDS};
use crate::limits::Limit;
use crate::machine::Machine;
use crate::state::Renaming;
use crate::terms::{Terms, builtin, first_repeated};

impl<T: Tree, V: Value> Piece<T, V> {
    /// The fields of its form. Those of an unknown are unknown.
    #[inline]
    pub fn open<L: Layer<T>>(&self, machine: &mut Machine) -> L {
        L::of(&self.part, machine)
    }

    /// Its fields, if it has `form`.
    #[inline]
    pub fn open_as<L: Layer<T>>(&self, machine: &mut Machine, form: FormId) -> Option<L> {
        (self.form(machine) == Some(form)).then(|| self.open(machine))
    }

    /// An α-equivalent piece whose binder `index` binds fresh names. They are made when it is opened.
    #[must_use]
    pub fn freshen(&self, machine: &mut Machine, index: usize) -> Self {
        if matches!(self.part.source, Source::Stored(_)) || index >= u32::BITS as usize {
            let term = self.store(machine);
            return machine.freshen(term, index).into();
        }
        Self::new(Part { fresh: self.part.fresh | 1 << index, ..self.part.clone() })
    }
}

/// How a rule takes a field: as a piece, or as a handle.
pub trait Field<T> {
    fn from_part(part: Part<T>, machine: &mut Machine) -> Self;
}

impl<T: Tree, V: Value> Field<T> for V {
    #[inline]
    fn from_part(part: Part<T>, machine: &mut Machine) -> Self {
        V::from_term(part.store(machine))
    }
}

impl<T, V> Field<T> for Piece<T, V> {
    #[inline]
    fn from_part(part: Part<T>, _: &mut Machine) -> Self {
        Self::new(part)
    }
}

/// A tuple of all the fields of a form.
pub trait Layer<T> {
    fn of(part: &Part<T>, machine: &mut Machine) -> Self;
}

macro_rules! layers {
    ([$($done:ident $field:ident)*]) => {};
    ([$($done:ident $field:ident)*] $next:ident $last:ident $($rest:tt)*) => {
        impl<T: Tree, $($done: Field<T>,)* $next: Field<T>> Layer<T> for ($($done,)* $next,) {
            #[inline]
            fn of(part: &Part<T>, machine: &mut Machine) -> Self {
                let [$($field,)* $last] = part.fields(machine);
                ($($done::from_part($field, machine),)* $next::from_part($last, machine),)
            }
        }

        layers!([$($done $field)* $next $last] $($rest)*);
    };
}

layers!([] A a B b C c D d E e F f G g H h I i J j K k L l M m N n O o P p);

impl<T: Tree> Part<T> {
    #[inline(always)]
    fn fields<const N: usize>(&self, machine: &mut Machine) -> [Self; N] {
        if let Source::Stored(term) = self.source
            && machine.form(term) != Some(builtin::ERROR)
        {
            return std::array::from_fn(|at| Self::stored(machine.field(term, at)));
        }
        let mut fields = std::array::from_fn(|_| Self::stored(Terms::ERROR));
        self.read(machine, &mut fields);
        if self.renaming != Renaming::NONE || self.fresh != 0 {
            self.pass_binders(machine, &mut fields);
        }
        fields
    }

    /// The fields of a node or a row, as the tree has them.
    #[inline(always)]
    fn read(&self, terms: &mut Terms, fields: &mut [Self]) {
        match &self.source {
            Source::Node(node) => fields::read(node.tree, terms, fields),
            Source::Row(row) => {
                fields.iter_mut().zip(&row.parts).for_each(|(field, own)| field.clone_from(own))
            }
            Source::Stored(_) | Source::List(..) => {}
        }
    }

    /// Gives each field this part's renaming. In its scope, a bound name becomes fresh, or else itself again.
    fn pass_binders(&self, machine: &mut Machine, fields: &mut [Self]) {
        let Some(form) = self.form(machine) else { return };
        let mut renamings = [self.renaming; MAX_FIELDS];
        for index in 0..machine.language.constructor(form).binders.len() {
            let binder = machine.language.constructor(form).binders[index];
            let is_fresh = self.fresh.checked_shr(index as u32).is_some_and(|bits| bits & 1 == 1);
            let names = fields[usize::from(binder.field)].bound_names(machine, binder).into_iter();
            let changes: Vec<(Name, Name)> =
                names.map(|name| (name, if is_fresh { machine.fresh_like(name) } else { name })).collect();
            let mut last = None;
            for at in (0..fields.len()).filter(|at| binder.scope >> at & 1 == 1) {
                let outer = renamings[at];
                renamings[at] = match last {
                    Some((same, inner)) if same == outer => inner,
                    _ => machine.extend_renaming(outer, &changes),
                };
                last = Some((outer, renamings[at]));
            }
        }
        fields.iter_mut().zip(renamings).for_each(|(field, renaming)| field.inherit(machine, renaming));
    }

    /// A name that a list of this node or of one of its rows binds twice.
    pub(super) fn bound_twice(&self, terms: &mut Terms) -> Option<Name> {
        let (form, parts) = (self.form(terms)?, self.parts(terms));
        let binders: Vec<Binder> = match self.source {
            Source::List(..) => Vec::new(),
            _ => terms.language.list_binders(form).collect(),
        };
        let names = |binder: Binder| parts[usize::from(binder.field)].bound_names(terms, binder);
        binders.into_iter().map(names).find_map(first_repeated).or_else(|| {
            let mut groups =
                parts.iter().filter(|part| matches!(part.source, Source::Row(_) | Source::List(..)));
            groups.find_map(|group| group.bound_twice(terms))
        })
    }

    /// The names that `binder` binds, if this is its field, left to right.
    fn bound_names(&self, terms: &mut Terms, binder: Binder) -> Vec<Name> {
        let (mut names, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(part) = pending.pop().filter(|_| terms.fuel.burn()) {
            let fields = match &part.source {
                Source::Stored(term) => {
                    names.extend(term.as_name().filter(|&name| terms.sort_of_name(name) == binder.names));
                    continue;
                }
                Source::List(..) => None,
                Source::Row(row) => Some(terms.language.binding_fields(binder, row.form)),
                Source::Node(node) => Some(terms.language.binding_fields(binder, node.form)),
            };
            if fields == Some(0) {
                continue;
            }
            let binds = |(at, _): &(usize, Self)| fields.is_none_or(|fields| fields >> at & 1 == 1);
            pending
                .extend(part.parts(terms).into_iter().enumerate().filter(binds).map(|(_, part)| part).rev());
        }
        names
    }

    /// Its fields or its elements, as the tree has them.
    fn parts(&self, terms: &mut Terms) -> Vec<Self> {
        match &self.source {
            Source::Stored(_) => Vec::new(),
            Source::Row(row) => row.parts.clone(),
            Source::List(list, from) => list.parts[*from..].to_vec(),
            Source::Node(node) => {
                let mut fields = vec![Self::stored(Terms::ERROR); terms.shape(node.form).arity.into()];
                self.read(terms, &mut fields);
                fields
            }
        }
    }
}

impl Machine {
    fn extend_renaming(&mut self, outer: Renaming, changes: &[(Name, Name)]) -> Renaming {
        if self.borrowed.renamings() > self.most_versions {
            self.terms.fuel.stop(Limit::Memory);
            return outer;
        }
        let extend = |renaming, &(old, new)| self.borrowed.extend(renaming, old, new, &self.terms.fuel);
        changes.iter().fold(outer, extend)
    }
}
