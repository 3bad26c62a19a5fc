//! The state of one checker, and the frame around every judgment.

use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use bidi_notation::with_stack;

use crate::error::Error;
use crate::handle::{Term, Values};
use crate::language::{JudgmentId, Language, MAX_CONTEXTS, Role, RuleId, SortKind};
use crate::limits::{Fuel, Limit, Limits};
use crate::state::{Answers, Audience, Borrowed, Failed, Failures, Outcome, Recorder, Tables, Versions};
use crate::terms::{Terms, flag};

/// A way to run a language's judgments: generated code or the interpreter.
pub trait Backend {
    /// The answers of `judgment` on `inputs`.
    fn derive(&self, machine: &mut Machine, judgment: JudgmentId, inputs: &[Term]) -> Outcome<Answers>;
}

/// Everything that a checker works on. It dereferences to its [`Terms`].
#[derive(Debug)]
pub struct Machine {
    pub(crate) terms: Terms,
    pub(crate) contexts: [Versions; MAX_CONTEXTS],
    pub(crate) tables: Tables,
    pub(crate) failures: Failures,
    pub(crate) recorder: Recorder,
    pub(crate) borrowed: Borrowed,
    pub(crate) limits: Limits,
    /// What external premises are given.
    pub(crate) state: Option<Box<dyn std::any::Any + Send>>,
    /// The depth at which the stack and the depth limit are next looked at.
    checkpoint: u32,
    /// How many more premises may be opened before the checkpoint.
    room: i32,
    most_depth: u32,
    /// The bytes of stack that the open premises have added to the thread's own.
    stack: usize,
    /// The words of terms that failed runs made. No later run starts with those.
    waste: usize,
    /// How many open premises may still be tried another way. While any may, a failure is no error.
    pub(crate) speculation: u32,
    pub(crate) audience: Audience,
    pub(crate) most_versions: usize,
    pub(crate) namespaces: u32,
    /// The flags of the names that a context can solve.
    pub(crate) solvable: u32,
    pub(crate) searches: bool,
    /// Whether tables or derivations refer to contexts, which then may not be freed.
    pub(crate) keeps_contexts: bool,
}

/// What one level of a derivation may take from the stack, even in a debug build.
const FRAME: usize = 32 * 1024;

impl Machine {
    /// A machine with no terms yet, and the default limits.
    #[doc(hidden)]
    pub fn new(language: Arc<Language>) -> Self {
        let searches = language.judgments.iter().any(|judgment| judgment.search);
        let solved = language
            .syntax
            .form_ids()
            .filter(|&form| matches!(language.constructor(form).role, Role::Solved { .. }));
        let keys = solved.filter_map(|form| {
            language.syntax.form(form).fields().nth(language.constructor(form).key?.into())
        });
        let is_existential = |sort| language.syntax.sort(sort).kind == SortKind::Existential;
        let mut machine = Self {
            contexts: std::array::from_fn(|at| {
                if at < language.contexts.len() { Versions::new(searches) } else { Versions::unused() }
            }),
            tables: Tables::default(),
            failures: Failures::default(),
            recorder: Recorder::default(),
            borrowed: Borrowed::default(),
            limits: Limits::default(),
            state: None,
            room: 0,
            checkpoint: 0,
            most_depth: u32::MAX,
            stack: 0,
            waste: 0,
            speculation: 0,
            audience: Audience::User,
            most_versions: 0,
            namespaces: language.namespaces,
            solvable: keys.fold(0, |mask, sort| {
                mask | if is_existential(sort) { flag::EXISTENTIAL } else { flag::NAMES }
            }),
            searches,
            keeps_contexts: searches,
            terms: Terms::new(language, searches),
        };
        machine.set_limits(Limits::default());
        machine
    }

