//! What is known during one use of a rule.

use bidi_runtime::language::RuleId;
use bidi_spec::spec::{Expr, Metavariable};

use super::store::PartId;

/// One use of a rule.
#[derive(Default)]
pub(super) struct RuleFrame<'a> {
    /// Later entries hide earlier ones.
    pub bindings: Vec<Assignment<'a>>,
    /// How many rounds each index has, once that is decided.
    pub lengths: Vec<(char, usize)>,
    /// The round of each `for all` or `...` that is open.
    pub rounds: Vec<Round>,
    pub pending: Vec<Pending<'a>>,
    /// The conclusion's subject.
    pub subject: Option<PartId>,
    pub room: Room,
    /// How many premises have yet to take their share of the room.
    pub branches: usize,
}

/// The value of a metavariable.
pub(super) struct Assignment<'a> {
    name: &'a str,
    /// Which element of the metavariable this is, if it is a sequence.
    pub round: Option<usize>,
    value: PartId,
}

#[derive(Clone, Copy)]
pub(super) struct Round {
    pub index: char,
    pub number: usize,
}

/// A phrase such as `[B/a]A`, to compute once more is known.
pub(super) struct Pending<'a> {
    pub phrase: &'a Expr,
    /// The rounds that were open where it stands.
    pub rounds: Vec<Round>,
    /// The part that stands for its result until then.
    pub result: PartId,
}

/// How much a goal may grow.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    /// Forms of the program; or, for a judgment with no subject, levels of rules. It may go below zero.
    pub size: i32,
    /// How many rules in a row have left the subject as it is.
    pub stays: u8,
    /// The rule that made the form around the subject.
    pub parent: Option<RuleId>,
}

impl Room {
    /// The room for a side condition.
    pub const SIDE: Self = Self { size: 2, stays: 0, parent: None };
}

impl<'a> RuleFrame<'a> {
    fn round(&self, variable: &Metavariable) -> Option<usize> {
        self.rounds.iter().rfind(|round| Some(round.index) == variable.index).map(|round| round.number)
    }

    pub fn get(&self, variable: &Metavariable) -> Option<PartId> {
        let round = self.round(variable);
        self.bindings.iter().rfind(|own| own.name == variable.name && own.round == round).map(|own| own.value)
    }

    pub fn set(&mut self, variable: &'a Metavariable, value: PartId) {
        self.bindings.push(Assignment { name: &variable.name, round: self.round(variable), value });
    }

    pub fn length(&self, index: char) -> Option<usize> {
        self.lengths.iter().find(|&&(own, _)| own == index).map(|&(_, length)| length)
    }

    /// The index that a `...` repeats over: the first in `phrase` that is not open already.
    pub fn index(&self, phrase: &Expr) -> Option<char> {
        let mut indices = phrase.variables().filter_map(|(variable, _)| variable.index);
        indices.find(|&index| self.rounds.iter().all(|round| round.index != index))
    }
}
