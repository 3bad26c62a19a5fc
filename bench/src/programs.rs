//! Programs of a given shape and about a given number of nodes. They are seeded, and well typed unless
//! they say otherwise.

use fastrand::Rng;

/// A random balanced `stlc` term that uses every form. Its last leaf is `leaf`, which is in scope if it is `x`.
pub fn balanced(nodes: usize, leaf: &str) -> String {
    fn unit(text: &mut String, rng: &mut Rng, nodes: usize) {
        let choice = rng.u8(..4);
        let mut two = |text: &mut String, before: &str, between: &str, own: usize| {
            let left = (nodes - own) / 2;
            text.push_str(before);
            unit(text, rng, left);
            text.push_str(between);
            unit(text, rng, nodes - own - left);
            text.push(')');
        };
        match (nodes, choice) {
            (..=2, choice) => text.push_str(["x", "y", "()", "z"][usize::from(choice)]),
            (3..=5, _) => text.push_str("(g y)"),
            (_, 0) => two(text, r"((\y. ", " : unit -> unit) ", 3),
            (_, 1) => two(text, r"(h (\z. ", ") ", 4),
            _ => two(text, "(f ", " ", 3),
        }
    }
    let mut text = String::from(r"(\f. \g. \h. \x. \y. \z. f ");
    unit(&mut text, &mut Rng::with_seed(1), nodes);
    text + " "
        + leaf
        + " : (unit -> unit -> unit) -> (unit -> unit) -> ((unit -> unit) -> unit -> unit) -> unit -> unit -> unit -> unit)"
}

/// A random balanced `higher-rank` term that instantiates, generalizes and infers lambdas.
pub fn polymorphic(nodes: usize) -> String {
    fn unit(text: &mut String, rng: &mut Rng, nodes: usize) {
        let (before, between, own) = match (nodes, rng.u8(..5)) {
            (..=2, choice) => return text.push_str(["x", "()"][usize::from(choice % 2)]),
            (3..=9, _) => {
                return text.push_str(&format!("{}x{}", "(id ".repeat(nodes / 2), ")".repeat(nodes / 2)));
            }
            (_, 0) => (r"((\x. ", ") ", 2),
            (_, 1) => (r"(app (\x. ", ") ", 4),
            (_, 2) => (r"(rank (\y. y) ", " ", 6),
            (_, 3) => (r"((\y. \z. y : forall a. forall b. a -> b -> a) ", " ", 6),
            _ => ("(choose ", " ", 3),
        };
        let left = (nodes - own) / 2;
        text.push_str(before);
        unit(text, rng, left);
        text.push_str(between);
        unit(text, rng, nodes - own - left);
        text.push(')');
    }
    let mut text = String::from(r"(\id. \choose. \app. \rank. \x. ");
    unit(&mut text, &mut Rng::with_seed(2), nodes);
    text + " : (forall a. a -> a) -> (forall a. a -> a -> a) -> (forall a. forall b. (a -> b) -> a -> b) \
        -> ((forall a. a -> a) -> unit -> unit -> unit) -> unit -> unit)"
}

pub(crate) fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// `\x0. \x1. ... x0`, with its type.
pub fn deep_lambdas(nodes: usize) -> String {
    format!("({}x0 : {}unit)", repeated(nodes / 2, |n| format!(r"\x{n}. ")), "unit -> ".repeat(nodes / 2))
}

/// `f () () ...`, with the type of `f`.
pub fn long_spine(nodes: usize) -> String {
    format!(r"(\f. f{} : ({}unit) -> unit)", " ()".repeat(nodes / 3), "unit -> ".repeat(nodes / 3))
}

/// `f (f (... ()))`, where `f` has type `ty`.
pub fn nested_calls(nodes: usize, ty: &str) -> String {
    format!(r"(\f. {}(){} : ({ty}) -> unit)", "f (".repeat(nodes / 2), ")".repeat(nodes / 2))
}

/// `let x1 = id x0 in let x2 = id x1 in ...`, where `id` is bound to `identity`.
pub fn let_chain(nodes: usize, identity: &str) -> String {
    format!(
        "let id = {identity} in let x0 = () in {}x{}",
        repeated(nodes / 4, |n| format!("let x{} = id x{n} in ", n + 1)),
        nodes / 4
    )
}

/// A function that projects every field of a wide record, applied to a wider one.
pub fn wide_record(nodes: usize) -> String {
    let fields = |piece: fn(usize) -> String| (0..nodes / 9).map(piece).collect::<Vec<_>>().join(", ");
    let (ty, copy, value) = (
        fields(|n| format!("l{n} : int")),
        fields(|n| format!("l{n} = r.l{n}")),
        fields(|n| format!("l{n} = {n}")),
    );
    format!(r"(\r. {{{copy}}} : {{{ty}}} -> top) {{extra = (), {value}}}")
}
