//! Results that outlive their checker.

use std::hash::{BuildHasher, Hash, RandomState};

use bidi_runtime::{Error, Id, Name, Output, Owned, Problem, Reply, Span};
use fastrand::Rng;

use crate::explicit::{Checker, Type};
use crate::poly;

fn owned(text: &str) -> Owned<Type> {
    let mut checker = Checker::new();
    let ty = checker.parse(text).unwrap();
    checker.own(ty)
}

fn built(build: impl FnOnce(&mut Checker) -> Id<Type>) -> Owned<Type> {
    let mut checker = Checker::new();
    let ty = build(&mut checker);
    checker.own(ty)
}

#[track_caller]
fn assert_same<T: Eq + Hash + Clone + Send + Sync + 'static>(one: &T, other: &T) {
    let hasher = RandomState::new();
    assert!(one == other);
    assert_eq!(hasher.hash_one(one), hasher.hash_one(other));
}

#[test]
fn bound_names_do_not_count_and_free_ones_do() {
    assert_same(&owned("forall a. a -> b"), &owned("forall c. c -> b"));
    assert_same(&owned("many [a, b] a -> b"), &owned("many [b, a] b -> a"));
    assert_same(&owned(r#"sized 3 "x""#), &owned(r#"(sized 3 "x")"#));
    for (one, other) in [
        ("a", "b"),
        ("forall a. a -> b", "forall b. b -> b"),
        ("forall a. forall b. a", "forall a. forall a. a"),
        ("many [a, b] a", "many [b, a] a"),
        (r#"sized 3 "x""#, r#"sized 3 "y""#),
        (r#"sized 3 "x""#, r#"sized 4 "x""#),
    ] {
        assert_ne!(owned(one), owned(other));
    }
}

#[test]
fn it_prints_with_the_names_that_it_had() {
    let ty = owned("(forall a. a) -> forall b. b -> c");
    assert_eq!(format!("{ty}"), "(forall a. a) -> forall b. b -> c");
    assert_eq!(format!("{ty:?}"), "Owned((forall a. a) -> forall b. b -> c)");
}

#[test]
fn spans_do_not_count() {
    assert_same(&built(|checker| checker.add_at(Type::Unit, Span::new(1..2))), &owned("unit"));
}

#[test]
fn fresh_names_count_by_first_occurrence() {
    let arrows = |text: &str, order: [usize; 3]| {
        built(|checker| {
            let like = checker.name_a(text);
            let names = [(); 2].map(|()| checker.fresh_like(like));
            let [first, second, third] = order.map(|at| checker.add(Type::Var(names[at])));
            let rest = checker.add(Type::Arrow(second, third));
            checker.add(Type::Arrow(first, rest))
        })
    };
    assert_same(&arrows("a", [0, 1, 0]), &arrows("b", [1, 0, 1]));
    assert_ne!(arrows("a", [0, 1, 0]), arrows("a", [0, 1, 1]));
    assert_ne!(arrows("a", [0, 0, 0]), owned("a -> a -> a"));
    assert_eq!(arrows("a", [0, 1, 0]).to_string(), "a -> a1 -> a");
}

#[test]
fn external_values_and_unknowns() {
    let host = |texts: &[&str]| {
        built(|checker| {
            let values: Vec<_> = texts.iter().map(|&text| checker.external(text.to_owned())).collect();
            checker.add(Type::Host(values[values.len() - 1]))
        })
    };
    assert_same(&host(&["u8"]), &host(&["i8", "u8"]));
    assert_ne!(host(&["u8"]), host(&["i8"]));
    let mut checker = Checker::new();
    let (own, adopted) = (checker.external("u8".to_owned()), checker.adopt(&host(&["i8", "u8"])));
    assert_eq!(checker.get(adopted), Type::Host(own));

    let unknown = built(|checker| checker.unknown());
    assert_same(&unknown, &built(|checker| checker.unknown()));
    assert_ne!(unknown, owned("unit"));
    assert_eq!(checker.adopt(&unknown), checker.unknown());
}

/// Types that share their subterms, inside and outside binders of the same few names.
fn random_types(checker: &mut Checker, rng: &mut Rng) -> Vec<Id<Type>> {
    let names = ["a", "b", "c"].map(|text| checker.name_a(text));
    let mut types = names.map(|name| checker.add(Type::Var(name))).to_vec();
    for _ in 0..60 {
        let [one, other] = [(); 2].map(|()| types[rng.usize(..types.len()).min(rng.usize(..types.len()))]);
        let at = rng.usize(..3);
        let layer = match rng.u8(..5) {
            0 | 1 => Type::Arrow(one, other),
            2 => Type::Many(checker.list(&[names[at], names[(at + rng.usize(1..3)) % 3]]), one),
            _ => Type::Forall(names[at], one),
        };
        let ty = checker.add(layer);
        types.extend([ty, checker.freshen(ty, 0)]);
    }
    types
}

#[test]
fn it_agrees_with_equal_and_survives_adoption() {
    let mut equal_with_other_handles = 0;
    for seed in 0..10 {
        let (mut checker, mut other) = (Checker::new(), Checker::new());
        let types = random_types(&mut checker, &mut Rng::with_seed(seed));
        let all: Vec<_> = types.iter().map(|&ty| (ty, checker.own(ty))).collect();
        for (ty, own) in &all {
            let (adopted, back) = (other.adopt(own), checker.adopt(own));
            assert_same(&other.own(adopted), own);
            assert!(checker.equal(back, *ty));
            assert_eq!(own.to_string(), checker.show(*ty));
            for (second, second_own) in &all {
                assert_eq!(own == second_own, checker.equal(*ty, *second), "{own} and {second_own}");
                equal_with_other_handles += usize::from(ty != second && own == second_own);
            }
        }
    }
    assert!(equal_with_other_handles > 500);
}

#[test]
fn shared_subterms_stay_shared_under_binders() {
    let tower = |[outer, inner, used]: [&str; 3]| {
        built(|checker| {
            let [outer, inner, used] = [outer, inner, used].map(|text| checker.name_a(text));
            let mut ty = checker.add(Type::Var(used));
            for _ in 0..200 {
                let bound = checker.add(Type::Forall(inner, ty));
                ty = checker.add(Type::Arrow(bound, ty));
            }
            checker.add(Type::Forall(outer, ty))
        })
    };
    assert_same(&tower(["a", "b", "a"]), &tower(["c", "d", "c"]));
    assert_same(&tower(["a", "b", "a"]), &built(|checker| checker.adopt(&tower(["c", "d", "c"]))));
    assert!(tower(["a", "b", "a"]) != tower(["a", "b", "b"]));
}

#[test]
fn a_deep_term_needs_no_stack() {
    let chain = |text: &str| {
        built(|checker| {
            let like = checker.name_a(text);
            let names: Vec<Name> = (0..20_000).map(|_| checker.fresh_like(like)).collect();
            let mut ty = checker.add(Type::Unit);
            for &name in &names {
                let variable = checker.add(Type::Var(name));
                ty = checker.add(Type::Arrow(variable, ty));
            }
            names.iter().fold(ty, |body, &name| checker.add(Type::Forall(name, body)))
        })
    };
    let work = move || assert_same(&chain("a"), &built(|checker| checker.adopt(&chain("b"))));
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
#[should_panic(expected = "of this checker's language")]
fn another_language_cannot_adopt_it() {
    poly::Checker::new().adopt(&owned("unit"));
}

#[test]
fn outputs_compare_by_meaning() {
    let output = |source: &str| -> Output<_> { poly::parse(source).unwrap().check().unwrap() };
    assert_same(&output(r"(\x. x : forall a. a -> a)"), &output(r"((\y. y : forall b. b -> b))"));
    assert_same(&output(r"\x. x"), &output(r"(\f. f) (\y. y)"));
    assert_ne!(output(r"\x. \y. x"), output(r"\x. \y. y"));
}

#[test]
fn errors_and_replies_can_be_keys() {
    let error = || -> Error { poly::parse("() ()").unwrap().check().unwrap_err() };
    let reply = || -> Reply { poly::Checker::new().query("x : unit |- x => _ -| _").unwrap() };
    assert_same(&error(), &error());
    assert_same::<Problem>(&error().problems()[0], &error().problems()[0]);
    assert_same(&reply(), &reply());
}
