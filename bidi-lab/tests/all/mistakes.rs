//! Classic mistakes, each planted in a sound spec. A smaller budget searches a prefix of what a larger
//! one does, so what is found here is found within the default budget.

use bidi_lab::property::{standard_budget, test_property};
use bidi_lab::{Budget, Change, Comparison, Diff, Difference, System};

use crate::{LISTS, REFERENCES, catalog, compare, replace, source, spec};

const PROGRAMS: usize = 4000;

/// The smallest program found that only the mistaken spec accepts.
fn wrongly_accepted(sound: &System, mistaken: &System) -> Difference {
    assert!(PROGRAMS < Budget::default().most_programs());
    let diff = compare(sound, mistaken, PROGRAMS);
    let found = diff.smallest(Change::Gained).unwrap_or_else(|| panic!("{diff:#?}")).clone();
    assert!(sound.check(&found.program).is_err() && mistaken.check(&found.program).is_ok());
    found
}

/// What `diff` finds with each of several seeds.
fn with_each_seed(sound: &System, mistaken: &System) -> Vec<Diff> {
    let comparison = Comparison::new(sound, mistaken).unwrap();
    (0..4).map(|seed| comparison.search(&Budget::programs(PROGRAMS).with_seed(seed))).collect()
}

/// The smallest program found that breaks a property of `lists`, once it has this mistake.
fn breaks(property: &str, old: &str, new: &str) -> String {
    assert!(PROGRAMS < standard_budget().most_programs());
    let system = spec(&replace(LISTS, old, new));
    let property = system.spec().properties.iter().find(|own| own.name == property).unwrap();
    let result = test_property(&system, property, &Budget::programs(PROGRAMS)).unwrap();
    result.counterexample.unwrap_or_else(|| panic!("{:?}", result.extent)).values.remove(0).1
}

#[test]
fn the_argument_compared_with_the_result_type() {
    let stlc = catalog("stlc");
    let found = wrongly_accepted(&stlc, &spec(&replace(source(&stlc), "G |- e2 <= A;", "G |- e2 <= B;")));
    assert_eq!(found.new.rule.as_deref(), Some("ArrowElim"));
    assert!(found.size <= Some(11), "{found:?}");
    let program = breaks("Preservation", "A -> B;  G |- e2 => A;", "A -> B;  G |- e2 => B;");
    assert!(spec(LISTS).check(&program).is_err(), "{program}");
}

#[test]
fn domain_and_range_swapped() {
    let stlc = catalog("stlc");
    let found =
        wrongly_accepted(&stlc, &spec(&replace(source(&stlc), "x : A1 |- e <= A2", "x : A2 |- e <= A1")));
    assert_eq!(found.program, r"(\x. () : unit -> unit -> unit)");
    breaks("Preservation", r"\x : A. e => A -> B", r"\x : A. e => B -> A");
}

#[test]
fn cons_returning_an_element() {
    // Evaluation keeps the wrong type, but gets stuck on a list that is used as its element.
    let program = breaks("Progress", "cons(e1, e2) => list A", "cons(e1, e2) => A");
    assert!(program.contains("cons(") && spec(LISTS).check(&program).is_err(), "{program}");
}

#[test]
fn lookup_ignoring_the_name() {
    let mistaken = spec("language v extends stlc; override rule Var { --- G, y : A |- x => A }");
    let found = wrongly_accepted(&catalog("stlc"), &mistaken);
    assert_eq!(found.new.rule.as_deref(), Some("Var"));
    breaks("Preservation", "(x : A) in G; --- G |- x => A", "--- G, y : A |- x => A");
}

#[test]
fn no_occurs_check() {
    let sound = catalog("higher-rank");
    let lines: Vec<&str> = source(&sound).lines().filter(|line| !line.contains("notin FV(")).collect();
    let diff = compare(&sound, &spec(&lines.join("\n")), 300);
    let found = diff.differences.iter().min_by_key(|difference| difference.size).unwrap();
    // Instantiation then solves an existential with ever larger types.
    assert_eq!((found.old.word(), found.new.word()), ("ill-typed", "limit"));
    assert!(found.old.text.contains("which contains it") && found.size <= Some(5), "{found:?}");
}

#[test]
fn no_value_restriction_with_references() {
    let text = replace(&replace(REFERENCES, "G |- v : S", "G |- e1 : S"), "let x = v in", "let x = e1 in");
    let (sound, mistaken) = (spec(REFERENCES), spec(&format!("{text} remove rule LetMono;")));
    let unsound = r"let r = new(\x. x) in (write(r, \x. ()), read(r) (\x. x) ())";
    assert!(sound.check(unsound).is_err() && mistaken.check(unsound).is_ok());
    for diff in with_each_seed(&sound, &mistaken) {
        let found = diff
            .smallest(Change::Gained)
            .or(diff.smallest(Change::Output))
            .unwrap_or_else(|| panic!("{diff:#?}"));
        assert!(found.program.contains("let ") && found.new.rule.as_deref() == Some("Let"), "{found:?}");
    }
}

#[test]
fn covariant_function_arguments() {
    let sound = catalog("subtyping");
    let text = replace(source(&sound), "Arrow(contravariant, covariant)", "Arrow(covariant, covariant)");
    let mistaken = spec(&text);
    for diff in with_each_seed(&sound, &mistaken) {
        let found = diff.smallest(Change::Gained).unwrap_or_else(|| panic!("{diff:#?}"));
        assert!(sound.check(&found.program).is_err() && mistaken.check(&found.program).is_ok());
        assert_eq!(found.old.rule.as_deref(), Some("Sub"), "{found:?}");
    }
}