    /// Sets the limits of later runs.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
        self.terms.limit_memory(limits.memory);
        self.limit_contexts(limits.memory);
    }

    /// Runs `goal` within the limits, and turns its failure, and those it recovered from, into an error.
    /// Inside another run, as in an external function, it shares that run's limits and leaves it as it was.
    pub fn run<T>(&mut self, goal: impl FnOnce(&mut Self) -> Outcome<T>) -> Result<T, Error> {
        self.run_then(goal, |_| {})
    }

    /// As [`Self::run`], but `rules` then look for more errors inside the forms that no rule took.
    #[doc(hidden)]
    pub fn run_rules<T>(
        &mut self,
        rules: &impl Backend,
        goal: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Result<T, Error> {
        self.run_then(goal, |machine| machine.look_inside(rules))
    }

    fn run_then<T>(
        &mut self,
        goal: impl FnOnce(&mut Self) -> Outcome<T>,
        afterwards: impl FnOnce(&mut Self),
    ) -> Result<T, Error> {
        let is_outermost = !self.terms.running;
        // A term that was built past the memory limit is not the term that was asked for.
        if let Some(limit) = self.terms.fuel.exhausted() {
            return Err(Error::limit(limit));
        }
        if is_outermost {
            self.start();
        }
        let (tables, failures) = (take(&mut self.tables), take(&mut self.failures));
        let (speculation, audience) = (take(&mut self.speculation), take(&mut self.audience));
        let (keeps_contexts, words) = (self.keeps_contexts, self.terms.size_in_words());
        // A panic in the caller's own code must not leave the machine in the middle of a run.
        let result = catch_unwind(AssertUnwindSafe(|| {
            let outcome = goal(self);
            if outcome.is_err() && self.terms.fuel.exhausted().is_none() {
                self.report();
            }
            afterwards(self);
            self.verdict(outcome)
        }));
        (self.tables, self.failures, self.speculation, self.audience) =
            (tables, failures, speculation, audience);
        self.keeps_contexts = keeps_contexts;
        if is_outermost {
            if !matches!(result, Ok(Ok(_))) {
                self.waste += self.terms.size_in_words().saturating_sub(words);
            }
            self.keep_solutions();
            self.borrowed = Borrowed::default();
            (self.terms.running, self.terms.fuel) = (false, Fuel::new(u64::MAX));
        }
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn start(&mut self) {
        let words = self.terms.size_in_words().saturating_sub(self.waste) + self.borrowed.words;
        (self.terms.running, self.terms.fuel) = (true, Fuel::new(self.limits.steps_for(words)));
        (self.room, self.checkpoint, self.most_depth) = (0, 0, self.limits.depth_for(words));
        self.stack = 0;
        self.recorder.restart(self.contexts.each_ref().map(Versions::count));
    }

    fn verdict<T>(&mut self, outcome: Outcome<T>) -> Result<T, Error> {
        let limit = self.terms.fuel.exhausted();
        match (self.failures.finish(limit), limit) {
            (_, Some(Limit::External(judgment))) => {
                Err(Error::cannot_run(&self.language.judgment(judgment).name))
            }
            (Some(error), _) => Err(error),
            (None, Some(limit)) => Err(Error::limit(limit)),
            (None, None) => outcome.map_err(|Failed| Error::unexplained()),
        }
    }

    /// Whether two values are equal, whatever they are: terms up to α, contexts entry by entry.
    #[doc(hidden)]
    pub fn same(&mut self, one: Term, other: Term) -> bool {
        match (one.as_context(), other.as_context()) {
            (Some(one), Some(other)) => self.equal_contexts(one, other),
            _ => self.terms.equal(one, other),
        }
    }

    /// How many premises are open.
    pub(crate) fn depth(&self) -> u32 {
        self.checkpoint.wrapping_add_signed(-self.room)
    }

    /// Opens a judgment. If this is `false`, the caller must start again inside [`Self::pause`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn enter(&mut self) -> bool {
        self.room -= 1;
        self.room >= 0 && self.terms.fuel.burn()
    }

    /// Looks at the limits and makes room on the stack, then runs `judgment`.
    #[doc(hidden)]
    #[cold]
    #[inline(never)]
    pub fn pause<T>(&mut self, judgment: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.room += 1;
        let (checkpoint, room, depth) = (self.checkpoint, self.room, self.depth());
        if depth >= self.most_depth || self.stack > self.limits.most_stack() {
            self.terms.fuel.stop(Limit::Depth);
        }
        if self.terms.fuel.exhausted().is_some() {
            return Err(Failed);
        }
        let (stack, left) = (self.stack, stacker::remaining_stack().unwrap_or(0));
        let outcome = with_stack(|| {
            self.stack += stacker::remaining_stack().map_or(0, |now| now.saturating_sub(left));
            self.move_checkpoint(depth);
            judgment(self)
        });
        (self.checkpoint, self.room, self.stack) = (checkpoint, room, stack);
        outcome
    }

    fn move_checkpoint(&mut self, depth: u32) {
        let levels = stacker::remaining_stack().map_or(0, |bytes| bytes / FRAME).saturating_sub(4);
        self.checkpoint = depth.saturating_add(levels.clamp(1, 1 << 20) as u32).min(self.most_depth);
        self.room = (self.checkpoint - depth) as i32;
    }

    /// Runs `work` one level deeper: within the depth and step limits, and with room on the stack.
    /// A hand-written checker that recurses through this cannot overflow its stack.
    #[inline]
    pub fn descend<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Outcome<T> {
        let inside = |machine: &mut Self| {
            let result = work(machine);
            machine.room += 1;
            Ok(result)
        };
        if self.enter() {
            return inside(self);
        }
        self.pause(|machine| {
            machine.room -= 1;
            inside(machine)
        })
    }

    /// Notes that `rule` has derived the open judgment.
    #[doc(hidden)]
    #[inline]
    pub fn conclude(&mut self, rule: RuleId) {
        self.recorder.conclude(Some(rule));
    }

    /// Closes the judgment that [`Self::enter`] opened.
    #[doc(hidden)]
    #[inline(always)]
    pub fn leave<T: Values + Copy>(
        &mut self,
        judgment: JudgmentId,
        inputs: impl Values,
        outcome: Outcome<T>,
    ) -> Outcome<T> {
        let Ok(outputs) = outcome else {
            return Err(self.leave_failed(judgment, inputs));
        };
        if self.recorder.is_on() {
            self.leave_recording(judgment, inputs, outputs);
        }
        self.room += 1;
        Ok(outputs)
    }

    /// Closes the open judgment, when neither a failure nor a derivation needs to hear of it.
    #[inline(always)]
    pub(crate) fn leave_unnoticed(&mut self) {
        self.room += 1;
    }

    #[cold]
    #[inline(never)]
    fn leave_failed(&mut self, judgment: JudgmentId, inputs: impl Values) -> Failed {
        if self.audience != Audience::Nobody {
            self.close(judgment, &inputs.to_terms(), None);
        }
        self.room += 1;
        Failed
    }

    #[cold]
    #[inline(never)]
    fn leave_recording(&mut self, judgment: JudgmentId, inputs: impl Values, outputs: impl Values) {
        self.close(judgment, &inputs.to_terms(), Some(&outputs.to_terms()));
    }

    fn close(&mut self, judgment: JudgmentId, inputs: &[Term], outputs: Option<&[Term]>) {
        if outputs.is_none() {
            self.failures.add_frame(&self.terms, judgment, inputs);
            self.recorder.conclude(self.failures.rule_tried(&self.terms.language));
        }
        self.recorder.close(judgment, inputs, outputs, self.depth());
    }
}

impl std::ops::Deref for Machine {
    type Target = Terms;

    #[inline]
    fn deref(&self) -> &Terms {
        &self.terms
    }
}

impl std::ops::DerefMut for Machine {
    #[inline]
    fn deref_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }
}
