//! Building, matching and comparing terms; binders; literals; subtyping.

use crate::handle::{Fields, Id, Int, List, Name, Sort, Term, Text, Value};
use crate::language::{FormId, SortId};
use crate::limits::Limit;
use crate::machine::Machine;
use crate::report::Outcome;
use crate::subtype::{self, Direction};
use crate::terms::{Arithmetic, Environment, Image, Naming, Terms};

/// Panics in a debug build if the user has given a judgment a handle that is not good in this checker.
#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn accept(m: &Machine, input: impl Value) {
    m.accept(input);
}

/// The term with this outermost layer.
#[inline(always)]
pub fn add<S: Sort>(m: &mut Machine, value: S) -> Id<S> {
    Id::from_term(value.encode(|form, fields| m.build(form, fields)))
}

/// As [`add`], where the sort has no Rust type.
#[inline(always)]
pub fn build(m: &mut Machine, form: FormId, fields: &[Term]) -> Term {
    m.build(form, fields)
}

/// The outermost layer of a term, to pick a rule by. If rules [`open`] its form, its fields must not be read.
#[inline(always)]
pub fn pick<S: Sort>(m: &mut Machine, id: Id<S>) -> Option<S> {
    let (form, fields) = pick_untyped(m, id.term())?;
    S::decode(form, fields)
}

/// What [`pick`] and [`unpack`] come to in a plan that never delays a term.
#[inline(always)]
pub fn view<S: Sort>(m: &mut Machine, id: Id<S>) -> Option<S> {
    let node = m.node(id.term())?;
    S::decode(node.form(), node)
}

/// As [`pick`], where the sort has no Rust type.
#[inline(always)]
pub fn pick_untyped(m: &mut Machine, term: Term) -> Option<(FormId, Fields<'_>)> {
    m.head(term).node(m).map(|node| (node.form(), node))
}

/// Whether a term has `form`.
#[inline]
pub fn has_form(m: &mut Machine, value: impl Value, form: FormId) -> bool {
    m.head(value.term()).form(m) == Some(form)
}

/// The outermost layer of a term. If it binds names, they may be in sight elsewhere, unless [`open`] gave it.
#[inline(always)]
pub fn unpack<S: Sort>(m: &mut Machine, id: Id<S>) -> Option<S> {
    let (form, fields) = unpack_untyped(m, id.term())?;
    S::decode(form, fields)
}

/// As [`unpack`], where the sort has no Rust type.
#[inline(always)]
pub fn unpack_untyped(m: &mut Machine, term: Term) -> Option<(FormId, Fields<'_>)> {
    m.layer(term).node(m).map(|node| (node.form(), node))
}

/// `value`, unless an earlier error left it unknown: then a term of `form` with unknown fields.
#[inline(always)]
pub fn assume<V: Value>(m: &mut Machine, value: V, form: FormId) -> V {
    if value.term() == Terms::ERROR { V::from_term(m.with_unknown_fields(form)) } else { value }
}

/// What `look` finds in [`assume`] of a term.
#[inline(always)]
pub fn assuming<S>(
    m: &mut Machine,
    id: Id<S>,
    form: FormId,
    look: impl FnOnce(&mut Machine, Id<S>) -> Option<S>,
) -> Option<S> {
    let id = assume(m, id, form);
    look(m, id)
}

/// Whether two terms are the same up to bound names.
#[inline(always)]
pub fn equal<V: Value>(m: &mut Machine, one: V, other: V) -> bool {
    m.are_equal(one.term(), other.term())
}

/// A name of `sort` that is like no other, and prints as `text` where that is clear.
#[inline]
pub fn fresh(m: &mut Machine, sort: SortId, text: &str) -> Name {
    m.fresh(sort, text)
}

/// An equal term whose own binders have fresh names.
#[inline]
pub fn open<V: Value>(m: &mut Machine, value: V) -> V {
    V::from_term(m.open(value.term(), Naming::Fresh))
}

/// As [`open`], in a rule of a search. The names are like none in sight, but another goal may have had them.
pub fn open_in_search<V: Value>(m: &mut Machine, value: V) -> V {
    V::from_term(m.open(value.term(), Naming::OutOfSight))
}

