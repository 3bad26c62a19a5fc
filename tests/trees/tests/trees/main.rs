//! The checker on the kinds of syntax tree that compilers have, held to the interpreter on text.

mod arena;
mod elaboration;
mod handles;
mod interned;
mod payloads;
mod results;
mod state;

use std::sync::LazyLock;

use bidi_lab::{Request, System};
use bidi_runtime::{Error, Machine, NodeTable, Problem, Span, Value};

/// The type of a tree that every kind shares.
#[derive(Clone, Debug, PartialEq)]
enum Ty {
    Int,
    Arrow(Box<Ty>, Box<Ty>),
    Tuple(Vec<Ty>),
}

/// All that a run says of a program, apart from the ids of its nodes.
#[derive(Debug, PartialEq)]
struct Findings {
    verdict: Result<String, Vec<Problem>>,
    types: Vec<(Span, String)>,
}

impl Findings {
    fn new(verdict: Result<impl ToString, Error>, mut types: Vec<(Span, String)>) -> Self {
        let without_ids = |mut problem: Problem| {
            (problem.node, problem.origin_node, problem.location) = (None, None, None);
            problem
        };
        types.sort();
        let problems = |error: Error| error.problems().iter().cloned().map(without_ids).collect();
        Self { verdict: verdict.map(|output| output.to_string()).map_err(problems), types }
    }
}

fn shown(machine: &mut Machine, table: &NodeTable<impl Value>) -> Vec<(Span, String)> {
    table.entries().iter().map(|entry| (entry.span.unwrap(), machine.show(entry.value))).collect()
}

/// Seeded random programs of `calc.bidi`, with what the interpreter and its derivation say of each.
static PROGRAMS: LazyLock<Vec<(String, Findings)>> = LazyLock::new(|| {
    let system = System::open(concat!(env!("CARGO_MANIFEST_DIR"), "/calc.bidi")).unwrap();
    let mut programs = system.random_programs(Request::new(500, 16).with_seed(1)).unwrap();
    programs.extend(system.generate(Request::new(200, 25).with_seed(2), |_| {}).unwrap().programs);
    // Most of those are accepted. Two of them that are put together seldom are.
    let joined = programs.chunks_exact(2).enumerate().map(|(at, pair)| {
        let (one, other) = (&pair[0], &pair[1]);
        match at % 3 {
            0 => format!("({one}) ({other})"),
            1 => format!("{{({one}) + nope, fun y. {other}}}"),
            _ => format!("(fun y. let z = {one} in {other} : int -> {{int}})"),
        }
    });
    programs.extend(joined.collect::<Vec<_>>());
    let findings = |program: String| {
        let mut machine = system.interpreter().machine();
        machine.record_derivations(true);
        let verdict = system.interpreter().run(&mut machine, &program);
        let derivation = machine.take_derivation();
        let types = machine.types(&derivation).iter().map(|own| (own.span, machine.show(own.ty))).collect();
        (program, Findings::new(verdict, types))
    };
    let programs: Vec<_> = programs.into_iter().map(findings).collect();
    let accepted = programs.iter().filter(|(_, findings)| findings.verdict.is_ok()).count();
    assert!(accepted >= 200 && programs.len() - accepted >= 200, "{accepted} of {}", programs.len());
    programs
});

fn assert_agrees_with_text(check: impl Fn(&str) -> Findings) {
    for (program, expected) in &*PROGRAMS {
        assert_eq!(check(program), *expected, "{program}");
    }
}
