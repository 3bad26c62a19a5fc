//! Failing on a piece. A message needs terms, so the values of a failure are copied, but only while it can
//! still use them.

use bidi_notation::Span;

use super::piece::{Piece, Source};
use crate::handle::Values;
use crate::language::{Complaint, JudgmentId, SiteId};
use crate::machine::Machine;
use crate::report::Located;
use crate::state::{Audience, Cause, Failed, Outcome};
use crate::terms::Terms;

impl<T, V> Located for &Piece<T, V> {
    fn span_in(self, terms: &Terms) -> Option<Span> {
        match &self.part.source {
            Source::Stored(term) => terms.span(*term),
            Source::Node(node) => node.span,
            Source::Row(_) | Source::List(..) => None,
        }
    }
}

impl Machine {
    /// As [`Self::fail`], where `values` copies pieces.
    #[doc(hidden)]
    #[cold]
    pub fn fail_with<I: Values>(&mut self, site: SiteId, values: impl FnOnce(&mut Self) -> I) -> Failed {
        self.fail_because(Cause::Premise);
        self.blame_with(site, values)
    }

    /// As [`Self::blame`], where `values` copies pieces.
    #[doc(hidden)]
    #[cold]
    pub fn blame_with<I: Values>(&mut self, site: SiteId, values: impl FnOnce(&mut Self) -> I) -> Failed {
        let own = &self.language.sites[site.index()];
        // These two kinds of site may replace a failure with one of their own.
        let may_restart = own.premise.is_empty() || matches!(own.complaint, Complaint::Unfit { .. });
        if self.is_gathering() || may_restart && self.is_heard() {
            let values = values(self);
            self.blame(site, values);
        }
        Failed
    }

    /// As [`Self::leave`], where `inputs` copies pieces.
    #[doc(hidden)]
    #[inline(always)]
    pub fn leave_with<T: Values + Copy, I: Values>(
        &mut self,
        judgment: JudgmentId,
        inputs: impl FnOnce(&mut Self) -> I,
        outcome: Outcome<T>,
    ) -> Outcome<T> {
        if outcome.is_err() && self.is_gathering() || self.recorder.is_on() {
            return self.leave_copying(judgment, inputs, outcome);
        }
        self.leave_unnoticed();
        outcome
    }

    #[cold]
    #[inline(never)]
    fn leave_copying<T: Values + Copy, I: Values>(
        &mut self,
        judgment: JudgmentId,
        inputs: impl FnOnce(&mut Self) -> I,
        outcome: Outcome<T>,
    ) -> Outcome<T> {
        let inputs = inputs(self);
        self.leave(judgment, inputs, outcome)
    }

    /// Whether the current failure has anything to learn from the rules that it passes. It has not once it has
    /// left its piece of the program behind.
    #[cold]
    fn is_gathering(&self) -> bool {
        self.recorder.is_on() || self.is_heard() && !self.failures.current.left_subject
    }

    fn is_heard(&self) -> bool {
        match self.audience {
            Audience::User => true,
            Audience::Tables => !self.tables.active.is_empty(),
            Audience::Nobody => false,
        }
    }
}
