//! Preludes, and seeded random programs that use them, in four languages that between them use every table.

use bidi_runtime::{Checker, Context, Error, Id, Program, Value};
use fastrand::Rng;

use crate::{explicit, meets, poly, records};

pub trait Language: Checker + Default + std::ops::DerefMut<Target = bidi_runtime::Machine> {
    type Entry;
    /// Each `E` stands for a smaller program, and each `X` for a variable.
    const FORMS: &[&str];
    const LEAVES: &[&str];

    fn prelude(&mut self) -> Context<Id<Self::Entry>>;
}

/// Its programs solve, and insert before, the existentials of the prelude.
impl Language for poly::Checker {
    type Entry = poly::CtxEntry;
    const FORMS: &[&str] =
        &[r"(\X. E)", "(E E)", "(id E)", "(f E)", r"((\X. E) E)", "(E : forall a. a -> a)"];
    const LEAVES: &[&str] = &["()", "id", "f", "g", "X"];

    fn prelude(&mut self) -> poly::Ctx {
        self.parse_context("^p, ^q, ^r, id : forall a. a -> a, f : ^p -> ^q, g : ^r, x0 : unit").unwrap()
    }
}

/// Its programs force the pending entries of the prelude, under environments that are long enough for tries.
impl Language for explicit::Checker {
    type Entry = explicit::CtxEntry;
    const FORMS: &[&str] = &[
        "(f E)",
        "(E E)",
        "(id [unit] E)",
        "(g [unit])",
        r"(/\c. \X. E : forall d. d -> unit)",
        "(g [unit] E)",
    ];
    const LEAVES: &[&str] = &["(() : unit)", "f", "g", "id", "X"];

    fn prelude(&mut self) -> explicit::Ctx {
        let quantifiers: String = (0..20).map(|at| format!("forall a{at}. ")).collect();
        let mut context = self.parse_context("id : forall a. a -> a, x0 : unit").unwrap();
        for (name, body) in [("f", "unit -> a0 -> a9 -> a19"), ("g", "forall b. b -> a1 -> a17")] {
            let ty = self.parse(&format!("{quantifiers} unit -> {body}")).unwrap();
            let name = self.name_x(name);
            context = self.declare(context, name, ty).unwrap();
        }
        context
    }
}

/// Its programs search under binders.
impl Language for meets::Checker {
    type Entry = meets::CtxEntry;
    const FORMS: &[&str] = &[
        "(f E)",
        "(E E)",
        r"(\X. E : (p -> p) & (q -> q))",
        r"(\X. \X. E : forall c. forall X. p -> c -> p)",
    ];
    const LEAVES: &[&str] = &["v", "f", "X"];

    fn prelude(&mut self) -> meets::Ctx {
        self.query(r". |- \x0. x0 <= forall c. (p -> p) & (c -> c)").unwrap();
        self.parse_context("v : p & q, f : (p -> p) & (q -> q), x0 : p").unwrap()
    }
}

/// Its programs project from records that are long enough to be indexed.
impl Language for records::Checker {
    type Entry = records::CtxEntry;
    const FORMS: &[&str] =
        &["(E).z", "{a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, h = 8, X = 9, z = E}", "(E : top)"];
    const LEAVES: &[&str] = &["r", "r.z", "r.y", "7", "X"];

    fn prelude(&mut self) -> records::Ctx {
        let fields: Vec<String> = ('a'..='z').map(|label| format!("{label} : nat")).collect();
        self.parse_context(&format!("r : {{{}}}, x0 : bool", fields.join(", "))).unwrap()
    }
}

pub fn program<L: Language>(rng: &mut Rng, depth: u32) -> String {
    let choices = if depth == 0 || rng.u8(..5) == 0 { L::LEAVES } else { L::FORMS };
    let template = choices[rng.usize(..choices.len())];
    let fill = |part| match part {
        'E' => program::<L>(rng, depth - 1),
        'X' => ["x0", "x0", "x1", "x_with_a_long_name"][rng.usize(..4)].to_owned(),
        other => other.to_string(),
    };
    template.chars().map(fill).collect()
}

pub fn programs<L: Language>(rng: &mut Rng) -> Vec<String> {
    (0..4).map(|depth| program::<L>(rng, depth)).collect()
}

/// The text of the output, and the program's handle, which shows whether two stores are laid out alike.
pub fn check<L: Language>(
    checker: &mut L,
    prelude: Context<Id<L::Entry>>,
    source: &str,
) -> Result<(String, bidi_runtime::Term), Error> {
    let mut program = Program::parse(checker, source)?;
    program.set_prelude(prelude);
    Ok((program.check()?.to_string(), program.root().term()))
}
