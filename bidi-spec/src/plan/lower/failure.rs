//! What an instruction says when it fails, and whether the rule goes on.

use std::ops::Range;

use bidi_runtime::language::{Complaint, Role, Site, SiteId, Wording};

use super::{Lowerer, Provenance};
use crate::plan::{Fallback, Holding, Instruction, OnFailure, Op, Var};
use crate::spec::MessagePiece;

/// The premise being lowered.
#[derive(Clone, Default)]
pub(super) struct SiteDraft {
    /// Its text, or nothing for the matching of the conclusion.
    pub premise: String,
    pub message: Vec<MessagePiece>,
    /// Its piece of the program, or else the conclusion's.
    pub subject: Option<Var>,
    /// A context to resolve the existentials of a message in.
    pub context: Option<Var>,
    /// Where the metavariables that it binds come from.
    pub origin: Provenance,
    /// The type, written in the program, that it does nothing but vet.
    pub vetted: Option<Var>,
    /// Whether its failure only means that a search passes over the rule.
    pub inapplicable: bool,
}

/// A [`Complaint`] about variables.
#[derive(Clone)]
pub(super) enum Fault {
    /// The instruction fails only after an earlier error.
    Unexpected,
    Unproved(Vec<Var>),
    Mismatch {
        found: Var,
        expected: Var,
    },
    Shape {
        found: Var,
        expected: String,
    },
    Wanted {
        form: bidi_notation::FormId,
        expected: String,
    },
    Unfit {
        piece: Var,
        ty: Var,
    },
    Unbound(Var),
    Repeated(Var),
    BoundTwice(Var),
    NoLabel {
        label: Var,
        within: Var,
    },
    Length {
        found: Var,
        expected: Var,
    },
}

impl Lowerer<'_> {
    /// Emits an instruction that can fail.
    pub(super) fn check(&mut self, op: Op, inputs: Vec<Var>, outputs: Vec<Var>, fault: Fault) {
        let mut values = Vec::new();
        let mut slot = |var: Var| {
            let at = values.iter().position(|&value| value == var).unwrap_or(values.len());
            values.extend((at == values.len()).then_some(var));
            at as u8
        };
        let subject = self.draft.subject.map(&mut slot);
        let complaint = match &fault {
            _ if self.draft.inapplicable => Complaint::Inapplicable,
            Fault::Unexpected => Complaint::Unexpected,
            // The values are not shown, but one that an earlier error left unknown silences the site.
            Fault::Unproved(vars) => {
                vars.iter().take(3).for_each(|&var| _ = slot(var));
                Complaint::Unproved
            }
            Fault::Mismatch { found, expected } => {
                Complaint::Mismatch { found: slot(*found), expected: slot(*expected) }
            }
            Fault::Shape { found, expected } => {
                Complaint::Shape { found: slot(*found), expected: expected.clone().into() }
            }
            Fault::Wanted { form, expected } => {
                Complaint::Wanted { form: *form, expected: expected.clone().into() }
            }
            Fault::Repeated(rows) => Complaint::Repeated(slot(*rows)),
            Fault::BoundTwice(term) => Complaint::BoundTwice(slot(*term)),
            Fault::Unfit { piece, ty } => Complaint::Unfit { piece: slot(*piece), ty: slot(*ty) },
            Fault::Unbound(key) => Complaint::Unbound(slot(*key)),
            Fault::NoLabel { label, within } => {
                Complaint::NoLabel { label: slot(*label), within: slot(*within) }
            }
            Fault::Length { found, expected } => {
                Complaint::Length { found: slot(*found), expected: slot(*expected) }
            }
        };
        // A list that is unknown, as its form did not match, silences what takes it apart.
        if matches!(op, Op::Row | Op::SplitFirst | Op::SplitLastElement | Op::IsNil) {
            slot(inputs[0]);
        }
        let piece = |piece: &MessagePiece| match piece {
            MessagePiece::Text(text) => Wording::Text(text.clone().into()),
            MessagePiece::Value(phrase) => match phrase.variable().and_then(|variable| self.lookup(variable))
            {
                Some(known) => Wording::Value(slot(known.var)),
                None => Wording::Text(self.spec.show(phrase).into()),
            },
        };
        let message = self.draft.message.iter().map(piece).collect();
        let solves = self
            .spec
            .language
            .constructors
            .iter()
            .any(|constructor| matches!(constructor.role, Role::Solved { .. }));
        self.draft.context.filter(|_| solves).map(slot);
        self.sites.push(Site {
            rule: self.id,
            premise: self.draft.premise.clone().into(),
            subject,
            complaint,
            message,
        });
        let (site, recovery) = (SiteId::new(self.sites.len() - 1), self.recovery(&op, &inputs, &outputs));
        let unexpected = matches!(fault, Fault::Unexpected);
        let failure = OnFailure { site, values, recovery, spoils: self.draft.vetted, unexpected };
        self.state.instructions.push(Instruction { op, inputs, outputs, failure: Some(failure) });
    }

    /// An output context falls back to the input context. There is no stand-in for a place.
    fn recovery(&self, op: &Op, inputs: &[Var], outputs: &[Var]) -> Option<Vec<Fallback>> {
        let variable = |var: &Var| &self.state.variables[var.index()];
        let fallback = |output: &Var| match variable(output) {
            own if own.holding == Holding::Place => None,
            own if self.spec.is_context(own.sort) => inputs
                .iter()
                .find(|input| variable(input).sort == own.sort)
                .map(|&input| Fallback::Like(input)),
            _ if matches!(op, Op::Rebind(_) | Op::LabelMap) => Some(Fallback::Like(inputs[0])),
            _ => Some(Fallback::Error),
        };
        if matches!(op, Op::Search(_) | Op::SplitLast) {
            None
        } else {
            outputs.iter().map(fallback).collect()
        }
    }
}

/// Keeps recovery only for the instructions in `range`, and not where failing is how a test or a search goes on.
/// A failure after the last premise on a subterm has no more errors to uncover, and is better reported
/// by the caller, which knows more about what was expected.
pub(super) fn limit_recovery(instructions: &mut [Instruction], mut range: Range<usize>) {
    for (at, instruction) in instructions.iter_mut().enumerate() {
        if instruction.op.branches() {
            range.end = range.end.min(at);
        }
        if let Some(failure) = instruction.failure.as_mut().filter(|_| !range.contains(&at)) {
            failure.recovery = None;
        }
        let inner =
            if range.contains(&at) && matches!(instruction.op, Op::Each(_)) { 0..usize::MAX } else { 0..0 };
        instruction
            .op
            .block_mut()
            .into_iter()
            .for_each(|block| limit_recovery(&mut block.instructions, inner.clone()));
    }
}
