//! The 2013 higher-rank system: the mistakes of public implementations, and the paper's invariants.

use bidi_runtime::backend::Tools;
use bidi_runtime::language::SortKind;
use bidi_runtime::{Context, Id, Machine, Value, Verdict};
use bidi_tests::generated::higher_rank::{CtxEntry, Type};
use bidi_tests::{Both, random};

#[test]
fn it_avoids_the_known_mistakes() {
    let both = Both::new("higher-rank");
    for (program, expected) in [
        (r"(\x. \y. x : forall a. a -> forall a. a -> a)", Err("expected `a1`, found `a`")),
        (r"\x. (x : forall a. a -> a) x", Err("expected `a -> a`")),
        (r"(\x. x : (forall a. a) -> forall a. a)", Ok("(forall a. a) -> forall a. a")),
        (
            r"(\f. f : ((forall a. a -> a) -> unit) -> (unit -> unit) -> unit)",
            Err("expected `(unit -> unit) -> unit`"),
        ),
        (
            r"(\f. f : ((unit -> unit) -> unit) -> (forall a. a -> a) -> unit)",
            Ok("((unit -> unit) -> unit) -> (forall a. a -> a) -> unit"),
        ),
        (r"(\f. f () nope : (forall a. a -> a -> a) -> unit)", Err("unbound variable `nope`")),
        (r"() ()", Err("`()` has type `unit`, which no rule of `apply` takes")),
        (r"\x. x x", Err("which contains it")),
        (r"(\x. x x : (forall a. a -> a) -> forall a. a -> a)", Ok("(forall a. a -> a) -> forall a. a -> a")),
        (r"(\x. x : forall a. a -> a) ()", Ok("unit")),
        (r"\f. f ()", Ok("(unit -> ^a) -> ^a")),
    ] {
        match (both.run(program), expected) {
            (Ok(output), Ok(expected)) => assert_eq!(output, expected),
            (Err(error), Err(words)) => assert!(
                error.verdict() == Verdict::IllTyped && error.to_string().contains(words),
                "{program}: {error}"
            ),
            (result, _) => panic!("{program}: {result:?}"),
        }
    }
}

#[test]
fn the_surveys_example_is_a_query() {
    assert_eq!(
        Both::new("higher-rank").query("^a, x : ^a |- x <= unit -| _").unwrap(),
        ["^a = unit, x : ^a"]
    );
}

/// Context extension, from the paper's figure 13: the input's entries are in the output in their order,
/// with the same types once the output is applied, and whatever else is there is an existential.
fn extends(machine: &mut Machine, input: Context<Id<CtxEntry>>, output: Context<Id<CtxEntry>>) -> bool {
    let same = |machine: &mut Machine, one: Id<Type>, other: Id<Type>| {
        let (one, other) = (machine.apply(output, one), machine.apply(output, other));
        machine.equal(one, other)
    };
    let mut old = machine.entries(input).into_iter().peekable();
    for new in machine.entries(output) {
        let matched = match (old.peek().map(|&old| machine.get(old)), machine.get(new)) {
            (Some(CtxEntry::Typed(x, a)), CtxEntry::Typed(y, b))
            | (Some(CtxEntry::Solved(x, a)), CtxEntry::Solved(y, b)) => x == y && same(machine, a, b),
            (Some(CtxEntry::Unsolved(x)), CtxEntry::Solved(y, _)) => x == y,
            (old, new) => old == Some(new),
        };
        if matched {
            old.next();
        } else if !matches!(machine.get(new), CtxEntry::Unsolved(_) | CtxEntry::Solved(..)) {
            return false;
        }
    }
    old.next().is_none()
}

#[test]
fn every_output_context_extends_its_input() {
    let both = Both::new("higher-rank");
    let prelude = "v : forall a. a -> a, w : (forall a. a -> a) -> forall b. b -> b -> b, z' : forall a. a";
    let (mut compared, mut changed) = (0, 0);
    for program in random::programs(&mut both.interpreter.machine(), 4, 1500, 14) {
        let mut machine = both.interpreter.machine();
        let language = machine.language().clone();
        let (prelude, root) =
            (machine.parse_prelude(prelude).unwrap(), machine.parse_program(&program).unwrap());
        machine.record_derivations(true);
        let _ = machine.check_program(&both.interpreter, root, &[prelude]);
        for step in machine.take_derivation().all_steps().iter().filter(|step| step.holds) {
            let last = language.judgment(step.judgment).outputs().last();
            if last.is_some_and(|sort| matches!(language.syntax.sort(sort).kind, SortKind::Context { .. })) {
                let (input, output) = (
                    Context::from_term(step.inputs[0]),
                    Context::from_term(*step.outputs.as_ref().unwrap().last().unwrap()),
                );
                assert!(
                    extends(&mut machine, input, output),
                    "{program}: `{}` to `{}`",
                    machine.show(input),
                    machine.show(output)
                );
                (compared, changed) =
                    (compared + 1, changed + usize::from(!machine.equal_contexts(input, output)));
            }
        }
    }
    assert!(
        compared > 10_000 && changed > 3000,
        "{compared} judgments, of which {changed} changed the context"
    );
}
