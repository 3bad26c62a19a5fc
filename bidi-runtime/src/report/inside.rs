//! The errors inside a form that no rule took.
//!
//! A lambda that lacks an annotation, or has one of the wrong form, still has a body. Once the run has failed,
//! the form is checked against an unknown type, which finds the errors that no annotation would mend.

use crate::handle::Term;
use crate::language::{FormId, JudgmentId};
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
        let is_recording = std::mem::take(&mut self.recorder.on);
        while let Some(goal) = self.failures.unvisited.pop().filter(|_| self.terms.fuel.burn()) {
            self.failures.unattributed.clear();
            if rules.derive(self, goal.judgment, &goal.inputs).is_err() && self.terms.fuel.burn() {
                self.report();
            }
        }
        self.recorder.on = is_recording;
    }
}
