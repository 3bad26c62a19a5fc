//! What an instruction says when it fails, and whether the rule then goes on.
//!
//! A run that succeeds must pay nothing for messages. So all that is known in advance goes into a [`Site`] in the
//! language's tables, and the instruction only lists the variables whose values the message will need. Take this
//! premise, where `e1` turns out to have the type `unit`:
//!
//! ```text
//! G |- e1 => A -> B
//! ```
//!
//! The instruction `A, B = match Arrow Type` fails, and passes the values `e1` and `Type`. Its site has the text of
//! the premise, and says that value 0 is to blame and that value 1 does not have the shape `A -> B`.
//!
//! The rule may then *recover*, so that errors in `e2` are found in the same run. For that it needs a [`Fallback`]
//! for each output. Here `A` and `B` both become the value that marks an error.

use std::ops::Range;

use bidi_runtime::language::{Complaint, Role, Site, SiteId, Wording};

use super::{Lowerer, Provenance};
use crate::plan::{Fallback, Holding, Instruction, OnFailure, Op, Var};
use crate::spec::MessagePiece;

/// What the sites of the premise that is being lowered have in common.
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
    pub provenance: Provenance,
    /// If it only checks that a type written in the program is well formed, that type.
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
        // The site refers to each value by its position among those that the instruction passes.
        let mut pass = |var: Var| {
            let at = values.iter().position(|&value| value == var).unwrap_or(values.len());
            if at == values.len() {
                values.push(var);
            }
            at as u8
        };
        let subject = self.draft.subject.map(&mut pass);
        let complaint = match &fault {
            _ if self.draft.inapplicable => Complaint::Inapplicable,
            Fault::Unexpected => Complaint::Unexpected,
            // The message does not show these values. They are passed so that nothing is reported if an earlier
            // error has left one of them unknown.
            Fault::Unproved(vars) => {
                vars.iter().take(3).for_each(|&var| _ = pass(var));
                Complaint::Unproved
            }
            Fault::Mismatch { found, expected } => {
                Complaint::Mismatch { found: pass(*found), expected: pass(*expected) }
            }
            Fault::Shape { found, expected } => {
                Complaint::Shape { found: pass(*found), expected: expected.clone().into() }
            }
            Fault::Wanted { form, expected } => {
                Complaint::Wanted { form: *form, expected: expected.clone().into() }
            }
            Fault::Repeated(rows) => Complaint::Repeated(pass(*rows)),
            Fault::BoundTwice(term) => Complaint::BoundTwice(pass(*term)),
            Fault::Unfit { piece, ty } => Complaint::Unfit { piece: pass(*piece), ty: pass(*ty) },
            Fault::Unbound(key) => Complaint::Unbound(pass(*key)),
            Fault::NoLabel { label, within } => {
                Complaint::NoLabel { label: pass(*label), within: pass(*within) }
            }
            Fault::Length { found, expected } => {
                Complaint::Length { found: pass(*found), expected: pass(*expected) }
            }
        };
        // A list is unknown if the form around it did not match. Failing to take it apart is then no new error.
        if matches!(op, Op::Row | Op::SplitFirst | Op::SplitLastElement | Op::IsNil) {
            pass(inputs[0]);
        }
        let piece = |piece: &MessagePiece| match piece {
            MessagePiece::Text(text) => Wording::Text(text.clone().into()),
            MessagePiece::Value(phrase) => match phrase.variable().and_then(|variable| self.lookup(variable))
            {
                Some(known) => Wording::Value(pass(known.var)),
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
        if solves && let Some(context) = self.draft.context {
            pass(context);
        }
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

    /// What each output is if the instruction fails and the rule goes on. An output context falls back to the input
    /// context. Nothing can stand in for a place, so an instruction that gives one has no recovery.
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
        // If two places are not in order they may be one, which the rest of the rule would change twice.
        if matches!(op, Op::Search(_) | Op::SplitLast | Op::Precedes) {
            None
        } else {
            outputs.iter().map(fallback).collect()
        }
    }
}

/// Takes recovery away from the instructions outside `range`. It is also taken away inside a `not` and after a
/// search, where a failure is no error but a way to go on.
///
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
        if let Some(block) = instruction.op.block_mut() {
            limit_recovery(&mut block.instructions, inner);
        }
    }
}
