//! The decision tree over the conclusions of a judgment's rules.
//!
//! Each rule is a row of tests "this value has this form". A switch on one value sends each row to the
//! case for its form, and a row that does not test that value to every case, so the rows keep their
//! order. The subject is tested first, since that is what tells most rules apart.

use std::collections::BTreeMap;

use bidi_notation::{FormId, SortKind};
use bidi_runtime::language::{Description, JudgmentId, RuleId};

use super::{Candidate, Case, Dispatch, Holding, Procedure, RulePlan, Var, Variable};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::order::RuleOrder;
use crate::spec::{Claim, Expr, ExprKind, Spec};

/// Overlapping rules that test many values can make the tree exponential.
const MOST_NODES: usize = 20_000;
const MOST_DEPTH: usize = 100;

/// The part of a conclusion's pattern that the tree matches.
#[derive(Clone, Debug)]
pub(super) struct Head {
    /// The rule's variable for this value.
    pub var: Var,
    /// The form that it must have, and its fields. These are absent if the rule opens the form itself.
    pub test: Option<(FormId, Vec<Head>)>,
}

#[derive(Clone)]
struct Contender<'a> {
    rule: RuleId,
    /// The tests still to make, each on a variable of the procedure.
    tests: Vec<(Var, FormId, &'a [Head])>,
    /// The rule's variables so far, with the procedure's.
    bound: Vec<(Var, Var)>,
}

impl<'a> Contender<'a> {
    fn receive(&mut self, heads: &'a [Head], values: &[Var]) {
        for (head, &value) in heads.iter().zip(values) {
            self.bound.push((head.var, value));
            self.tests.extend(head.test.as_ref().map(|(form, fields)| (value, *form, &fields[..])));
        }
    }
}

struct TreeBuilder<'a> {
    spec: &'a Spec,
    judgment: JudgmentId,
    rules: &'a [RulePlan],
    variables: Vec<Variable>,
    nodes: usize,
}

pub(super) fn build(
    spec: &Spec,
    judgment: JudgmentId,
    ordered: &[RuleId],
    rules: &[RulePlan],
    heads: &[Vec<Head>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Procedure {
    let declared = spec.language.judgment(judgment);
    let names = declared.form.map(|form| &spec.forms[form.index()].fields);
    let inputs = declared.positions.iter().enumerate().filter(|(_, (_, mode))| mode.is_input()).map(
        |(at, &(sort, _))| {
            let name = names.map(|names| &names[at]).or(spec.roots[sort.index()].first());
            Variable::new(name.map_or("items", String::as_str), sort, Holding::One)
        },
    );
    let mut builder = TreeBuilder { spec, judgment, rules, variables: inputs.collect(), nodes: 0 };
    let inputs: Vec<Var> = (0..builder.variables.len()).map(Var::new).collect();
    let row = |&rule: &RuleId| {
        let mut row = Contender { rule, tests: Vec::new(), bound: Vec::new() };
        row.receive(&heads[rule.index()], &inputs);
        row
    };
    let dispatch = builder.tree(ordered.iter().map(row).collect(), 0);
    if builder.nodes > MOST_NODES {
        let message = format!("telling the rules of `{}` apart takes too many tests", declared.name);
        diagnostics.push(
            Diagnostic::at(Code::TooLarge, spec.judgments[judgment.index()].span, message)
                .help("split it into several judgments"),
        );
    }
    Procedure { variables: builder.variables, dispatch }
}

impl TreeBuilder<'_> {
    fn tree(&mut self, mut rows: Vec<Contender<'_>>, depth: usize) -> Dispatch {
        let declared = self.spec.language.judgment(self.judgment);
        self.nodes += if depth > MOST_DEPTH { MOST_NODES } else { 1 };
        let commits = |row: &Contender<'_>| {
            row.tests.is_empty() && self.rules[row.rule.index()].guard.is_none() && !declared.search
        };
        rows.truncate(rows.iter().position(commits).map_or(rows.len(), |last| last + 1));
        let tested = || rows.iter().flat_map(|row| &row.tests).map(|test| test.0);
        let subject = declared.subject.map(|at| Var(at.into()));
        let Some(on) = tested()
            .find(|&var| Some(var) == subject)
            .or(tested().next())
            .filter(|_| self.nodes <= MOST_NODES)
        else {
            return Dispatch::Try(rows.iter().map(|row| self.candidate(row)).collect());
        };
        let mut by_form = BTreeMap::<FormId, Vec<usize>>::new();
        let mut others = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            match row.tests.iter().find(|test| test.0 == on) {
                Some(test) => by_form.entry(test.1).or_default().push(index),
                None => others.push(index),
            }
        }
        let default = self.tree(others.iter().map(|&index| rows[index].clone()).collect(), depth + 1);
        let mut cases = Vec::new();
        for (form, mut indices) in by_form {
            indices.extend(&others);
            indices.sort_unstable();
            let fields = self.fields(form);
            let specialize = |index: usize| {
                let mut row = rows[index].clone();
                if let Some(at) = row.tests.iter().position(|test| test.0 == on) {
                    let (.., heads) = row.tests.remove(at);
                    row.receive(heads, &fields);
                }
                row
            };
            let then = self.tree(indices.into_iter().map(specialize).collect(), depth + 1);
            cases.extend((then != default).then_some(Case { form, fields, then }));
        }
        if cases.is_empty() {
            return default;
        }
        let is_type = subject.is_some_and(|subject| subject != on)
            && !self.spec.language.constructor(cases[0].form).located;
        let assume =
            cases.iter().find(|case| is_type && self.goes_on(&case.then, &default)).map(|case| case.form);
        Dispatch::Switch { on, assume, cases, default: Box::new(default) }
    }

    fn fields(&mut self, form: FormId) -> Vec<Var> {
        let first = self.variables.len();
        let fields = self.spec.language.syntax.form(form).fields().zip(&self.spec.forms[form.index()].fields);
        self.variables.extend(fields.map(|(sort, name)| Variable::new(name, sort, Holding::One)));
        (first..self.variables.len()).map(Var::new).collect()
    }

    fn candidate(&self, row: &Contender<'_>) -> Candidate {
        let argument =
            |parameter: &Var| row.bound.iter().find(|(own, _)| own == parameter).map(|&(_, value)| value);
        Candidate {
            rule: row.rule,
            arguments: self.rules[row.rule.index()].parameters.iter().filter_map(argument).collect(),
        }
    }

    /// Whether taking this branch on an unknown type would find the errors inside the subject: its rule
    /// is for this very subject, or is the only hope, and does not ask the same question again.
    fn goes_on(&self, branch: &Dispatch, default: &Dispatch) -> bool {
        let (Dispatch::Try(candidates), Some(at)) =
            (branch, self.spec.language.judgment(self.judgment).subject)
        else {
            return false;
        };
        let Some(first) = candidates.first().filter(|first| self.rules[first.rule.index()].guard.is_none())
        else {
            return false;
        };
        let rule = self.spec.rule(first.rule);
        let subject = self.spec.inputs(&rule.conclusion).nth(at.into());
        let again = |claim: &Claim| matches!(claim, Claim::Judgment(atom) if atom.judgment == self.judgment && self.spec.inputs(atom).nth(at.into()) == subject);
        let is_specific = subject.is_some_and(|subject| subject.variable().is_none());
        (is_specific || *default == Dispatch::Try(Vec::new())) && !rule.claims().any(again)
    }
}

