use bidi_lab::property::{PropertyResult, test_property};
use bidi_lab::{Budget, Refusal, System};
use bidi_spec::Code;

use crate::{LISTS, spec};

fn test_last(text: &str) -> PropertyResult {
    let system = spec(text);
    test_property(&system, system.spec().properties.last().unwrap(), &Budget::programs(1000)).unwrap()
}

fn counterexample(text: &str) -> Vec<String> {
    test_last(text)
        .counterexample
        .unwrap()
        .values
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect()
}

fn error(text: &str) -> (Code, String) {
    let Err(Refusal::Invalid(_, errors)) = System::from_text(text) else { panic!("it compiles") };
    (errors[0].code, errors[0].message.clone())
}

#[test]
fn a_sound_language_has_progress_preservation_and_substitution() {
    let system = spec(LISTS);
    assert_eq!(system.spec().properties.len(), 3);
    for property in &system.spec().properties {
        let result = test_property(&system, property, &Budget::programs(1000)).unwrap();
        assert!(result.passed() && result.extent.relevant > 100, "{}: {result:?}", property.name);
    }
}

#[test]
fn a_counterexample_is_the_smallest_and_shows_what_the_premises_produce() {
    let text = format!("{LISTS} property Normal {{ . |- e => A; --- e value }}");
    assert!(test_last(&text).counterexample.is_some_and(|found| found.size == 4));
    assert_eq!(counterexample(&text), ["e = head(nil [unit], ())", "A = unit"]);
}

#[test]
fn a_property_ranges_over_contexts_and_types() {
    let text = "language v extends stlc; property Synthesizes { G |- e <= A; --- G |- e => A }";
    assert_eq!(counterexample(text), ["G = .", "e = ()", "A = unit"]);
    assert!(test_last("language v extends stlc; property Checks { G |- e => A; --- G |- e <= A; }").passed());
}

#[test]
fn every_answer_of_a_search_is_tried() {
    let text = "language v extends intersections; property Unique { G |- e => A; G |- e => B; --- A = B }";
    let mut types = counterexample(text).split_off(2);
    types.iter_mut().for_each(|value| drop(value.drain(..4)));
    types.sort();
    assert_eq!(types, ["unit", "unit & unit"]);
}

#[test]
fn a_property_whose_premises_never_hold_does_not_pass() {
    let result = test_last("language v extends stlc; property Empty { . |- e => A; A != A; --- A = A }");
    assert!(result.counterexample.is_none() && !result.passed());
}

#[test]
fn a_property_can_be_removed_or_overridden() {
    let system =
        spec(&format!("{LISTS} remove property Progress; override property Substitution {{ --- A = A }}"));
    let properties: Vec<_> =
        system.spec().properties.iter().map(|one| (&*one.name, one.premises.len())).collect();
    assert_eq!(properties, [("Preservation", 2), ("Substitution", 0)]);
}

#[test]
fn a_wrong_property_is_an_error_of_the_spec() {
    assert_eq!(error("language v extends stlc; property P { --- G |- e ~> A }").0, Code::Syntax);
    assert_eq!(
        error("language v extends stlc; property P { --- A = A } property P { --- A = A }").0,
        Code::Duplicate
    );
    assert_eq!(
        error("language v extends stlc-declarative; property P { --- G |- e : A }").0,
        Code::BadDeclaration
    );
    let (code, message) = error("language v extends system-f; property P { . |- e => [B/a]A; --- A = A }");
    assert!(code == Code::UnknownInput && message.starts_with("property `P`"), "{message}");
}
