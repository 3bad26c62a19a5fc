//! The caller's own syntax tree, and the rules' way into it.
//!
//! Rules match on the tree where it is, through a [`Piece`]. It is copied into the store only where a term
//! is needed: for a rule that compares it, keeps it or builds on it, and for a message.
//!
//! Generated code supplies one function, [`Tree::read`], which shows a node's fields to a [`Reader`]. There
//! are three: `survey` vets a tree before a run, `fields` takes one layer apart, and `copy` makes a term.

mod blame;
mod copy;
mod fields;
mod lists;
mod open;
mod piece;
mod survey;
mod tree;
mod wrapper;

use self::piece::Part;
pub use self::piece::Piece;
use self::tree::Node;
pub use self::tree::{Reader, Tree};
use self::wrapper::Held;
pub use self::wrapper::{Holds, Wrapper};
use crate::error::Error;
use crate::handle::{Id, Sort, Term, Value};
use crate::limits::Limit;
use crate::machine::Machine;
use crate::state::Copies;
use crate::terms::Terms;

/// A sort that `[mirrors ...]` a type of the caller's. `bidi_rules!` implements this.
pub trait Mirror<Source>: Sort {
    #[doc(hidden)]
    fn tree(source: &Source) -> impl Tree;
}

/// What a judgment takes where its sort `S` mirrors the caller's type `Source`: a reference to a `Source`,
/// inside any [`Wrapper`]s, or else an `Id<S>`. `Layers` is always inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a reference to a `{Source}` nor an `Id<{S}>`",
    note = "the tree may be inside `Box`, `Rc`, `Arc`, or a type that implements `bidi_runtime::Wrapper`"
)]
pub trait Input<S, Source, Layers> {
    #[doc(hidden)]
    fn given(&self) -> Result<Held<'_, Source>, Id<S>>;
}

impl<S, Source> Input<S, Source, ()> for Id<S> {
    fn given(&self) -> Result<Held<'_, Source>, Self> {
        Err(*self)
    }
}

#[diagnostic::do_not_recommend]
impl<S, Source, Layers, W: Holds<Source, Layers>> Input<S, Source, (Layers,)> for &W {
    fn given(&self) -> Result<Held<'_, Source>, Id<S>> {
        Ok(W::held(self))
    }
}

impl Terms {
    /// A copy of a node of the caller's syntax tree, with the caller's spans. A judgment needs none, as it
    /// takes the tree itself; this is for a context entry, a [`Program`](crate::Program), or a term to keep.
    pub fn import<S: Mirror<Source>, Source, Layers>(
        &mut self,
        source: &impl Holds<Source, Layers>,
    ) -> Result<Id<S>, Error> {
        self.import_node(Node::new(source.held(), S::tree)).map(Id::from_term)
    }

    fn import_node(&mut self, node: Node<impl Tree>) -> Result<Term, Error> {
        survey::survey(self, node, self.most_words(), Limit::Memory)?;
        let mut terms = self;
        Self::within_limits(&mut terms, |terms| copy::once(terms, &mut Copies::default(), node))
            .map_err(Error::limit)
    }
}

impl Machine {
    /// An input of the next run, for rules that match on it in place. `wrap` says which type it has.
    #[doc(hidden)]
    pub fn lend<'t, S, Source: 't, Layers, T: Tree>(
        &mut self,
        input: &'t impl Input<S, Source, Layers>,
        wrap: impl FnOnce(&'t Source) -> T,
    ) -> Result<Piece<T, Id<S>>, Error> {
        let node = match input.given() {
            Ok(held) => Node::new(held, wrap),
            Err(id) => return Ok(id.into()),
        };
        // A derivation outlives the run, and so cannot borrow.
        if self.recorder.is_on() {
            return self.terms.import_node(node).map(|term| Id::from_term(term).into());
        }
        let earlier = std::mem::take(&mut self.borrowed.words);
        self.borrowed.words = earlier + survey::survey(&mut self.terms, node, self.limits.size, Limit::Size)?;
        Ok(Piece::new(Part::node(node)))
    }

    /// An input of the next run, for rules that need a term.
    #[doc(hidden)]
    pub fn import_input<S: Mirror<Source>, Source, Layers>(
        &mut self,
        input: &impl Input<S, Source, Layers>,
    ) -> Result<Id<S>, Error> {
        match input.given() {
            Ok(held) => self.terms.import_node(Node::new(held, S::tree)).map(Id::from_term),
            Err(id) => Ok(id),
        }
    }
}
