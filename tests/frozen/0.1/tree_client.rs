//! A program written against 0.1, on a syntax tree of its own. It is never edited, so no later lint or format
//! applies to it.
#![cfg_attr(rustfmt, rustfmt_skip)]
#![allow(warnings, missing_docs, clippy::all)]

use std::ops::Range;
use std::rc::Rc;

use bidi_runtime::{Error, Id, Output, Verdict};

type Link = (Rc<Ast>, Range<usize>);

pub enum Ast {
    Var(String),
    Unit,
    Record(Vec<Field>),
    Group { bindings: Vec<Box<Field>>, note: u8 },
    Call(Link, Vec<Link>),
}

pub struct Field { value: Link, name: String }

bidi_macros::bidi_rules! {
    language own;
    names x;
    names l;
    sort Type (A) { Unit = "unit"; Record = "{" (l ":" A)* sep "," "}" [key l]; }
    sort Expr (e) [mirrors Ast] {
        Var    = x;
        Unit   = "nothing";
        Record = "{" (l "=" e)* sep "," "}"  [key l] [rows name, value];
        Group  = "group" "[" (x "=" e)* sep "," "]"  [binds all x in e] [fields bindings] [rows name, value];
        Call   = "call" e "[" e1* sep "," "]";
    }
    context Ctx (G) { Typed = x ":" A; }
    judgment synth = in G "|-" in e "=>" out A;
    main e: . |- e => A;
    rule Var    { (x : A) in G; --- G |- x => A }
    rule Unit   { --- G |- nothing => unit }
    rule Record { for all i: G |- e_i => A_i; --- G |- {l_i = e_i ...} => {l_i : A_i ...} }
    rule Group  { for all i: G, x_i : unit ... |- e_i => unit; --- G |- group [x_i = e_i ...] => unit }
    rule Call   { G |- e => A; --- G |- call e [_ ...] => A }
}

pub enum Ty { Unit, Arrow(Box<Ty>, Box<Ty>) }
pub enum Term { Var(String), Unit, Anno(Box<Term>, Ty), Lam(String, Box<Term>), App(Box<Term>, Box<Term>) }

bidi_macros::bidi_rules! {
    language inherited extends stlc;
    sort Type [mirrors Ty] += {}
    sort Expr [mirrors Term] += {}
}

fn field(name: &str, value: Ast, at: usize) -> Field {
    Field { name: name.to_owned(), value: (Rc::new(value), at..at + 1) }
}

#[test]
fn the_rules_match_on_the_callers_tree() -> Result<(), Error> {
    let variable = |name: &str| Ast::Var(name.to_owned());
    let group = |one, other| Ast::Group {
        bindings: vec![Box::new(field(one, variable("b"), 1)), Box::new(field(other, variable("a"), 2))],
        note: 0,
    };
    let mut checker = own::Checker::new();
    let record = Ast::Record(vec![field("z", group("a", "b"), 0), field("y", Ast::Record(Vec::new()), 3)]);
    let output: Output<Id<own::Type>> = checker.main(&record)?;
    assert_eq!(output.to_string(), "{y : {}, z : unit}");

    let empty = checker.empty();
    let copy: Id<own::Expr> = checker.import(&record)?;
    let (direct, copied) = (checker.synth(empty, &Box::new(record))?, checker.synth(empty, copy)?);
    assert!(checker.equal(direct, copied));

    let error = checker.synth(empty, &group("a", "c")).unwrap_err();
    assert_eq!(error.problems()[0].span.map(|span| span.range()), Some(1..2));
    assert_eq!(checker.main(&group("a", "a")).unwrap_err().verdict(), Verdict::SyntaxError);

    let term = Term::Anno(Box::new(Term::Unit), Ty::Unit);
    assert_eq!(inherited::Checker::new().main(&term)?.to_string(), "unit");
    Ok(())
}
