//! How generated code finds out what kind of type a field has, where a trait alone cannot.
//!
//! A string may be any `AsRef<str>`, or a wrapper around one, or anything that holds a `str`, and many types are
//! all three. Rust has no "try this implementation first", but a method call does try fewer dereferences first. So
//! `(&&&Probe::of(field)).text()` finds the first of the three `text` methods below whose bound holds.

use std::marker::PhantomData;

use super::wrapper::{Holds, Wrapper};

/// A field. `Other` and `Within` are for [`kinds::HoldsOther`].
pub struct Probe<'a, F: ?Sized, Other = (), Within: ?Sized = ()>(&'a F, PhantomData<fn(&Other, &Within)>);

impl<'a, F: ?Sized> Probe<'a, F> {
    /// A field that should be a string.
    #[inline(always)]
    pub fn of(field: &'a F) -> Self {
        Self(field, PhantomData)
    }

    /// A field that should be a list, in a form that also has a node of the type `Other`.
    #[inline(always)]
    pub fn beside<Other, Within: ?Sized>(field: &'a F, _: &Within) -> Probe<'a, F, Other, Within> {
        Probe(field, PhantomData)
    }
}

#[allow(missing_docs, reason = "the module's own comment explains these")]
pub mod kinds {
    use super::{Holds, NoList, Probe, Wrapper};

    pub trait IsText<'a> {
        fn text(&self) -> &'a str;
    }

    impl<'a, F: ?Sized + AsRef<str>> IsText<'a> for &&Probe<'a, F> {
        #[inline(always)]
        fn text(&self) -> &'a str {
            self.0.as_ref()
        }
    }

    pub trait WrapsText<'a> {
        fn text(&self) -> &'a str;
    }

    impl<'a, F: Wrapper<Inner: AsRef<str>>> WrapsText<'a> for &Probe<'a, F> {
        #[inline(always)]
        fn text(&self) -> &'a str {
            self.0.inner().as_ref()
        }
    }

    pub trait MayHoldText<'a, F: ?Sized> {
        fn text(&self) -> &'a F;
    }

    impl<'a, F: ?Sized> MayHoldText<'a, F> for Probe<'a, F> {
        #[inline(always)]
        fn text(&self) -> &'a F {
            self.0
        }
    }

    /// The spec's fields are in the wrong order: this one holds the string that another should.
    pub trait HoldsText<F: ?Sized> {
        fn list(&self) -> NoList<F> {
            NoList(std::marker::PhantomData)
        }
    }

    impl<F: ?Sized + AsRef<str>, Other, Within: ?Sized> HoldsText<F> for &&Probe<'_, F, Other, Within> {}

    /// Likewise, this one holds the node that another should.
    pub trait HoldsOther<F: ?Sized, Layers> {
        fn list(&self) -> NoList<F> {
            NoList(std::marker::PhantomData)
        }
    }

    impl<F: Holds<Other, Layers, Within>, Other, Layers, Within: ?Sized> HoldsOther<F, Layers>
        for &Probe<'_, F, Other, Within>
    {
    }

    pub trait MayBeList<'a, F: ?Sized> {
        fn list(&self) -> &'a F;
    }

    impl<'a, F: ?Sized, Other, Within: ?Sized> MayBeList<'a, F> for Probe<'a, F, Other, Within> {
        #[inline(always)]
        fn list(&self) -> &'a F {
            self.0
        }
    }
}

/// A field that is plainly no list. Generated code refuses it in the spec's words.
pub struct NoList<F: ?Sized>(PhantomData<F>);

impl<F: ?Sized> NoList<F> {
    /// Spares the user rustc's own message about a missing method.
    pub fn iter<T>(&self) -> std::iter::Empty<T> {
        std::iter::empty()
    }
}
