//! Syntax-directedness: two rules *overlap* if their conclusions can match the same inputs. That is an
//! error unless the spec orders them, or their judgment is `[search]`.

use super::subsume::subsumes;
use super::unify::common_instance;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::order::RuleOrder;
use crate::spec::{JudgmentKind, Spec};

/// More overlaps of one judgment than this would only bury the first.
const MOST: usize = 20;

pub(super) fn check(spec: &Spec, order: &RuleOrder, diagnostics: &mut Vec<Diagnostic>) {
    for judgment in spec
        .judgment_ids()
        .filter(|&id| spec.kind(id) == JudgmentKind::Moded && !spec.language.judgment(id).search)
    {
        let rules = order.rules(judgment);
        let pairs = rules
            .iter()
            .enumerate()
            .flat_map(|(at, &second)| rules[..at].iter().map(move |&first| (first, second)));
        let overlaps = pairs.filter(|&(first, second)| !order.is_declared(first, second)).filter_map(|(first, second)| {
            let (first, second) = (spec.rule(first), spec.rule(second));
            let instance = common_instance(spec, order, &first.conclusion, &second.conclusion)?;
            let is_general = subsumes(spec.inputs(&first.conclusion), spec.inputs(&second.conclusion)).is_some();
            let subject = spec.language.judgment(judgment).subject.map(usize::from);
            let is_stationary = subject.and_then(|at| spec.inputs(&first.conclusion).nth(at)).is_some_and(|subject| subject.variable().is_some());
            let (general, specific) = if is_general || is_stationary { (first, second) } else { (second, first) };
            let message = match first.name == second.name {
                true => format!("two instances of rule `{}` match the same inputs", first.name),
                false => format!("rules `{}` and `{}` match the same inputs", first.name, second.name),
            };
            let error = Diagnostic::new(Code::Overlap, message)
                .label(general.conclusion.span.0, format!("the conclusion of `{}`", general.name))
                .label(specific.conclusion.span.0, format!("the conclusion of `{}`", specific.name))
                .note(format!("both match `{}`", spec.show_atom(&instance)))
                .help(format!(
                    "say which goes first, with `rule {0} after {1}` or `rule {0} last`, or mark `{2}` `[search]` to try both",
                    general.name,
                    specific.name,
                    spec.language.judgment(judgment).name
                ));
            Some(error)
        });
        diagnostics.extend(overlaps.take(MOST));
    }
}
