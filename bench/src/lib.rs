//! What the benchmark measures: generated checkers, hand-written ones, and programs for both.

pub mod arena;
pub mod baseline;
pub mod nested;
pub mod programs;

use bidi_interp::Interpreter;
use bidi_spec::Input;

bidi_macros::bidi_rules!("../specs/stlc.bidi");
bidi_macros::bidi_rules!("../specs/subtyping.bidi");
bidi_macros::bidi_rules!("../specs/hindley-milner.bidi");
bidi_macros::bidi_rules!("specs/higher-rank-let.bidi");
bidi_macros::bidi_rules! {
    language stlc_on_tree extends stlc;
    sort Type [mirrors baseline::idiomatic::Type] += {}
    sort Expr [mirrors baseline::idiomatic::Expr] += {}
}

/// The interpreter of a catalog spec, or of the benchmark's own `higher-rank-let`.
pub fn interpreter(spec: &str) -> Interpreter {
    let input = match bidi_catalog::get(spec) {
        Some(_) => Input::Catalog(spec.to_owned()),
        None => Input::File(format!("{}/specs/{spec}.bidi", env!("CARGO_MANIFEST_DIR")).into()),
    };
    Interpreter::new(bidi_spec::compile(input).plan.expect("the spec has no errors"))
}