/// Records which forms of its subject each judgment has a rule for, and which need an annotation.
pub(super) fn describe(spec: &Spec, order: &RuleOrder, description: &mut Description) {
    let judgments = description.judgments.to_mut();
    for (id, judgment) in spec.judgment_ids().zip(judgments.iter_mut()) {
        let Some(at) = judgment.subject else { continue };
        let input = |rule: RuleId, at: u8| spec.inputs(&spec.rule(rule).conclusion).nth(at.into());
        let is_particular = |&&rule: &&RuleId| {
            judgment.against.and_then(|at| input(rule, at)).is_none_or(|ty| ty.variable().is_none())
        };
        let subjects = order.rules(id).iter().filter(is_particular).filter_map(|&rule| input(rule, at));
        let mut forms: Vec<FormId> = subjects
            .filter_map(|subject| if let ExprKind::Form(form) = subject.kind { Some(form) } else { None })
            .collect();
        forms.sort_unstable();
        forms.dedup();
        judgment.handles = forms.into();
    }
    let form_of = |phrase: &Expr| if let ExprKind::Form(form) = phrase.kind { Some(form) } else { None };
    // What each checking rule takes: the subject's sort and form, and the type's.
    let checks: Vec<_> = (spec.rules.iter())
        .filter_map(|rule| {
            let judgment = spec.language.judgment(rule.conclusion.judgment);
            let input = |at: Option<u8>| spec.inputs(&rule.conclusion).nth(at?.into());
            let (subject, against) = (input(judgment.subject)?, input(judgment.against)?);
            Some((subject.sort, form_of(subject), against.sort, form_of(against)))
        })
        .collect();
    for own in judgments {
        // One that is also given a type, such as an application judgment, does not synthesize its subject's.
        let terms: Vec<_> = own.inputs().filter(|&sort| spec.sort_kind(sort) == SortKind::Term).collect();
        let relevant = checks.iter().filter(|check| {
            own.subject.is_some() && terms == [check.0] && own.outputs().any(|sort| sort == check.2)
        });
        let general: Vec<Option<FormId>> = relevant
            .clone()
            .filter(|check| check.1.is_none() && check.3.is_some())
            .map(|check| check.3)
            .collect();
        let specific = relevant
            .filter_map(|check| Some((check.1?, check.3)))
            .filter(|(form, _)| own.handles.binary_search(form).is_err());
        let mut pairs: Vec<_> = specific
            .flat_map(|(form, ty)| general.iter().copied().chain([ty]).map(move |ty| (form, ty)))
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        own.needs_annotation = pairs.into();
    }
}
