//! A rowan tree, whose nodes are handles that accessor methods make.

use std::ops::Range;

use rowan::{GreenNodeBuilder, SyntaxKind};

use crate::payloads::{self, Kind};
use crate::{Findings, Ty, assert_agrees_with_text, shown};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Calc {}

impl rowan::Language for Calc {
    type Kind = u16;

    fn kind_from_raw(raw: SyntaxKind) -> u16 {
        raw.0
    }

    fn kind_to_raw(kind: u16) -> SyntaxKind {
        SyntaxKind(kind)
    }
}

#[derive(Clone)]
struct Node(rowan::SyntaxNode<Calc>);

#[derive(Clone)]
enum Expr {
    Var(Node),
    Number(Node),
    Anno(Node),
    Lam(Node),
    Let(Node),
    Add(Node),
    App(Node),
    Tuple(Node),
}

/// A node's kind is the index of its variant here. One more is for the root and the text between nodes.
const VARIANTS: [fn(Node) -> Expr; 8] =
    [Expr::Var, Expr::Number, Expr::Anno, Expr::Lam, Expr::Let, Expr::Add, Expr::App, Expr::Tuple];
const TEXT: SyntaxKind = SyntaxKind(8);

impl Node {
    fn children(&self) -> impl Iterator<Item = Expr> {
        self.0.children().map(|node| VARIANTS[usize::from(node.kind())](Self(node)))
    }

    fn first(&self) -> Option<Expr> {
        self.children().next()
    }

    fn second(&self) -> Option<Expr> {
        self.children().nth(1)
    }

    fn name(&self) -> Option<String> {
        let text = self.0.first_token()?.text().to_owned();
        text.split(['(', ')', ' ', '.']).find(|word| !["", "fun", "let"].contains(word)).map(str::to_owned)
    }

    fn number(&self) -> Option<i64> {
        self.name()?.parse().ok()
    }

    fn ty(&self) -> Option<Ty> {
        let (token, mut checker) = (self.0.last_token()?, green::Checker::new());
        let ty = checker.parse(token.text().split_once(':')?.1.strip_suffix(')')?).ok()?;
        checker.export_type(ty).ok()
    }
}

fn span(expr: &Expr) -> Range<usize> {
    use Expr::{Add, Anno, App, Lam, Let, Number, Tuple, Var};
    let (Var(node) | Number(node) | Anno(node) | Lam(node) | Let(node) | Add(node) | App(node) | Tuple(node)) =
        expr;
    node.0.text_range().into()
}

bidi_macros::bidi_rules! {
    language green extends "calc.bidi";
    sort Type [mirrors Ty] [cloned] [exports] += {}
    sort Expr [mirrors Expr] [cloned] [span span] += {
        Var    [fields 0.name()?];
        Number [fields 0.number()?];
        Anno   [fields 0.first()?, 0.ty()?];
        Lam    [fields 0.name()?, 0.first()?];
        Let    [fields 0.name()?, 0.first()?, 0.second()?];
        Add    [fields 0.first()?, 0.second()?];
        App    [fields 0.first()?, 0.second()?];
        Tuple  [fields 0.children()];
    }
}

/// Adds a node of `kind` for the bytes `span` of `source`.
fn build(
    builder: &mut GreenNodeBuilder<'_>,
    source: &str,
    kind: u16,
    span: Range<usize>,
    children: &[&payloads::Expr],
) {
    let mut at = span.start;
    builder.start_node(SyntaxKind(kind));
    for child in children {
        builder.token(TEXT, &source[at..child.span.start]);
        let (kind, inner) = match &child.kind {
            Kind::Var(_) => (0, vec![]),
            Kind::Number { .. } => (1, vec![]),
            Kind::Anno(inner, _) => (2, vec![&**inner]),
            Kind::Lam(lambda) => (3, vec![&*lambda.body]),
            Kind::Let(binding) => (4, vec![&binding.value, &binding.body]),
            Kind::Add(pair) => (5, vec![&pair.0, &pair.1]),
            Kind::App(pair) => (6, vec![&pair.0, &pair.1]),
            Kind::Tuple(elements) => (7, elements.iter().collect()),
        };
        build(builder, source, kind, child.span.clone(), &inner);
        at = child.span.end;
    }
    builder.token(TEXT, &source[at..span.end]);
    builder.finish_node();
}

fn tree(source: &str, kind: u16, children: &[&payloads::Expr]) -> Node {
    let mut builder = GreenNodeBuilder::new();
    build(&mut builder, source, kind, 0..source.len(), children);
    Node(rowan::SyntaxNode::new_root(builder.finish()))
}

#[test]
fn it_agrees_with_text() {
    assert_agrees_with_text(|source| {
        let root = tree(source, TEXT.0, &[&payloads::parse(source)]).first().unwrap();
        let mut checker = green::Checker::new();
        checker.keep_results(true);
        let (verdict, table) = (checker.main(&root), checker.node_types::<green::Type>());
        Findings::new(verdict, shown(&mut checker, &table))
    });
}

#[test]
fn a_child_that_the_parser_could_not_find_is_a_syntax_error() {
    let sum = Expr::Add(tree("1 +", 5, &[&payloads::parse("1")]));
    let error = green::Checker::new().main(&sum).unwrap_err().with_source("1 +");
    assert_eq!(error.to_string(), "1:1: the tree has nothing for the field `e2` of `Add`");
}
