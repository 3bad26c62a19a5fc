//! `[search]`: all the answers to a goal, tabled.
//!
//! Contexts are values, so a goal's answers depend on its inputs alone and backtracking has nothing to
//! undo. A goal that meets itself gets the answers found so far, and the oldest goal of such a cycle
//! runs its rules again until no goal in the cycle gains one.

use rustc_hash::FxHashSet;

use crate::handle::{List, Term, Value, Values};
use crate::language::JudgmentId;
use crate::limits::Limit;
use crate::machine::Machine;
use crate::state::{Active, Answers, Audience, Failed, Failure, Goal, Outcome, Status};
use crate::terms::{Terms, flag};

impl Machine {
    /// All the answers to a goal. `rules` tries each rule through [`Self::branch`].
    #[doc(hidden)]
    pub fn search(
        &mut self,
        judgment: JudgmentId,
        inputs: impl Values,
        rules: impl Fn(&mut Self),
    ) -> Outcome<Answers> {
        let (inputs, next) = (inputs.to_terms(), self.tables.goals.len());
        let mut goal = *self.tables.ids.entry((judgment, inputs.clone())).or_insert(next);
        // Asking again must give other fresh names, so answers that show some are not reused.
        if goal != next && self.shows_fresh_names(goal) {
            goal = next;
            self.tables.ids.insert((judgment, inputs.clone()), next);
        }
        if goal == next {
            self.tables.goals.push(Goal { names: Some(self.terms.names_made()), ..Goal::default() });
        }
        self.terms.fuel.burn().then_some(()).ok_or(Failed)?;
        match self.tables.goals[goal].status {
            Status::Stale => {
                let (_, furthest) = self.attempts(|machine| {
                    machine.descend(|machine| machine.evaluate(goal, judgment, &inputs, &rules))
                });
                let goal = &mut self.tables.goals[goal];
                goal.furthest = furthest.filter(|_| goal.answers.steps.is_empty());
            }
            Status::Waiting(leader) => {
                // Inside a cycle there is no asking again.
                if self.tables.goals[goal].names.is_some_and(|first| self.shows_names_from(goal, first)) {
                    self.terms.fuel.stop(Limit::Circular);
                    return Err(Failed);
                }
                self.tables.depend_on(leader);
            }
            Status::Complete => {}
        }
        let Goal { answers, status, furthest, .. } = self.tables.goals[goal].clone();
        self.terms.fuel.spend(answers.steps.len());
        if answers.steps.is_empty() {
            // A goal that is still open has not failed; it has no answer yet.
            let is_open = matches!(status, Status::Waiting(_)) && furthest.is_none();
            return Err(if is_open {
                self.failures.resume(None)
            } else {
                self.fail_search(judgment, &inputs, furthest)
            });
        }
        Ok(answers)
    }

    /// Whether a goal is complete, and an answer has a name that was made since it was asked.
    fn shows_fresh_names(&mut self, goal: usize) -> bool {
        let Goal { names, status, .. } = &mut self.tables.goals[goal];
        let first = names.take_if(|_| matches!(status, Status::Complete));
        first.is_some_and(|first| self.shows_names_from(goal, first))
    }

    fn shows_names_from(&mut self, goal: usize, first: usize) -> bool {
        let is_later = |machine: &Self, part| {
            machine.free_among(part, flag::FRESH).iter().any(|name| name.index() >= first)
        };
        self.terms.names_made() > first
            && (self.tables.goals[goal].answers.terms.clone().into_iter())
                .any(|output| self.parts(output).into_iter().any(|part| is_later(self, part)))
    }

    fn evaluate(&mut self, goal: usize, judgment: JudgmentId, inputs: &[Term], rules: &impl Fn(&mut Self)) {
        let (index, mark) = (self.tables.active.len(), self.tables.provisional.len());
        self.tables.goals[goal].status = Status::Waiting(index);
        loop {
            let known = self.tables.known.len();
            self.tables.active.push(Active { goal, judgment, inputs: inputs.to_vec(), oldest: usize::MAX });
            rules(self);
            let decided = self.is_decided();
            let tables = &mut self.tables;
            let oldest = tables.active.pop().map_or(usize::MAX, |active| active.oldest);
            if decided || self.terms.fuel.exhausted().is_some() {
                tables.settle(mark, Status::Stale);
            } else if oldest < index {
                tables.provisional.push(goal);
                tables.provisional[mark..]
                    .iter()
                    .for_each(|&goal| tables.goals[goal].status = Status::Waiting(oldest));
                return tables.depend_on(oldest);
            } else if oldest == index && tables.known.len() > known {
                tables.settle(mark, Status::Stale);
                continue;
            } else {
                tables.settle(mark, Status::Complete);
            }
            tables.goals[goal].status = Status::Complete;
            return;
        }
    }

