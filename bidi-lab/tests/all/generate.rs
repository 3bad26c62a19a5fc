use std::collections::BTreeSet;

use bidi_lab::{Obstacle, Request, System};
use bidi_runtime::Verdict;

use crate::{catalog, spec};

#[test]
fn enumeration_counts_closed_lambda_terms() {
    let calculus = spec(
        r#"language v; names x; sort Expr (e) { Var = x; Lam = "\\" x "." e [binds x in e]; App = e1 e2 [left 9]; }
           judgment any = in e "ok"; main e: e ok; rule Any { --- e ok }"#,
    );
    // The recurrence on de Bruijn terms, with `free` variables in scope.
    fn terms(size: usize, free: usize) -> usize {
        match size {
            0 => 0,
            1 => free,
            _ => {
                terms(size - 1, free + 1)
                    + (1..size - 1)
                        .map(|left| terms(left, free) * terms(size - 1 - left, free))
                        .sum::<usize>()
            }
        }
    }
    for size in 0..=8 {
        let programs = calculus.enumerate(size, usize::MAX).unwrap();
        assert_eq!(programs.len(), terms(size, 0), "size {size}");
        assert_eq!(programs.iter().collect::<BTreeSet<_>>().len(), programs.len());
    }
    assert_eq!(calculus.enumerate(3, 9).unwrap(), [r"\x. \x1. x", r"\x. \x1. x1"]);
    assert!(calculus.enumerate(25, 1).is_err());
}

#[test]
fn enumeration_is_up_to_the_renaming_of_free_names() {
    let records = spec(
        r#"language v; names l; sort Expr (e) { Label = "label" l; Record = "{" (l "=" e)* sep "," "}" [key l]; }
           judgment any = in e "ok"; main e: e ok; rule Any { --- e ok }"#,
    );
    let programs: BTreeSet<String> = records.enumerate(3, usize::MAX).unwrap().into_iter().collect();
    assert_eq!(programs, ["{l = label l}", "{l = label l1}", "{l = {}}"].map(str::to_owned).into());
}

#[test]
fn generated_programs_are_different_and_well_typed_and_reach_every_rule() {
    for name in ["stlc", "sums-synth", "system-f", "subtyping", "hindley-milner"] {
        let system = catalog(name);
        let generated = system.generate(Request::new(20, 16).with_seed(3), |_| {}).unwrap();
        assert_eq!((generated.off_size, &generated.unreached[..]), (0, &[][..]), "{name}");
        assert_eq!(generated.programs.iter().collect::<BTreeSet<_>>().len(), 20, "{name}");
        generated
            .programs
            .iter()
            .for_each(|program| assert!(system.check(program).is_ok(), "{name}: {program}"));
    }
}

/// The rules that a request leaves unused, and why. All its programs must have the size.
fn unreached(system: &System, request: Request) -> Vec<(String, Obstacle)> {
    let generated = system.generate(request, |_| {}).unwrap();
    assert!(
        generated.off_size == 0 && generated.programs.iter().all(|program| system.check(program).is_ok())
    );
    generated.unreached.into_iter().map(|one| (one.rule, one.obstacle)).collect()
}

#[test]
fn generation_reaches_the_rules_that_running_backwards_misses() {
    let request = Request::new(100, 20).with_patience(5000);
    assert_eq!(unreached(&catalog("local-inference"), request), []);
    // No program's context has a solved existential in a type, or an entry with no principality.
    let rules: Vec<_> = unreached(&catalog("gadts"), request).into_iter().map(|(rule, _)| rule).collect();
    assert_eq!(rules, ["SolvedVarSort", "VarAssumed"]);
}

#[test]
fn an_example_leads_to_a_rule_that_chance_would_not() {
    let text = r#"language v extends stlc;
        sort Expr += { Open = "open" e; }
        rule Open { G |- e => A;  secret(A) = A -> A; --- G |- open e => unit }
        integers n;
        function depth(A): n { depth(unit -> A) = n where n = depth(A) + 1;  depth(A) = 0; }
        function secret(A): B { secret(A) = A -> A when depth(A) = 12; }"#;
    let example = format!("example holds x : {}unit |- open x => unit;", "unit -> ".repeat(12));
    let request = Request::new(20, 40);
    assert_eq!(unreached(&spec(text), request), [("Open".to_owned(), Obstacle::NotFound)]);
    assert_eq!(unreached(&spec(&format!("{text} {example}")), request), []);
}

