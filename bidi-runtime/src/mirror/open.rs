//! Matching on a piece: its outermost layer, with the binders of that layer taken into account.

use bidi_notation::{FormId, SortId};

use super::piece::{Part, Piece, Source};
use super::tree::{Node, Reader, Tree};
use crate::handle::{Name, Term, Value};
use crate::language::{Binder, MAX_FIELDS};
use crate::limits::Limit;
use crate::machine::Machine;
use crate::state::Renaming;
use crate::terms::{ExternalValue, Terms, builtin, first_repeated};

/// Reading a string takes a step for each so many bytes.
const BYTES_A_STEP: usize = 64;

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
    ([$($done:ident $at:tt)*]) => {};
    ([$($done:ident $at:tt)*] $next:ident $index:tt $($rest:tt)*) => {
        impl<T: Tree, $($done: Field<T>,)* $next: Field<T>> Layer<T> for ($($done,)* $next,) {
            #[inline]
            fn of(part: &Part<T>, machine: &mut Machine) -> Self {
                let mut fields = part.fields::<{ $index + 1 }>(machine).into_iter();
                let mut next = || fields.next().unwrap_or(Part::stored(Terms::ERROR));
                ($($done::from_part(next(), machine),)* $next::from_part(next(), machine),)
            }
        }

        layers!([$($done $at)* $next $index] $($rest)*);
    };
}

layers!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);

impl<T: Tree> Part<T> {
    #[inline]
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
    #[inline]
    fn read(&self, terms: &mut Terms, fields: &mut [Self]) {
        match &self.source {
            Source::Node(node) => Opener::open(node.tree, terms, fields),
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
            let names = fields[usize::from(binder.field)].bound_names(machine, binder, form).into_iter();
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

    /// A name that a list of this node binds twice.
    pub(super) fn bound_twice(&self, terms: &mut Terms) -> Option<Name> {
        let form = self.form(terms)?;
        let mut fields = vec![Self::stored(Terms::ERROR); terms.shape(form).arity.into()];
        self.read(terms, &mut fields);
        let binders: Vec<Binder> = terms.language.list_binders(form).collect();
        let names = |binder: Binder| fields[usize::from(binder.field)].bound_names(terms, binder, form);
        binders.into_iter().map(names).find_map(first_repeated)
    }

    /// The names that `binder` of the form `holder` binds, if this is its field, left to right.
    fn bound_names(&self, terms: &mut Terms, binder: Binder, holder: FormId) -> Vec<Name> {
        let (mut names, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(part) = pending.pop().filter(|_| terms.fuel.burn()) {
            match &part.source {
                Source::Stored(term) => {
                    names.extend(term.as_name().filter(|&name| terms.sort_of_name(name) == binder.names));
                }
                Source::Row(group) | Source::List(group, _) => {
                    pending.extend(group.parts.iter().rev().cloned())
                }
                Source::Node(node) if terms.holds_bound_names(node.form, binder, holder) => {
                    let first = pending.len();
                    pending.resize(
                        first + usize::from(terms.shape(node.form).arity),
                        Self::stored(Terms::ERROR),
                    );
                    part.read(terms, &mut pending[first..]);
                    pending[first..].reverse();
                }
                Source::Node(_) => {}
            }
        }
        names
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

/// Reads one node, and none of the nodes inside it.
struct Opener<'a, T> {
    terms: &'a mut Terms,
    fields: std::slice::IterMut<'a, Part<T>>,
    /// The parts so far of the innermost list or row that is being read.
    group: Option<Vec<Part<T>>>,
}

impl<'a, T: Tree> Opener<'a, T> {
    #[inline(never)]
    fn open(tree: T, terms: &'a mut Terms, fields: &'a mut [Part<T>]) {
        tree.read(&mut Self { terms, fields: fields.iter_mut(), group: None });
    }

    #[inline]
    fn push(&mut self, part: Part<T>) {
        match &mut self.group {
            Some(group) => group.push(part),
            None => self.fields.next().into_iter().zip([part]).for_each(|(field, part)| *field = part),
        }
    }

    #[inline]
    fn push_term(&mut self, term: Term) {
        self.push(Part::stored(term));
    }

    fn gather(&mut self, length: usize, read: impl FnOnce(&mut Self)) -> Vec<Part<T>> {
        let outer = self.group.replace(Vec::with_capacity(length));
        read(self);
        std::mem::replace(&mut self.group, outer).unwrap_or_default()
    }
}

impl<T: Tree> Reader<T> for Opener<'_, T> {
    #[inline]
    fn visit_node(&mut self, node: Node<T>) {
        self.push(Part::node(node));
    }

    #[inline]
    fn visit_name(&mut self, sort: SortId, text: &str) {
        self.terms.fuel.spend(text.len() / BYTES_A_STEP);
        let name = self.terms.name(sort, text);
        self.push_term(name.term());
    }

    fn visit_text(&mut self, text: &str) {
        self.terms.fuel.spend(text.len() / BYTES_A_STEP);
        let text = self.terms.text(text);
        self.push_term(text.term());
    }

    fn visit_int(&mut self, value: Option<i64>) {
        let int = value.map_or(Terms::ERROR, |value| self.terms.int(value).term());
        self.push_term(int);
    }

    fn external<E: ExternalValue + Clone>(&mut self, value: &E) {
        let value = self.terms.external(value.clone());
        self.push_term(value.term());
    }

    fn list<I>(
        &mut self,
        sort: SortId,
        items: impl Iterator<Item = I>,
        mut element: impl FnMut(&mut Self, I),
    ) {
        let mut parts =
            self.gather(items.size_hint().0, |opener| items.for_each(|item| element(opener, item)));
        self.terms.fuel.spend(parts.len());
        if self.terms.language.map_key(sort).is_some() {
            let rows = parts.into_iter().map(|row| (row.label(self.terms), row));
            parts = self.terms.in_label_order(rows).unwrap_or_default();
        }
        self.push(Part::list(parts));
    }

    fn row(&mut self, form: FormId, fields: impl FnOnce(&mut Self)) {
        let parts = self.gather(self.terms.shape(form).arity.into(), fields);
        self.push(Part::row(form, parts));
    }
}
