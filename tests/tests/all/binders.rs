//! Substitution, α-equivalence and free names against de Bruijn terms, where they are trivial.

use bidi_runtime::backend::Tools;
use bidi_runtime::{Id, Name, Verdict};
use bidi_tests::Both;
use bidi_tests::generated::system_f::{Checker, Type};
use fastrand::Rng;

#[derive(Clone, Debug, PartialEq)]
enum Nameless {
    Unit,
    Free(Name),
    Bound(usize),
    Arrow(Box<Nameless>, Box<Nameless>),
    Forall(Box<Nameless>),
}

fn nameless(checker: &Checker, ty: Id<Type>, bound: &[Name]) -> Nameless {
    match checker.get(ty) {
        Type::Unit => Nameless::Unit,
        Type::Var(name) => {
            bound.iter().rev().position(|&own| own == name).map_or(Nameless::Free(name), Nameless::Bound)
        }
        Type::Arrow(from, to) => {
            Nameless::Arrow(nameless(checker, from, bound).into(), nameless(checker, to, bound).into())
        }
        Type::Forall(name, body) => {
            Nameless::Forall(nameless(checker, body, &[bound, &[name]].concat()).into())
        }
    }
}

fn replace(target: &Nameless, name: Name, by: &Nameless) -> Nameless {
    match target {
        Nameless::Free(own) if *own == name => by.clone(),
        Nameless::Arrow(from, to) => {
            Nameless::Arrow(replace(from, name, by).into(), replace(to, name, by).into())
        }
        Nameless::Forall(body) => Nameless::Forall(replace(body, name, by).into()),
        other => other.clone(),
    }
}

fn random_name(checker: &mut Checker, rng: &mut Rng) -> Name {
    checker.name_a(["a", "b", "a1"][rng.usize(..3)])
}

fn random_type(checker: &mut Checker, rng: &mut Rng, depth: u8) -> Id<Type> {
    let layer = match rng.u8(..if depth == 0 { 3 } else { 12 }) {
        0 => Type::Unit,
        1 | 2 => Type::Var(random_name(checker, rng)),
        3..7 => Type::Forall(random_name(checker, rng), random_type(checker, rng, depth - 1)),
        _ => Type::Arrow(random_type(checker, rng, depth - 1), random_type(checker, rng, depth - 1)),
    };
    checker.add(layer)
}

#[test]
fn substitution_agrees_with_de_bruijn_terms_and_prints_faithfully() {
    let (mut checker, mut rng) = (Checker::new(), Rng::with_seed(5));
    for round in 0..1500 {
        let mut ty = random_type(&mut checker, &mut rng, 1 + (round % 9) as u8);
        for _ in 0..2 {
            let (name, by) = (random_name(&mut checker, &mut rng), random_type(&mut checker, &mut rng, 2));
            let before = nameless(&checker, ty, &[]);
            assert_eq!(checker.occurs(name, ty), replace(&before, name, &Nameless::Unit) != before);
            ty = checker.substitute(by, name, ty);
            let expected = replace(&before, name, &nameless(&checker, by, &[]));
            assert_eq!(nameless(&checker, ty, &[]), expected);
            let text = checker.show(ty);
            let parsed = checker.parse(&text).unwrap();
            assert_eq!(nameless(&checker, parsed, &[]), expected, "{text}");
            assert!(checker.equal(ty, parsed), "{text}");
        }
    }
}

#[test]
fn equality_is_alpha_equivalence() {
    let (mut checker, mut rng, mut renamed) = (Checker::new(), Rng::with_seed(6), 0);
    let types: Vec<Id<Type>> = (0..400).map(|_| random_type(&mut checker, &mut rng, 2)).collect();
    let plain: Vec<Nameless> = types.iter().map(|&ty| nameless(&checker, ty, &[])).collect();
    for (one, other) in (0..types.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        assert_eq!(checker.equal(types[one], types[other]), plain[one] == plain[other]);
        renamed += usize::from(plain[one] == plain[other] && types[one] != types[other]);
    }
    assert!(renamed > 50, "only {renamed} pairs differ just in bound names");
}

