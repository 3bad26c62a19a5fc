//! The hand-written checkers accept what the generated ones do.

use bidi_bench::baseline::syntax::Tree;
use bidi_bench::baseline::{higher_rank, idiomatic, tuned};
use bidi_bench::{higher_rank_let, hindley_milner, programs, stlc, subtyping};
use fastrand::Rng;

fn random_type(rng: &mut Rng, depth: u8, bound: &str) -> String {
    match rng.u8(..6) {
        0 | 1 if depth > 0 && !bound.is_empty() => {
            let name = rng.char('a'..='b');
            format!("(forall {name}. {})", random_type(rng, depth - 1, &format!("{bound}{name}")))
        }
        0..4 if depth > 0 => {
            format!("({} -> {})", random_type(rng, depth - 1, bound), random_type(rng, depth - 1, bound))
        }
        _ => rng
            .choice(bound.chars().collect::<Vec<_>>())
            .filter(char::is_ascii_alphabetic)
            .map_or("unit".to_owned(), String::from),
    }
}

/// `bound` is empty for simple types, and else lists the type variables after a space for `unit`.
fn random_expr(rng: &mut Rng, depth: u8, scope: &str, bound: &str) -> String {
    let (name, choice) = (rng.char('x'..='z'), if depth == 0 { 0 } else { rng.u8(..9) });
    let (inner, mut part) =
        (format!("{scope}{name}"), |scope: &str| random_expr(&mut rng.fork(), depth - 1, scope, bound));
    match choice {
        2..=4 => format!(r"(\{name}. {})", part(&inner)),
        5 | 6 => format!("({} {})", part(scope), part(scope)),
        7 if !bound.is_empty() => format!("(let {name} = {} in {})", part(scope), part(&inner)),
        7 | 8 => format!("({} : {})", part(scope), random_type(rng, 3, bound)),
        _ => rng
            .choice(scope.chars().collect::<Vec<_>>())
            .filter(char::is_ascii_alphabetic)
            .map_or("()".to_owned(), String::from),
    }
}

fn random_programs(seed: u64, bound: &'static str) -> impl Iterator<Item = String> {
    let mut rng = Rng::with_seed(seed);
    (0..20_000).map(move |round| {
        format!(
            "({} : {})",
            random_expr(&mut rng, 1 + (round % 4) as u8, " ", bound),
            random_type(&mut rng, 4, bound)
        )
    })
}

#[test]
fn the_simply_typed_checkers_agree() {
    let shapes = [
        programs::balanced(500, "x"),
        programs::balanced(500, "nope"),
        programs::deep_lambdas(100),
        programs::long_spine(100),
    ];
    let mut accepted = 0;
    for source in random_programs(1, "").chain(shapes) {
        let (tree, expected) = (Tree::parse(&source).unwrap(), stlc::parse(&source).unwrap().check().is_ok());
        assert_eq!(tuned::synthesize(&tree).is_some(), expected, "{source}");
        assert_eq!(
            idiomatic::Expr::new(&tree, tree.root()).unwrap().synth(&mut Vec::new()).is_some(),
            expected,
            "{source}"
        );
        accepted += usize::from(expected);
    }
    assert!(accepted > 1000, "only {accepted} accepted");
}

#[test]
fn the_higher_rank_checkers_agree() {
    let shapes = [programs::polymorphic(500), programs::let_chain(100, r"(\x. x : forall a. a -> a)")];
    let mut accepted = 0;
    for source in random_programs(2, " ").chain(shapes) {
        let (tree, expected) =
            (Tree::parse(&source).unwrap(), higher_rank_let::parse(&source).unwrap().check().is_ok());
        assert_eq!(higher_rank::Checker::new(&tree).synth(tree.root()).is_some(), expected, "{source}");
        accepted += usize::from(expected && source.contains("forall"));
    }
    assert!(accepted > 300, "only {accepted} accepted with a quantifier");
}

/// Work is counted in steps, so this holds on any machine: a hundred times the program may take no more
/// steps for each node than the small one is given.
#[test]
fn checking_takes_linearly_many_steps() {
    fn within<C: bidi_runtime::Checker + Default>(program: impl Fn(usize) -> String) {
        for nodes in [200, 20_000] {
            let (mut checker, mut limits) = (C::default(), bidi_runtime::Limits::default());
            limits.steps = Some(60 * nodes as u64);
            checker.machine().set_limits(limits);
            bidi_runtime::Program::parse(checker, &program(nodes)).unwrap().check().unwrap();
        }
    }
    within::<stlc::Checker>(programs::deep_lambdas);
    within::<higher_rank_let::Checker>(programs::polymorphic);
    within::<higher_rank_let::Checker>(programs::deep_lambdas);
    within::<higher_rank_let::Checker>(programs::long_spine);
    within::<higher_rank_let::Checker>(|nodes| programs::nested_calls(nodes, "forall a. a -> a"));
    within::<higher_rank_let::Checker>(|nodes| programs::let_chain(nodes, r"(\x. x : forall a. a -> a)"));
    within::<hindley_milner::Checker>(|nodes| programs::let_chain(nodes, r"\x. x"));
    within::<subtyping::Checker>(programs::wide_record);
}

/// The same for programs whose binders must each get a fresh name.
#[test]
fn nested_binders_take_linearly_many_steps() {
    for case in &bidi_bench::nested::ALL {
        let interpreter = bidi_bench::interpreter(case.spec);
        for binders in [100, 5_000] {
            let (mut machine, mut limits) = (interpreter.machine(), bidi_runtime::Limits::default());
            limits.steps = Some(500 * binders as u64);
            machine.set_limits(limits);
            let result = interpreter.run(&mut machine, &(case.program)(binders));
            assert!(
                result.is_ok(),
                "{} in `{}`, {binders} deep: {:.200}",
                case.shape,
                case.spec,
                result.unwrap_err().to_string()
            );
        }
    }
}