/// An equal term whose binder `index` has the names in `names`, unless they do not fit it or would capture.
pub fn rebind<V: Value>(m: &mut Machine, value: V, index: usize, names: impl Value) -> Option<V> {
    m.rebind(value.term(), index, names.term()).map(V::from_term)
}

/// Whether no list of a term that was just built binds one name twice.
pub fn binds_distinct(m: &mut Machine, value: impl Value) -> bool {
    m.repeated_in_list(value.term()).is_none()
}

/// `name in FV(value)`
#[inline]
pub fn occurs(m: &mut Machine, name: Name, value: impl Value) -> bool {
    m.is_free(name, value.term())
}

/// `[replacement/name]target`, where the target is a term or a context.
#[inline]
pub fn substitute<V: Value>(m: &mut Machine, replacement: impl Value, name: Name, target: V) -> V {
    let environment = m.bind(Environment::NONE, name, Image::replacing(name, replacement.term()));
    V::from_term(m.store.under(target.term(), environment))
}

/// The field at `index` of `term`, whose form binds one name, with `replacement` for that name.
#[inline]
pub fn instantiate<V: Value>(m: &mut Machine, replacement: impl Value, term: impl Value, index: usize) -> V {
    V::from_term(m.instantiate(term.term(), index, replacement.term()))
}

/// `[replacements/names]target`, all at once.
pub fn substitute_all<V: Value, R>(
    m: &mut Machine,
    replacements: List<R>,
    names: List<Name>,
    target: V,
) -> V {
    let mut environment = Environment::NONE;
    for (name, replacement) in m.items(names.term()).into_iter().zip(m.items(replacements.term())) {
        let name = Name::from_term(name);
        environment = m.bind(environment, name, Image::replacing(name, replacement));
    }
    V::from_term(m.store.under(target.term(), environment))
}

/// The literal for `value`.
#[inline]
pub fn int(m: &mut Machine, value: i64) -> Int {
    m.int(value)
}

/// `left` and `right` under `operation`. Overflow ends the run with [`Limit::Overflow`].
pub fn calculate(m: &mut Machine, operation: Arithmetic, left: Int, right: Int) -> Int {
    if left == Int::error() || right == Int::error() {
        return Int::error();
    }
    let (left, right) = (m.int_value(left), m.int_value(right));
    let value = match operation {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
    };
    let Some(value) = value else {
        m.fuel.stop(Limit::Overflow);
        return Int::error();
    };
    m.int(value)
}

/// `left < right`
pub fn less(m: &mut Machine, left: Int, right: Int) -> bool {
    m.int_value(left) < m.int_value(right)
}

/// `left <= right`
pub fn at_most(m: &mut Machine, left: Int, right: Int) -> bool {
    m.int_value(left) <= m.int_value(right)
}

/// The literal for `value`.
pub fn text(m: &mut Machine, value: &str) -> Text {
    m.text(value)
}

/// `left ++ right`
pub fn concatenate(m: &mut Machine, left: Text, right: Text) -> Text {
    let length = m.text_value(left).len() + m.text_value(right).len();
    m.fuel.spend(length);
    // The text is copied twice, and the table of names may have to double to hold it.
    let is_affordable = m.fuel.exhausted().is_none() && m.can_afford(4 * length);
    if left == Text::error() || right == Text::error() || !is_affordable {
        return Text::error();
    }
    let joined = [m.text_value(left), m.text_value(right)].concat();
    m.text(&joined)
}

/// `sub <: sup`
#[inline]
pub fn subtype<V: Value>(m: &mut Machine, sub: V, sup: V) -> Outcome<()> {
    subtype::subtype(m, sub.term(), sup.term()).map_err(|cause| m.failures.start(cause))
}

/// `join(one, other)`
pub fn join<V: Value>(m: &mut Machine, one: V, other: V) -> Outcome<V> {
    let bound = subtype::bound(m, one.term(), other.term(), Direction::Up);
    bound.map(V::from_term).map_err(|cause| m.failures.start(cause))
}

/// `meet(one, other)`
pub fn meet<V: Value>(m: &mut Machine, one: V, other: V) -> Outcome<V> {
    let bound = subtype::bound(m, one.term(), other.term(), Direction::Down);
    bound.map(V::from_term).map_err(|cause| m.failures.start(cause))
}
