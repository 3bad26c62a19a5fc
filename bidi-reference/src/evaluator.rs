//! The state of one run, and the ways in which a part of it can end.

use std::cell::{Cell, RefCell};
use std::fmt;

use bidi_notation::{SortId, with_stack};
use bidi_runtime::Limit;
use bidi_runtime::language::Language;

use crate::Reference;
use crate::search::Tables;
use crate::term::{Name, Parts};

/// How deep terms and premises may nest, taken together.
const MOST_DEPTH: u32 = 50_000;
/// How much memory terms and strings may take, however many steps are allowed.
const MOST_BYTES: usize = 256 << 20;

/// Why a run has no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The text is not a program, a prelude or a query of this language.
    Unreadable,
    /// The run reached a limit.
    Limit(Limit),
    /// The run met the judgment or function of this name, which is written in Rust.
    External(String),
    /// The rule of this name needs a value that nothing gives it. `bidi check` refuses such a rule.
    Unmoded(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable => f.write_str("the reference cannot read this text"),
            Self::Limit(limit) => limit.fmt(f),
            Self::External(name) => write!(f, "`{name}` is written in Rust, so the reference cannot run it"),
            Self::Unmoded(name) => write!(f, "the reference finds no order for the premises of `{name}`"),
        }
    }
}

impl std::error::Error for Stop {}

/// Why a part of a run gave no result.
pub(crate) enum Halt {
    /// A premise does not hold, a pattern does not match or a phrase has no value. Another way may be tried.
    Fails,
    /// The whole run is over.
    Stops(Stop),
}

pub(crate) type Attempt<T = ()> = Result<T, Halt>;

impl Halt {
    /// Outside the rules, only reading a text can fail.
    pub fn into_stop(self) -> Stop {
        match self {
            Self::Fails => Stop::Unreadable,
            Self::Stops(stop) => stop,
        }
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Stops(Stop::Limit(limit))
    }
}

/// Fails unless `condition` is true.
pub(crate) fn require(condition: bool) -> Attempt {
    if condition { Ok(()) } else { Err(Halt::Fails) }
}

/// Turns a failure into `None`, so that `?` passes on only the end of the run.
pub(crate) fn optional<T>(attempt: Attempt<T>) -> Attempt<Option<T>> {
    match attempt {
        Ok(result) => Ok(Some(result)),
        Err(Halt::Fails) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// One run. Each of the other files gives it the methods for one part of the language.
pub(crate) struct Evaluator<'r> {
    pub reference: &'r Reference,
    pub language: &'r Language,
    pub tables: RefCell<Tables>,
    /// Whether a rule kept one of several results that have no defined order.
    pub depends_on_order: Cell<bool>,
    /// The length of all the strings that the rules have made.
    pub text_bytes: Cell<usize>,
    steps_left: Cell<u64>,
    depth: Cell<u32>,
    names_made: Cell<u64>,
}

impl<'r> Evaluator<'r> {
    pub fn new(reference: &'r Reference, steps: u64) -> Self {
        let (tables, depends_on_order, text_bytes, depth, names_made) = Default::default();
        let (language, steps_left) = (&*reference.spec.language, Cell::new(steps));
        Self { reference, language, tables, depends_on_order, text_bytes, steps_left, depth, names_made }
    }

    /// Pays for work that takes about this many steps.
    pub fn spend(&self, steps: usize) -> Attempt {
        let left = self.steps_left.get().checked_sub(steps as u64).ok_or(Limit::Steps)?;
        self.steps_left.set(left);
        if Parts::live_bytes() + self.text_bytes.get() > MOST_BYTES {
            return Err(Limit::Memory.into());
        }
        Ok(())
    }

    /// Takes a step, and does `work` one level deeper. All recursion on terms and goals goes through here.
    pub fn deeper<T>(&self, work: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
        self.spend(1)?;
        let depth = self.depth.get();
        if depth == MOST_DEPTH {
            return Err(Limit::Depth.into());
        }
        self.depth.set(depth + 1);
        let result = with_stack(work);
        self.depth.set(depth);
        result
    }

    /// A name that is like no other. Its text only guides the printer.
    pub fn fresh(&self, sort: SortId, text: &str) -> Name {
        Name::fresh(sort, text, self.names_made.replace(self.names_made.get() + 1))
    }

    pub fn fresh_like(&self, name: &Name) -> Name {
        self.fresh(name.sort, &name.text)
    }
}
