//! Results by node, held to the derivation, and the results that a spec asks to keep.

use bidi_lab::{Request, System};
use bidi_runtime::{Checker, Program, Sort, Span};

use crate::shown;

bidi_macros::bidi_rules! { language poly extends higher-rank; }
bidi_macros::bidi_rules! { language ml extends hindley-milner; }

bidi_macros::bidi_rules! {
    language overloads extends "calc.bidi";
    sort Expr += { Size = "size" e [prec 5]; Either = "either" e1 "or" e2; }
    judgment fits = in G "|-" in e "fits" out A [search];
    rule Fits { G |- e => A; --- G |- e fits A }
    rule SizeOfInt { when G |- e <= int; --- G |- size e => int }
    rule SizeOfTuple last { G |- e => {A_i ...}; --- G |- size e => int }
    rule Either { G |- e2 fits A; --- G |- either e1 or e2 => A }
}

bidi_macros::bidi_rules! {
    language guarded extends "calc.bidi";
    sort Expr += { Else = e1 "else" e2 [left 1]; }
    sort Method (M) { Builtin = "builtin"; Pairwise = "pairwise"; }
    judgment method = in G "|-" in e "adds" "by" out M [keep];
    rule Builtin { when G |- e => int; --- G |- e adds by builtin }
    rule Pairwise last { G |- e => {A_i ...}; --- G |- e adds by pairwise }
    override rule Add { G |- e1 adds by M;  G |- e2 => A; --- G |- e1 + e2 => A }
    rule First { when G |- e1 <= int; --- G |- e1 else e2 => int }
    rule Second last { G |- e2 => A; --- G |- e1 else e2 => A }
}

/// Holds the table of a checker that keeps only results to the types in another's derivation.
fn assert_table_is_that_of_the_derivation<C: Checker + Default, S: Sort>(source: &str) {
    let run = |start: fn(&mut bidi_runtime::Machine, bool)| {
        let mut program = Program::parse(C::default(), source).unwrap();
        start(program.checker().machine(), true);
        (program.check().is_ok(), program.into_checker())
    };
    let (verdict, mut recorded) = run(bidi_runtime::Machine::record_derivations);
    let (machine, (own_verdict, mut kept)) = (recorded.machine(), run(bidi_runtime::Machine::keep_results));
    let derivation = machine.take_derivation();
    let mut expected: Vec<_> =
        machine.types(&derivation).iter().map(|own| (own.span, machine.show(own.ty))).collect();
    let table = kept.machine().node_types::<S>();
    let mut found = shown(kept.machine(), &table);
    expected.sort();
    found.sort();
    assert_eq!((own_verdict, found), (verdict, expected), "{source}");
}

fn programs(spec: &str) -> Vec<String> {
    let system = System::open(spec).unwrap();
    let mut programs = system.random_programs(Request::new(150, 12).with_seed(3)).unwrap();
    programs.extend(system.generate(Request::new(100, 16).with_seed(4), |_| {}).unwrap().programs);
    programs
}

#[test]
fn existentials_have_their_final_solutions() {
    programs("higher-rank")
        .iter()
        .for_each(|own| assert_table_is_that_of_the_derivation::<poly::Checker, poly::Type>(own));
    programs("hindley-milner")
        .iter()
        .for_each(|own| assert_table_is_that_of_the_derivation::<ml::Checker, ml::Type>(own));
}

#[test]
fn an_attempt_that_is_given_up_leaves_no_types() {
    for source in ["{1, 2} else 3", "1 + 2 else {}", "({1} else {2}) + 3"] {
        assert_table_is_that_of_the_derivation::<guarded::Checker, guarded::Type>(source);
    }
    for source in ["size {1, size 2}", "either 1 or {2, either {} or 3}", "either 1 or nope"] {
        assert_table_is_that_of_the_derivation::<overloads::Checker, overloads::Type>(source);
    }
}

#[test]
fn a_judgment_that_is_marked_keeps_what_it_finds() {
    let mut program = guarded::parse("{1 + 2, {} + 3}").unwrap();
    program.check().unwrap();
    assert!(program.checker().kept_method().entries().is_empty());

    program.checker().keep_results(true);
    program.check().unwrap();
    let checker = program.checker();
    let table = checker.kept_method();
    assert_eq!(
        shown(checker, &table),
        [(Span::new(1..2), "builtin".into()), (Span::new(8..10), "pairwise".into())]
    );
    assert_eq!(table.at(Span::new(8..10)).map(|own| checker.get(own)), Some(guarded::Method::Pairwise));
}
