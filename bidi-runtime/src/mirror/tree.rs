//! What generated code says of the caller's types.

use std::ops::Range;

use bidi_notation::{FormId, SortId, Span};

use super::loan::Address;
use super::wrapper::{Held, Holds};
use crate::terms::ExternalValue;

/// A reference to a value of any of the types that one spec mirrors.
pub trait Tree: Copy {
    /// The form that its variant stands for.
    fn form(self) -> FormId;

    /// Where the value is.
    fn address(self) -> usize;

    /// The span that the value itself holds.
    fn span(self) -> Option<Range<usize>>;

    /// Shows `reader` each of the form's fields, in order.
    fn read(self, reader: &mut impl Reader<Self>);
}

/// Receives the fields of a node.
#[allow(missing_docs, reason = "each method takes a field of the kind in its name")]
pub trait Reader<T: Tree>: Sized {
    fn visit_node(&mut self, node: Node<T>);
    fn visit_name(&mut self, sort: SortId, text: &str);
    fn visit_text(&mut self, text: &str);
    /// `None` if it does not fit.
    fn visit_int(&mut self, value: Option<i64>);
    fn external<E: ExternalValue + Clone>(&mut self, value: &E);
    fn list<I>(&mut self, sort: SortId, items: impl Iterator<Item = I>, element: impl FnMut(&mut Self, I));
    fn row(&mut self, form: FormId, fields: impl FnOnce(&mut Self));

    /// The key of a row of a label map.
    #[inline]
    fn visit_label(&mut self, sort: SortId, text: &str) {
        self.visit_name(sort, text);
    }

    #[inline]
    fn node<'t, Source: 't, Layers>(
        &mut self,
        wrap: impl FnOnce(&'t Source) -> T,
        field: &'t impl Holds<Source, Layers>,
    ) {
        self.visit_node(Node::new(field.held(), wrap));
    }

    #[inline]
    fn name<Layers>(&mut self, sort: SortId, field: &(impl Holds<str, Layers> + ?Sized)) {
        self.visit_name(sort, field.held().0);
    }

    #[inline]
    fn label<Layers>(&mut self, sort: SortId, field: &(impl Holds<str, Layers> + ?Sized)) {
        self.visit_label(sort, field.held().0);
    }

    #[inline]
    fn text<Layers>(&mut self, field: &(impl Holds<str, Layers> + ?Sized)) {
        self.visit_text(field.held().0);
    }

    #[inline]
    fn int(&mut self, field: &(impl Copy + TryInto<i64>)) {
        self.visit_int((*field).try_into().ok());
    }
}

/// A node of the caller's tree, with what its wrappers said of it.
#[derive(Clone, Copy, Debug)]
pub struct Node<T> {
    pub(super) tree: T,
    pub(super) form: FormId,
    pub(super) span: Option<Span>,
    pub(super) is_shared: bool,
}

impl<T: Tree> Node<T> {
    #[inline]
    pub(super) fn new<'t, Source>(held: Held<'t, Source>, wrap: impl FnOnce(&'t Source) -> T) -> Self {
        let (tree, span, is_shared) = (wrap(held.0), held.1, held.2);
        Self { tree, form: tree.form(), span: tree.span().or(span).map(Span::new), is_shared }
    }

    #[inline]
    pub(super) fn address(self) -> Address {
        (self.tree.address(), self.form, self.span)
    }
}
