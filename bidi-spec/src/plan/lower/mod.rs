//! A rule to instructions. This is also the mode check.
//!
//! A rule is *mode-correct* if some order of its premises has every input known when it is needed and
//! leaves the conclusion's outputs known (Dunfield and Krishnaswami, *Bidirectional Typing*, 3.1).
//! Knowledge only grows, so taking the first premise that is ready, again and again, finds such an
//! order if there is one. A premise is ready if lowering it meets no unknown metavariable.

mod context;
mod directional;
mod expression;
mod failure;
mod form;
mod negation;
mod pattern;
mod premise;
mod sequence;
mod split;
mod stuck;

use bidi_notation::{SortId, Span};
use bidi_runtime::language::{RuleId, Site};

use self::failure::SiteDraft;
use self::pattern::Obligation;
use self::split::Split;
use super::dispatch::Head;
use super::{Block, Holding, Instruction, Op, RulePlan, Var, Variable};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::spec::{Claim, Expr, JudgmentKind, Metavariable, Premise, Rule, Spec};

/// The rule's plan, and what the decision tree must match for each input.
pub(super) fn rule(
    spec: &Spec,
    id: RuleId,
    keeps_names: &[bool],
    sites: &mut Vec<Site>,
    diagnostics: &mut Vec<Diagnostic>,
) -> (RulePlan, Vec<Head>) {
    let rule = spec.rule(id);
    let judgment = spec.language.judgment(rule.conclusion.judgment);
    if judgment.positions.len() != rule.conclusion.arguments.len() {
        return Default::default();
    }
    let mut lowerer = Lowerer {
        spec,
        id,
        rule,
        keeps_names,
        sites,
        state: State::default(),
        draft: SiteDraft::default(),
        subject: None,
        open: Vec::new(),
    };
    let inputs = lowerer.given(&rule.conclusion);
    let heads = lowerer.match_conclusion(&inputs);
    let mut parameters = Vec::new();
    heads.iter().for_each(|head| head.each_var(&mut |var| parameters.push(var)));

    let (guards, mut others): (Vec<usize>, Vec<usize>) =
        (0..rule.premises.len()).partition(|&at| rule.premises[at].guard && !judgment.search);
    let mut order = Vec::new();
    let late_guards = lowerer.schedule(&rule.premises, guards, &mut order);
    let refutable = |instruction: &Instruction| {
        instruction
            .any(&|instruction| instruction.failure.as_ref().is_some_and(|failure| !failure.unexpected))
    };
    let guard_length = lowerer
        .state
        .instructions
        .iter()
        .rposition(refutable)
        .filter(|_| !judgment.search)
        .map_or(0, |last| last + 1);
    others.extend(&late_guards);
    let stuck = lowerer.schedule(&rule.premises, others, &mut order);
    while lowerer.make_waiting_split() {}
    lowerer.report_stuck(&stuck, &late_guards);
    let results = lowerer.conclude(&inputs, &heads);

    let State { variables, mut instructions, errors, last_subterm, .. } = lowerer.state;
    diagnostics.extend(errors);
    failure::limit_recovery(
        &mut instructions,
        if judgment.search { 0..0 } else { guard_length..last_subterm },
    );
    let body = Block { instructions: instructions.split_off(guard_length), results };
    let guard = (guard_length > 0).then_some(Block { instructions, results: Vec::new() });
    (RulePlan { variables, parameters, guard, body, order }, heads)
}

impl Head {
    fn each_var(&self, visit: &mut impl FnMut(Var)) {
        visit(self.var);
        self.test.iter().flat_map(|(_, fields)| fields).for_each(|field| field.each_var(visit));
    }
}

struct Lowerer<'a> {
    spec: &'a Spec,
    id: RuleId,
    rule: &'a Rule,
    /// For each form, whether its binder needs no opening.
    keeps_names: &'a [bool],
    sites: &'a mut Vec<Site>,
    state: State,
    /// What a failure is blamed on just now.
    draft: SiteDraft,
    /// The conclusion's piece of the program.
    subject: Option<Var>,
    /// The indices of the loops being lowered.
    open: Vec<char>,
}

