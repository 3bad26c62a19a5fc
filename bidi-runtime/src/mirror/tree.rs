//! What generated code says of the caller's types.

use bidi_notation::{FormId, SortId};

use super::loan::Address;
use super::wrapper::Held;
use crate::terms::{ExternalValue, Locus};

/// A node of any of the types that one spec mirrors, with what it is read within.
pub trait Tree: Clone {
    /// The form that its variant stands for, or `None` if that stands for an unknown.
    fn form(&self) -> Option<FormId>;
    /// Where the value is, unless it is one of many clones.
    fn address(&self) -> Option<usize>;
    /// The span and the id that the value itself holds.
    fn locus(&self) -> Locus;
    /// Shows `reader` each of the form's fields, in order.
    fn read(&self, reader: &mut impl Reader<Self>);
}

/// Receives the fields of a node.
#[allow(missing_docs, reason = "each method takes a field of the kind in its name")]
pub trait Reader<T: Tree>: Sized {
    fn visit_node(&mut self, node: Node<T>);
    fn name(&mut self, sort: SortId, text: &str);
    fn text(&mut self, text: &str);
    /// `None` if it does not fit.
    fn int(&mut self, value: Option<i64>);
    fn external<E: ExternalValue + Clone>(&mut self, value: &E);
    fn list<I>(&mut self, sort: SortId, items: impl Iterator<Item = I>, element: impl FnMut(&mut Self, I));
    fn row(&mut self, form: FormId, fields: impl FnOnce(&mut Self));
    /// The tree lacks the field that these words name.
    fn missing(&mut self, field: &'static str);

    /// The key of a row of a label map.
    #[inline]
    fn label(&mut self, sort: SortId, text: &str) {
        self.name(sort, text);
    }

    #[inline]
    fn node<'t, Source>(&mut self, wrap: impl FnOnce(&'t Source) -> T, held: Held<'t, Source>) {
        self.visit_node(Node::new(held, wrap));
    }
}

/// A node of the caller's tree, with what its wrappers said of it.
#[derive(Clone, Debug)]
pub struct Node<T> {
    pub(super) tree: T,
    pub(super) form: FormId,
    pub(super) locus: Locus,
    pub(super) is_shared: bool,
}

impl<T: Tree> Node<T> {
    #[inline]
    pub(super) fn new<'t, Source>(held: Held<'t, Source>, wrap: impl FnOnce(&'t Source) -> T) -> Self {
        let tree = wrap(held.value);
        let form = tree.form().unwrap_or(crate::terms::builtin::ERROR);
        Self { form, locus: tree.locus().or(held.locus), is_shared: held.is_shared, tree }
    }

    /// What tells it from every other node, if anything does. A clone has no address, and an equal span or id is
    /// no proof.
    #[inline]
    pub(super) fn address(&self) -> Option<Address> {
        Some((self.tree.address()?, self.form))
    }
}
