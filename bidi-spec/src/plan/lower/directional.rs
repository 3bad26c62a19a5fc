//! `inout` positions. One is an input without its `out` parts, and an output with them. Its
//! metavariables then have two values: the given part, known first, and the whole, known once produced.
//! The ordinary mode check does the rest.

use bidi_notation::{FieldSet, SortId};
use bidi_runtime::language::Mode;

use super::Lowerer;
use crate::spec::{Atom, Expr, ExprKind};

impl Lowerer<'_> {
    /// What `atom` is given, for each input.
    pub(super) fn given(&self, atom: &Atom) -> Vec<Expr> {
        let inputs = self.spec.moded(atom).filter(|(_, mode)| mode.is_input());
        inputs
            .map(|(phrase, mode)| if mode == Mode::InOut { self.skeleton(phrase) } else { phrase.clone() })
            .collect()
    }

    fn has_outputs(&self, sort: SortId) -> bool {
        let language = &self.spec.language;
        let inside = language.syntax.reachable([sort]);
        language.syntax.form_ids().any(|form| {
            !language.constructor(form).outputs.is_empty() && inside[language.syntax.form(form).sort.index()]
        })
    }

    fn skeleton(&self, phrase: &Expr) -> Expr {
        let mut skeleton = phrase.clone();
        match &mut skeleton.kind {
            _ if !self.has_outputs(phrase.sort) => {}
            ExprKind::Variable(variable) => variable.given = true,
            _ if phrase.is_computed() => {
                return Expr::new(ExprKind::Skeleton, phrase.sort, phrase.span.0, vec![skeleton]);
            }
            kind => {
                let outputs = if let ExprKind::Form(form) = kind {
                    self.spec.language.constructor(*form).outputs
                } else {
                    FieldSet::EMPTY
                };
                for (at, part) in skeleton.parts.iter_mut().enumerate() {
                    let is_output = outputs.contains(at);
                    *part = if is_output {
                        Expr::new(ExprKind::Hole, part.sort, part.span.0, Vec::new())
                    } else {
                        self.skeleton(part)
                    };
                }
            }
        }
        skeleton
    }
}