    /// Whether the active goal has no outputs and holds, so that nothing more can be learnt.
    fn is_decided(&self) -> bool {
        let answers = self.tables.active.last().map(|active| &self.tables.goals[active.goal].answers);
        answers.is_some_and(|answers| answers.terms.is_empty() && !answers.steps.is_empty())
    }

    /// Tries one rule for the active goal. The rule ends in [`Self::answer`].
    #[doc(hidden)]
    pub fn branch(&mut self, rule: impl FnOnce(&mut Self) -> Outcome<()>) {
        let mark = self.recorder.mark();
        if !self.is_decided() && rule(self).is_err() {
            if let Some(active) = self.tables.active.last() {
                self.failures.add_frame(&self.terms, active.judgment, &active.inputs);
            }
            self.failures.abandon();
        }
        self.recorder.rewind(mark);
    }

    /// Gives the active goal an answer. It fails, to ask for the next one, unless the goal is decided.
    #[doc(hidden)]
    pub fn answer(&mut self, outputs: impl Values) -> Outcome<()> {
        let Some(goal) = self.tables.active.last().map(|active| active.goal) else { return Ok(()) };
        let outputs = outputs.to_terms();
        if !self.has_answer(goal, &outputs) {
            let active = &self.tables.active[self.tables.active.len() - 1];
            let depth = self.depth();
            let step = self.recorder.record(active.judgment, &active.inputs, Some(&outputs), depth);
            let answers = &mut self.tables.goals[goal].answers;
            answers.terms.extend(&outputs);
            answers.steps.push(step);
            self.tables.known.insert((goal, outputs));
        }
        self.failures.forget();
        if self.is_decided() { Ok(()) } else { Err(Failed) }
    }

    fn has_answer(&mut self, goal: usize, outputs: &[Term]) -> bool {
        let exact = |&term: &Term| self.terms.flags(term) & flag::INEXACT == 0 && term.as_context().is_none();
        if outputs.iter().all(exact) {
            return self.tables.known.contains(&(goal, outputs.to_vec()));
        }
        let answers = self.tables.goals[goal].answers.clone();
        self.terms.fuel.spend(answers.steps.len());
        answers.iter().any(|old| old.iter().zip(outputs).all(|(&old, &new)| self.same(old, new)))
    }

    /// Runs `rest` on each answer until it succeeds.
    #[doc(hidden)]
    pub fn first<T>(
        &mut self,
        answers: &Answers,
        mut rest: impl FnMut(&mut Self, &[Term]) -> Outcome<T>,
    ) -> Outcome<T> {
        let mark = self.recorder.mark();
        let (found, furthest) = self.attempts(|machine| {
            answers.iter().zip(&answers.steps).find_map(|(answer, &step)| {
                machine.recorder.reuse(step, machine.depth());
                let outcome = if machine.terms.fuel.burn() { rest(machine, answer) } else { Err(Failed) };
                if outcome.is_err() {
                    machine.failures.abandon();
                    machine.recorder.rewind(mark);
                }
                outcome.ok()
            })
        });
        found.ok_or_else(|| self.failures.resume(furthest))
    }

