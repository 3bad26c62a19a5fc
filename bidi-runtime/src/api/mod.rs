//! The user's API: every documented method of [`Terms`](crate::Terms) and [`Machine`](crate::Machine).
//!
//! The user never sees a delayed substitution. Each method here forces the terms that it gives, so that methods
//! such as `get` can read any handle without changing the store.

mod derivations;
mod machine;
mod program;
mod terms;

pub use self::derivations::Typing;
pub use self::program::{Checker, Output, Program, Reply};
