//! Starting a failure, passing it on, and recovering from it.

use bidi_notation::Span;

use crate::handle::{Term, Value, Values};
use crate::language::{Complaint, JudgmentId, SiteId};
use crate::machine::Machine;
use crate::state::{Audience, Blame, Cause, Failed, Failure, Outcome};
use crate::terms::Terms;

/// What may stand somewhere in the program's source.
pub trait Located {
    /// Where, if it does.
    fn span_in(self, terms: &Terms) -> Option<Span>;
}

impl<V: Value> Located for V {
    fn span_in(self, terms: &Terms) -> Option<Span> {
        terms.span(self)
    }
}

impl Machine {
    #[cold]
    pub(crate) fn fail_because(&mut self, cause: Cause) -> Failed {
        if self.audience != Audience::Nobody {
            self.failures.current = Failure { cause, ..Failure::default() };
        }
        Failed
    }

    /// A goal with no answers fails as its furthest attempt did, or else because no rule matched.
    pub(crate) fn fail_search(
        &mut self,
        judgment: JudgmentId,
        inputs: &[Term],
        furthest: Option<Box<Failure>>,
    ) -> Failed {
        if furthest.is_some() {
            self.failures.resume(furthest);
        } else {
            self.no_rule();
            self.failures.add_frame(&self.terms, judgment, inputs);
        }
        self.recorder.conclude(None);
        self.recorder.close(judgment, inputs, None, self.depth() + 1);
        Failed
    }

    /// Fails a checker that is written by hand. [`Self::run`] reports `message` at the span of `subject`.
    #[cold]
    pub fn reject(&mut self, subject: impl Value, message: &str) -> Failed {
        let message = self.terms.text(message);
        self.fail_because(Cause::Said(message));
        self.failures.current.reach(&self.terms, subject.term());
        Failed
    }

    /// Fails because no rule's conclusion matches.
    #[doc(hidden)]
    #[cold]
    pub fn no_rule(&mut self) -> Failed {
        self.fail_because(Cause::NoRule)
    }

    /// Fails because the test at `site` does not hold.
    #[doc(hidden)]
    #[cold]
    pub fn fail(&mut self, site: SiteId, values: impl Values) -> Failed {
        self.fail_because(Cause::Premise);
        self.blame(site, values)
    }

    /// Passes on the failure of the premise at `site`.
    #[doc(hidden)]
    #[cold]
    pub fn blame(&mut self, site: SiteId, values: impl Values) -> Failed {
        if self.audience != Audience::Nobody {
            self.pass(Blame { site, values: values.to_terms() });
        }
        Failed
    }

    fn pass(&mut self, blame: Blame) {
        let (failure, site) = (&mut self.failures.current, &self.terms.language.sites[blame.site.index()]);
        if site.complaint == Complaint::Inapplicable {
            *failure = Failure::default();
        }
        if matches!(failure.cause, Cause::None) {
            return;
        }
        // The conclusion does not match. That a sub-sort or a function was asked is of no interest.
        if site.premise.is_empty() && failure.goal.is_some() {
            *failure = Failure { cause: Cause::Premise, ..Failure::default() };
        }
        // No rule took the type, whatever the subject, so the fault is in the piece that has that type.
        if let (Complaint::Unfit { piece, .. }, Cause::NoRule, Some(goal)) =
            (&site.complaint, failure.cause, &failure.goal)
            && let judgment = self.terms.language.judgment(goal.judgment)
            && judgment.handles.is_empty()
            && judgment.against.is_none()
            && judgment
                .subject
                .zip(site.subject)
                .is_some_and(|(own, at)| goal.inputs[usize::from(own)] == blame.values[usize::from(at)])
        {
            let judgment = goal.judgment;
            *failure = Failure::default();
            (failure.cause, failure.inner) = (Cause::Unfit(judgment), Some(blame.clone()));
            failure.reach(&self.terms, blame.values[usize::from(*piece)]);
            failure.message = (!site.message.is_empty()).then(|| blame.clone());
            (failure.latest, failure.outer) = (Some(blame.site), Some(blame));
            return;
        }
        failure.latest = Some(blame.site);
        failure.asker = failure.asker.or(failure.goal.as_ref().map(|_| blame.site));
        let had_subject = failure.subject.is_some();
        let here = site.subject.map(|at| failure.reach(&self.terms, blame.values[usize::from(at)]));
        if !site.message.is_empty() && failure.message.is_none() && (!had_subject || here == Some(true)) {
            failure.message = Some(blame.clone());
        }
        if failure.goal.is_none() && failure.inner.is_none() {
            failure.inner = Some(blame.clone());
        }
        if !had_subject {
            failure.outer = Some(blame);
        }
    }

    /// Reports the current failure so that the rule can go on, unless it may yet be tried another way.
    #[doc(hidden)]
    #[cold]
    pub fn recover(&mut self, _: Failed) -> Outcome<()> {
        if self.speculation > 0 || self.terms.fuel.exhausted().is_some() {
            return Err(Failed);
        }
        self.report();
        self.recorder.recovered = self.depth();
        Ok(())
    }

    /// Says that the type which `subject` was just checked against came from `origin`.
    #[doc(hidden)]
    #[inline]
    pub fn attribute(&mut self, subject: impl Located, origin: impl Located) {
        if !self.failures.unattributed.is_empty() {
            self.attribute_slowly(subject.span_in(self), origin.span_in(self));
        }
    }

    #[cold]
    fn attribute_slowly(&mut self, subject: Option<Span>, origin: Option<Span>) {
        let Some(subject) = subject else { return };
        let failures = &mut self.failures;
        let inside = |span: Span| subject.start <= span.start && span.end <= subject.end;
        while let Some(&last) =
            failures.unattributed.last().filter(|&&last| failures.problems[last].span.is_some_and(inside))
        {
            failures.problems[last].origin = origin;
            failures.unattributed.pop();
        }
    }
}