    /// Every way to take `body` through `lists` side by side: a `for all` whose premises search.
    ///
    /// `body` is given an element of each list, then the `carried` values. It ends in [`Self::offer`] with
    /// the next carried values, then `collected` more. An answer is the last carried values, then the
    /// `collected` lists.
    #[doc(hidden)]
    pub fn search_each(
        &mut self,
        lists: impl Values,
        carried: impl Values,
        collected: usize,
        mut body: impl FnMut(&mut Self, &[Term]) -> Outcome<()>,
    ) -> Outcome<Answers> {
        let elements = |list| self.terms.elements(List::<Term>::from_term(list)).collect();
        let lists: Vec<Vec<Term>> = lists.to_terms().into_iter().map(elements).collect();
        let carried = carried.to_terms();
        // A state is the carried values, then the lists collected so far, in reverse.
        let mut states = vec![[&carried[..], &vec![Terms::NIL; collected]].concat()];
        let outer = self.failures.begin_attempts();
        self.speculation += 1;
        for index in 0..lists.iter().map(Vec::len).min().unwrap_or(0) {
            let mut seen = FxHashSet::default();
            for state in std::mem::take(&mut states) {
                let (values, so_far) = state.split_at(carried.len());
                let arguments: Vec<Term> =
                    lists.iter().map(|list| list[index]).chain(values.iter().copied()).collect();
                self.tables.offers.push(Vec::new());
                if self.terms.fuel.burn() && body(self, &arguments).is_err() {
                    self.failures.abandon();
                }
                for mut next in self.tables.offers.pop().unwrap_or_default() {
                    for (element, &list) in next[carried.len()..].iter_mut().zip(so_far) {
                        *element = self.terms.prepend(&[*element], List::from_term(list)).term();
                    }
                    states.extend(seen.insert(next.clone()).then_some(next));
                }
            }
        }
        self.speculation -= 1;
        let furthest = self.failures.end_attempts(outer);
        let mut answers = Answers { terms: Vec::new(), steps: vec![None; states.len()] };
        for mut state in states {
            for list in &mut state[carried.len()..] {
                let mut elements: Vec<Term> = self.terms.elements(List::from_term(*list)).collect();
                elements.reverse();
                *list = self.terms.list(&elements).term();
            }
            answers.terms.extend(state);
        }
        if answers.steps.is_empty() { Err(self.failures.resume(furthest)) } else { Ok(answers) }
    }

    /// Gives [`Self::search_each`] one result of its body, and fails to ask for the next.
    #[doc(hidden)]
    pub fn offer(&mut self, values: impl Values) -> Outcome<()> {
        if let Some(offers) = self.tables.offers.last_mut() {
            offers.push(values.to_terms());
        }
        self.failures.forget();
        Err(Failed)
    }

    /// Runs `test` for its success or failure alone: a `when` or `not` premise.
    #[doc(hidden)]
    #[inline(always)]
    pub fn attempt<T>(&mut self, test: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        // A tabled goal keeps its reason for later, so under search there is always one to record.
        let audience = if self.keeps_contexts { Audience::Tables } else { Audience::Nobody };
        let outer = std::mem::replace(&mut self.audience, audience);
        let result = self.last_attempt(test);
        self.audience = outer;
        result
    }

    /// As [`Self::attempt`], when nothing else is left to try, so that the reason for a failure matters.
    #[doc(hidden)]
    #[inline(always)]
    pub fn last_attempt<T>(&mut self, test: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        if self.keeps_contexts {
            self.begin_test();
        }
        self.speculation += 1;
        let result = test(self).ok();
        self.speculation -= 1;
        if self.keeps_contexts {
            self.end_test(result.is_some());
        }
        result
    }

    #[cold]
    fn begin_test(&mut self) {
        let oldest = self.tables.active.last_mut().map(|top| std::mem::replace(&mut top.oldest, usize::MAX));
        self.tables.tests.push((oldest, self.recorder.mark()));
    }

    #[cold]
    fn end_test(&mut self, held: bool) {
        let Some((oldest, mark)) = self.tables.tests.pop() else { return };
        if !held {
            self.recorder.rewind(mark);
        }
        if let Some(oldest) = oldest {
            // The failure may only mean that the answer has not been found yet.
            if !held && self.tables.active.last().is_some_and(|top| top.oldest != usize::MAX) {
                self.terms.fuel.stop(Limit::Circular);
            }
            self.tables.depend_on(oldest);
        }
    }

    /// Runs `work`, in which failures are attempts and not errors, and gives the one that got furthest.
    fn attempts<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Option<Box<Failure>>) {
        let outer = self.failures.begin_attempts();
        self.speculation += 1;
        let result = work(self);
        self.speculation -= 1;
        (result, self.failures.end_attempts(outer))
    }

    /// Makes the derivations of `answers` the roots of this run's.
    pub(crate) fn keep_derivations(&mut self, answers: &Answers) {
        answers.steps.iter().for_each(|&step| self.recorder.reuse(step, 0));
    }
}
