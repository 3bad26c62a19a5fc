//! Generated checkers beside hand-written ones, on 100,000 nodes.

use bidi_bench::arena::{self, stlc_on_arena};
use bidi_bench::baseline::syntax::Tree;
use bidi_bench::baseline::{higher_rank, idiomatic, tuned};
use bidi_bench::{higher_rank_let, interpreter, programs, stlc, stlc_on_tree};
use bidi_interp::Interpreter;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Checker, Program};

use crate::measure::{HEADER, fastest, row, seconds};
use crate::scaling::{BackEnd, cost};

const NODES: usize = 100_000;
const ROUNDS: usize = 40;

/// Each contender checks a program that it has just parsed, so none finds its work already done.
fn generated<C: Checker + Default>(source: &str, accepted: bool) -> f64 {
    let mut program = Program::parse(C::default(), source).expect("the program parses");
    seconds(|| assert_eq!(program.check().is_ok(), accepted))
}

fn interpreted(interpreter: &Interpreter, source: &str) -> f64 {
    let mut machine = interpreter.machine();
    let root = machine.parse_program(source).expect("the program parses");
    seconds(|| machine.check_program(interpreter, root, &[]).expect("the program is well typed"))
}

fn by_hand(source: &str, check: impl FnOnce(&Tree) -> Option<u32>) -> f64 {
    let tree = Tree::parse(source).expect("the program parses");
    seconds(|| check(&tree).expect("the program is well typed"))
}

pub fn run() {
    println!("{HEADER}");
    let (source, rejected, interpreter) =
        (programs::balanced(NODES, "x"), programs::balanced(NODES, "nope"), interpreter("stlc"));
    let tree = Tree::parse(&source).expect("the program parses");
    let each = |seconds: f64| format!("{:.1} ns", seconds * 1e9 / tree.exprs.len() as f64);
    let [ours, tuned, idiomatic, interpreted, rejecting] = fastest(
        ROUNDS,
        [
            &mut || generated::<stlc::Checker>(&source, true),
            &mut || by_hand(&source, tuned::synthesize),
            &mut || {
                let expr = idiomatic::Expr::new(&tree, tree.root()).expect("the program is simply typed");
                seconds(|| expr.synth(&mut Vec::new()).expect("the program is well typed"))
            },
            &mut || interpreted(&interpreter, &source),
            &mut || generated::<stlc::Checker>(&rejected, false),
        ],
    );
    row("Generated `stlc` to tuned", format!("{} and {} a node", each(ours), each(tuned)), ours / tuned, "x");
    row(
        "Generated `stlc` to idiomatic",
        format!("{} and {} a node", each(ours), each(idiomatic)),
        ours / idiomatic,
        "x",
    );
    row("Interpreted `stlc` to generated", format!("{} a node", each(interpreted)), interpreted / ours, "x");
    row("Rejected `stlc` program to accepted", format!("{} a node", each(rejecting)), rejecting / ours, "x");

    let [ours, theirs] =
        fastest(ROUNDS, [&mut || seconds(|| stlc::parse(&source)), &mut || seconds(|| Tree::parse(&source))]);
    let rate = |seconds: f64| source.len() as f64 / seconds / 1e6;
    let detail = format!("{:.0} MB/s; recursive descent is {:.1}x as fast", rate(ours), ours / theirs);
    row("Parsing 30 MB of `stlc`", detail, 30.0 / rate(ours), " s");
    let large = programs::balanced(10 * NODES, "x");
    let nodes = Tree::parse(&large).expect("the program parses").exprs.len();
    row(
        "Peak memory of parsing and checking",
        "resident bytes a node, with a copy of the source".to_owned(),
        cost("stlc", BackEnd::Generated, &large).bytes / nodes as f64,
        " B",
    );
    on_tree(&tree);
    table_of_types(&source);
    higher_rank();
}

/// `stlc` on the idiomatic checker's own syntax tree.
fn on_tree(tree: &Tree) {
    let expr = idiomatic::Expr::new(tree, tree.root()).expect("the program is simply typed");
    let each = |seconds: f64| format!("{:.1} ns", seconds * 1e9 / tree.exprs.len() as f64);
    let [in_place, copied, idiomatic] = fastest(
        ROUNDS,
        [
            &mut || {
                let mut checker = stlc_on_tree::Checker::new();
                seconds(|| checker.main(&expr).expect("the program is well typed"))
            },
            &mut || {
                let mut checker = stlc_on_tree::Checker::new();
                seconds(|| {
                    let copy = checker.import(&expr).expect("the tree is well formed");
                    checker.main(copy).expect("the program is well typed")
                })
            },
            &mut || seconds(|| expr.synth(&mut Vec::new()).expect("the program is well typed")),
        ],
    );
    for (other, time) in [("`import` and then checking", copied), ("idiomatic", idiomatic)] {
        let detail = format!("{} and {} a node", each(in_place), each(time));
        row(&format!("`stlc` on the caller's tree to {other}"), detail, in_place / time, "x");
    }
}

/// Checking and then making the table of every node's type, against checking alone.
fn table_of_types(source: &str) {
    let (tree, root) = arena::parse(source);
    let on_arena = |wants_table| {
        let mut checker = stlc_on_arena::Checker::new();
        checker.keep_results(wants_table);
        seconds(|| {
            checker.main(&tree, &root).expect("the program is well typed");
            checker.node_types::<stlc_on_arena::Type>()
        })
    };
    let polymorphic = programs::polymorphic(NODES);
    let on_text = |wants_table| {
        let mut program = higher_rank_let::parse(&polymorphic).expect("the program parses");
        program.checker().keep_results(wants_table);
        seconds(|| {
            program.check().expect("the program is well typed");
            program.checker().node_types::<higher_rank_let::Type>()
        })
    };
    for (what, time) in
        [("`stlc` on an arena", &on_arena as &dyn Fn(bool) -> f64), ("`higher-rank`", &on_text)]
    {
        let [with, without] = fastest(ROUNDS / 2, [&mut || time(true), &mut || time(false)]);
        let detail = format!("{:.1} ms and {:.1} ms", with * 1e3, without * 1e3);
        row(&format!("With the table of types to without, {what}"), detail, with / without, "x");
    }
}

fn higher_rank() {
    let interpreter = interpreter("higher-rank-let");
    for (shape, source) in [
        ("balanced", programs::polymorphic(NODES)),
        ("`let` chain", programs::let_chain(NODES, r"(\x. x : forall a. a -> a)")),
    ] {
        let nodes = Tree::parse(&source).expect("the program parses").exprs.len();
        let each = |seconds: f64| format!("{:.0} ns", seconds * 1e9 / nodes as f64);
        let [ours, tuned, interpreted] = fastest(
            ROUNDS / 4,
            [
                &mut || generated::<higher_rank_let::Checker>(&source, true),
                &mut || by_hand(&source, |tree| higher_rank::Checker::new(tree).synth(tree.root())),
                &mut || interpreted(&interpreter, &source),
            ],
        );
        row(
            &format!("Generated `higher-rank` to tuned, {shape}"),
            format!("{} and {} a node", each(ours), each(tuned)),
            ours / tuned,
            "x",
        );
        row(
            &format!("Interpreted `higher-rank` to generated, {shape}"),
            format!("{} a node", each(interpreted)),
            interpreted / ours,
            "x",
        );
    }
}
