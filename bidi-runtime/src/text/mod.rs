//! Text to terms, and terms to text.

mod parse;
mod print;
mod spelling;