#[test]
fn output_keeps_names_unless_they_would_be_confused() {
    let both = Both::new("system-f");
    let instance = |argument: &str| {
        both.query(&format!("b, c, k : forall a. forall b. a -> b |- k [{argument}] => _")).unwrap()
    };
    assert_eq!(instance("c"), ["forall b. c -> b"]);
    assert_eq!(instance("b"), ["forall b1. b -> b1"]);
}

/// A rule that moves a term under a binder must not capture its variables, though the binder's name is
/// used only by terms and as a key.
#[test]
fn a_term_moved_under_a_binder_is_not_captured() {
    let spec = r#"language t extends stlc; sort Expr += { With = "with" x ":" A "." e1 "use" e2 [binds x in e1]; }
        rule With { G, x : A |- e2 => B; G, x : A |- e1 <= B; --- G |- with x : A. e1 use e2 => B }"#;
    let interpreter = bidi_interp::Interpreter::new(bidi_tests::compile(spec).plan.unwrap());
    let ask = |text| interpreter.machine().query(&interpreter, text).map(|reply| reply.lines()).ok();
    assert_eq!(ask("x : unit |- with x : unit -> unit. x () use x => _").unwrap(), ["unit"]);
    assert_eq!(ask(". |- with x : unit. x use x => _"), None);
}

#[test]
fn neither_subtyping_nor_unification_confuses_names_or_sorts() {
    let spec = r#"language t; names a; names ^a;
        sort Index (i) { Zero = "zero"; Unknown = ^a; }
        sort Type (A, B) {
            Var = a; Exists = ^a; Arrow = A "->" B [right 1]; Vector = "vector" "[" i "]";
            All = "all" a* sep "," "." A [binds a in A];
            Each = "each" p "." A [binds a of p in A];
        }
        sort Pattern (p) { Both = a1 "and" a2; }
        subtyping Type { All(invariant, covariant); Each(invariant, covariant); }
        context Ctx (G, D) { Open = ^a; Solved = ^a "=" A [solves ^a]; }
        judgment unify = in G "|-" in A "==" in B "-|" out D [unification];"#;
    let interpreter = bidi_interp::Interpreter::new(bidi_tests::compile(spec).plan.unwrap());
    for (query, holds) in [
        ("all b, a. a -> b <: all a, b. b -> a", true),
        ("all a, a. a -> a <: all a, b. a -> b", false),
        ("^c |- all a, a. a -> ^c == all a, b. a -> c -| _", false),
        // A list that repeats a name does not parse. A pattern may, so these reach the comparison.
        ("each a and a. a -> a <: each b and b. b -> b", true),
        ("each a and a. a -> a <: each a and b. a -> b", false),
        ("each a and b. b -> b <: each a and a. a -> a", false),
        ("^c |- each a and a. a -> ^c == each b and b. b -> c -| _", true),
        ("^c |- each a and a. a -> ^c == each a and b. a -> c -| _", false),
        ("^c |- ^c == vector[zero] -| _", true),
        ("^c |- vector[^c] == vector[zero] -| _", false),
    ] {
        assert_eq!(interpreter.query(&mut interpreter.machine(), query).is_ok(), holds, "{query}");
    }
}

/// A paper takes the names of a list to differ. If they did not, one use would count for two parameters.
#[test]
fn no_list_binds_one_name_twice() {
    let both = Both::new("corners");
    let refusal = |query| {
        let error = both.query(query).unwrap_err();
        (error.verdict(), error.problems()[0].message.clone())
    };
    assert!(both.query("all a, b. a -> b relevant").is_ok());
    assert_eq!(refusal("all a, b. b relevant").0, Verdict::IllTyped);
    assert_eq!(refusal("all a, a. a relevant"), (Verdict::SyntaxError, "`a` is bound twice here".into()));
    assert_eq!(both.query("a, b close a is _").unwrap(), ["all a, b. a"]);
    assert_eq!(refusal("a, a close a is _"), (Verdict::IllTyped, "`a` would be bound twice".into()));
}
