//! Nodes in a `Vec`, with their spans in a side table and their names in an interner.

use std::ops::Range;

use bidi_runtime::{Allocate, Code, NodeId, Resolve, Verdict};
use lasso::{Rodeo, Spur};

use crate::{Findings, Ty, assert_agrees_with_text, shown};

#[derive(Clone, Copy)]
struct ExprId(u32);

enum Expr {
    Var(Spur),
    Number(i64),
    Anno(ExprId, Ty),
    Lam(Spur, ExprId),
    Let(Spur, ExprId, ExprId),
    Add(ExprId, ExprId),
    App(ExprId, ExprId),
    Tuple(Vec<ExprId>),
    Missing,
}

#[derive(Default)]
struct Arena {
    exprs: Vec<Expr>,
    /// It is shorter than `exprs` in the tests of a tree that has no spans.
    spans: Vec<Range<usize>>,
    names: Rodeo,
}

const FILE: u32 = 7;

impl Arena {
    fn push(&mut self, expr: Expr) -> ExprId {
        self.exprs.push(expr);
        ExprId(self.exprs.len() as u32 - 1)
    }
}

impl Resolve<ExprId> for Arena {
    type Target = Expr;

    fn resolve<'a>(&'a self, id: &'a ExprId) -> Option<&'a Expr> {
        self.exprs.get(id.0 as usize)
    }

    fn span(&self, id: &ExprId) -> Option<Range<usize>> {
        self.spans.get(id.0 as usize).cloned()
    }

    fn node_id(&self, id: &ExprId) -> Option<NodeId> {
        Some(NodeId::new(id.0).in_file(FILE))
    }
}

impl Resolve<Spur> for Arena {
    type Target = str;

    fn resolve<'a>(&'a self, symbol: &'a Spur) -> Option<&'a str> {
        self.names.try_resolve(symbol)
    }
}

impl Allocate<ExprId> for Arena {
    type Value = Expr;

    fn allocate(&mut self, expr: Expr, span: Option<Range<usize>>, _: Option<NodeId>) -> ExprId {
        self.spans.extend(span);
        self.push(expr)
    }
}

impl Allocate<Spur> for Arena {
    type Value = String;

    fn allocate(&mut self, text: String, _: Option<Range<usize>>, _: Option<NodeId>) -> Spur {
        self.names.get_or_intern(text)
    }
}

bidi_macros::bidi_rules! {
    language indexed extends "calc.bidi";
    sort Type [mirrors Ty] [exports] += {}
    sort Expr [mirrors Expr] [within Arena] [exports Arena] [unknown Missing] += {}
}

fn parse(source: &str) -> (Arena, ExprId) {
    let (mut checker, mut arena) = (indexed::Checker::new(), Arena::default());
    let term = checker.parse(source).unwrap();
    let root = checker.export_expr(&mut arena, term).unwrap();
    (arena, root)
}

#[test]
fn it_agrees_with_text_and_each_id_is_that_of_its_span() {
    for is_copied in [false, true] {
        assert_agrees_with_text(|source| {
            let ((arena, root), mut checker) = (parse(source), indexed::Checker::new());
            checker.keep_results(true);
            checker.record_derivations(is_copied);
            let (verdict, table) = (checker.main(&arena, &root), checker.node_types::<indexed::Type>());
            let problems = verdict.as_ref().err().into_iter().flat_map(|error| error.problems());
            let mut places: Vec<_> = table.entries().iter().map(|entry| (entry.node, entry.span)).collect();
            places.extend(problems.flat_map(|own| [(own.node, own.span), (own.origin_node, own.origin)]));
            for (node, span) in places {
                let own = node.map(|node| (node.file, arena.spans[node.index as usize].clone()));
                assert_eq!(own, span.map(|span| (FILE, span.range())), "{source}");
            }
            Findings::new(verdict, shown(&mut checker, &table))
        });
    }
}

#[test]
fn a_tree_with_no_spans_has_its_errors_and_types_by_id() {
    let ((mut arena, root), mut checker) = (parse("{nope, 1 + {}}"), indexed::Checker::new());
    arena.spans.clear();
    checker.keep_results(true);
    let error = checker.main(&arena, &root).unwrap_err();
    let problems: Vec<_> =
        error.problems().iter().map(|own| (own.code, own.node.unwrap().index, own.span)).collect();
    assert_eq!(problems, [(Code::Unbound, 0, None), (Code::Mismatch, 2, None)]);
    let sum = checker.node_types().get(NodeId::new(3).in_file(FILE)).unwrap();
    assert_eq!(checker.export_type(&mut arena, sum), Ok(Ty::Int));
}

#[test]
fn a_cycle_or_a_dangling_key_is_a_syntax_error() {
    let message = |arena: &Arena, root| {
        let error = indexed::Checker::new().main(arena, &ExprId(root)).unwrap_err();
        assert_eq!(error.verdict(), Verdict::SyntaxError);
        error.to_string()
    };
    for length in [1, 2, 3, 100, 1001] {
        let exprs = (1..=length).map(|next| Expr::Tuple(vec![ExprId(next % length)])).collect();
        assert_eq!(
            message(&Arena { exprs, ..Arena::default() }, 0),
            "this node of the tree is inside itself"
        );
    }
    let exprs = vec![Expr::Number(1), Expr::Add(ExprId(0), ExprId(9)), Expr::Var(Spur::default())];
    let arena = Arena { exprs, ..Arena::default() };
    assert_eq!(message(&arena, 1), "the tree has nothing for the field `e2` of `Add`");
    assert_eq!(message(&arena, 2), "the tree has nothing for the field `x` of `Var`");
    assert_eq!(message(&arena, 3), "the key of the tree's root leads to nothing");
}

#[test]
fn a_tree_may_be_100_000_deep_or_share_its_nodes() {
    let grown = |levels, node: fn(ExprId) -> Expr| {
        let mut arena = Arena::default();
        let first = arena.push(Expr::Number(1));
        let root = (0..levels).fold(first, |inner, _| arena.push(node(inner)));
        let (mut checker, mut limits) = (indexed::Checker::new(), bidi_runtime::Limits::default());
        limits.steps = Some(1_000_000);
        checker.set_limits(limits);
        checker.main(&arena, &root).map(|output| output.to_string()).map_err(|error| error.verdict())
    };
    assert_eq!(grown(100_000, |inner| Expr::Add(inner, ExprId(0))).as_deref(), Ok("int"));
    assert_eq!(grown(100, |inner| Expr::Add(inner, inner)), Err(Verdict::Limit));
}

#[test]
fn a_missing_node_is_no_error_of_its_own_and_is_not_accepted() {
    let codes = |source| {
        let (mut arena, root) = parse(source);
        arena.exprs[0] = Expr::Missing;
        let error = indexed::Checker::new().main(&arena, &root).unwrap_err();
        error.problems().iter().map(|problem| problem.code).collect::<Vec<_>>()
    };
    assert_eq!(codes("0"), [Code::Consequence]);
    assert_eq!(codes("let f = 0 in f 1 + 2"), [Code::Consequence]);
    assert_eq!(codes("0 + nope"), [Code::Unbound]);
}
