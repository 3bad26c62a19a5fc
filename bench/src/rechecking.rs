//! Life in an incremental, parallel compiler: rechecking one function, and sharing a prelude between threads.

use std::process::Command;

use bidi_bench::higher_rank_let::{Checker, Ctx};
use bidi_bench::programs;
use bidi_runtime::{Program, Snapshot};

use crate::measure::{HEADER, fastest, peak_resident, row, seconds};

/// The argument that makes the benchmark run [`recheck`].
pub const RECHECK: &str = "--recheck";
const RECHECKS: usize = 10_000;
const SIGNATURES: usize = 10_000;
const FUNCTIONS: usize = 20_000;
const NODES: usize = 100;
const ROUNDS: usize = 5;

pub fn run() {
    println!("{HEADER}");
    for (how, what) in [("keep", "without rewinding"), ("rewind", "with rewinding")] {
        // Each has a process of its own, so that neither reuses the pages of the other.
        let child = Command::new(std::env::current_exe().unwrap()).args([RECHECK, how]).output().unwrap();
        let growth: f64 = String::from_utf8_lossy(&child.stdout).trim().parse().expect("it prints a number");
        let detail = format!("{RECHECKS} rechecks of {NODES} nodes");
        row(&format!("Growth in memory, {what}"), detail, growth / f64::from(1 << 20), " MiB");
    }

    let text = signatures();
    let (mut first, prelude) = with_prelude(&text);
    let snapshot = first.snapshot();
    let [building, restoring] =
        fastest(ROUNDS, [&mut || seconds(|| with_prelude(&text)), &mut || seconds(|| restored(&snapshot))]);
    let detail = format!("{SIGNATURES} signatures: {:.2} ms and {:.2} ms", building * 1e3, restoring * 1e3);
    row("Parsing a prelude, against restoring it", detail, building / restoring, "×");

    let functions: Vec<String> = (0..FUNCTIONS).map(function).collect();
    let on = |threads| seconds(|| check_all(&snapshot, prelude, &functions, threads));
    let [one, two] = fastest(ROUNDS, [&mut || on(1), &mut || on(2)]);
    let detail = format!("{FUNCTIONS} functions: {:.0} ms and {:.0} ms", one * 1e3, two * 1e3);
    row("One thread, against two", detail, one / two, "×");
}

/// Prints the bytes by which this process grows from the first recheck to the last.
pub fn recheck(rewinds: bool) {
    let (mut checker, prelude) = with_prelude("g0 : forall a. a -> a");
    let (mark, source) = (checker.mark(), function(0));
    let mut once = || {
        check(&mut checker, prelude, &source);
        if rewinds {
            checker.rewind(mark);
        }
    };
    once();
    let before = peak_resident();
    (0..RECHECKS).for_each(|_| once());
    println!("{}", peak_resident() - before);
}

fn signatures() -> String {
    let signature = |at| format!("g{at} : forall a{at}. a{at} -> a{at}");
    (0..SIGNATURES).map(signature).collect::<Vec<_>>().join(", ")
}

/// A body that uses one of the signatures.
fn function(at: usize) -> String {
    format!("let result = {} in g{} ()", programs::polymorphic(NODES), at % SIGNATURES)
}

fn with_prelude(text: &str) -> (Checker, Ctx) {
    let mut checker = Checker::new();
    let prelude = checker.parse_context(text).expect("the prelude parses");
    (checker, prelude)
}

fn restored(snapshot: &Snapshot) -> Checker {
    let mut checker = Checker::new();
    checker.restore(snapshot).expect("it is of this language");
    checker
}

fn check(checker: &mut Checker, prelude: Ctx, source: &str) {
    let mut program = Program::parse(checker, source).expect("the function parses");
    program.set_prelude(prelude);
    assert_eq!(program.check().expect("the function is well typed").to_string(), "unit");
}

/// Each thread restores the snapshot once, and rewinds after each of its functions.
fn check_all(snapshot: &Snapshot, prelude: Ctx, functions: &[String], threads: usize) {
    std::thread::scope(|scope| {
        for share in functions.chunks(functions.len().div_ceil(threads)) {
            scope.spawn(move || {
                let mut checker = restored(snapshot);
                let mark = checker.mark();
                for source in share {
                    check(&mut checker, prelude, source);
                    checker.rewind(mark);
                }
            });
        }
    });
}
