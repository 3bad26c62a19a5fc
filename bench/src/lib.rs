//! What the benchmark measures: generated checkers, hand-written ones, and programs for both.

pub mod baseline;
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

/// The interpreter of the spec at this path from the benchmark's folder, less its `.bidi`.
pub fn interpreter(spec: &str) -> Interpreter {
    let path = format!("{}/{spec}.bidi", env!("CARGO_MANIFEST_DIR"));
    Interpreter::new(bidi_spec::compile(Input::File(path.into())).plan.expect("the spec has no errors"))
}
