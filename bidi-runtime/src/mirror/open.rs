//! Matching on a piece: its outermost layer, with the binders of that layer taken into account.

use bidi_notation::FormId;

use super::fields;
use super::piece::{Part, Piece, Source};
use super::tree::Tree;
use crate::handle::{Name, Value};
use crate::language::Binder;
use crate::machine::Machine;
use crate::terms::{Environment, Naming, Seen, Terms, builtin, first_repeated, names_in};

impl<T: Tree, V: Value> Piece<T, V> {
    /// The fields of its form. Those of an unknown are unknown.
    #[inline]
    pub fn unpack<L: AllFields<T>>(&self, machine: &mut Machine) -> L {
        L::of(&self.part, machine)
    }

    /// Its fields, if it has `form`.
    #[inline]
    pub fn unpack_as<L: AllFields<T>>(&self, machine: &mut Machine, form: FormId) -> Option<L> {
        if self.form(machine) == Some(form) { Some(self.unpack(machine)) } else { None }
    }

    /// As [`open`](crate::backend::open). The fresh names are made when its fields are read.
    #[must_use]
    pub fn open(&self, machine: &mut Machine) -> Self {
        match self.part.source {
            Source::Stored(term) => Self::stored(machine.open(term, Naming::Fresh)),
            _ => Self::new(Part { is_opened: true, ..self.part.clone() }),
        }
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
pub trait AllFields<T> {
    fn of(part: &Part<T>, machine: &mut Machine) -> Self;
}

macro_rules! all_fields {
    ([$($done:ident $field:ident)*]) => {};
    ([$($done:ident $field:ident)*] $next:ident $last:ident $($rest:tt)*) => {
        impl<T: Tree, $($done: Field<T>,)* $next: Field<T>> AllFields<T> for ($($done,)* $next,) {
            #[inline]
            fn of(part: &Part<T>, machine: &mut Machine) -> Self {
                let [$($field,)* $last] = part.fields(machine);
                ($($done::from_part($field, machine),)* $next::from_part($last, machine),)
            }
        }

        all_fields!([$($done $field)* $next $last] $($rest)*);
    };
}

all_fields!([] A a B b C c D d E e F f G g H h I i J j K k L l M m N n O o P p);

impl<T: Tree> Part<T> {
    #[inline(always)]
    fn fields<const N: usize>(&self, machine: &mut Machine) -> [Self; N] {
        if let Source::Stored(term) = self.source
            && machine.form(term) != Some(builtin::ERROR)
        {
            let layer = machine.layer(term);
            return std::array::from_fn(|at| Self::stored(layer.field(machine, at)));
        }
        let mut fields = std::array::from_fn(|_| Self::stored(Terms::ERROR));
        self.read(machine, &mut fields);
        if self.environment != Environment::NONE || self.is_opened {
            self.pass_binders(machine, &mut fields);
        }
        fields
    }

    /// The fields of a node or a row, as the tree has them.
    #[inline(always)]
    fn read(&self, terms: &mut Terms, fields: &mut [Self]) {
        match &self.source {
            Source::Node(node) => fields::read(&node.tree, terms, fields),
            Source::Row(row) => {
                fields.iter_mut().zip(&row.parts).for_each(|(field, own)| field.clone_from(own))
            }
            Source::Stored(_) | Source::List(..) => {}
        }
    }

    /// Puts each field under its environment: this part's, with what its binders add.
    fn pass_binders(&self, terms: &mut Terms, fields: &mut [Self]) {
        let Some(form) = self.form(terms) else { return };
        if !terms.layout(form).binds {
            return fields.iter_mut().for_each(|field| field.inherit(terms, self.environment));
        }
        let naming = if self.is_opened { Naming::Fresh } else { Naming::Keep };
        let scopes = terms.scopes(form, self.environment, naming, |terms, binder, names| {
            fields[usize::from(binder.field)].bound_names(terms, binder, names);
        });
        fields.iter_mut().zip(scopes).for_each(|(field, scope)| field.inherit(terms, scope));
    }

    /// A name that a list of this node or of one of its rows binds twice.
    pub(super) fn bound_twice(&self, terms: &mut Terms) -> Option<Name> {
        let (form, parts) = (self.form(terms)?, self.parts(terms));
        let binders: Vec<Binder> = match self.source {
            Source::List(..) => Vec::new(),
            _ => terms.language.list_binders(form).collect(),
        };
        let names = |binder: Binder| {
            let mut names = Vec::new();
            parts[usize::from(binder.field)].bound_names(terms, binder, &mut names);
            names
        };
        binders.into_iter().map(names).find_map(first_repeated).or_else(|| {
            let mut groups =
                parts.iter().filter(|part| matches!(part.source, Source::Row(_) | Source::List(..)));
            groups.find_map(|group| group.bound_twice(terms))
        })
    }

    /// Appends the names that `binder` binds, if this is its field.
    fn bound_names(&self, terms: &mut Terms, binder: Binder, names: &mut Vec<Name>) {
        if let Source::Stored(term) = self.source {
            return terms.names_held(term, binder, names);
        }
        let language = terms.language.clone();
        names_in(&language, binder, self.clone(), names, |part| match (&part.source, part.form(terms)) {
            _ if !terms.fuel.burn() => Seen::Nothing,
            (Source::Stored(term), _) => {
                term.as_name().map_or(Seen::Nothing, |name| Seen::Name(name, terms.sort_of_name(name)))
            }
            (_, Some(form)) => Seen::Form(form, part.parts(terms)),
            (_, None) => Seen::Nothing,
        });
    }

    /// Its fields or its elements, as the tree has them.
    fn parts(&self, terms: &mut Terms) -> Vec<Self> {
        match &self.source {
            Source::Stored(_) => Vec::new(),
            Source::Row(row) => row.parts.clone(),
            Source::List(list, from) => list.parts[*from..].to_vec(),
            Source::Node(node) => {
                let mut fields = vec![Self::stored(Terms::ERROR); terms.layout(node.form).arity.into()];
                self.read(terms, &mut fields);
                fields
            }
        }
    }
}
