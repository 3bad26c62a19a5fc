//! Broken, huge and endless input gets an answer, never a crash or a hang.

use bidi_interp::Interpreter;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Code, Limit, Limits, Program, Style, Verdict, decode};
use bidi_tests::generated::{self, stlc, system_f};
use bidi_tests::{Both, compile, random};
use fastrand::Rng;

fn small_limits() -> Limits {
    let mut limits = Limits::default();
    (limits.steps, limits.depth, limits.size) = (Some(20_000), Some(500), 10_000);
    limits
}

/// A mutant either is refused with errors that render, or runs its examples.
#[test]
#[ignore = "it is slow, so `.ci/run` runs it"]
fn mutated_specs_are_refused_or_run() {
    let (mut rng, mut refused, mut ran) = (Rng::with_seed(9), 0, 0);
    for spec in generated::ALL {
        let original = spec.compile();
        let text = original.sources.slice(original.sources.files()[0].span);
        let text: String = text
            .lines()
            .filter(|line| !line.starts_with("//") && !line.starts_with("example"))
            .collect::<Vec<_>>()
            .join("\n");
        for _ in 0..600 / generated::ALL.len() {
            let mutant = compile(&random::mutate(&mut rng, &text));
            assert!(
                mutant
                    .diagnostics
                    .iter()
                    .all(|found| !found.render(&mutant.sources, Style::Plain).is_empty())
            );
            assert_eq!(mutant.plan.is_none(), mutant.diagnostics.iter().any(|found| found.is_error()));
            let Some(interpreter) = mutant.plan.map(Interpreter::new) else {
                refused += 1;
                continue;
            };
            for example in &original.spec.as_ref().unwrap().examples {
                let mut machine = interpreter.machine();
                machine.set_limits(small_limits());
                ran += usize::from(machine.query(&interpreter, &example.query).is_ok());
            }
        }
    }
    assert!(refused > 200 && ran > 100, "{refused} refused, {ran} examples held");
}

#[test]
fn mutated_programs_get_errors_that_render() {
    let (mut rng, mut rejected) = (Rng::with_seed(10), 0);
    for both in Both::all().filter(|both| both.generated.run.is_some()) {
        for program in random::programs(&mut both.interpreter.machine(), 11, 60, 15) {
            if let Err(error) = both.run(&random::mutate(&mut rng, &program)) {
                assert!(error.render("a.txt", Style::Plain).starts_with("error["));
                rejected += 1;
            }
        }
    }
    assert!(rejected > 200);
}