#[test]
fn an_unused_rule_has_its_reason() {
    let sums = catalog("sums");
    let reasons = unreached(&sums, Request::new(1, 12));
    assert!(
        !reasons.is_empty() && reasons.iter().all(|(_, reason)| *reason == Obstacle::Count),
        "{reasons:?}"
    );
    // `(case((inj1 () : unit + unit), x. x, x. x) : unit)` has eleven forms.
    assert!(unreached(&sums, Request::new(20, 8)).contains(&("SumElim".to_owned(), Obstacle::Size(11))));
    let system = spec(
        r#"language v extends stlc; sort Expr += { No = "no"; } rule No { unit != unit; --- G |- no => unit }"#,
    );
    assert_eq!(unreached(&system, Request::new(5, 12)), [("No".to_owned(), Obstacle::NotFound)]);
}

#[test]
fn generation_does_not_depend_on_the_cores() {
    let system = catalog("higher-rank");
    let generate = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| system.generate(Request::new(10, 20).with_patience(1500), |_| {}).unwrap())
    };
    assert_eq!(generate(1), generate(3));
}

#[test]
fn generation_follows_the_seed_and_the_size() {
    let system = catalog("hindley-milner");
    let generate =
        |size, seed| system.generate(Request::new(5, size).with_seed(seed), |_| {}).unwrap().programs;
    assert_eq!(generate(10, 1), generate(10, 1));
    assert_ne!(generate(10, 1), generate(10, 2));
    // No form of this language takes less than a byte, or more than sixteen.
    assert!(generate(4, 1).iter().all(|program| program.len() <= 5 * 16));
    assert!(generate(120, 1).iter().all(|program| program.len() >= 90));
    assert!(system.generate(Request::new(10, 0), |_| {}).is_err());
    assert!(system.generate(Request::new(usize::MAX, 10), |_| {}).is_err());
}

#[test]
fn a_spec_that_accepts_nothing_gives_nothing() {
    let generated =
        spec("language v extends stlc; remove rule Anno;").generate(Request::new(10, 20), |_| {}).unwrap();
    assert!(generated.programs.is_empty() && generated.unreached.iter().any(|one| one.rule == "Var"));
}

#[test]
fn a_definition_declares_its_name_with_no_binds() {
    let system = spec(
        r#"language v extends stlc;
           sort Definition (d) { Define = "def" x "=" e; }
           sort Module (m) { Module = "{" d* sep ";" "}"; }
           context Ctx (D) += {}
           judgment define = in G "|-" in d "-|" out D;
           judgment module = in m "ok";
           main m: m ok;
           rule Define { G |- e => A; --- G |- def x = e -| G, x : A }
           rule Module { G = .;  for all i from G to D: G |- d_i -| D; --- {d_i ...} ok }"#,
    );
    assert_eq!(unreached(&system, Request::new(10, 16)), []);
    let programs = system.enumerate(7, usize::MAX).unwrap();
    assert!(programs.iter().any(|program| program.contains("def y = x") && system.check(program).is_ok()));
}

#[test]
fn a_spec_that_always_loops_gives_nothing() {
    let system = spec(
        r#"language v; sort Expr (e) { Zero = "z"; Succ = "s" e; }
           judgment any = in e "ok" [terminates]; main e: e ok; rule Up { s e ok; --- e ok }"#,
    );
    let generated = system.generate(Request::new(1, 4), |_| {}).unwrap();
    assert!(generated.programs.is_empty() && generated.tried < 1000, "{generated:?}");
}

#[test]
#[ignore = "it is slow, so `.ci/run` runs it"]
fn the_random_programs_of_every_spec_parse_and_are_of_both_kinds() {
    for (name, _) in bidi_catalog::SPECS {
        let system = catalog(name);
        if system.spec().language.main.is_some() {
            let programs = system.random_programs(Request::new(100, 12)).unwrap();
            let verdict = |program: &String| system.check(program).err().map(|error| error.verdict());
            let verdicts: Vec<_> = programs.iter().map(verdict).collect();
            let unread = verdicts.iter().position(|verdict| *verdict == Some(Verdict::SyntaxError));
            assert_eq!(unread.map(|at| &programs[at]), None, "{name}");
            assert!(verdicts.contains(&None) && verdicts.iter().any(Option::is_some), "{name}");
        }
    }
}