/// What lowering a premise changes, and what is put back if the premise turns out not to be ready.
#[derive(Default)]
struct State {
    variables: Vec<Variable>,
    instructions: Vec<Instruction>,
    known: Vec<Known>,
    facts: Vec<Fact>,
    /// Patterns that cannot be matched until more is known.
    pending: Vec<Obligation>,
    /// Linear splits that wait for their terms.
    splits: Vec<Split>,
    /// The phrases whose value was needed but is not known.
    missing: Vec<Expr>,
    errors: Vec<Diagnostic>,
    /// How many instructions there are up to the end of the last premise on a proper subterm.
    last_subterm: usize,
}

/// A metavariable whose value is known.
#[derive(Clone)]
struct Known {
    name: String,
    given: bool,
    var: Var,
    origin: Provenance,
    /// Inside a loop, the sequence that it is an element of.
    sequence: Option<Var>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Provenance {
    /// An input of the conclusion other than its subject.
    #[default]
    Given,
    /// The conclusion's subject.
    Subject,
    /// A premise, with its piece of the program if it has one.
    Produced(Option<Var>),
}

#[derive(Clone)]
struct MatchedHoles {
    context: Var,
    /// Each hole's pattern and place.
    holes: Vec<(Expr, Var)>,
    /// The indices of the loops that were being lowered.
    loops: Vec<char>,
}

/// What a pattern has shown besides the values of its metavariables.
#[derive(Clone)]
enum Fact {
    /// `G[a][b]` has matched, where `G` has this name.
    Holes(String, MatchedHoles),
    /// `G, a, G'` has matched.
    Cut { before: Var, after: Var, context: Var, place: Var },
    /// Every sequence with this index is as long as this list, which may be written in the program.
    Length { index: char, list: Var, is_written: bool },
}

impl Lowerer<'_> {
    fn new_var(&mut self, name: &str, sort: SortId, holding: Holding) -> Var {
        self.state.variables.push(Variable::new(name, sort, holding));
        Var::new(self.state.variables.len() - 1)
    }

    /// A variable for the value of `phrase`.
    fn var_for(&mut self, phrase: &Expr) -> Var {
        let name = phrase.variable().map_or_else(
            || self.spec.language.syntax.sort(phrase.sort).name.to_string(),
            |variable| variable.name.clone(),
        );
        self.new_var(&name, phrase.sort, Holding::One)
    }

    fn emit(&mut self, op: Op, inputs: Vec<Var>, outputs: Vec<Var>) {
        self.state.instructions.push(Instruction { op, inputs, outputs, failure: None });
    }

    /// Emits an instruction whose one output is the value of `phrase`.
    fn produce(&mut self, op: Op, inputs: Vec<Var>, phrase: &Expr) -> Var {
        let output = self.var_for(phrase);
        self.emit(op, inputs, vec![output]);
        output
    }

    fn lookup(&self, variable: &Metavariable) -> Option<&Known> {
        self.state
            .known
            .iter()
            .rev()
            .find(|known| known.name == variable.name && known.given == variable.given)
    }

    /// Whether `variable` has a value that hides an earlier one, as a threaded metavariable does in its loop.
    fn is_rebound(&self, variable: &Metavariable) -> bool {
        let mut values =
            self.state.known.iter().filter(|known| known.name == variable.name).map(|known| known.var);
        values.next().is_some_and(|first| values.any(|later| later != first))
    }

    fn bind(&mut self, variable: &Metavariable, var: Var) {
        self.state.known.push(Known {
            name: variable.name.clone(),
            given: variable.given,
            var,
            origin: self.draft.origin,
            sequence: None,
        });
    }

