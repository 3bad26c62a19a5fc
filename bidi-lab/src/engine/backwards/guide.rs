//! What running backwards needs to know of each judgment and rule.
//!
//! A spec does not say which position of `G |- e <= A` is the program and which is its type, nor that a rule
//! is subsumption. Both are guessed here from sorts and from what the rules look like. A wrong guess gives
//! poorer samples, but no wrong ones.

use bidi_notation::{FormId, SortId, SortKind};
use bidi_runtime::language::{JudgmentId, Mode, RuleId};
use bidi_spec::spec::{Claim, Expr, ExprKind, JudgmentKind, Rule, Spec};

use crate::system::System;

pub(in crate::engine) struct Guide {
    pub(super) judgments: Vec<Positions>,
    pub(super) rules: Vec<Growth>,
}

/// What the positions of a judgment are for.
pub(crate) struct Positions {
    /// The position that is a piece of the program.
    pub subject: Option<usize>,
    /// The position that is the subject's type.
    pub classifier: Option<usize>,
    pub(super) rules: Vec<RuleId>,
    /// The two given terms of one sort that it compares, if it is like subtyping.
    pub(super) related: Option<[usize; 2]>,
    /// Whether it only tests one given phrase, as well-formedness does.
    pub(super) tests: bool,
    /// Whether it has a rule with which a program can stop growing.
    pub(super) ends: bool,
}

/// What a rule adds to a program.
pub(super) struct Growth {
    /// The forms in its subject.
    pub forms: usize,
    /// Its premises about programs; or, for a judgment with no subject, all those that have rules.
    pub branches: usize,
    /// Whether it concludes a type of a certain form.
    pub introduces: bool,
    /// Whether it looks something up in a context.
    pub looks_up: bool,
    pub class: GrowthKind,
    /// The positions of its conclusion that need a certain form.
    pub heads: Vec<(usize, FormId)>,
    /// The order in which the plan runs its premises, if it has a plan.
    pub order: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum GrowthKind {
    /// It has no branches.
    Leaf,
    /// It asks another judgment about its own subject, as subsumption does.
    Turn,
    /// It asks its own judgment about its own subject.
    Stay,
    /// Its subject holds the type that it concludes.
    Annotation,
    Form,
}

impl Positions {
    pub fn new(system: &System, judgment: JudgmentId) -> Self {
        let spec = &system.spec;
        let (language, sorts) = (&spec.language, &spec.judgments[judgment.index()].sorts);
        let is_output = |at: usize| mode(spec, judgment, at) == Some(Mode::Out);
        let terms: Vec<usize> =
            (0..sorts.len()).filter(|&at| spec.sort_kind(sorts[at]) == SortKind::Term).collect();
        let program = system.main().ok().map(|main| main.conclusion.arguments[0].sort);
        let is_located = |sort: SortId| {
            let sort = language.syntax.element(sort).filter(|_| !spec.is_context(sort)).unwrap_or(sort);
            language.syntax.forms_of(sort).any(|form| language.constructor(form).located)
        };
        let holds_programs = |sort: SortId| {
            !spec.is_context(sort)
                && program.is_some_and(|own| language.syntax.reachable([sort])[own.index()])
        };
        let given = || (0..sorts.len()).filter(|&at| !is_output(at));
        let has_notation = language.judgment(judgment).form.is_some();
        let subject = given()
            .find(|&at| Some(sorts[at]) == program)
            .or(given().find(|&at| is_located(sorts[at])))
            .or(given().find(|&at| holds_programs(sorts[at])))
            .filter(|_| has_notation);
        let is_idle = |rule: &Rule| spec.kind(judgment) == JudgmentKind::Declarative && only_renames(rule);
        let concludes =
            |&id: &RuleId| spec.rule(id).conclusion.judgment == judgment && !is_idle(spec.rule(id));
        // A polarity or a flag may stand beside a type, but has fewer forms.
        let is_apart = |sort| Some(sort) != program && subject.is_none_or(|own| sorts[own] != sort);
        let wealth =
            |at: usize| (is_apart(sorts[at]), language.syntax.forms_of(sorts[at]).count(), sorts[at]);
        let mut richest: Vec<usize> = terms.into_iter().filter(|&at| Some(at) != subject).collect();
        let most = richest.iter().map(|&at| wealth(at)).max();
        richest.retain(|&at| Some(wealth(at)) == most);
        let others = sorts.iter().filter(|&&sort| !spec.is_context(sort)).count();
        Self {
            subject,
            classifier: subject.and(richest.last().copied()),
            rules: spec.rule_ids().filter(concludes).collect(),
            related: match richest[..] {
                [one, other] if subject.is_none() && has_notation && !is_output(one) && !is_output(other) => {
                    Some([one, other])
                }
                _ => None,
            },
            ends: false,
            tests: subject.is_none() && others == 1 && given().count() == sorts.len(),
        }
    }
}

pub(super) fn mode(spec: &Spec, judgment: JudgmentId, position: usize) -> Option<Mode> {
    spec.language.judgment(judgment).positions.get(position).map(|&(_, mode)| mode)
}

/// Whether a rule gives its own premise back, up to an equation: it derives nothing new.
fn only_renames(rule: &Rule) -> bool {
    let claims: Vec<&Claim> = rule.premises.iter().map(|premise| &premise.claim).collect();
    let [Claim::Judgment(atom), Claim::Equal(one, other)] = claims[..] else { return false };
    let agrees =
        |(own, new): (&Expr, &Expr)| own == new || (own, new) == (one, other) || (own, new) == (other, one);
    atom.judgment == rule.conclusion.judgment
        && atom.arguments.iter().zip(&rule.conclusion.arguments).all(agrees)
}

impl Guide {
    pub fn new(system: &System) -> Self {
        let spec = &system.spec;
        let mut judgments: Vec<Positions> =
            spec.judgment_ids().map(|judgment| Positions::new(system, judgment)).collect();
        let rules: Vec<Growth> = spec.rule_ids().map(|rule| Growth::new(system, rule, &judgments)).collect();
        for positions in &mut judgments {
            let ends = |rule: &RuleId| {
                matches!(rules[rule.index()].class, GrowthKind::Leaf | GrowthKind::Annotation)
            };
            positions.ends = positions.rules.iter().any(ends);
        }
        Self { judgments, rules }
    }

