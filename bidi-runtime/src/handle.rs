//! Handles to what a [`Machine`](crate::Machine) holds. Each means something only to the machine that made it.
//! It is four bytes, and in a debug build a typed one also has a [`Stamp`].

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use bidi_notation::{FormId, SortId};

use crate::history::{Stamp, Stamped};
use crate::language::{FORM_BITS, MAX_FIELDS};
use crate::terms::Terms;

/// A handle of any kind. The top bits say which: a node of the store, a context or a name.
///
/// `==` compares handles; [`Terms::equal`](crate::Terms::equal) compares what they stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(pub(crate) u32);

impl Term {
    pub(crate) const ERROR: Self = Self(0);
    pub(crate) const HOLE: Self = Self(1);
    pub(crate) const NAME: u32 = 1 << 31;
    /// With [`Self::NAME`], an existential; without it, a context.
    pub(crate) const SECOND: u32 = 1 << 30;
    /// With [`Self::NAME`], a name that no text can spell.
    pub(crate) const FRESH: u32 = 1 << 29;

    #[inline]
    pub(crate) fn is_node(self) -> bool {
        self.0 < Self::SECOND
    }

    #[inline]
    pub(crate) fn as_name(self) -> Option<Name> {
        if self.0 >= Self::NAME { Some(Name::from_term(self)) } else { None }
    }

    #[inline]
    pub(crate) fn as_context(self) -> Option<Context<Term>> {
        if (Self::SECOND..Self::NAME).contains(&self.0) { Some(Context::from_term(self)) } else { None }
    }
}

/// A typed handle. Only this crate implements it.
pub trait Value: Copy + Stamped {
    /// Forgets the type.
    fn term(self) -> Term;

    /// Gives a handle this type, unchecked.
    #[doc(hidden)]
    fn from_term(term: Term) -> Self;

    /// What stands for a result that an earlier error left unknown.
    #[doc(hidden)]
    #[inline]
    fn error() -> Self {
        Self::from_term(Term::ERROR)
    }

    /// What stands for an `out` part that is yet to be produced.
    #[inline]
    fn hole() -> Self {
        Self::from_term(Term::HOLE)
    }
}

impl Value for Term {
    #[inline]
    fn term(self) -> Term {
        self
    }

    #[inline]
    fn from_term(term: Term) -> Self {
        term
    }
}

impl Stamped for Term {
    #[inline(always)]
    fn stamp(&self) -> Stamp {
        Stamp::NONE
    }

    #[inline(always)]
    fn stamped(self, _: Stamp) -> Self {
        self
    }
}

/// The same handle with another type, unchecked.
#[inline(always)]
pub fn recast<W: Value>(value: impl Value) -> W {
    W::from_term(value.term()).stamped(value.stamp())
}

