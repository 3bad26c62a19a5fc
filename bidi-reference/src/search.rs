//! `[search]` judgments: the answers of a goal are the least set that is closed under its rules.
//!
//! A goal tries every rule in order, and every answer of every premise. If that leads back to the goal itself,
//! the inner occurrence gets the answers found so far, and the goal is tried again until it gains none. With
//! `e => A & B` as the premise of `e => A`, the first pass finds `int & bool`, the second `int`, and the third
//! nothing new.

use std::collections::{HashMap, HashSet};

use bidi_runtime::Limit;
use bidi_runtime::language::JudgmentId;
use bidi_spec::spec::Premise;

use crate::evaluator::{Attempt, Evaluator, Halt, optional};
use crate::instance::Position;
use crate::judgments::Answers;
use crate::term::{Name, Term};

/// Every goal that a run has met.
#[derive(Default)]
pub(crate) struct Tables {
    /// The place in `goals` of each judgment on canonical inputs.
    places: HashMap<(JudgmentId, Vec<Term>), usize>,
    goals: Vec<Goal>,
    /// The goals that are running, or that used the answers of one that is, from the oldest to the newest.
    open: Vec<usize>,
    /// The places in `open` of the goals whose unfinished answers have been used.
    used: Vec<usize>,
}

struct Goal {
    answers: Answers,
    identities: HashSet<Vec<Term>>,
    progress: Progress,
}

#[derive(Clone, Copy)]
enum Progress {
    /// It must run before its answers are used. Those that it has are right, but there may be more.
    Due,
    /// It is at this place in [`Tables::open`].
    Open(usize),
    Finished,
}

impl Tables {
    /// Takes the goals from `place` on out of the open ones.
    fn close(&mut self, place: usize, progress: Progress) {
        for goal in self.open.split_off(place) {
            self.goals[goal].progress = progress;
        }
        self.used.retain(|&used| used < place);
    }
}

impl Evaluator<'_> {
    pub fn search(&self, judgment: JudgmentId, inputs: &[Term]) -> Attempt<Answers> {
        let key = (judgment, self.canonical(inputs, |_| false)?);
        let (goal, progress) = {
            let Tables { places, goals, .. } = &mut *self.tables.borrow_mut();
            let goal = *places.entry(key).or_insert(goals.len());
            if goal == goals.len() {
                let answers = Answers { rows: Vec::new(), is_ordered: true };
                goals.push(Goal { answers, identities: HashSet::new(), progress: Progress::Due });
            }
            (goal, goals[goal].progress)
        };
        match progress {
            Progress::Due => self.solve(goal, judgment, inputs)?,
            Progress::Open(place) => {
                let tables = &mut *self.tables.borrow_mut();
                tables.used.push(place);
                tables.goals[goal].answers.is_ordered = false;
            }
            Progress::Finished => {}
        }
        let Answers { rows, is_ordered } = self.tables.borrow().goals[goal].answers.clone();
        let rows = rows.iter().map(|outputs| self.refresh(outputs, inputs)).collect::<Attempt<_>>()?;
        Ok(Answers { rows, is_ordered })
    }

    /// Runs the rules for `goal` until a pass adds no answer that the pass itself could have used.
    fn solve(&self, goal: usize, judgment: JudgmentId, inputs: &[Term]) -> Attempt {
        let (place, earlier_uses) = (self.tables.borrow().open.len(), self.tables.borrow().used.len());
        loop {
            let before = {
                let tables = &mut *self.tables.borrow_mut();
                tables.open.push(goal);
                tables.goals[goal].progress = Progress::Open(place);
                tables.goals[goal].identities.len()
            };
            self.try_every_rule(goal, judgment, inputs)?;
            let tables = &mut *self.tables.borrow_mut();
            let used = &tables.used[earlier_uses..];
            self.spend(used.len())?;
            let (needs_itself, needs_older) = (used.contains(&place), used.iter().any(|&used| used < place));
            tables.goals[goal].answers.is_ordered &= !needs_older;
            if needs_itself && tables.goals[goal].identities.len() > before {
                tables.close(place, Progress::Due);
            } else {
                if !needs_older {
                    tables.close(place, Progress::Finished);
                }
                return Ok(());
            }
        }
    }

    fn try_every_rule(&self, goal: usize, judgment: JudgmentId, inputs: &[Term]) -> Attempt {
        for rule in &self.reference.rules[judgment.index()] {
            let Some(known) = optional(self.match_conclusion(rule, inputs))? else { continue };
            let premises: Vec<&Premise> = rule.premises.iter().collect();
            optional(self.prove(&premises, Position::default(), known, &mut |known| {
                let (chose_freely, outputs) = (known.chose_freely, self.conclude(known, inputs)?);
                let identity = self.identity(&outputs, inputs)?;
                let goal = &mut self.tables.borrow_mut().goals[goal];
                goal.answers.is_ordered &= !chose_freely;
                if goal.identities.insert(identity) {
                    goal.answers.rows.push(outputs);
                }
                // To fail here is to ask for the next derivation.
                Err(Halt::Fails)
            }))?;
        }
        Ok(())
    }

    /// Does `work`, and says whether it used the answers of an older goal that is unfinished.
    pub fn watching<T>(&self, work: impl FnOnce() -> Attempt<T>) -> Attempt<(T, bool)> {
        let (open, earlier_uses) = (self.tables.borrow().open.len(), self.tables.borrow().used.len());
        let result = work()?;
        Ok((result, self.tables.borrow().used[earlier_uses..].iter().any(|&used| used < open)))
    }

    /// Does `work`, whose failure is about to be relied on. If it needs the answers of an unfinished goal,
    /// that goal depends on its own failure, and has no meaning.
    pub fn settled<T>(&self, work: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
        match self.watching(work)? {
            (result, false) => Ok(result),
            (_, true) => Err(Limit::Circular.into()),
        }
    }

    /// The fresh names that the derivation of `outputs` made, from the oldest to the newest.
    fn own_names(&self, outputs: &[Term], inputs: &[Term]) -> Attempt<Vec<Name>> {
        let mut names = self.free_names(&Term::list(outputs.to_vec()))?;
        names.retain(Name::is_fresh);
        if !names.is_empty() {
            let given: HashSet<Name> = self.free_names(&Term::list(inputs.to_vec()))?.into_iter().collect();
            names.retain(|name| !given.contains(name));
        }
        names.sort_by_key(|name| name.origin);
        Ok(names)
    }

    /// What two answers have in common if they differ only in bound names and in their own fresh names.
    pub fn identity(&self, outputs: &[Term], inputs: &[Term]) -> Attempt<Vec<Term>> {
        let own: HashSet<Name> = self.own_names(outputs, inputs)?.into_iter().collect();
        self.canonical(outputs, |name| own.contains(name))
    }

    /// An answer with other names for its own fresh ones, as if it had been derived again.
    fn refresh(&self, outputs: &[Term], inputs: &[Term]) -> Attempt<Vec<Term>> {
        let own = self.own_names(outputs, inputs)?;
        let pairs = own.iter().map(|name| (name.clone(), Term::Name(self.fresh_like(name))));
        Ok(self.substitute(pairs, &Term::list(outputs.to_vec()))?.parts().to_vec())
    }
}
