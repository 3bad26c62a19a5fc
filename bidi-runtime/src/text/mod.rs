//! Text to terms, and terms to text.

mod parse;
mod print;
mod spelling;

pub(crate) use self::spelling::Spelt;
