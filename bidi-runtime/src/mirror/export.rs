//! A term as a value of the caller's own types.
//!
//! Generated code has a function for each sort that `[exports]`, which builds the variant for a form. It leaves the
//! layers around each field to [`Builds`], the opposite of [`Holds`](super::Holds): for a field of type
//! `Box<(Expr, Range<usize>)>`, the `Expr` is paired with its span and then boxed.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use bidi_notation::{Span, Viewer};

use super::wrapper::Wrapper;
use crate::error::Error;
use crate::handle::{External, Id, Int, List, Name, Sort, Term, Text, Value};
use crate::limits::Limit;
use crate::store::Store;
use crate::terms::{ExternalValue, Locus, NodeId, Terms};
use crate::text::Spelt;

/// A [`Wrapper`] that an export can make. `Box`, `Rc`, `Arc` and `(T, Range<usize>)` are.
pub trait Wrap: Wrapper<Inner: Sized> {
    /// The wrapper around `inner`. A node that stands nowhere itself has the span and id of the nearest one around
    /// it that does.
    fn wrap(inner: Self::Inner, span: Option<Range<usize>>, id: Option<NodeId>) -> Self;
}

/// What an export goes into, as it makes one kind of `Key`: an index into an arena, or an interned symbol.
pub trait Allocate<Key> {
    /// What a key stands for: a node, or `String` for a symbol.
    type Value;

    /// Keeps `value`, and gives its key. The span and the id are as for [`Wrap::wrap`].
    fn allocate(&mut self, value: Self::Value, span: Option<Range<usize>>, id: Option<NodeId>) -> Key;
}

macro_rules! pointers {
    ($($pointer:ident)*) => {$(
        impl<T> Wrap for $pointer<T> {
            fn wrap(inner: T, _: Option<Range<usize>>, _: Option<NodeId>) -> Self {
                Self::new(inner)
            }
        }
    )*};
}

pointers!(Box Rc Arc);

impl<T> Wrap for (T, Range<usize>) {
    fn wrap(inner: T, span: Option<Range<usize>>, _: Option<NodeId>) -> Self {
        (inner, span.unwrap_or_default())
    }
}

/// A `T` inside any number of [`Wrap`]s, and of keys that `Destination` [`Allocate`]s. `Layers` lists them, and is
/// always inferred.
#[diagnostic::on_unimplemented(
    message = "an export cannot make a `{Self}` from a `{T}`",
    note = "a field may be inside `Box`, `Rc`, `Arc`, a type that implements `bidi_runtime::Wrap`, or an `Allocate`d key"
)]
pub trait Builds<T, Layers, Destination = ()> {
    #[doc(hidden)]
    fn build(made: Made<T>, destination: &mut Destination) -> Self;
}

/// A value that an export has made, and where it stands.
pub struct Made<T>(T, Locus);

impl<T> Made<T> {
    /// The value, with no layers around it.
    pub fn into_value(self) -> T {
        self.0
    }
}

/// The text of a name or a string, which any type that is `From<&str>` can take.
pub struct Spelling(String);

impl<T, Destination> Builds<T, (), Destination> for T {
    fn build(made: Made<T>, _: &mut Destination) -> Self {
        made.0
    }
}

#[diagnostic::do_not_recommend]
impl<S: for<'a> From<&'a str>, Destination> Builds<Spelling, Spelling, Destination> for S {
    fn build(made: Made<Spelling>, _: &mut Destination) -> Self {
        Self::from(&made.0.0)
    }
}

#[diagnostic::do_not_recommend]
impl<Destination> Builds<Spelling, String, Destination> for Cow<'_, str> {
    fn build(made: Made<Spelling>, _: &mut Destination) -> Self {
        Self::Owned(made.0.0)
    }
}

#[diagnostic::do_not_recommend]
impl<T, Layers, Destination, W> Builds<T, (Layers,), Destination> for W
where
    W: Wrap<Inner: Builds<T, Layers, Destination>>,
{
    fn build(made: Made<T>, destination: &mut Destination) -> Self {
        let Locus { span, node } = made.1;
        Self::wrap(Builds::build(made, destination), span.map(Span::range), node)
    }
}

#[diagnostic::do_not_recommend]
impl<T, Layers, Destination, Key> Builds<T, [Layers; 1], Destination> for Key
where
    Destination: Allocate<Key, Value: Builds<T, Layers, Destination>>,
{
    fn build(made: Made<T>, destination: &mut Destination) -> Self {
        let (Locus { span, node }, value) = (made.1, Builds::build(made, destination));
        destination.allocate(value, span.map(Span::range), node)
    }
}

/// The variant for an unknown `T`: one with no fields, or the constructor of one whose field has a default.
#[diagnostic::on_unimplemented(
    message = "an export cannot make the `[unknown ...]` variant of `{T}`",
    note = "it must have no fields, or one that implements `Default`"
)]
pub trait UnknownVariant<T, Field> {
    /// The value.
    fn value(self) -> T;
}

