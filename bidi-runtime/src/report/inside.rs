//! The errors inside a form that no rule took.
//!
//! A lambda that lacks an annotation, or has one of the wrong form, still has a body. Once the run has failed,
//! the form is checked against an unknown type, which finds the errors that no annotation would mend.

use crate::error::Code;
use crate::handle::Term;
use crate::language::{Constructor, FormId, JudgmentId, Role};
use crate::machine::{Backend, Machine};
use crate::state::Frame;
use crate::terms::Terms;

impl Machine {
    /// Notes that `goal` has no rule for its subject, which has `form`.
    pub(super) fn visit_later(&mut self, goal: &Frame, form: FormId) {
        // In a search, the goal's context may be that of any attempt.
        if let Some(check) = self.checking(goal, form).filter(|_| !self.searches) {
            self.failures.unvisited.push(check);
            self.keeps_contexts = true;
        }
    }

    /// `goal` against an unknown type. If it synthesizes, the one judgment that checks `form` with the same inputs.
    fn checking(&self, goal: &Frame, form: FormId) -> Option<Frame> {
        let (own, mut inputs): (_, Vec<Term>) = (self.language.judgment(goal.judgment), goal.inputs.clone());
        if let Some(against) = own.against {
            inputs[usize::from(against)] = Terms::ERROR;
            return Some(Frame { judgment: goal.judgment, inputs });
        }
        let mut checks = self.language.judgments.iter().enumerate().filter_map(|(id, check)| {
            let against = usize::from(check.against.filter(|_| check.handles.contains(&form))?);
            let others = check.inputs().enumerate().filter(|&(at, _)| at != against).map(|(_, sort)| sort);
            others.eq(own.inputs()).then_some((JudgmentId::new(id), against))
        });
        let (judgment, against) = checks.next().filter(|_| checks.next().is_none())?;
        inputs.insert(against, Terms::ERROR);
        Some(Frame { judgment, inputs })
    }

    /// These goals are no part of the derivation.
    pub(crate) fn look_inside(&mut self, rules: &impl Backend) {
        if self.failures.unvisited.is_empty() {
            return;
        }
        let (is_recording, earlier) = (std::mem::take(&mut self.recorder.on), self.failures.problems.len());
        while let Some(goal) = self.failures.unvisited.pop().filter(|_| self.terms.fuel.burn()) {
            self.failures.unattributed.clear();
            if rules.derive(self, goal.judgment, &goal.inputs).is_err() && self.terms.fuel.burn() {
                self.report();
            }
        }
        self.recorder.on = is_recording;
        if !self.has_plain_contexts() {
            let found = self.failures.problems.split_off(earlier);
            self.failures.problems.extend(found.into_iter().filter(|problem| problem.code == Code::Unbound));
        }
    }

    /// Whether a context only says what names are declared as. If it also holds facts, solutions or uses, the
    /// missing type might have given one, and then only a name that is not there is surely an error.
    fn has_plain_contexts(&self) -> bool {
        let (language, syntax) = (&self.language, &self.language.syntax);
        let is_declaration = |entry: &Constructor| entry.key.is_some() && entry.role == Role::Plain;
        let mut entries = syntax.form_ids().filter(|&form| syntax.is_entry(syntax.form(form).sort));
        let mut outputs = language.judgments.iter().flat_map(|judgment| judgment.outputs());
        entries.all(|entry| is_declaration(language.constructor(entry)))
            && outputs.all(|sort| !language.contexts.contains(&sort))
            && language.constructors.iter().all(|constructor| constructor.meaning.is_none())
    }
}
