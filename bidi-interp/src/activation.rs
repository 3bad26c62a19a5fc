//! Control: picking rules, and running their blocks.
//!
//! The variables of every open judgment and rule are slices of one stack of terms. It only ever grows,
//! and a variable is set before it is read, so opening an activation costs no more than a check.

use std::ops::Range;

use bidi_runtime::backend::{self as rt, Answers};
use bidi_runtime::language::{JudgmentId, RuleId};
use bidi_runtime::{Failed, List, Machine, Outcome, Term, Value};
use bidi_spec::plan::{Block, Candidate, Dispatch, Fallback, Instruction, Loop, Op, Plan, RulePlan, Var};

/// The variables of one rule.
pub(crate) struct Activation<'a> {
    pub plan: &'a Plan,
    pub rule: &'a RulePlan,
    id: RuleId,
    pub stack: &'a mut Vec<Term>,
    base: usize,
}

/// What a block does with its results.
#[derive(Clone, Copy)]
enum Ending {
    /// They stay in their variables.
    Keep,
    /// They are an answer of the search.
    Answer,
    /// They are one result of a round of a loop that searches.
    Offer,
}

/// A switch with up to this many cases is searched from its start.
const SHORT_SWITCH: usize = 8;

#[inline(always)]
fn reach(stack: &mut Vec<Term>, end: usize) {
    if stack.len() < end {
        stack.resize(end, Term::error());
    }
}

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
        if rule.guard.as_ref().is_none_or(|guard| {
            let test = |machine: &mut Machine| activation.block(machine, guard, Ending::Keep);
            if at + 1 == candidates.len() {
                rt::last_attempt(machine, test)
            } else {
                rt::attempt(machine, test)
            }
            .is_some()
        }) {
            outcome = activation.block(machine, &rule.body, Ending::Keep).map(|()| {
                rt::conclude(machine, candidate.rule);
                activation.spread(&rule.body.results)
            });
            break;
        }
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

impl<'a> Activation<'a> {
    #[inline(always)]
    fn new(
        plan: &'a Plan,
        candidate: &Candidate,
        stack: &'a mut Vec<Term>,
        caller: usize,
        base: usize,
    ) -> Self {
        let rule = &plan.rules[candidate.rule.index()];
        reach(stack, base + rule.variables.len());
        for (parameter, argument) in rule.parameters.iter().zip(&candidate.arguments) {
            stack[base + parameter.index()] = stack[caller + argument.index()];
        }
        Self { plan, rule, id: candidate.rule, stack, base }
    }

    #[inline]
    pub fn get<V: Value>(&self, var: Var) -> V {
        V::from_term(self.stack[self.base + var.index()])
    }

    #[inline]
    pub fn set(&mut self, var: Var, value: impl Value) {
        self.stack[self.base + var.index()] = value.term();
    }

    fn set_all(&mut self, vars: &[Var], values: &[Term]) {
        vars.iter().zip(values).for_each(|(&var, &value)| self.set(var, value));
    }

    /// Copies the values of `vars` to just above this activation, and gives where they are.
    #[inline(always)]
    pub fn spread(&mut self, vars: &[Var]) -> Range<usize> {
        let start = self.base + self.rule.variables.len();
        reach(self.stack, start + vars.len());
        for (at, &var) in vars.iter().enumerate() {
            self.stack[start + at] = self.get(var);
        }
        start..start + vars.len()
    }

    /// The values of `vars`.
    #[inline]
    pub fn values(&mut self, vars: &[Var]) -> &[Term] {
        let range = self.spread(vars);
        &self.stack[range]
    }

    fn block(&mut self, machine: &mut Machine, block: &Block, ending: Ending) -> Outcome<()> {
        self.instructions(machine, &block.instructions, &block.results, ending)
    }

