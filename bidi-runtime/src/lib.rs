//! What bidi checkers run on.
//!
//! A [`Machine`] holds everything that one checker needs, so there is no global state:
//!
//! - [`Terms`], a store of interned terms, with α-equivalence and capture-avoiding substitution;
//! - ordered [`Context`]s that are values to their user and are updated in place underneath;
//! - existentials, with unification and generalization;
//! - structural subtyping, with joins and meets;
//! - tabled search, [`Limits`], and [`Error`]s in the program's own terms.
//!
//! `bidi_rules!` generates code that calls these. A hand-written checker can call them too, and take
//! only its sorts from the macro.
//!
//! What this documentation shows is stable. Hidden modules and methods are for bidi's own crates and the
//! code that they generate, and may change in any release.

#[cfg(feature = "arithmetic")]
mod arithmetic;
#[doc(hidden)]
pub mod backend;
mod context;
mod derivation;
mod error;
mod existential;
mod external;
mod handle;
#[doc(hidden)]
pub mod language;
mod limits;
mod machine;
mod mirror;
mod parse;
mod print;
mod program;
mod query;
mod report;
mod search;
mod source;
mod state;
mod subtype;
mod terms;

pub use bidi_notation::Span;
pub use derivation::Typing;
pub use error::{Code, Error, Problem, Verdict};
pub use handle::{Context, External, Id, Int, List, Name, Place, Sort, Term, Text, Value};
pub use limits::{Limit, Limits};
pub use machine::Machine;
pub use mirror::{Holds, Input, Mirror, Wrapper};
pub use program::{Checker, Output, Program};
pub use query::Reply;
pub use source::{DecodeError, Location, Style, decode};
pub use state::{Derivation, Failed, Outcome, Step};
pub use terms::{ExternalValue, Terms};
