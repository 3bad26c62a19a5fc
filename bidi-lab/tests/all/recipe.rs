use bidi_lab::{Assessment, Budget, Refusal, System};
use bidi_runtime::backend::Tools;
use bidi_spec::recipe::{Outline, Recipe};
use bidi_spec::{Code, Input};

use crate::{LINEAR, catalog, compare, source, spec};

fn both() -> Recipe {
    Recipe::default().with_both(true)
}

fn reversed() -> Recipe {
    Recipe::default().with_reversed(true)
}

fn holds(system: &System, query: &str) -> bool {
    system.interpreter().machine().query(system.interpreter(), query).is_ok()
}

/// Each rule as its premises, a bar and its conclusion, in order of text.
fn rules(system: &System) -> Vec<String> {
    let mut rules: Vec<String> =
        system.spec().rules.iter().map(|rule| system.spec().show_rule(rule).join(" ")).collect();
    rules.sort();
    rules
}

#[test]
fn the_recipe_gives_sums_and_sums_synth() {
    for (recipe, name) in [(Recipe::default(), "sums"), (both(), "sums-synth")] {
        let (derived, expected) = (catalog("stlc-declarative").directed(recipe).unwrap(), catalog(name));
        assert_eq!(rules(&derived), rules(&expected));
        let diff = compare(&derived, &expected, 1000);
        assert!(diff.differences.is_empty() && diff.extent.relevant > 100, "{diff:#?}");
        for example in &expected.spec().examples {
            assert_eq!(holds(&derived, &example.query), example.holds, "{}", example.query);
        }
    }
}

#[test]
fn each_rule_has_its_reason() {
    let outline = both().derive(Input::Catalog("stlc-declarative".to_owned())).outline.unwrap();
    assert!(outline.rules.iter().all(|rule| !rule.comment.is_empty()));
    let application = outline.rules.iter().find(|rule| rule.name == "ArrowElim").unwrap();
    assert!(application.comment.starts_with("It eliminates `A -> B`, so the first premise is principal"));
}

#[test]
fn annotation_and_subsumption_are_added_and_examples_are_directed() {
    let derived = spec(LINEAR).directed(Recipe::default()).unwrap();
    assert_eq!(derived.check(r"(\x. x : 1 -o 1) ()").unwrap(), "1");
    assert!(derived.check(r"(\x. x) ()").is_err());
    let report = derived.interpreter().test(derived.spec(), derived.sources());
    assert!(report.results.len() == 5 && report.results.iter().all(|result| result.passed()));
}

#[test]
fn the_reversed_recipe_gives_the_rules_of_section_6_5() {
    let derived = spec(LINEAR).directed(reversed()).unwrap();
    for rule in [
        "x : A |- x <= A",
        ". |- () => 1",
        "G, D |- (e1, e2) => A * B",
        r"G |- \x. e => A -o B",
        "G, D |- e1 e2 <= B",
    ] {
        assert!(source(&derived).contains(rule), "{rule}");
    }
    // The variables get their types from their uses.
    assert_eq!(derived.check(r"\p. let (x, y) = p in let () = x in let () = y in ()").unwrap(), "1 * 1 -o 1");
    assert!(derived.check(r"\x. ()").is_err());
    assert!(derived.check(r"\x. let () = x in let () = x in ()").is_err());
}

#[test]
fn a_rule_that_cannot_be_reversed_keeps_its_direction_and_says_why() {
    let derived = reversed().derive(Input::Catalog("stlc-declarative".to_owned()));
    assert_eq!(derived.unreversed, ["ArrowIntro", "ProductElim", "SumIntro", "SumElim"]);
    let rules = derived.outline.unwrap().rules;
    let comment = |name: &str| &rules.iter().find(|rule| rule.name == name).unwrap().comment;
    assert!(comment("ArrowIntro").contains("would have to guess `A1`. Only in a linear spec"));
    assert!(comment("SumIntro").contains("`A_i` is known, so `e` checks"));
    let declarative = catalog("stlc-declarative");
    for recipe in [reversed(), reversed().with_both(true)] {
        let system = declarative.directed(recipe).unwrap();
        // A pair synthesizes, and an argument gives its function a type.
        assert_eq!(system.check(r"((), ((\x. x) () : unit))").unwrap(), "unit * unit");
        let completeness = system.completeness(&declarative, &Budget::programs(1000)).unwrap();
        assert!(matches!(completeness, Assessment::Unrefuted(extent) if extent.relevant > 100));
    }
}

#[test]
fn a_projection_from_a_record_is_not_reversed() {
    let declarative = spec(
        r#"language v extends stlc-declarative; names l;
           sort Type += { Record = "{" (l ":" A)* sep "," "}" [key l]; }
           sort Expr += { Field = e "." l [left 10]; }
           rule Field { G |- e : {..., l : A, ...}; --- G |- e.l : A }"#,
    );
    assert!(holds(&declarative.directed(reversed()).unwrap(), "r : {a : unit} |- r.a => unit"));
}

#[test]
fn a_rule_that_cannot_be_directed_is_explained() {
    let declarative = spec(
        r#"language v extends stlc-declarative;
           sort Expr += { Ignore = "ignore" x "." e [binds x in e]; }
           rule Ignore { G, x : A |- e : B; --- G |- ignore x. e : B }"#,
    );
    let Err(Refusal::Invalid(sources, errors)) = declarative.directed(Recipe::default()) else { panic!() };
    let [error] = &errors[..] else { panic!("{errors:?}") };
    assert_eq!((error.code, sources.slice(error.labels[0].span)), (Code::UnknownInput, "Ignore"));
    assert!(error.labels[0].text.contains("guess `A`"), "{error:?}");
    assert!(catalog("stlc").directed(Recipe::default()).is_err());
}

#[test]
fn stationary_rules_get_search() {
    let declarative = spec(
        r#"language v extends stlc-declarative;
           sort Type += { And = A "&" B [left 4]; }
           rule AndIntro { G |- e : A1; G |- e : A2; --- G |- e : A1 & A2 }
           rule AndElim { G |- e : A1 & A2; i in {1, 2}; --- G |- e : A_i }"#,
    );
    let derived = declarative.directed(Recipe::default()).unwrap();
    assert!(holds(&derived, r". |- \x. x x <= (A -> B) & A -> B"));
    assert!(!holds(&derived, r". |- \x. x <= (A -> A) & (A -> B)"));
}

#[test]
fn an_outline_of_any_spec_has_the_same_rules() {
    for (name, _) in bidi_catalog::SPECS {
        let text = Outline::load(Input::Catalog((*name).to_owned())).unwrap().to_string();
        let (copy, original) = (spec(&text), catalog(name));
        assert_eq!(rules(&copy), rules(&original), "{name}");
        let tables = |system: &System| format!("{:?}", system.spec().language.constructors);
        assert_eq!(tables(&copy), tables(&original), "{name}");
    }
}
