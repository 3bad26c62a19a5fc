//! Handles from another checker.

use crate::poly::{Ctx, Type};

#[test]
#[cfg(not(debug_assertions))]
fn a_handle_is_four_bytes() {
    assert_eq!([size_of::<bidi_runtime::Id<Type>>(), size_of::<Ctx>()], [4, 4]);
}

#[cfg(debug_assertions)]
mod debug {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use bidi_runtime::{Id, Name, Program};

    use super::{Ctx, Type};
    use crate::poly::{Checker, CtxEntry, Expr};

    #[derive(Clone, Copy)]
    struct Handles {
        name: Name,
        ty: Id<Type>,
        term: Id<Expr>,
        context: Ctx,
    }

    fn handles(checker: &mut Checker, name: &str) -> Handles {
        Handles {
            name: checker.name_x(name),
            ty: checker.parse(&format!("(forall {name}. {name}) -> unit")).unwrap(),
            term: checker.parse("()").unwrap(),
            context: checker.parse_context(&format!("{name} : unit")).unwrap(),
        }
    }

    /// Each takes a checker, handles that are good in it, and the handles to try.
    const USES: &[fn(&mut Checker, Handles, Handles)] = &[
        |checker, _, tried| _ = checker.get(tried.ty),
        |checker, _, tried| _ = checker.show(tried.context),
        |checker, _, tried| _ = checker.spelling(tried.name),
        |checker, _, tried| _ = checker.own(tried.ty),
        |checker, good, tried| _ = checker.add(Type::Arrow(good.ty, tried.ty)),
        |checker, good, tried| _ = checker.list(&[good.ty, tried.ty]),
        |checker, good, tried| _ = checker.equal(good.ty, tried.ty),
        |checker, good, tried| _ = checker.substitute(tried.ty, good.name, good.ty),
        |checker, good, tried| _ = checker.extend(good.context, CtxEntry::Typed(good.name, tried.ty)),
        |checker, good, tried| _ = checker.lookup(tried.context, good.name),
        |checker, good, tried| _ = checker.unify(good.context, good.ty, tried.ty),
        |checker, good, tried| _ = checker.synth(good.context, tried.term),
        |checker, good, tried| _ = checker.synth(tried.context, good.term),
        |checker, _, tried| _ = Program::new(checker, tried.term),
        |checker, good, tried| Program::new(checker, good.term).set_prelude(tried.context),
    ];

    #[track_caller]
    fn assert_caught(work: impl FnOnce()) {
        let panic = catch_unwind(AssertUnwindSafe(work)).expect_err("the handle was taken");
        assert_eq!(
            panic.downcast_ref(),
            Some(&"this handle is from another checker, or a rewind has freed it")
        );
    }

    #[test]
    fn another_checkers_handles_are_caught() {
        let mut checker = Checker::new();
        let (good, foreign) = (handles(&mut checker, "x"), handles(&mut Checker::new(), "x"));
        for use_of in USES {
            use_of(&mut checker, good, good);
            assert_caught(|| use_of(&mut checker, good, foreign));
        }
    }

    #[test]
    fn freed_handles_are_caught_even_when_their_places_are_taken_again() {
        let mut checker = Checker::new();
        let (good, mark) = (handles(&mut checker, "x"), checker.mark());
        let freed = handles(&mut checker, "y");
        checker.rewind(mark);
        let newer = handles(&mut checker, "z");
        for use_of in USES {
            use_of(&mut checker, good, newer);
            assert_caught(|| use_of(&mut checker, good, freed));
        }
    }

    #[test]
    fn only_handles_from_before_a_snapshot_are_shared() {
        let (mut original, mut copy) = (Checker::new(), Checker::new());
        let (shared, replaced) = (handles(&mut original, "x"), handles(&mut copy, "x"));
        copy.restore(&original.snapshot()).unwrap();
        let (later, own) = (handles(&mut original, "y"), handles(&mut copy, "y"));
        for use_of in USES {
            use_of(&mut copy, own, shared);
            assert_caught(|| use_of(&mut copy, shared, later));
            assert_caught(|| use_of(&mut copy, shared, replaced));
            assert_caught(|| use_of(&mut original, shared, own));
        }
    }

    #[test]
    fn fields_outputs_and_answers_are_caught() {
        let (mut one, mut other) = (Checker::new(), Checker::new());
        let Handles { ty, term, context, .. } = handles(&mut one, "x");
        let Type::Arrow(field, _) = one.get(ty) else { panic!("it is an arrow") };
        let (output, _) = one.synth(context, term).unwrap();
        let main = Program::new(&mut one, term).check().unwrap().value();
        for ty in [field, output, main] {
            assert_caught(|| _ = other.show(ty));
        }

        let mut searcher = crate::meets::Checker::new();
        let (context, term) = (searcher.parse_context("x : p & q").unwrap(), searcher.parse("x").unwrap());
        let answers = searcher.synth(context, term).unwrap();
        assert_caught(|| _ = crate::meets::Checker::new().show(answers[0]));
    }
}
