//! `stlc` on a tree as a compiler keeps one: in an arena, with its spans in a side table.

use std::ops::Range;
use std::rc::Rc;

use bidi_runtime::{Allocate, NodeId, Resolve};

/// An index into [`Arena`].
#[derive(Clone, Copy)]
pub struct ExprId(u32);

/// A term.
#[allow(missing_docs, reason = "the forms are those of the spec")]
pub enum Expr {
    Var(String),
    Unit,
    Anno(ExprId, Rc<crate::baseline::idiomatic::Type>),
    Lam(String, ExprId),
    App(ExprId, ExprId),
}

/// The terms of a program, and their spans.
#[derive(Default)]
pub struct Arena(Vec<Expr>, Vec<Range<usize>>);

impl Resolve<ExprId> for Arena {
    type Target = Expr;

    fn resolve<'a>(&'a self, id: &'a ExprId) -> Option<&'a Expr> {
        self.0.get(id.0 as usize)
    }

    fn span(&self, id: &ExprId) -> Option<Range<usize>> {
        self.1.get(id.0 as usize).cloned()
    }

    fn node_id(&self, id: &ExprId) -> Option<NodeId> {
        Some(NodeId::new(id.0))
    }
}

impl Allocate<ExprId> for Arena {
    type Value = Expr;

    fn allocate(&mut self, expr: Expr, span: Option<Range<usize>>, _: Option<NodeId>) -> ExprId {
        self.0.push(expr);
        self.1.push(span.unwrap_or_default());
        ExprId(self.0.len() as u32 - 1)
    }
}

bidi_macros::bidi_rules! {
    language stlc_on_arena extends stlc;
    sort Type [mirrors crate::baseline::idiomatic::Type] [exports] += {}
    sort Expr [mirrors Expr] [within Arena] [exports Arena] += {}
}

/// The tree of `source`, and its root.
pub fn parse(source: &str) -> (Arena, ExprId) {
    let (mut checker, mut arena) = (stlc_on_arena::Checker::new(), Arena::default());
    let term = checker.parse(source).expect("the program parses");
    let root = checker.export_expr(&mut arena, term).expect("the tree can hold it");
    (arena, root)
}
