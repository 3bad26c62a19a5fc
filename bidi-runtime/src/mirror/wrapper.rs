//! What the caller's syntax tree may have between a field and the node in it: pointers, spans, and indices.
//!
//! A field of type `Box<Spanned<ExprId>>` holds an `Expr` under three *layers*. The first two are [`Wrapper`]s,
//! which lead on by themselves. The third needs an arena, which [`Resolve`]s it. [`Holds`] finds that path at
//! compile time.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use bidi_notation::Span;

use crate::terms::{Locus, NodeId};

/// A layer around a node of the caller's syntax tree. Implement it for a type that pairs a node with its span or
/// its id; references, `Box`, `Rc`, `Arc`, `Cow` and `(T, Range<usize>)` have it already.
pub trait Wrapper {
    /// What it holds.
    type Inner: ?Sized;

    /// What it holds.
    fn inner(&self) -> &Self::Inner;

    /// The bytes of the source that it covers, if it knows.
    fn span(&self) -> Option<Range<usize>> {
        None
    }

    /// The id that errors and tables of results give the node, if it knows.
    fn node_id(&self) -> Option<NodeId> {
        None
    }

    /// Whether the tree may hold the same node in other places too. Such a node is copied only once.
    fn is_shared(&self) -> bool {
        false
    }
}

/// What a tree is read `[within]`, as it follows one kind of `Key`: an index into an arena, or an interned symbol.
pub trait Resolve<Key> {
    /// What a key leads to: a node, or `str` for a symbol.
    type Target: ?Sized;

    /// What `key` leads to. If that is nothing, the tree is refused.
    fn resolve<'a>(&'a self, key: &'a Key) -> Option<&'a Self::Target>;

    /// The bytes of the source that the node at `key` covers, if it knows.
    fn span(&self, _key: &Key) -> Option<Range<usize>> {
        None
    }

    /// The id that errors and tables of results give the node at `key`, if it knows.
    fn node_id(&self, _key: &Key) -> Option<NodeId> {
        None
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

/// A `T` inside any number of [`Wrapper`]s, and of keys that `Within` [`Resolve`]s. `Layers` lists them, and is
/// always inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not hold a `{T}`",
    label = "the spec has a field of that type here",
    note = "a field may be inside `Box`, `Rc`, `Arc`, or a type that implements `bidi_runtime::Wrapper`"
)]
pub trait Holds<T: ?Sized, Layers, Within: ?Sized = ()> {
    /// `None` if a key on the way leads to nothing.
    #[doc(hidden)]
    fn held<'a>(&'a self, within: &'a Within) -> Option<Held<'a, T>>;
}

/// A node, with what the layers around it say.
pub struct Held<'a, T: ?Sized> {
    /// The node.
    pub value: &'a T,
    /// The innermost span and the innermost id around it.
    pub locus: Locus,
    /// Whether the tree may hold it in other places too.
    pub is_shared: bool,
}

impl<T: ?Sized> Held<'_, T> {
    #[inline(always)]
    fn inside(
        self,
        span: impl FnOnce() -> Option<Range<usize>>,
        node: Option<NodeId>,
        is_shared: bool,
    ) -> Self {
        let span = self.locus.span.or_else(|| span().map(Span::new));
        let locus = Locus { span, node: self.locus.node.or(node) };
        Self { value: self.value, locus, is_shared: self.is_shared || is_shared }
    }
}

impl<T: ?Sized, Within: ?Sized> Holds<T, (), Within> for T {
    #[inline(always)]
    fn held<'a>(&'a self, _: &'a Within) -> Option<Held<'a, T>> {
        Some(Held { value: self, locus: Locus::default(), is_shared: false })
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized, Layers, Within: ?Sized, W> Holds<T, (Layers,), Within> for W
where
    W: Wrapper<Inner: Holds<T, Layers, Within>>,
{
    #[inline(always)]
    fn held<'a>(&'a self, within: &'a Within) -> Option<Held<'a, T>> {
        Some(self.inner().held(within)?.inside(|| self.span(), self.node_id(), self.is_shared()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized, Layers, Within: ?Sized, Key> Holds<T, [Layers; 1], Within> for Key
where
    Within: Resolve<Key, Target: Holds<T, Layers, Within>>,
{
    #[inline(always)]
    fn held<'a>(&'a self, within: &'a Within) -> Option<Held<'a, T>> {
        // Nothing stops two fields from having one key.
        Some(within.resolve(self)?.held(within)?.inside(|| within.span(self), within.node_id(self), true))
    }
}
