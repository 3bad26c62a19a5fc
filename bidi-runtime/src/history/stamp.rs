//! Catching a handle that is another checker's, or that a rewind has freed.
//!
//! In a debug build, each typed handle that the user is given has a *stamp*: the era of what it stands for. The
//! user's API takes it back only if that era is in the checker's history. Rules never look at stamps.

use super::Era;
use crate::handle::{Fields, Id, Sort, Term, Value};
use crate::terms::Terms;

/// The number of an era, or zero for a handle that every checker takes. In a release build it has no size.
#[derive(Clone, Copy, Debug)]
pub struct Stamp(#[cfg(debug_assertions)] u32);

#[cfg(debug_assertions)]
impl Stamp {
    pub(crate) const NONE: Self = Self(0);

    fn of(era: Era) -> Self {
        u32::try_from(era.0).map_or(Self::NONE, Self)
    }

    #[inline]
    fn era(self) -> Option<Era> {
        if self.0 == 0 { None } else { Some(Era(self.0.into())) }
    }
}

#[cfg(not(debug_assertions))]
impl Stamp {
    pub(crate) const NONE: Self = Self();

    fn of(_: Era) -> Self {
        Self::NONE
    }

    #[inline(always)]
    fn era(self) -> Option<Era> {
        None
    }
}

/// A handle's stamp. A [`Term`] has no room for one.
pub trait Stamped {
    /// Its stamp.
    fn stamp(&self) -> Stamp;
    /// The same handle with `stamp`.
    #[must_use]
    fn stamped(self, stamp: Stamp) -> Self;
}

impl Terms {
    /// `value`, as the user is to get it.
    #[inline(always)]
    pub(crate) fn issue<V: Value>(&self, value: V) -> V {
        if cfg!(debug_assertions) {
            value.stamped(Stamp::of(self.history.era_of(value.term())))
        } else {
            value
        }
    }

    /// As [`Self::issue`], for a handle that has no type yet.
    #[inline(always)]
    pub(crate) fn issued<V: Value>(&self, term: Term) -> V {
        self.issue(V::from_term(term))
    }

    /// `value`, which the user has given. In a debug build it panics unless the handle is good here.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn accept<V: Value>(&self, value: V) -> V {
        if let Some(era) = value.stamp().era() {
            assert!(self.history.has(era), "this handle is from another checker, or a rewind has freed it");
        }
        value
    }

    /// The node of `value`, once that is [accepted](Self::accept). Its fields get its stamp.
    #[inline(always)]
    pub(crate) fn accept_node(&self, value: impl Value) -> Option<Fields<'_>> {
        self.node(self.accept(value).term()).map(|node| Fields(node.0, self.issue(value).stamp()))
    }

    /// `layer`, once each of its fields is [accepted](Self::accept).
    #[inline(always)]
    pub(crate) fn accept_fields<S: Sort>(&self, layer: S) -> S {
        if cfg!(debug_assertions) {
            layer.encode(|_, fields: &[Id<S>]| {
                fields.iter().for_each(|&field| _ = self.accept(field));
                Term::HOLE
            });
        }
        layer
    }
}
