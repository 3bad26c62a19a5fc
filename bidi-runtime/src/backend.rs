//! What only generated code and the interpreter need. None of it is stable.

pub use crate::handle::{Fields, Tuple, Values};
pub use crate::machine::Backend;
pub use crate::mirror::{Piece, Reader, Tree};
pub use crate::source::Lines;
pub use crate::state::Answers;
pub use crate::terms::Arithmetic;
// Generated code names everything through this one module.
pub use crate::{__entails as entails, *};

/// `Machine::entails`, or if the `arithmetic` feature is off an error that says so.
#[cfg(feature = "arithmetic")]
#[doc(hidden)]
#[macro_export]
macro_rules! __entails {
    ($machine:expr, $hypotheses:expr, $goal:expr) => {
        $machine.entails($hypotheses, $goal)
    };
}

/// `Machine::entails`, or if the `arithmetic` feature is off an error that says so.
#[cfg(not(feature = "arithmetic"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __entails {
    ($($arguments:tt)*) => {
        ::core::compile_error!(
            "this spec has an `[entailment]` judgment; turn on the `arithmetic` feature of `bidi-runtime`"
        )
    };
}
