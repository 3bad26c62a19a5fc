//! `diff`, `variants`, `recipe`, `report`, `generate` and properties: their output, JSON and exit status.

mod common;

use serde_json::json;

use self::common::{bidi, file, object};

#[test]
fn diff_gives_the_program_and_both_verdicts() {
    let found = &object(1, &["diff", "sums", "sums-synth", "--programs", "500"])["differences"][0];
    assert_eq!(
        [&found["program"], &found["old"], &found["new"]],
        ["let x = (() : unit) in x", "needs-annotation", "ok"]
    );
    let (out, _) = bidi(1, &["diff", "sums-synth", "sums", "--programs", "500"]);
    assert!(out.starts_with("Only sums-synth accepts:") && out.contains("[rule LetSynth]"), "{out}");
}

#[test]
fn diff_of_a_renamed_copy_finds_nothing_and_claims_no_proof() {
    let copy = file(
        "copy.bidi",
        &bidi_catalog::get("stlc").unwrap().replace("Arrow", "Function").replace("A1", "C"),
    );
    assert_eq!(object(0, &["diff", "stlc", &copy, "--programs", "500"])["differences"], json!([]));
    let (out, _) = bidi(0, &["diff", "stlc", &copy, "--programs", "500"]);
    assert!(out.contains("no proof") && out.contains("up to size"), "{out}");
}

#[test]
fn diff_compares_files() {
    let (same, other) = (file("same.txt", "(() : unit)"), file("other.txt", "let u = (() : unit) in u"));
    bidi(0, &["diff", "sums", "sums-synth", &same]);
    assert_eq!(object(1, &["diff", "sums", "sums-synth", &same, &other])["differences"][0]["file"], *other);
    bidi(2, &["diff", "sums", "sums-synth", &file("broken.txt", "((")]);
    bidi(2, &["diff", "sums", "sums-synth", "no-such-file"]);
}

#[test]
fn variants_lists_rows_and_prints_one() {
    let table = object(0, &["variants", "stlc", "ArrowElim", "--programs", "400"]);
    let rows = table["variants"].as_array().unwrap();
    assert_eq!((rows.len(), rows.iter().filter(|row| row["mode_correct"] == true).count()), (8, 5));
    let (spec, _) = bidi(0, &["variants", "stlc", "ArrowElim", "--print", "7"]);
    bidi(0, &["check", &file("row.bidi", &spec)]);
    bidi(1, &["variants", "stlc", "ArrowElim", "--print", "8"]);
    bidi(2, &["variants", "stlc", "ArrowElim", "--print", "9"]);
}

#[test]
fn recipe_prints_a_spec_or_explains() {
    let (spec, _) = bidi(0, &["recipe", "stlc-declarative", "--both"]);
    bidi(0, &["diff", &file("derived.bidi", &spec), "sums-synth", "--programs", "500"]);
    let (spec, notes) = bidi(0, &["recipe", "stlc-declarative", "--reversed"]);
    assert!(
        notes.contains("not reversed") && notes.contains("ArrowIntro") && spec.contains("// Not reversed")
    );
    bidi(0, &["check", &file("reversed.bidi", &spec)]);
    let text = r#"language v extends stlc-declarative;
        sort Expr += { Ignore = "ignore" x "." e [binds x in e]; }
        rule Ignore { G, x : A |- e : B; --- G |- ignore x. e : B }"#;
    let (spec, errors) = bidi(1, &["recipe", &file("guessing.bidi", text)]);
    assert!(errors.contains("cannot direct rule `Ignore`") && spec.contains("`Ignore` is left out"));
    bidi(2, &["recipe", "stlc"]);
}

#[test]
fn report_gives_each_criterion() {
    let report = object(0, &["report", "intersections", "--programs", "3000"]);
    let verdicts = ["completeness", "subformula", "principal_synthesis"].map(|name| &report[name]["verdict"]);
    assert_eq!(verdicts, ["skipped", "unrefuted", "refuted"]);
    bidi(2, &["report", "stlc-declarative"]);
}

#[test]
fn generate_prints_as_many_programs_as_it_is_asked_for() {
    let (out, _) = bidi(0, &["generate", "stlc", "--count", "7", "--seed", "5"]);
    assert_eq!(out.lines().count(), 7);
    bidi(3, &["generate", &file("empty.bidi", "language v extends stlc; remove rule Anno;"), "--size", "4"]);
    bidi(2, &["generate", "stlc", "--size", "0"]);
}

#[test]
fn generate_names_the_rules_that_it_did_not_reach() {
    let (_, notes) = bidi(0, &["generate", "higher-rank", "--count", "20", "--patience", "2000"]);
    assert!(notes.contains("no program here uses SolvedEvarWF") && notes.contains("no proof"), "{notes}");
    assert_eq!(bidi(0, &["generate", "stlc"]).1, "");
}

#[test]
fn test_runs_properties() {
    let spec = file("property.bidi", "language v extends stlc; property P { G |- e <= A; --- G |- e => A }");
    let result = object(1, &["test", &spec]);
    assert_eq!((&result["passed"], &result["failed"]), (&json!(0), &json!(1)));
    assert_eq!(result["properties"][0]["counterexample"], json!({"G": ".", "e": "()", "A": "unit"}));
    assert!(bidi(1, &["test", &spec]).1.contains("property `P` does not hold"));
}

#[test]
fn test_runs_declarative_examples_through_the_recipe() {
    let text = r"language v extends stlc-declarative;
        example holds . |- \x. x : A -> A;
        example holds f : A -> B, x : A |- f x : _;
        example holds . |- () : A;";
    let spec = file("declarative.bidi", text);
    let result = object(1, &["test", &spec]);
    assert_eq!((&result["passed"], &result["failed"]), (&json!(2), &json!(1)));
    assert!(bidi(1, &["test", &spec]).1.contains("declarative.bidi:4:"));
}