    /// The forms of type that the rules give to a subject of this form, as they give an arrow to a lambda. With
    /// `None`, those of the rules that ask for no form of subject, such as the one for `forall a. A`.
    pub fn connectives(&self, subject: Option<FormId>) -> Vec<FormId> {
        let mut connectives = Vec::new();
        for positions in &self.judgments {
            let (Some(subject_at), Some(class_at)) = (positions.subject, positions.classifier) else {
                continue;
            };
            for rule in &positions.rules {
                let heads = &self.rules[rule.index()].heads;
                let form_at = |at| heads.iter().find(|&&(own, _)| own == at).map(|&(_, form)| form);
                if form_at(subject_at) == subject
                    && let Some(connective) = form_at(class_at)
                {
                    connectives.push(connective);
                }
            }
        }
        connectives
    }
}

impl Growth {
    fn new(system: &System, id: RuleId, judgments: &[Positions]) -> Self {
        let (spec, rule) = (&system.spec, system.spec.rule(id));
        let conclusion = &rule.conclusion;
        let positions = &judgments[conclusion.judgment.index()];
        let [subject, class] =
            [positions.subject, positions.classifier].map(|at| at.map(|at| &conclusion.arguments[at]));
        let branches = rule.claims().filter_map(|claim| match claim {
            Claim::Judgment(atom) => Some(atom.judgment),
            _ => None,
        });
        let branches: Vec<JudgmentId> = branches
            .filter(|asked| subject.is_none() || judgments[asked.index()].subject.is_some())
            .collect();
        let parts = || subject.into_iter().flat_map(Expr::walk);
        let is_form = |phrase: &Expr| matches!(phrase.kind, ExprKind::Form(_));
        let is_existential = |part: &Expr| spec.sort_kind(part.sort) == SortKind::Existential;
        let head = |(at, phrase): (usize, &Expr)| match phrase.kind {
            ExprKind::Form(form) if !phrase.parts.iter().any(is_existential) => Some((at, form)),
            _ => None,
        };
        Self {
            heads: conclusion.arguments.iter().enumerate().filter_map(head).collect(),
            forms: parts().filter(|part| is_form(part)).count(),
            introduces: class.is_some_and(|class| is_form(class) && !class.parts.iter().any(is_existential)),
            class: match subject.and_then(Expr::variable) {
                _ if branches.is_empty() => GrowthKind::Leaf,
                Some(_) if branches.contains(&conclusion.judgment) => GrowthKind::Stay,
                Some(_) => GrowthKind::Turn,
                None if parts().any(|part| Some(part) == class) => GrowthKind::Annotation,
                None => GrowthKind::Form,
            },
            branches: branches.len(),
            order: system.plan().rules[id.index()].order.clone(),
            looks_up: rule.claims().any(|claim| matches!(claim, Claim::Member(..))),
        }
    }
}
