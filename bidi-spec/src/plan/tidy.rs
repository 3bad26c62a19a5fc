//! Passes over a lowered rule: dropping what is never read, and freeing the parts of contexts that are done with.

use super::{Block, Op, RulePlan, Shape, Shortcuts, Step, Var};
use crate::spec::Spec;

pub(super) fn tidy(spec: &Spec, rule: &mut RulePlan, shortcuts: Shortcuts) {
    let mut live = vec![false; rule.variables.len()];
    prune(&mut rule.body, &mut live);
    if let Some(guard) = &mut rule.guard {
        guard.results = guard
            .steps
            .iter()
            .flat_map(|step| &step.outputs)
            .copied()
            .filter(|var| live[var.index()])
            .collect();
        prune(guard, &mut live);
    }
    rule.parameters.retain(|var| live[var.index()]);
    if shortcuts.free_contexts {
        free_contexts(spec, rule);
    }
}

fn free_contexts(spec: &Spec, rule: &mut RulePlan) {
    truncate(&mut rule.body);

    // A context can outlive its premise only through a step that gives a context back.
    let is_context = |var: &Var| {
        let variable = &rule.variables[var.index()];
        variable.shape != Shape::Place && spec.is_context(variable.sort)
    };
    let leaks =
        |step: &Step| !matches!(step.op, Op::Extend(_) | Op::Empty(_)) && step.outputs.iter().any(is_context);
    // The caller's own Rust may keep a context that it is given.
    let mut externals = spec.rust.functions.iter().flat_map(|&(id, _)| spec.language.judgment(id).inputs());
    if !externals.any(|sort| spec.is_context(sort))
        && !rule.body.results.iter().any(is_context)
        && !rule.body.steps.iter().any(|step| step.any(&leaks))
    {
        retract(&mut rule.body);
    }
}

/// Drops the steps that cannot fail and whose outputs are not `live`, and marks what the rest read.
fn prune(block: &mut Block, live: &mut [bool]) {
    block.results.iter().for_each(|var| live[var.index()] = true);
    for mut step in std::mem::take(&mut block.steps).into_iter().rev() {
        if let Op::Each(each) = &mut step.op {
            for at in (each.carried.len()..step.outputs.len()).rev() {
                if !live[step.outputs[at].index()] {
                    step.outputs.remove(at);
                    each.body.results.remove(at);
                }
            }
        }
        if let Some(failure) = &mut step.failure {
            failure.spoils = failure.spoils.filter(|var| live[var.index()]);
        }
        let matters = |step: &Step| {
            matches!(step.op, Op::Attribute)
                || step.failure.as_ref().is_some_and(|failure| !failure.unexpected)
        };
        if step.any(&matters) || step.outputs.iter().any(|var| live[var.index()]) {
            step.op.block_mut().into_iter().for_each(|inner| prune(inner, live));
            step.each_read(&mut |var| live[var.index()] = true);
            block.steps.push(step);
        }
    }
    block.steps.reverse();
}

/// Cuts a premise's output context in place where the rule keeps only what is left of an entry.
fn truncate(block: &mut Block) {
    block.steps.iter_mut().filter_map(|step| step.op.block_mut()).for_each(truncate);
    for at in 0..block.steps.len() {
        let (Op::Before, &[context, _]) = (&block.steps[at].op, &block.steps[at].inputs[..]) else {
            continue;
        };
        let (earlier, later) = block.steps.split_at(at);
        let makes = |step: &Step| matches!(step.op, Op::Call(_)) && step.outputs.contains(&context);
        let keeps = |step: &Step| matches!(step.op, Op::After) && step.inputs.contains(&context);
        let reads = |step: &Step| step.any(&|step| step.inputs.contains(&context));
        if earlier.iter().any(makes)
            && !(earlier.iter().any(keeps)
                || later[1..].iter().any(reads)
                || block.results.contains(&context))
        {
            block.steps[at].op = Op::Truncate;
        }
    }
}

/// Frees each extended context after the last step that reads it or one made from it.
fn retract(block: &mut Block) {
    block.steps.iter_mut().filter_map(|step| step.op.block_mut()).for_each(retract);
    for at in (0..block.steps.len()).rev() {
        let (Op::Extend(_), &[context]) = (&block.steps[at].op, &block.steps[at].outputs[..]) else {
            continue;
        };
        let (mut family, mut last) = (vec![context], at);
        for (later, step) in block.steps.iter().enumerate().skip(at + 1) {
            let mut reads = false;
            step.each_read(&mut |var| reads |= family.contains(&var));
            if reads {
                last = later;
                family.extend(step.outputs.iter().filter(|_| matches!(step.op, Op::Extend(_))));
            }
        }
        block.steps.insert(
            last + 1,
            Step { op: Op::Retract, inputs: vec![context], outputs: Vec::new(), failure: None },
        );
    }
}
