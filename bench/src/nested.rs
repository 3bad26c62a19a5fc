//! Programs with many nested binders, each for a catalog spec whose rules must give every one a fresh name.

use crate::programs::repeated;

/// A shape of program, and a spec that accepts it.
pub struct Nested {
    /// The spec's name in the catalog.
    pub spec: &'static str,
    /// What the program is.
    pub shape: &'static str,
    /// The program with so many binders.
    pub program: fn(usize) -> String,
}

/// Every shape.
pub const ALL: [Nested; 11] = [
    Nested { spec: "dependent", shape: "nested lambdas", program: |count| lambdas(count, "type") },
    Nested { spec: "dependent", shape: "nested lambdas, dependent type", program: dependent_lambdas },
    Nested { spec: "worklist", shape: "nested lambdas", program: |count| lambdas(count, "unit") },
    Nested { spec: "gadts", shape: "nested lambdas", program: |count| lambdas(count, "unit") },
    Nested { spec: "indexed", shape: "nested lambdas", program: |count| lambdas(count, "unit") },
    Nested { spec: "dependent", shape: "chain of definitions", program: dependent_definitions },
    Nested { spec: "gadts", shape: "chain of definitions", program: case_definitions },
    Nested { spec: "system-f", shape: "type abstractions", program: checked_abstractions },
    Nested { spec: "local-inference", shape: "type abstractions, checked", program: checked_abstractions },
    Nested {
        spec: "local-inference",
        shape: "type abstractions, synthesized",
        program: synthesized_abstractions,
    },
    Nested { spec: "system-f", shape: "quantifiers, each applied", program: applied_quantifiers },
];

/// `(\x0. \x1. ... x0 : ty -> ty -> ... ty)`
fn lambdas(count: usize, ty: &str) -> String {
    format!("({}x0 : {}{ty})", repeated(count, |n| format!(r"\x{n}. ")), format!("{ty} -> ").repeat(count))
}

/// `(\a0. \x0. \a1. \x1. ... x0 : forall b0 : type. b0 -> forall b1 : type. b1 -> ... b0)`
fn dependent_lambdas(count: usize) -> String {
    let term = repeated(count / 2, |n| format!(r"\a{n}. \x{n}. "));
    format!("({term}x0 : {}b0)", repeated(count / 2, |n| format!("forall b{n} : type. b{n} -> ")))
}

/// Each polymorphic definition uses the one before it, and the first of all.
fn dependent_definitions(count: usize) -> String {
    let ty = "forall a : type. a -> a";
    let chain = repeated(count, |n| format!(r"let f{} : {ty} = \a. \x. f{n} a (f0 a x) in ", n + 1));
    format!(r"(let f0 : {ty} = \a. \x. x in {chain}f{count} : {ty})")
}

/// The same, where a definition is a `case` with one branch.
fn case_definitions(count: usize) -> String {
    let ty = "forall a : type. a -> a";
    let chain = repeated(count, |n| format!(r"case((\x. f{n} (f0 x) : {ty}), f{} => ", n + 1));
    format!(r"(case((\x. x : {ty}), f0 => {chain}f{count} (){} : unit)", ")".repeat(count + 1))
}

/// `(/\a0. \x0. /\a1. \x1. ... x0 : forall b0. b0 -> forall b1. b1 -> ... b0)`
fn checked_abstractions(count: usize) -> String {
    let term = repeated(count, |n| format!(r"/\a{n}. \x{n}. "));
    format!("({term}x0 : {}b0)", repeated(count, |n| format!("forall b{n}. b{n} -> ")))
}

/// `/\a0. \x0 : a0. /\a1. \x1 : a1. ... x0`
fn synthesized_abstractions(count: usize) -> String {
    repeated(count, |n| format!(r"/\a{n}. \x{n} : a{n}. ")) + "x0"
}

/// `f [unit] [unit] ...`, where `f : forall a0. forall a1. ... a0 -> a1 -> ... unit`.
fn applied_quantifiers(count: usize) -> String {
    let ty = repeated(count, |n| format!("forall a{n}. ")) + &repeated(count, |n| format!("a{n} -> "));
    format!(r"(\f. f{} : ({ty}unit) -> {}unit)", " [unit]".repeat(count), "unit -> ".repeat(count))
}
