//! The interpreter against the reference evaluator.

use std::path::Path;

use bidi_lab::{Agreement, Audit, Audited, Budget, System, Undecided};
use bidi_runtime::Limits;
use bidi_runtime::backend::Tools;
use bidi_spec::recipe::Recipe;

use crate::{catalog, spec};

/// The catalog, and the specs of the manual and of the whole workspace's tests.
fn all_specs() -> Vec<System> {
    let mut systems: Vec<System> = bidi_catalog::SPECS.iter().map(|(name, _)| catalog(name)).collect();
    for folder in ["tests/specs", "../tests/specs", "../tests/frozen/0.1/specs", "../bench/specs"] {
        for file in Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap() {
            systems.push(catalog(file.unwrap().path().to_str().unwrap()));
        }
    }
    for folder in ["../docs", "../docs/language"] {
        for file in Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap() {
            // The folders and the pictures are not text.
            let Ok(page) = std::fs::read_to_string(file.unwrap().path()) else { continue };
            let page = page.replace("\r\n", "\n");
            let blocks = page.split("\n```bidi\n").skip(1).filter_map(|rest| rest.split("\n```").next());
            systems.extend(blocks.map(spec));
        }
    }
    // The examples of a declarative spec are run by the spec that the recipe derives.
    let is_declarative = |system: &System| {
        system
            .spec()
            .examples
            .iter()
            .any(|one| system.interpreter().machine().check_query(&one.query).is_err())
    };
    for system in systems.iter_mut().filter(|system| is_declarative(system)) {
        *system = system.directed(Recipe::default().with_both(true)).unwrap();
    }
    systems
}

#[test]
fn every_example_has_its_verdict_from_both_evaluators() {
    let (mut compared, mut wrong) = (0, Vec::new());
    for system in all_specs() {
        let audit = Audit::new(&system).with_limits(Limits::default());
        for example in &system.spec().examples {
            let agreement = audit.query(&example.query);
            if agreement != if example.holds { Agreement::Held } else { Agreement::Failed } {
                wrong.push(format!("{}: {}: {agreement:?}", system.spec().name, example.query));
            }
            compared += 1;
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(compared > 1000, "only {compared} examples");
}

#[test]
fn every_catalog_spec_agrees_on_generated_programs() {
    let mut searched = 0;
    for (name, _) in bidi_catalog::SPECS {
        let system = catalog(name);
        if system.spec().language.main.is_some() {
            let Audited { disagreement, tally, .. } =
                Audit::new(&system).search(&Budget::programs(300)).unwrap();
            assert_eq!(disagreement, None, "{name}");
            assert!(tally.held >= 20 && tally.failed >= 10, "{name} was hardly tested: {tally:?}");
            assert!(tally.undecided * 10 <= tally.compared(), "{name} is often undecided: {tally:?}");
            searched += 1;
        }
    }
    assert_eq!(searched, bidi_catalog::SPECS.len() - 1, "only `stlc-declarative` cannot run");
}

#[test]
fn a_limit_leaves_a_question_undecided_and_says_whose_it_was() {
    let system = spec(
        r#"language counting;
        integers n, m;
        judgment down = in n "down" [terminates];
        rule Zero { --- 0 down }
        rule Step last { m = n - 1; m down; --- n down }"#,
    );
    let within = |depth, steps, query| {
        let mut limits = Limits::default();
        (limits.depth, limits.steps) = (Some(depth), Some(steps));
        Audit::new(&system).with_limits(limits).query(query)
    };
    assert_eq!(within(1000, 100_000, "100 down"), Agreement::Held);
    assert_eq!(within(10, 100_000, "100 down"), Agreement::Undecided(Undecided::InterpreterLimit));
    assert_eq!(within(100_000, 10_000_000, "60000 down"), Agreement::Undecided(Undecided::ReferenceLimit));
    assert_eq!(within(1000, 1000, "-1 down"), Agreement::Undecided(Undecided::BothLimits));
    assert_eq!(within(1000, 1000, "down"), Agreement::Undecided(Undecided::CannotAsk));
}
