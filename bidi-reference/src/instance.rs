//! What is known so far of one use of a rule: the values of its metavariables.
//!
//! A sequence `A_i` is no value of its own. It is the metavariables `A_0`, `A_1` and so on, and the index `i`
//! has a length. A phrase under `...` or `for all` is read at a [`Position`], which says what `i` is.

use std::collections::{BTreeMap, BTreeSet};

use bidi_spec::spec::{Expr, Metavariable};

use crate::evaluator::{Halt, Stop};
use crate::patterns::Postponed;
use crate::rules::OrderedRule;
use crate::term::Term;

/// A number for each of the indices `i`, `j` and `k` that has one.
#[derive(Clone, Copy, Default)]
pub(crate) struct ByIndex([Option<usize>; 3]);

impl ByIndex {
    pub fn of(self, index: char) -> Option<usize> {
        self.0[index as usize - 'i' as usize]
    }

    pub fn with(mut self, index: char, number: usize) -> Self {
        self.0[index as usize - 'i' as usize] = Some(number);
        self
    }
}

/// How to read a phrase.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    /// The element that each open index stands at.
    rounds: ByIndex,
    /// For each open index, how many were opened before it.
    depths: ByIndex,
    /// Whether the phrase is the input of an `inout` position, so that its `out` fields are left blank.
    pub inward: bool,
}

impl Position {
    pub fn round(self, index: char, round: usize) -> Self {
        let depth = self.depths.0.into_iter().flatten().max().map_or(0, |deepest| deepest + 1);
        Self { rounds: self.rounds.with(index, round), depths: self.depths.with(index, depth), ..self }
    }

    pub fn inward(self, inward: bool) -> Self {
        Self { inward, ..self }
    }

    /// The index that `phrase ...` runs over: the first in it that is not open, or else the one that was
    /// opened last. So under `for all j`, `B_j -> A_i ...` runs over `i`, and `B_j ...` is the whole sequence.
    pub fn index_of(self, phrase: &Expr) -> Option<char> {
        let indices = || phrase.variables().filter_map(|(variable, _)| variable.index);
        let closed = indices().find(|&index| self.rounds.of(index).is_none());
        closed.or_else(|| indices().max_by_key(|&index| self.depths.of(index)))
    }

    /// Where the value of `variable` is kept. A sequence has a place only while its index is open.
    pub fn slot(self, variable: &Metavariable) -> Option<Slot<'_>> {
        match variable.index {
            Some(index) => Some((&variable.name, Some(self.rounds.of(index)?))),
            None => Some((&variable.name, None)),
        }
    }
}

/// A metavariable's name, and for a sequence which element.
pub(crate) type Slot<'r> = (&'r str, Option<usize>);

#[derive(Clone)]
pub(crate) struct Instance<'r> {
    pub rule: &'r OrderedRule,
    pub values: BTreeMap<Slot<'r>, Term>,
    /// The values that came through an `inout` position, whose `out` fields a premise has yet to produce.
    pub inward: BTreeMap<Slot<'r>, Term>,
    pub lengths: ByIndex,
    /// The sequences that are known and have no elements. One is not known merely because its length is 0, or
    /// the order in which a rule runs would depend on the lengths.
    pub empty: BTreeSet<&'r str>,
    /// For a context that was matched as `G[^a][^b]`, where those entries are.
    pub holes: BTreeMap<Slot<'r>, Vec<usize>>,
    /// The matches that cannot be made yet.
    pub postponed: Vec<Postponed<'r>>,
    /// Whether a premise took one of several answers that have no defined order.
    pub chose_freely: bool,
}

impl<'r> Instance<'r> {
    pub fn new(rule: &'r OrderedRule) -> Self {
        let (values, inward, lengths, empty, holes, postponed, chose_freely) = Default::default();
        Self { rule, values, inward, lengths, empty, holes, postponed, chose_freely }
    }

    /// About how many steps a copy of it takes.
    pub fn size(&self) -> usize {
        self.values.len() + self.inward.len() + self.holes.len() + self.postponed.len()
    }

    /// The end of a run in which this rule needs a value that it does not have.
    pub fn unmoded(&self) -> Halt {
        Halt::Stops(Stop::Unmoded(self.rule.name.clone()))
    }

    pub fn lookup(&self, variable: &'r Metavariable, at: Position) -> Option<&Term> {
        let slot = at.slot(variable)?;
        self.values.get(&slot).or(self.inward.get(&slot).filter(|_| at.inward))
    }

    /// The position of each element of `phrase ...`, if it is known how many there are.
    pub fn elements(&self, phrase: &Expr, at: Position) -> Option<Vec<Position>> {
        let index = at.index_of(phrase)?;
        Some((0..self.lengths.of(index)?).map(|round| at.round(index, round)).collect())
    }

    /// The positions at which `variable` is read: `at`, or for a sequence whose index is not open, every one.
    pub fn positions(&self, variable: &Metavariable, at: Position) -> Option<Vec<Position>> {
        match variable.index.filter(|&index| at.rounds.of(index).is_none()) {
            Some(index) => Some((0..self.lengths.of(index)?).map(|round| at.round(index, round)).collect()),
            None => Some(vec![at]),
        }
    }

    /// Whether `variable` has a value, or if it is a whole sequence, whether each element has.
    pub fn has(&self, variable: &'r Metavariable, at: Position) -> bool {
        match self.positions(variable, at).as_deref() {
            None => false,
            Some([]) => self.empty.contains(variable.name.as_str()),
            Some(all) => all.iter().all(|&at| self.lookup(variable, at).is_some()),
        }
    }

    /// Makes known the sequences in `phrase` that have `index`, whose length is 0.
    pub fn learn_empty(&mut self, phrase: &'r Expr, index: char) {
        let sequences = phrase.variables().filter(|(variable, _)| variable.index == Some(index));
        self.empty.extend(sequences.map(|(variable, _)| variable.name.as_str()));
    }

    /// Forgets all about the metavariable of this name.
    pub fn forget(&mut self, name: &'r str) {
        self.empty.remove(name);
        let slots = (name, None)..=(name, Some(usize::MAX));
        self.values.extract_if(slots.clone(), |_, _| true).for_each(drop);
        self.inward.extract_if(slots.clone(), |_, _| true).for_each(drop);
        self.holes.extract_if(slots, |_, _| true).for_each(drop);
    }
}