    fn instructions(
        &mut self,
        machine: &mut Machine,
        instructions: &[Instruction],
        results: &[Var],
        ending: Ending,
    ) -> Outcome<()> {
        for (at, instruction) in instructions.iter().enumerate() {
            let held = match &instruction.op {
                Op::Call(judgment) => {
                    let inputs = self.spread(&instruction.inputs);
                    let outputs = call(self.plan, machine, *judgment, self.stack, inputs);
                    for (&output, at) in instruction.outputs.iter().zip(outputs.clone().unwrap_or_default()) {
                        self.set(output, self.stack[at]);
                    }
                    outputs.is_ok()
                }
                op @ (Op::Search(_) | Op::Each(_)) if op.branches() => {
                    return rt::with_room(machine, |machine| {
                        self.branch(machine, instruction, &instructions[at + 1..], results, ending)
                    });
                }
                Op::Each(each) => {
                    rt::with_room(machine, |machine| self.each(machine, instruction, each)).map(|()| true)?
                }
                Op::Not(block) => {
                    let test = |machine: &mut Machine| self.block(machine, block, Ending::Keep);
                    rt::attempt(machine, |machine| rt::with_room(machine, test)).is_none()
                }
                _ => self.operate(machine, instruction).is_some(),
            };
            if !held {
                self.fail(machine, instruction)?;
            }
        }
        match ending {
            Ending::Keep => Ok(()),
            Ending::Offer => rt::offer(machine, self.values(results)),
            Ending::Answer => {
                rt::conclude(machine, self.id);
                rt::answer(machine, self.values(results))
            }
        }
    }

    /// Names the instruction's site, then goes on if the plan and the machine both allow it.
    #[cold]
    fn fail(&mut self, machine: &mut Machine, instruction: &Instruction) -> Outcome<()> {
        let failure = instruction.failure.as_ref().ok_or(Failed)?;
        let values = self.values(&failure.values);
        let failed = if instruction.op.is_call() {
            rt::blame(machine, failure.site, values)
        } else {
            rt::fail(machine, failure.site, values)
        };
        let fallbacks = failure.recovery.as_ref().ok_or(failed)?;
        rt::recover(machine, failed)?;
        failure.spoils.into_iter().for_each(|spoilt| self.set(spoilt, Term::error()));
        for (&output, fallback) in instruction.outputs.iter().zip(fallbacks) {
            self.set(
                output,
                if let Fallback::Like(other) = *fallback { self.get(other) } else { Term::error() },
            );
        }
        Ok(())
    }

    /// Runs `rest` for each answer of `instruction`.
    #[inline(never)]
    fn branch(
        &mut self,
        machine: &mut Machine,
        instruction: &Instruction,
        rest: &[Instruction],
        results: &[Var],
        ending: Ending,
    ) -> Outcome<()> {
        let inputs = self.values(&instruction.inputs).to_vec();
        let answers = match &instruction.op {
            Op::Each(each) => {
                let (lists, carried) = inputs.split_at(each.elements.len());
                rt::search_each(
                    machine,
                    lists,
                    carried,
                    instruction.outputs.len() - carried.len(),
                    |machine, arguments| {
                        self.set_all(&[&each.elements[..], &each.carried].concat(), arguments);
                        self.block(machine, &each.body, Ending::Offer)
                    },
                )?
            }
            Op::Search(judgment) => match search(self.plan, machine, *judgment, &inputs) {
                Ok(answers) => answers,
                Err(failed) => return self.fail(machine, instruction).and(Err(failed)),
            },
            _ => return Err(Failed),
        };
        rt::first(machine, &answers, |machine, answer| {
            self.set_all(&instruction.outputs, answer);
            self.instructions(machine, rest, results, ending)
        })
    }

    #[inline(never)]
    fn each(&mut self, machine: &mut Machine, instruction: &Instruction, each: &Loop) -> Outcome<()> {
        let mut lists = self.values(&instruction.inputs).to_vec();
        let mut carried = lists.split_off(each.elements.len());
        let mut collected = vec![Vec::new(); instruction.outputs.len() - carried.len()];
        'rounds: loop {
            for (list, &element) in lists.iter_mut().zip(&each.elements) {
                let Some((first, rest)) = rt::next_round(machine, List::<Term>::from_term(*list)) else {
                    break 'rounds;
                };
                self.set(element, first);
                *list = rest.term();
            }
            self.set_all(&each.carried, &carried);
            self.block(machine, &each.body, Ending::Keep)?;
            let (next, elements) = self.values(&each.body.results).split_at(carried.len());
            carried.copy_from_slice(next);
            collected.iter_mut().zip(elements).for_each(|(list, &element)| list.push(element));
        }
        carried.extend(collected.iter().map(|elements| rt::collect(machine, elements, &lists[..]).term()));
        self.set_all(&instruction.outputs, &carried);
        Ok(())
    }
}