impl<T> UnknownVariant<T, ()> for T {
    fn value(self) -> T {
        self
    }
}

impl<T, Field: Default, F: FnOnce(Field) -> T> UnknownVariant<T, (Field,)> for F {
    fn value(self) -> T {
        self(Field::default())
    }
}

/// One export.
pub struct Exporter<'a, Destination> {
    terms: &'a Terms,
    /// Two different names may have one text, so they are spelt as the printer would spell them.
    spelt: Spelt<'a>,
    /// What keys are made in.
    pub destination: &'a mut Destination,
    /// The node that is being built, and where it stands.
    current: (Term, Locus),
}

/// Runs `build` on an exporter for `root`.
pub(crate) fn export<Destination, T>(
    store: &mut Store,
    root: Term,
    destination: &mut Destination,
    build: impl FnOnce(&mut Exporter<'_, Destination>) -> Result<T, Error>,
) -> Result<T, Error> {
    // A shared subterm is built each time, so count before building.
    if store.has_more_leaves(root, store.limits.size / 4) {
        return Err(Error::limit(Limit::Size));
    }
    let exported = Terms::within_limits(store, |store| {
        let spelt = Spelt::new(store, Default::default(), &[root]);
        build(&mut Exporter { terms: store, spelt, destination, current: (root, Locus::default()) })
    });
    exported.map_err(Error::limit)?
}

impl<Destination> Exporter<'_, Destination> {
    /// What `build` makes of the outermost layer of `id`, which is `None` for an unknown.
    pub fn node<S: Sort, T>(
        &mut self,
        id: Id<S>,
        build: impl FnOnce(&mut Self, Option<S>) -> Result<T, Error>,
    ) -> Result<Made<T>, Error> {
        let (room, outer) = (self.terms.room().ok_or_else(|| Error::limit(Limit::Memory))?, self.current);
        let locus = self.terms.locus(id.term()).or(outer.1);
        self.current = (id.term(), locus);
        let value = room.run(|| build(self, self.terms.view(id)))?;
        self.current = outer;
        Ok(Made(value, locus))
    }

    /// What `build` makes of the field at `index` of the current node, under the binders that it has there.
    pub fn field<T>(
        &mut self,
        index: usize,
        build: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let node = self.current.0;
        self.spelt.enter(node, index);
        let value = build(self);
        self.spelt.leave(node, index);
        value
    }

    /// What `build` makes of each element of a list.
    pub fn list<V: Value, T>(
        &mut self,
        list: List<V>,
        mut build: impl FnMut(&mut Self, V) -> Result<T, Error>,
    ) -> Result<std::vec::IntoIter<T>, Error> {
        let terms = self.terms;
        let elements = terms.elements(self.known(list)?).map(|element| build(self, element));
        Ok(elements.collect::<Result<Vec<T>, Error>>()?.into_iter())
    }

    /// `value`, as a part of the current node.
    pub fn part<T>(&self, value: T) -> Made<T> {
        Made(value, self.current.1)
    }

    /// The span of the current node, or an empty one.
    pub fn span(&self) -> Range<usize> {
        self.current.1.span.unwrap_or_default().range()
    }

    /// How `name` is spelt here.
    pub fn name(&self, name: Name) -> Result<Made<Spelling>, Error> {
        Ok(self.part(Spelling(self.spelt.text(self.known(name)?).to_owned())))
    }

    /// The value of a string literal.
    pub fn text(&self, text: Text) -> Result<Made<Spelling>, Error> {
        Ok(self.part(Spelling(self.terms.text_value(self.known(text)?).to_owned())))
    }

    /// The value of an integer literal, as the caller's type of integer.
    pub fn int<I: TryFrom<i64>>(&self, int: Int) -> Result<I, Error> {
        let value = self.terms.int_value(self.known(int)?);
        I::try_from(value)
            .map_err(|_| self.refuse(&format!("{value} does not fit in the field that is to hold it")))
    }

    /// The value of an external sort.
    pub fn external<E: ExternalValue + Clone>(&self, value: External<E>) -> Result<E, Error> {
        Ok(self.terms.external_value(self.known(value)?).clone())
    }

    /// The error for a form that the caller's type cannot hold.
    pub fn refuse(&self, message: &str) -> Error {
        Error::malformed(message.to_owned()).or_at(self.current.1)
    }

    /// The error for a part that an earlier error left unknown.
    pub fn unknown(&self) -> Error {
        Error::consequence().or_at(self.current.1)
    }

    fn known<V: Value>(&self, value: V) -> Result<V, Error> {
        if [Terms::ERROR, Terms::HOLE].contains(&value.term()) { Err(self.unknown()) } else { Ok(value) }
    }
}
