//! Deriving a judgment: walking its decision tree, and trying the rules at the leaf.

use std::ops::Range;

use bidi_runtime::backend::{self as rt, Answers};
use bidi_runtime::language::JudgmentId;
use bidi_runtime::{Failed, Machine, Outcome, Term};
use bidi_spec::plan::{Candidate, Dispatch, Plan};

use crate::activation::{Activation, Ending, reach};

/// A switch with up to this many cases is searched from its start.
const SHORT_SWITCH: usize = 8;

/// Derives a judgment whose inputs are `inputs` of the stack, and says where its outputs are.
pub(crate) fn call(
    plan: &Plan,
    machine: &mut Machine,
    judgment: JudgmentId,
    stack: &mut Vec<Term>,
    inputs: Range<usize>,
) -> Outcome<Range<usize>> {
    if !rt::enter(machine) {
        return rt::pause(machine, move |machine| call(plan, machine, judgment, stack, inputs));
    }
    let (candidates, top) = select(plan, machine, judgment, stack, inputs.start);
    let mut outcome = Err(if candidates.is_empty() { rt::no_rule(machine) } else { Failed });
    for (at, candidate) in candidates.iter().enumerate() {
        let mut activation = Activation::new(plan, candidate, stack, inputs.start, top);
        let rule = activation.rule;
        if let Some(guard) = &rule.guard {
            let test = |machine: &mut Machine| activation.block(machine, guard, Ending::Keep);
            let is_last = at + 1 == candidates.len();
            let passed = if is_last { rt::last_attempt(machine, test) } else { rt::attempt(machine, test) };
            if passed.is_none() {
                continue;
            }
        }
        outcome = activation.block(machine, &rule.body, Ending::Keep).map(|()| {
            rt::conclude(machine, candidate.rule);
            activation.spread(&rule.body.results)
        });
        break;
    }
    rt::leave(machine, judgment, &stack[inputs], outcome.clone().map(|outputs| &stack[outputs]))?;
    outcome
}

/// All the answers of a `[search]` judgment.
pub(crate) fn search(
    plan: &Plan,
    machine: &mut Machine,
    judgment: JudgmentId,
    inputs: &[Term],
) -> Outcome<Answers> {
    rt::search(machine, judgment, inputs, |machine| {
        let mut stack = inputs.to_vec();
        let (candidates, top) = select(plan, machine, judgment, &mut stack, 0);
        for candidate in candidates {
            let mut activation = Activation::new(plan, candidate, &mut stack, 0, top);
            rt::branch(machine, |machine| activation.block(machine, &activation.rule.body, Ending::Answer));
        }
    })
}

/// Walks a judgment's decision tree, with its variables on the stack from `base`. Also gives their end.
#[inline(always)]
fn select<'p>(
    plan: &'p Plan,
    machine: &mut Machine,
    judgment: JudgmentId,
    stack: &mut Vec<Term>,
    base: usize,
) -> (&'p [Candidate], usize) {
    let procedure = &plan.procedures[judgment.index()];
    let (mut dispatch, top) = (&procedure.dispatch, base + procedure.variables.len());
    reach(stack, top);
    let variables = &mut stack[base..top];
    loop {
        match dispatch {
            Dispatch::Try(candidates) => return (candidates, top),
            Dispatch::Switch { on, assume, cases, default } => {
                let value = variables[on.index()];
                let value = assume.map_or(value, |form| rt::assume(machine, value, form));
                let layer = rt::pick_untyped(machine, value);
                let case = layer.and_then(|(form, _)| match cases.len() {
                    ..=SHORT_SWITCH => cases.iter().find(|case| case.form == form),
                    _ => cases.binary_search_by_key(&form, |case| case.form).ok().map(|at| &cases[at]),
                });
                dispatch = case.zip(layer).map_or(default, |(case, (_, fields))| {
                    for (index, field) in case.fields.iter().enumerate() {
                        variables[field.index()] = fields.get(index);
                    }
                    &case.then
                });
            }
        }
    }
}