macro_rules! handle {
    ($(#[$meta:meta])* $name:ident $(<$of:ident>)?) => {
        $(#[$meta])*
        pub struct $name$(<$of>)?(Term, Stamp $(, PhantomData<fn() -> $of>)?);

        impl$(<$of>)? Stamped for $name$(<$of>)? {
            #[inline(always)]
            fn stamp(&self) -> Stamp {
                self.1
            }

            #[inline(always)]
            fn stamped(mut self, stamp: Stamp) -> Self {
                self.1 = stamp;
                self
            }
        }

        impl$(<$of>)? Value for $name$(<$of>)? {
            #[inline]
            fn term(self) -> Term {
                self.0
            }

            #[inline]
            fn from_term(term: Term) -> Self {
                Self(term, Stamp::NONE $(, PhantomData::<fn() -> $of>)?)
            }
        }

        impl$(<$of>)? Copy for $name$(<$of>)? {}

        impl$(<$of>)? Clone for $name$(<$of>)? {
            #[inline]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl$(<$of>)? Eq for $name$(<$of>)? {}

        impl$(<$of>)? PartialEq for $name$(<$of>)? {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl$(<$of>)? Hash for $name$(<$of>)? {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.hash(state);
            }
        }

        impl$(<$of>)? fmt::Debug for $name$(<$of>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({:#x})", stringify!($name), self.0.0)
            }
        }
    };
}

handle!(
    /// A term of the sort `S`. [`Terms::get`](crate::Terms::get) opens it and [`Terms::add`](crate::Terms::add) makes one.
    Id<S>
);
handle!(
    /// An identifier. Two names are equal exactly when their handles are.
    Name
);
handle!(
    /// An integer literal.
    Int
);
handle!(
    /// A string literal.
    Text
);
handle!(
    /// A list, an optional or a label map, whose elements are `V`s.
    List<V>
);
handle!(
    /// An ordered context, whose entries are `V`s.
    Context<V>
);
handle!(
    /// A value of an external sort. [`Terms::external`](crate::Terms::external) makes one and [`Terms::external_value`](crate::Terms::external_value) reads it.
    External<T>
);
handle!(
    /// Where an entry stands in a context.
    Place
);

impl Name {
    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0.0 & (Term::FRESH - 1)) as usize
    }

    /// Whether it is written with a hat.
    #[inline]
    pub fn is_existential(self) -> bool {
        self.0.0 & Term::SECOND != 0
    }

    #[inline]
    pub(crate) fn is_fresh(self) -> bool {
        self.0.0 & Term::FRESH != 0
    }
}

/// A header and as many fields as any form has.
pub(crate) const NODE: usize = 1 + MAX_FIELDS;

/// The fields of a node, as [`Encoded::decode`] reads them, and the stamp that they get.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a>(pub(crate) &'a [u32; NODE], pub(crate) Stamp);

impl Fields<'_> {
    /// The field at `index`.
    #[inline(always)]
    pub fn get<V: Value>(self, index: usize) -> V {
        V::from_term(Term(self.0[1 + index])).stamped(self.1)
    }

    #[inline(always)]
    pub(crate) fn form(self) -> FormId {
        FormId(self.0[0] & FORM_BITS)
    }
}

/// The Rust enum of a sort. `bidi_rules!` implements this.
pub trait Sort: Encoded {}

/// How the enum of a sort is stored as a node.
pub trait Encoded: Copy {
    /// The sort's row in the language's tables.
    const ID: SortId;
    /// The value with this form and these fields, unless the form is another sort's.
    fn decode(form: FormId, fields: Fields<'_>) -> Option<Self>;
    /// Passes its form and fields to `store`.
    fn encode<V: Value>(self, store: impl FnOnce(FormId, &[V]) -> Term) -> Term;
}

/// Any number of handles.
pub trait Values {
    /// Appends them to `terms`.
    fn append_to(&self, terms: &mut Vec<Term>);

    /// The one at `index`.
    fn at(&self, index: usize) -> Term {
        self.to_terms()[index]
    }

    /// Them, untyped.
    fn to_terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        self.append_to(&mut terms);
        terms
    }
}

/// A handle, or a tuple of handles: the inputs or the outputs of a judgment.
pub trait Tuple: Values + Copy {
    /// Gives the first of `terms` these types, unchecked.
    fn from_terms(terms: &[Term]) -> Self;
    /// The same handles, as the user is to get them.
    #[must_use]
    fn issued(self, terms: &Terms) -> Self;
    /// Panics in a debug build unless each handle is good in `terms`.
    fn vet(self, terms: &Terms);
}

impl<V: Value> Values for V {
    fn append_to(&self, terms: &mut Vec<Term>) {
        terms.push(self.term());
    }

    #[inline]
    fn at(&self, _: usize) -> Term {
        self.term()
    }
}

impl<V: Value> Tuple for V {
    fn from_terms(terms: &[Term]) -> Self {
        V::from_term(terms[0])
    }

    fn issued(self, terms: &Terms) -> Self {
        terms.issue(self)
    }

    fn vet(self, terms: &Terms) {
        terms.accept(self);
    }
}

impl Values for &[Term] {
    fn append_to(&self, terms: &mut Vec<Term>) {
        terms.extend_from_slice(self);
    }

    fn at(&self, index: usize) -> Term {
        self[index]
    }
}

impl Values for () {
    fn append_to(&self, _: &mut Vec<Term>) {}
}

impl Tuple for () {
    fn from_terms(_: &[Term]) {}

    fn issued(self, _: &Terms) {}

    fn vet(self, _: &Terms) {}
}

macro_rules! tuples {
    ([$($done:ident $at:tt)*]) => {};
    ([$($done:ident $at:tt)*] $next:ident $index:tt $($rest:tt)*) => {
        impl<$($done: Value,)* $next: Value> Values for ($($done,)* $next) {
            fn append_to(&self, terms: &mut Vec<Term>) {
                terms.extend([$(self.$at.term(),)* self.$index.term()]);
            }

            #[inline]
            fn at(&self, index: usize) -> Term {
                [$(self.$at.term(),)* self.$index.term()][index]
            }
        }

        impl<$($done: Value,)* $next: Value> Tuple for ($($done,)* $next) {
            fn from_terms(terms: &[Term]) -> Self {
                ($($done::from_term(terms[$at]),)* $next::from_term(terms[$index]))
            }

            fn issued(self, terms: &Terms) -> Self {
                ($(terms.issue(self.$at),)* terms.issue(self.$index))
            }

            fn vet(self, terms: &Terms) {
                $(terms.accept(self.$at);)*
                terms.accept(self.$index);
            }
        }

        tuples!([$($done $at)* $next $index] $($rest)*);
    };
}

tuples!([A 0] B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);
