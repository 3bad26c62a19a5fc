//! `snapshot` and `restore`.

use bidi_runtime::{Code, Limit, Limits, Snapshot};
use fastrand::Rng;

use crate::programs::{Language, check, programs};
use crate::{explicit, meets, poly, records};

fn threads_agree_with_the_original<L: Language>() {
    let mut original = L::default();
    let (prelude, before) = (original.prelude(), original.mark());
    let snapshot: Snapshot = original.snapshot();
    let sources: Vec<String> = (0..10).flat_map(|seed| programs::<L>(&mut Rng::with_seed(seed))).collect();
    let check_all = |checker: &mut L| -> Vec<_> {
        let each = |source: &String| {
            checker.rewind(before);
            check(checker, prelude, source)
        };
        sources.iter().map(each).collect()
    };
    let expected = check_all(&mut original);
    assert!(expected.iter().any(Result::is_ok) && expected.iter().any(Result::is_err));
    drop(original);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                let mut checker = L::default();
                checker.text("this is replaced");
                checker.restore(&snapshot.clone()).unwrap();
                assert_eq!(check_all(&mut checker), expected);
            });
        }
    });
}

#[test]
fn a_prelude_is_shared_by_threads() {
    threads_agree_with_the_original::<poly::Checker>();
    threads_agree_with_the_original::<explicit::Checker>();
    threads_agree_with_the_original::<meets::Checker>();
    threads_agree_with_the_original::<records::Checker>();
}

#[test]
fn another_language_is_refused_and_changes_nothing() {
    let mut checker = poly::Checker::new();
    let prelude = checker.prelude();
    let error = checker.restore(&meets::Checker::new().snapshot()).unwrap_err();
    assert_eq!(error.to_string(), "the snapshot was taken from a checker of another language");
    assert_eq!(check(&mut checker, prelude, "id ()").unwrap().0, "unit");
}

#[test]
fn a_checker_keeps_its_own_settings() {
    let (mut original, mut checker, mut limits) =
        (poly::Checker::new(), poly::Checker::new(), Limits::default());
    let prelude = original.prelude();
    limits.steps = Some(2);
    checker.set_limits(limits);
    checker.record_derivations(true);
    checker.restore(&original.snapshot()).unwrap();
    let error = check(&mut checker, prelude, "id (id ())").unwrap_err();
    assert_eq!(error.problems()[0].code, Code::Limit(Limit::Steps));
    checker.set_limits(Limits::default());
    check(&mut checker, prelude, r"(\x. x) ()").unwrap();
    let derivation = checker.take_derivation();
    assert!(checker.show_derivation(&derivation, 100).contains("|- x => "));
}