    fn misuse(&mut self, span: Span, message: impl Into<String>) {
        self.state.errors.push(Diagnostic::at(Code::BadPattern, span, message));
    }

    /// Lowers the premises at `waiting` as each becomes ready, and gives back those that never do.
    fn schedule(
        &mut self,
        premises: &[Premise],
        mut waiting: Vec<usize>,
        order: &mut Vec<usize>,
    ) -> Vec<usize> {
        while !waiting.is_empty() {
            let is_lowered =
                |&at: &usize| !self.needs_split(&premises[at]) && self.attempt(&premises[at]).is_empty();
            match waiting.iter().position(is_lowered) {
                Some(position) => order.push(waiting.remove(position)),
                None if self.make_waiting_split() => {}
                None => break,
            }
        }
        waiting
    }

    /// Lowers `premise` if it is ready. If not, changes nothing and gives the phrases that it lacks.
    fn attempt(&mut self, premise: &Premise) -> Vec<Expr> {
        let state = &self.state;
        let (variables, instructions, known, facts) =
            (state.variables.len(), state.instructions.len(), state.known.len(), state.facts.len());
        let (pending, errors, sites, last_subterm) =
            (state.pending.clone(), state.errors.len(), self.sites.len(), state.last_subterm);
        let splits = state.splits.clone();
        let earlier = std::mem::take(&mut self.state.missing);
        self.premise(premise);
        let state = &mut self.state;
        let missing = std::mem::replace(&mut state.missing, earlier);
        if !missing.is_empty() {
            state.variables.truncate(variables);
            state.instructions.truncate(instructions);
            state.known.truncate(known);
            state.facts.truncate(facts);
            state.errors.truncate(errors);
            self.sites.truncate(sites);
            (state.pending, state.splits, state.last_subterm) = (pending, splits, last_subterm);
        }
        missing
    }

    /// The values of the conclusion's outputs.
    fn conclude(&mut self, inputs: &[Expr], heads: &[Head]) -> Vec<Var> {
        let (spec, conclusion) = (self.spec, &self.rule.conclusion);
        self.draft =
            SiteDraft { premise: spec.show_atom(conclusion), subject: self.subject, ..SiteDraft::default() };
        let (mut results, mut input) = (Vec::new(), 0);
        for (phrase, mode) in spec.moded(conclusion) {
            if mode.is_output() {
                let value = self.evaluate(phrase);
                let was_split = mode.is_input() && self.is_split(&inputs[input]);
                results.push(if was_split {
                    self.produce(Op::Reorder, vec![value, heads[input].var], phrase)
                } else {
                    value
                });
            }
            input += usize::from(mode.is_input());
        }
        self.report_unknown_outputs();
        results
    }

    /// Whether an existential is one that this rule makes: the first judgment to mention it is not the
    /// conclusion's input, and declares it in a context that the rule builds.
    fn is_introduced(&self, phrase: &Expr) -> bool {
        let (spec, rule) = (self.spec, self.rule);
        let name = phrase.variable().map(|variable| &variable.name);
        let mentions = |other: &Expr| other.variables().any(|(variable, _)| Some(&variable.name) == name);
        let declares = |built: &Expr| {
            let entries = built
                .walk()
                .filter(|part| spec.is_context(part.sort))
                .flat_map(|context| context.parts.iter().flat_map(Expr::walk));
            entries.filter_map(|entry| spec.key(entry)).any(mentions)
        };
        if spec.sort_kind(phrase.sort) != bidi_notation::SortKind::Existential
            || self.given(&rule.conclusion).iter().any(mentions)
        {
            return false;
        }
        match rule.claims().find(|claim| claim.phrases().into_iter().any(mentions)) {
            Some(Claim::Judgment(atom)) => spec.inputs(atom).any(declares),
            Some(_) => false,
            None => {
                spec.kind(rule.conclusion.judgment) != JudgmentKind::Subsort
                    && spec.outputs(&rule.conclusion).any(declares)
            }
        }
    }
}