#[test]
fn a_program_nested_100_000_deep_is_handled_on_a_small_thread() {
    let work = || {
        let depth = 100_000;
        let ty = vec!["unit"; depth + 1].join(" -> ");
        let lambdas = format!("({}x : {ty})", r"\x. ".repeat(depth));
        assert_eq!(stlc::parse(&lambdas).unwrap().print(), lambdas);
        assert_eq!(Both::new("stlc").run(&lambdas).unwrap(), ty);
        let calls =
            format!(r"(\f. {}nope{} : (unit -> unit) -> unit)", "f (".repeat(depth), ")".repeat(depth));
        let error = Both::new("higher-rank").run(&calls).unwrap_err();
        assert!(error.problems().len() == 1 && error.render("a.txt", Style::Plain).len() < 2000, "{error}");
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

fn limit_of(result: Result<impl std::fmt::Debug, bidi_runtime::Error>) -> Code {
    let error = result.unwrap_err();
    assert_eq!(error.verdict(), Verdict::Limit, "{error}");
    error.problems()[0].code
}

bidi_macros::bidi_rules! {
    language endless extends stlc;
    override judgment check = in G "|-" in e "<=" in A [terminates];
    override rule Sub last { G |- e <= A -> A; --- G |- e <= A }
}

#[test]
fn a_looping_spec_reaches_a_limit() {
    assert_eq!(limit_of(endless::parse("(x : unit)").unwrap().check()), Code::Limit(Limit::Depth));
    let spec = r#"language t; integers n; judgment all = "any" out n [search] [terminates];
        rule Zero { --- any 0 } rule Next { any n; n1 = n + 1; --- any n1 }"#;
    let interpreter = Interpreter::new(compile(spec).plan.unwrap());
    let mut machine = interpreter.machine();
    machine.set_limits(small_limits());
    assert_eq!(limit_of(machine.query(&interpreter, "any _")), Code::Limit(Limit::Steps));
}

/// The default limits grow with a checker's terms, but not with those that a loop left behind.
#[test]
fn a_loop_gets_no_further_for_having_run_before() {
    let spec = r#"language t; sort Nat (m) { Zero = "z"; Next = "s" m; } judgment up = in m "up" [terminates];
        rule Up { s m up; --- m up }"#;
    let interpreter = Interpreter::new(compile(spec).plan.unwrap());
    let mut machine = interpreter.machine();
    machine.record_derivations(true);
    let depths = [(); 3].map(|()| {
        assert_eq!(limit_of(interpreter.query(&mut machine, "z up")), Code::Limit(Limit::Depth));
        machine.take_derivation().steps().count()
    });
    assert!(depths[0] >= 50_000 && depths[2] < depths[0] + 100, "{depths:?}");
}

/// Each binder is fresh and spelt alike, so each needs a spelling that captures nothing in its scope.
#[test]
fn many_nested_binders_of_one_spelling_are_printed() {
    let mut checker = system_f::Checker::new();
    let written = checker.name_a("a");
    let names: Vec<_> = (0..100_000).map(|_| checker.fresh_like(written)).collect();
    let mut ty = checker.add(system_f::Type::Unit);
    for pair in names.windows(2) {
        let outer = checker.add(system_f::Type::Var(pair[1]));
        let body = checker.add(system_f::Type::Arrow(outer, ty));
        ty = checker.add(system_f::Type::Forall(pair[0], body));
    }
    let ty = checker.add(system_f::Type::Forall(names[names.len() - 1], ty));
    let text = checker.show(ty);
    let read = checker.parse(&text).unwrap();
    assert!(checker.equal(ty, read));
}

#[test]
fn a_type_that_doubles_is_a_limit_as_output_and_short_in_a_message() {
    let lets: String = (0..80).map(|n| format!("let x{} = (x{n}, x{n}) in ", n + 1)).collect();
    let both = Both::new("hindley-milner");
    assert_eq!(limit_of(both.run(&format!("let x0 = () in {lets} x80"))), Code::Limit(Limit::Size));
    let error = both.run(&format!("let x0 = () in {lets} x80 ()")).unwrap_err();
    assert!(error.verdict() == Verdict::IllTyped && error.to_string().len() < 1000, "{error}");
}

#[test]
fn each_limit_can_be_set() {
    let source = format!(r"(\f. {}(){} : (unit -> unit) -> unit)", "f (".repeat(300), ")".repeat(300));
    let run = |set: fn(&mut Limits)| {
        let (mut checker, mut limits) = (stlc::Checker::new(), Limits::default());
        set(&mut limits);
        checker.set_limits(limits);
        Program::parse(checker, &source)?.check()
    };
    assert!(run(|_| {}).is_ok());
    assert_eq!(limit_of(run(|limits| limits.size = 100)), Code::Limit(Limit::Size));
    assert_eq!(limit_of(run(|limits| limits.depth = Some(100))), Code::Limit(Limit::Depth));
    assert_eq!(limit_of(run(|limits| limits.steps = Some(100))), Code::Limit(Limit::Steps));
    assert_eq!(limit_of(run(|limits| limits.memory = 1000)), Code::Limit(Limit::Memory));
}

#[test]
fn a_deeply_nested_spec_is_an_error() {
    let deep = 50_000;
    for rule in [
        format!("rule R {{ --- G |- {}x{} => unit }}", "(".repeat(deep), ")".repeat(deep)),
        format!("rule R {{ --- G |- x <= {}unit }}", "unit -> ".repeat(deep)),
        format!("rule R {{ {}A = A; --- G |- x <= A }}", "not ".repeat(deep)),
        format!("rule R {}{}", "{".repeat(deep), "}".repeat(deep)),
    ] {
        let compilation = compile(&format!("language t extends stlc; {rule}"));
        assert_eq!(
            compilation.diagnostics.iter().map(|found| found.code).collect::<Vec<_>>(),
            [bidi_spec::Code::TooLarge]
        );
    }
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    let text = "(λé.\n\té : unit\u{a0}→ unit) // ß\n()";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(order).collect::<Vec<u8>>()
    };
    let saved = [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in saved {
        assert_eq!(decode(&bytes).unwrap(), text);
    }
    assert_eq!(Both::new("stlc").run(&format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap(), "unit");
    let error = decode(b"x\nab\xe9").unwrap_err();
    assert!(error.location.to_string() == "2:3" && error.to_string().contains("0xE9"), "{error}");
    assert!(decode(b"x\0y\0").unwrap_err().to_string().contains("UTF-16"));
}

#[test]
fn a_context_that_is_given_has_no_holes() {
    let mut machine = Both::new("stlc").interpreter.machine();
    for prelude in ["x : _", "_", "x : unit -> _"] {
        assert_eq!(machine.parse_prelude(prelude).unwrap_err().verdict(), Verdict::SyntaxError, "{prelude}");
    }
}

#[test]
fn a_syntax_error_lists_only_what_could_stand_there() {
    let error = Both::new("imperative").run("return 1 }").unwrap_err().to_string();
    assert!(error.contains("`;`") && !error.contains("`)`"), "{error}");
}
