//! Files to declarations: reading, the pest grammar, and `extends`.

pub(crate) mod ast;
mod grammar;
mod load;
mod merge;
mod parse;
mod syntax_errors;

pub use self::load::Input;
pub(crate) use self::load::load;
pub(crate) use self::merge::Declarations;
