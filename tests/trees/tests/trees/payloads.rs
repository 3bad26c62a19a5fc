//! A struct around each node, variants with payload structs and boxed pairs, and names that are `SmolStr`s.

use std::ops::Range;

use bidi_runtime::{NodeId, Wrap, Wrapper};
use smol_str::SmolStr;

use crate::{Findings, Ty, assert_agrees_with_text, shown};

pub struct Expr {
    pub kind: Kind,
    pub span: Range<usize>,
    id: Option<NodeId>,
}

pub enum Kind {
    Var(SmolStr),
    Number { value: i32, is_hexadecimal: bool },
    Anno(Box<Expr>, Ty),
    Lam(Lambda),
    Let(Box<Binding>),
    Add(Box<(Expr, Expr)>),
    App(Box<(Expr, Expr)>),
    Tuple(Box<[Expr]>),
}

pub struct Lambda {
    pub parameter: SmolStr,
    pub body: Box<Expr>,
}

pub struct Binding {
    pub name: SmolStr,
    pub value: Expr,
    pub body: Expr,
}

impl Wrapper for Expr {
    type Inner = Kind;

    fn inner(&self) -> &Kind {
        &self.kind
    }

    fn span(&self) -> Option<Range<usize>> {
        Some(self.span.clone())
    }

    fn node_id(&self) -> Option<NodeId> {
        self.id
    }
}

impl Wrap for Expr {
    fn wrap(kind: Kind, span: Option<Range<usize>>, _: Option<NodeId>) -> Self {
        let span = span.unwrap();
        Self { kind, id: Some(NodeId::new((1000 * span.start + span.end) as u32)), span }
    }
}

bidi_macros::bidi_rules! {
    language boxed extends "calc.bidi";
    sort Type [mirrors Ty] [exports] += {}
    sort Expr [mirrors Kind] [exports] += {
        Number [fields value] [default is_hexadecimal];
        Lam    [fields 0.parameter, 0.body] [payload Lambda];
        Let    [fields 0.name, 0.value, 0.body] [payload Binding];
        Add    [fields 0.0, 0.1];
        App    [fields 0.0, 0.1];
    }
}

pub fn parse(source: &str) -> Expr {
    let mut checker = boxed::Checker::new();
    let term = checker.parse(source).unwrap();
    checker.export_expr(term).unwrap()
}

#[test]
fn it_agrees_with_text() {
    assert_agrees_with_text(|source| {
        let mut checker = boxed::Checker::new();
        checker.keep_results(true);
        let (verdict, table) = (checker.main(&parse(source)), checker.node_types::<boxed::Type>());
        Findings::new(verdict, shown(&mut checker, &table))
    });
}

#[test]
fn an_export_refuses_an_integer_that_does_not_fit() {
    assert!(matches!(parse("7").kind, Kind::Number { value: 7, is_hexadecimal: false }));
    let mut checker = boxed::Checker::new();
    let term = checker.parse("1 + 5000000000").unwrap();
    let error = checker.export_expr::<Expr, _>(term).err().unwrap().with_source("1 + 5000000000");
    assert_eq!(error.to_string(), "1:5: 5000000000 does not fit in the field that is to hold it");
}
