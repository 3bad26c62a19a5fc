//! What ten times the program costs.
//!
//! Each run has a process of its own. In one process, the small program would reuse pages that an earlier run had
//! touched, and the large one would not.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use bidi_bench::{higher_rank_let, hindley_milner, interpreter, nested, programs, stlc, subtyping};
use bidi_runtime::{Checker, Error, Limits, Program};

use crate::measure::{peak_resident, seconds};

/// The argument that makes the benchmark run [`once`].
pub const ONCE: &str = "--once";
const ROUNDS: usize = 7;

/// A spec, the name of a shape, and the program of that shape with about so many nodes.
type Case = (&'static str, &'static str, fn(usize) -> String);

const CASES: [Case; 11] = [
    ("stlc", "balanced", |nodes| programs::balanced(nodes, "x")),
    ("stlc", "deep lambdas", programs::deep_lambdas),
    ("stlc", "long spine", programs::long_spine),
    ("stlc", "nested calls", |nodes| programs::nested_calls(nodes, "unit -> unit")),
    ("higher-rank-let", "balanced", programs::polymorphic),
    ("higher-rank-let", "deep lambdas", programs::deep_lambdas),
    ("higher-rank-let", "long spine", programs::long_spine),
    ("higher-rank-let", "nested calls", |nodes| programs::nested_calls(nodes, "forall a. a -> a")),
    ("higher-rank-let", "`let` chain", |nodes| programs::let_chain(nodes, r"(\x. x : forall a. a -> a)")),
    ("hindley-milner", "`let` chain", |nodes| programs::let_chain(nodes, r"\x. x")),
    ("subtyping", "wide record", programs::wide_record),
];

// A debug build only has to compile for the tests, which these large checkers would slow down.
#[cfg(not(debug_assertions))]
mod large {
    bidi_macros::bidi_rules!("../specs/dependent.bidi");
    bidi_macros::bidi_rules!("../specs/gadts.bidi");
    bidi_macros::bidi_rules!("../specs/indexed.bidi");
    bidi_macros::bidi_rules!("../specs/local-inference.bidi");
    bidi_macros::bidi_rules!("../specs/system-f.bidi");
    bidi_macros::bidi_rules!("../specs/worklist.bidi");
}

fn generated(spec: &str) -> fn(&str) -> Result<String, Error> {
    fn check<C: Checker + Default>(source: &str) -> Result<String, Error> {
        Ok(Program::parse(C::default(), source)?.check()?.to_string())
    }
    match spec {
        "stlc" => check::<stlc::Checker>,
        "higher-rank-let" => check::<higher_rank_let::Checker>,
        "hindley-milner" => check::<hindley_milner::Checker>,
        "subtyping" => check::<subtyping::Checker>,
        #[cfg(not(debug_assertions))]
        "dependent" => check::<large::dependent::Checker>,
        #[cfg(not(debug_assertions))]
        "gadts" => check::<large::gadts::Checker>,
        #[cfg(not(debug_assertions))]
        "indexed" => check::<large::indexed::Checker>,
        #[cfg(not(debug_assertions))]
        "local-inference" => check::<large::local_inference::Checker>,
        #[cfg(not(debug_assertions))]
        "system-f" => check::<large::system_f::Checker>,
        #[cfg(not(debug_assertions))]
        "worklist" => check::<large::worklist::Checker>,
        _ => panic!("the benchmark has no checker for `{spec}`"),
    }
}

#[derive(Clone, Copy, Debug)]
pub enum BackEnd {
    Generated,
    Interpreted,
}

/// What parsing and checking one program took.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Resident bytes, beyond the source text and the tables of the language.
    pub bytes: f64,
}

/// 1,000,000 nodes against 100,000.
pub fn nodes() {
    table(CASES.into_iter(), 100_000);
}

/// 100,000 nested binders against 10,000.
pub fn binders() {
    table(nested::ALL.iter().map(|case| (case.spec, case.shape, case.program)), 10_000);
}

fn table(cases: impl Iterator<Item = Case>, small: usize) {
    println!("| Spec | Shape | Generated: time | memory | Interpreted: time | memory |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (spec, shape, program) in cases {
        let sources = [small, 10 * small].map(program);
        let ratios = [BackEnd::Generated, BackEnd::Interpreted].map(|back_end| {
            let rounds = (0..ROUNDS).map(|_| sources.each_ref().map(|source| cost(spec, back_end, source)));
            let faster = |one: Cost, other: Cost| if one.seconds < other.seconds { one } else { other };
            let best = rounds.reduce(|[a, b], [c, d]| [faster(a, c), faster(b, d)]);
            let [small, large] = best.expect("there is a round");
            let (time, memory) = (large.seconds / small.seconds, large.bytes / small.bytes);
            format!("{time:.1}x ({:.0} ms) | {memory:.1}x", large.seconds * 1e3)
        });
        println!("| `{spec}` | {shape} | {} |", ratios.join(" | "));
    }
}

/// Runs [`once`] in a new process.
pub fn cost(spec: &str, back_end: BackEnd, source: &str) -> Cost {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.args([ONCE, spec, &format!("{back_end:?}"), &source.len().to_string()]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("the benchmark starts");
    child.stdin.take().expect("it has a pipe").write_all(source.as_bytes()).expect("it reads the program");
    let output = String::from_utf8(child.wait_with_output().expect("it ends").stdout).unwrap_or_default();
    let mut numbers = output.split_whitespace().filter_map(|number| number.parse().ok());
    let (seconds, bytes) = numbers.next().zip(numbers.next()).expect("it checks the program");
    Cost { seconds, bytes }
}

/// Parses and checks the `length` bytes on standard input, on a 2 MiB thread, and prints the [`Cost`].
pub fn once(spec: &str, back_end: &str, length: usize) {
    let (interpreter, mut source) = (interpreter(spec), String::with_capacity(length));
    std::io::stdin().read_to_string(&mut source).expect("the program is text");
    let check = |source: &str| {
        if back_end == format!("{:?}", BackEnd::Interpreted) {
            let (mut machine, mut limits) = (interpreter.machine(), Limits::default());
            // Half a million nested calls take the interpreter more than the default limit in stack alone.
            if spec == "higher-rank-let" {
                limits.memory *= 2;
            }
            machine.set_limits(limits);
            interpreter.run(&mut machine, source)
        } else {
            generated(spec)(source)
        }
    };
    let measure = || {
        // This makes the parser's and the printer's tables, which would flatter the ratios.
        let _ = check("x");
        let before = peak_resident();
        let time = seconds(|| check(&source).expect("the program is well typed"));
        println!("{time} {}", peak_resident() - before);
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, measure).map(drop)
    })
    .expect("a thread starts");
}
