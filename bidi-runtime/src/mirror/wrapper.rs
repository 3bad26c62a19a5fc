//! What the caller's syntax tree may have around a node: pointers and spans.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// A layer around a node of the caller's syntax tree. Implement it for a type that pairs a node with its
/// span; references, `Box`, `Rc`, `Arc`, `Cow` and `(T, Range<usize>)` have it already.
pub trait Wrapper {
    /// What it holds.
    type Inner: ?Sized;

    /// What it holds.
    fn inner(&self) -> &Self::Inner;

    /// The bytes of the source that it covers, if it knows.
    fn span(&self) -> Option<Range<usize>> {
        None
    }

    /// Whether the tree may hold the same node in other places too. Such a node is copied only once.
    fn is_shared(&self) -> bool {
        false
    }
}

macro_rules! pointers {
    ($($pointer:ty: $is_shared:expr;)*) => {$(
        impl<T: ?Sized> Wrapper for $pointer {
            type Inner = T;

            fn inner(&self) -> &T {
                self
            }

            fn is_shared(&self) -> bool {
                $is_shared(self)
            }
        }
    )*};
}

pointers! {
    Box<T>: |_| false;
    Rc<T>: |own| Rc::strong_count(own) > 1;
    Arc<T>: |own| Arc::strong_count(own) > 1;
    &T: |_| true;
}

impl<T: ?Sized + ToOwned> Wrapper for Cow<'_, T> {
    type Inner = T;

    fn inner(&self) -> &T {
        self
    }
}

impl Wrapper for String {
    type Inner = str;

    fn inner(&self) -> &str {
        self
    }
}

impl<T> Wrapper for (T, Range<usize>) {
    type Inner = T;

    fn inner(&self) -> &T {
        &self.0
    }

    fn span(&self) -> Option<Range<usize>> {
        Some(self.1.clone())
    }
}

/// A `T` inside any number of [`Wrapper`]s. `Layers` counts them, and is always inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not hold a `{T}`",
    label = "the spec has a field of that type here",
    note = "a field may be inside `Box`, `Rc`, `Arc`, or a type that implements `bidi_runtime::Wrapper`"
)]
pub trait Holds<T: ?Sized, Layers> {
    #[doc(hidden)]
    fn held(&self) -> Held<'_, T>;
}

/// A node, the innermost span around it, and whether a layer around it is shared.
pub type Held<'a, T> = (&'a T, Option<Range<usize>>, bool);

impl<T: ?Sized> Holds<T, ()> for T {
    fn held(&self) -> Held<'_, T> {
        (self, None, false)
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized, Layers, W: Wrapper<Inner: Holds<T, Layers>>> Holds<T, (Layers,)> for W {
    fn held(&self) -> Held<'_, T> {
        let (inner, span, is_shared) = self.inner().held();
        (inner, span.or_else(|| self.span()), is_shared || self.is_shared())
    }
}
