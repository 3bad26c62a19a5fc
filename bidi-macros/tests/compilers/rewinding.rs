//! `mark` and `rewind`.

use std::sync::Arc;

use bidi_runtime::{Code, Limit, Limits};
use fastrand::Rng;

use crate::programs::{Language, check, programs};
use crate::{explicit, meets, poly, records};

/// Runs whose results nobody wants. Some record derivations, and some are cut short by a limit.
fn squander<L: Language>(
    checker: &mut L,
    prelude: bidi_runtime::Context<bidi_runtime::Id<L::Entry>>,
    rng: &mut Rng,
) {
    for source in programs::<L>(rng) {
        let mut limits = Limits::default();
        limits.steps = Some(rng.u64(1..40)).filter(|_| rng.u8(..4) == 0);
        checker.set_limits(limits);
        checker.record_derivations(rng.bool());
        let _ = check(checker, prelude, &source);
        if rng.u8(..4) == 0 {
            checker.take_derivation();
            checker.show(prelude);
        }
    }
    checker.set_limits(Limits::default());
    checker.record_derivations(false);
}

/// One checker keeps some runs, squanders others and rewinds. Its twin does only those that are kept.
fn leaves_no_trace<L: Language>() {
    let (mut accepted, mut rejected) = (0, 0);
    for seed in 0..25 {
        let (mut rng, mut checker) = (Rng::with_seed(seed), L::default());
        let prelude = checker.prelude();
        let mut marks = vec![(checker.mark(), checker.bytes_in_use(), Vec::<String>::new())];
        for _ in 0..6 {
            squander(&mut checker, prelude, &mut rng);
            marks.truncate(rng.usize(1..=marks.len()));
            let (mark, bytes, mut kept) = marks[marks.len() - 1].clone();
            checker.rewind(mark);
            assert_eq!(checker.bytes_in_use(), bytes, "seed {seed}");

            let mut twin = L::default();
            let twins_prelude = twin.prelude();
            kept.iter().for_each(|source| _ = check(&mut twin, twins_prelude, source));
            for source in programs::<L>(&mut rng) {
                let result = check(&mut checker, prelude, &source);
                assert_eq!(result, check(&mut twin, twins_prelude, &source), "seed {seed}: {source}");
                *if result.is_ok() { &mut accepted } else { &mut rejected } += 1;
                kept.push(source);
            }
            if rng.bool() {
                marks.push((checker.mark(), checker.bytes_in_use(), kept));
            }
            assert_eq!(checker.show(prelude), twin.show(twins_prelude), "seed {seed}");
        }
    }
    assert!(accepted > 100 && rejected > 30, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn solutions_leave_no_trace() {
    leaves_no_trace::<poly::Checker>();
}

#[test]
fn forcing_older_terms_leaves_no_trace() {
    leaves_no_trace::<explicit::Checker>();
}

#[test]
fn searches_leave_no_trace() {
    leaves_no_trace::<meets::Checker>();
}

#[test]
fn indexes_of_maps_leave_no_trace() {
    leaves_no_trace::<records::Checker>();
}

#[test]
fn a_new_mark_for_each_function_takes_no_memory() {
    let mut checker = poly::Checker::new();
    let prelude = checker.prelude();
    let sizes = [(); 50].map(|()| {
        let mark = checker.mark();
        check(&mut checker, prelude, "f (id g)").unwrap();
        checker.rewind(mark);
        checker.bytes_in_use()
    });
    assert_eq!(sizes, [sizes[0]; 50]);
}

#[test]
fn only_newer_external_values_are_dropped() {
    let (mut checker, old, new) = (explicit::Checker::new(), Arc::new(1), Arc::new(2));
    let kept = checker.external(old.clone());
    let mark = checker.mark();
    checker.external(new.clone());
    checker.rewind(mark);
    assert_eq!((Arc::strong_count(&old), Arc::strong_count(&new)), (2, 1));
    let (third, second) = (checker.external(Arc::new(3)), checker.external(new));
    assert_eq!([kept, second, third].map(|handle| **checker.external_value(handle)), [1, 2, 3]);
    assert_eq!(checker.external(old), kept);
}

#[test]
fn runs_work_again_after_the_memory_limit() {
    let (mut checker, mut limits) = (poly::Checker::new(), Limits::default());
    limits.memory = 64 << 10;
    checker.set_limits(limits);
    let (prelude, unit) = (checker.prelude(), checker.add(poly::Type::Unit));
    let mark = checker.mark();
    for _ in 0..2 {
        (0..20_000).fold(unit, |ty, _| checker.add(poly::Type::Arrow(unit, ty)));
        let error = check(&mut checker, prelude, "id ()").unwrap_err();
        assert_eq!(error.problems()[0].code, Code::Limit(Limit::Memory));
        checker.rewind(mark);
        assert_eq!(check(&mut checker, prelude, "id ()").unwrap().0, "unit");
    }
}

#[test]
fn the_last_derivation_goes_too() {
    let mut checker = poly::Checker::new();
    checker.record_derivations(true);
    let (prelude, mark) = (checker.prelude(), checker.mark());
    check(&mut checker, prelude, "id ()").unwrap();
    checker.rewind(mark);
    assert_eq!(checker.take_derivation().roots().count(), 0);
    check(&mut checker, prelude, "id ()").unwrap();
    assert_eq!(checker.take_derivation().roots().count(), 1);
}

#[test]
#[should_panic(expected = "a rewind to an earlier mark has freed it")]
fn a_stale_mark_is_refused_even_when_the_store_has_grown_again() {
    let mut checker = poly::Checker::new();
    let early = checker.mark();
    checker.prelude();
    let late = checker.mark();
    checker.rewind(early);
    checker.prelude();
    checker.mark();
    checker.rewind(late);
}

#[test]
#[should_panic(expected = "this mark is from another checker")]
fn a_foreign_mark_is_refused() {
    let (mut one, mut other) = (poly::Checker::new(), poly::Checker::new());
    one.mark();
    one.rewind(other.mark());
}

#[test]
#[should_panic(expected = "inside a run")]
fn a_run_cannot_be_rewound() {
    let mut checker = poly::Checker::new();
    let mark = checker.mark();
    let _ = checker.run(|machine| {
        machine.rewind(mark);
        Ok(())
    });
}
