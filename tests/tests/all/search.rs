//! Backtracking and tabling.

use bidi_interp::Interpreter;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Code, Limit, Limits};
use bidi_tests::generated::intersections::{Checker, CtxEntry};
use bidi_tests::{Both, compile};
use fastrand::Rng;

#[test]
fn an_intersection_synthesizes_each_of_its_types_once() {
    let both = Both::new("intersections");
    assert_eq!(both.query("x : A & B |- x => _").unwrap(), ["A & B", "A", "B"]);
    assert_eq!(both.query("x : A & A & A |- x => _").unwrap(), ["A & A & A", "A & A", "A"]);
}

/// Without tables this has 2^60 derivations of the argument.
#[test]
fn repeated_goals_cost_linear_steps() {
    let mut checker = Checker::new();
    let mut limits = Limits::default();
    limits.steps = Some(50_000);
    checker.set_limits(limits);
    let context = checker.parse_context::<CtxEntry>("f : (A -> A) & (A -> B) & (B -> A), x : A").unwrap();
    let nested = checker.parse(&format!("{}x{}", "f (".repeat(60), ")".repeat(60))).unwrap();
    let mut types: Vec<String> =
        checker.synth(context, nested).unwrap().into_iter().map(|ty| checker.show(ty)).collect();
    types.sort();
    assert_eq!(types, ["A", "B"]);
}

/// Reachability, written with left and double recursion, against Warshall's algorithm.
#[test]
fn mutually_recursive_goals_get_all_their_answers() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..40 {
        let mut reaches = [[false; 6]; 6];
        let mut spec = String::from(
            r#"language graph; integers n; judgment path = in n1 "to" out n2 [search] [terminates]; judgment via = in n1 "via" out n2 [search] [terminates];
            rule Join { n1 via n2; n2 to n3; --- n1 to n3 } rule Via { n1 to n2; --- n1 via n2 }"#,
        );
        for edge in 0..7 {
            let (from, to) = (rng.usize(..6), rng.usize(..6));
            reaches[from][to] = true;
            spec += &format!("rule Edge{edge} {{ --- {from} to {to} }}");
        }
        for (via, from, to) in (0..216).map(|index| (index / 36, index / 6 % 6, index % 6)) {
            reaches[from][to] |= reaches[from][via] && reaches[via][to];
        }
        let interpreter = Interpreter::new(compile(&spec).plan.unwrap());
        for (from, row) in reaches.iter().enumerate() {
            let mut found = interpreter
                .machine()
                .query(&interpreter, &format!("{from} to _"))
                .map(|reply| reply.lines())
                .unwrap_or_default();
            found.sort();
            assert_eq!(
                found,
                (0..6).filter(|&to| row[to]).map(|to| to.to_string()).collect::<Vec<_>>(),
                "{spec}"
            );
        }
    }
}

#[test]
fn a_failed_branch_leaves_no_solution_behind() {
    let spec = r#"language t extends hindley-milner; judgment try = in G "|-" in A "fits" in B "-|" out D [search];
        rule First { G |- A == unit -| T; T |- B == unit -| D; --- G |- A fits B -| D }
        rule Second { G |- A == B -| D; --- G |- A fits B -| D }"#;
    let interpreter = Interpreter::new(compile(spec).plan.unwrap());
    let ask = |text| interpreter.machine().query(&interpreter, text).unwrap().lines();
    assert_eq!(ask("^a |- ^a fits unit * unit -| _"), ["^a = unit * unit"]);
    assert_eq!(ask("^a, ^b |- ^a fits ^b -| _"), ["^a = unit, ^b = unit", "^a, ^b = ^a"]);
}

#[test]
fn a_for_all_gives_every_combination() {
    let mut answers = Both::new("features").query("<<int, bool>, <top, int>> each _").unwrap();
    answers.sort();
    assert_eq!(answers, ["<bool, int>", "<bool, top>", "<int, int>", "<int, top>"]);
}

#[test]
fn a_goal_that_needs_its_own_failure_has_no_verdict() {
    let spec = r#"language t; integers n; judgment liar = in n "lies" [search]; rule Liar { not n lies; --- n lies }"#;
    let interpreter = Interpreter::new(compile(spec).plan.unwrap());
    let error = interpreter.machine().query(&interpreter, "1 lies").unwrap_err();
    assert_eq!(error.problems()[0].code, Code::Limit(Limit::Circular));
}

#[test]
fn a_cycle_never_gives_one_fresh_name_twice() {
    let spec = r#"language t; names x, y; judgment same = "same" [search]; judgment new = "new" out x [search];
        rule One { fresh x; --- new x } rule Again { same; fresh x; --- new x }
        rule Same { new x; new y; x = y; --- same }"#;
    let interpreter = Interpreter::new(bidi_tests::compile(spec).plan.unwrap());
    assert!(interpreter.query(&mut interpreter.machine(), "same").is_err());
}
