//! Which metavariables of a rule are sequences.

use crate::spec::{Claim, Expr, ExprKind, Premise, Rule};

/// `A_i` is a sequence only in a rule that repeats over `i`; elsewhere it is just a name.
pub(super) fn settle_indices(rule: &mut Rule) {
    fn quantified(premises: &[Premise], active: &mut Vec<char>) {
        for premise in premises {
            if let Claim::ForAll { index, body, .. } = &premise.claim {
                active.push(*index);
                quantified(body, active);
            }
        }
    }
    let repeats = rule
        .phrases()
        .flat_map(Expr::walk)
        .filter(|phrase| matches!(phrase.kind, ExprKind::Repeat | ExprKind::SubstituteAll));
    let mut active: Vec<char> =
        repeats.flat_map(Expr::variables).filter_map(|(variable, _)| variable.index).collect();
    quantified(&rule.premises, &mut active);
    rule.each_phrase_mut(&mut |phrase| {
        phrase.each_mut(&mut |part| {
            if let ExprKind::Variable(variable) = &mut part.kind {
                variable.index = variable.index.filter(|index| active.contains(index));
            }
        });
    });
}
