//! The parser that pest makes from `spec.pest`, with its enum `Rule`.

#[derive(pest_derive::Parser)]
#[grammar = "front/spec.pest"]
pub(super) struct SpecParser;
