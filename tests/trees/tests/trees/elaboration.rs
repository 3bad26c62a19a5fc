//! An elaborated term as the caller's own value, with its spans and its literals.

use std::ops::Range;

type Spanned<T> = Box<(T, Range<usize>)>;

enum Surface {
    Float(f64),
    Int(u8),
    Add(Spanned<Surface>, Spanned<Surface>),
    Twice(Spanned<Surface>),
}

#[derive(Debug, PartialEq)]
enum Core {
    Float(f64),
    Int(u8),
    Local(String),
    Convert { operand: Box<Core>, span: Range<usize> },
    Add(Spanned<Core>, Spanned<Core>),
    Block { bindings: Vec<Binding>, result: Box<Core> },
}

#[derive(Debug, PartialEq)]
struct Binding {
    name: String,
    value: Core,
}

bidi_macros::bidi_rules! {
    language floats;
    names x;
    integers n;
    sort Float (f) [extern f64] [opaque];
    sort Expr (e) [mirrors Surface] { Float = "float" f; Int = n; Add = e1 "+" e2 [left 1]; Twice = "twice" e [prec 2]; }
    sort Core (t) [mirrors Core] [exports] [located] {
        Float   = "real" f;
        Int     = "#" n;
        Local   = x;
        Convert = "convert" t [prec 2] [fields operand] [span span];
        Add     = t1 "plus" t2 [left 1];
        Block   = "{" (x "=" t)* sep "," "in" t1 "}" [binds x in t, t1] [fields bindings, result] [rows name, value] [payload Binding];
    }
    judgment lower = in e "~>" out t;
    main e: e ~> t;
    rule Float { --- float f ~> real f }
    rule Int   { --- n ~> convert #n }
    rule Add   { e1 ~> t1;  e2 ~> t2; --- e1 + e2 ~> t1 plus t2 }
    rule Twice { e ~> t;  fresh x; --- twice e ~> { x = t in x plus x } }
}

#[test]
fn it_keeps_its_spans_and_literals() {
    // 0.25 + twice 3
    let twice = Surface::Twice(Box::new((Surface::Int(3), 13..14)));
    let tree = (Surface::Add(Box::new((Surface::Float(0.25), 0..4)), Box::new((twice, 7..14))), 0..14);
    let mut checker = floats::Checker::new();
    let term = checker.lower(&tree).unwrap();

    let local = || Box::new((Core::Local("x".to_owned()), 7..14));
    let value = Core::Convert { operand: Box::new(Core::Int(3)), span: 13..14 };
    let bindings = vec![Binding { name: "x".to_owned(), value }];
    let block = Core::Block { bindings, result: Box::new(Core::Add(local(), local())) };
    let sum = Core::Add(Box::new((Core::Float(0.25), 0..4)), Box::new((block, 7..14)));
    assert_eq!(checker.export_core(term), Ok((sum, 0..14)));
}

#[test]
fn a_float_that_is_not_a_number_is_passed_along() {
    let mut checker = floats::Checker::new();
    let term = checker.lower(&Surface::Float(f64::NAN)).unwrap();
    assert!(matches!(checker.export_core(term), Ok(Core::Float(value)) if value.is_nan()));
}
