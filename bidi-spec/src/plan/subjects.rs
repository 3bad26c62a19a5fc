//! What a message needs to know when no rule matches a subject.
//!
//! In the simply typed lambda calculus no rule synthesizes a type for `\x. x`, but one checks it against an arrow.
//! To suggest an annotation, the runtime must know both facts. They are read off the conclusions here, and kept in
//! the language's tables.

use bidi_notation::{FormId, SortId, SortKind};
use bidi_runtime::language::{Description, Judgment, RuleId};

use crate::order::RuleOrder;
use crate::spec::{Expr, ExprKind, Rule, Spec};

/// Records which forms of its subject each judgment has a rule for, and which need an annotation.
pub(super) fn describe(spec: &Spec, order: &RuleOrder, description: &mut Description) {
    let checking: Vec<_> = spec.rules.iter().filter_map(|rule| CheckingRule::new(spec, rule)).collect();
    for (id, judgment) in spec.judgment_ids().zip(description.judgments.to_mut()) {
        if judgment.subject.is_some() {
            judgment.handles = handled_forms(spec, judgment, order.rules(id)).into();
            judgment.needs_annotation = annotated_forms(spec, judgment, &checking).into();
        }
    }
}

/// What the conclusion of a checking rule takes. A form is `None` if the rule takes any.
struct CheckingRule {
    subject_sort: SortId,
    subject_form: Option<FormId>,
    type_sort: SortId,
    type_form: Option<FormId>,
}

impl CheckingRule {
    fn new(spec: &Spec, rule: &Rule) -> Option<Self> {
        let judgment = spec.language.judgment(rule.conclusion.judgment);
        let (subject, ty) = (input(spec, rule, judgment.subject)?, input(spec, rule, judgment.against)?);
        Some(Self {
            subject_sort: subject.sort,
            subject_form: form_of(subject),
            type_sort: ty.sort,
            type_form: form_of(ty),
        })
    }
}

/// The forms of the subject that have one of `rules`. A checking rule that takes any type does not count.
fn handled_forms(spec: &Spec, judgment: &Judgment, rules: &[RuleId]) -> Vec<FormId> {
    let mut forms = Vec::new();
    for rule in rules.iter().map(|&rule| spec.rule(rule)) {
        let takes_any_type = input(spec, rule, judgment.against).is_some_and(|ty| ty.variable().is_some());
        if !takes_any_type && let Some(form) = input(spec, rule, judgment.subject).and_then(form_of) {
            forms.push(form);
        }
    }
    forms.sort_unstable();
    forms.dedup();
    forms
}

/// The forms that `judgment` does not handle but a checking rule does, each with a form of type to check it against.
fn annotated_forms(
    spec: &Spec,
    judgment: &Judgment,
    checking: &[CheckingRule],
) -> Vec<(FormId, Option<FormId>)> {
    // A judgment that is also given a type, as an application judgment is, does not synthesize its subject's type.
    let terms: Vec<_> = judgment.inputs().filter(|&sort| spec.sort_kind(sort) == SortKind::Term).collect();
    let relevant = checking
        .iter()
        .filter(|rule| terms == [rule.subject_sort] && judgment.outputs().any(|sort| sort == rule.type_sort));
    // A rule such as the one for `forall a. A` checks any subject, so its type is a choice for every form.
    let general = relevant.clone().filter(|rule| rule.subject_form.is_none() && rule.type_form.is_some());
    let mut pairs = Vec::new();
    for rule in relevant {
        if let Some(form) = rule.subject_form
            && judgment.handles.binary_search(&form).is_err()
        {
            pairs.push((form, rule.type_form));
            pairs.extend(general.clone().map(|other| (form, other.type_form)));
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

fn input<'r>(spec: &'r Spec, rule: &'r Rule, at: Option<u8>) -> Option<&'r Expr> {
    spec.inputs(&rule.conclusion).nth(at?.into())
}

fn form_of(phrase: &Expr) -> Option<FormId> {
    if let ExprKind::Form(form) = phrase.kind { Some(form) } else { None }
}
