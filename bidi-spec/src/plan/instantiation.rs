//! A shortcut: a binder whose name the rule only replaces needs no fresh name first.
//!
//! ```text
//! G, ^a |- [^a/a]A <: B -| D
//! ---------------------------
//! G |- forall a. A <: B -| D
//! ```
//!
//! Opening would rename `a` in `A`, and the premise would at once replace the new name. Nothing else sees `a` or
//! `A`, so one instruction, [`Op::Instantiate`], can do both. All of this must hold:
//!
//! | Condition | Why |
//! | --- | --- |
//! | The form binds one name and nothing else. | No other name goes unopened. |
//! | The name and the fields in its scope are read only as `[B/a]A`, together. | The name is neither compared nor passed on, and replaces nothing outside its scope. |
//! | Wherever that name could be free in `A`, `B` replaces it. | No occurrence is left with the old spelling. |

use bidi_notation::{FormId, SortId, SortKind};
use bidi_runtime::language::Role;

use super::{Instruction, Op, RulePlan, Var};
use crate::spec::Spec;

/// Makes each such substitution an instantiation of the term that was to be opened, and its `Match` read that term.
/// Pruning then drops the `Open`, and the `Match` too if no other field is needed.
pub(super) fn skip_openings(spec: &Spec, rule: &mut RulePlan) {
    let opened_from =
        |var: Var| instructions(rule).find(|own| matches!(own.op, Op::Open) && own.outputs == [var]);
    let shortcut = |own: &Instruction| match own.op {
        Op::Match(form) if is_only_instantiated(spec, rule, form, &own.outputs) => {
            let bound = own.outputs[usize::from(spec.language.constructor(form).binders[0].field)];
            Some((own.outputs.clone(), bound, opened_from(own.inputs[0])?.inputs[0]))
        }
        _ => None,
    };
    for (fields, bound, unopened) in instructions(rule).filter_map(shortcut).collect::<Vec<_>>() {
        for own in rule.guard.iter_mut().chain([&mut rule.body]).flat_map(|block| &mut block.instructions) {
            if own.outputs == fields {
                let opened = std::mem::replace(&mut own.inputs[0], unopened);
                let shown = own.failure.iter_mut().flat_map(|failure| &mut failure.values);
                shown.filter(|value| **value == opened).for_each(|value| *value = unopened);
            } else if let (Op::Substitute, &[replacement, name, target]) = (&own.op, &own.inputs[..])
                && name == bound
                && let Some(field) = fields.iter().position(|&field| field == target)
            {
                (own.op, own.inputs) = (Op::Instantiate(field as u8), vec![replacement, unopened]);
            }
        }
    }
}

/// The rule's instructions, apart from those in a loop or a `not`.
fn instructions(rule: &RulePlan) -> impl Iterator<Item = &Instruction> {
    rule.guard.iter().chain([&rule.body]).flat_map(|block| &block.instructions)
}

fn is_only_instantiated(spec: &Spec, rule: &RulePlan, form: FormId, fields: &[Var]) -> bool {
    let [binder] = spec.language.constructor(form).binders[..] else { return false };
    let (name, sort) = (fields[usize::from(binder.field)], |var: Var| rule.variables[var.index()].sort);
    let scope: Vec<Var> = binder.fields().map(|at| fields[at]).collect();
    let is_instantiation = |own: &&Instruction| match (&own.op, &own.inputs[..]) {
        (Op::Substitute, &[replacement, replaced, target]) => {
            (replaced == name && target != name && scope.contains(&target))
                && replaces_everywhere(spec, sort(replacement), binder.names, sort(target))
        }
        _ => false,
    };
    let mut reads = 0;
    for block in rule.guard.iter().chain([&rule.body]) {
        block.each_read(&mut |var| reads += usize::from(scope.contains(&var)));
    }
    // Each instantiation reads two of them: the name, and a field in its scope.
    sort(name) == binder.names && reads == 2 * instructions(rule).filter(is_instantiation).count()
}

/// Whether a name of the sort `names` can be free in a `target` only as a variable of the sort `replacement`.
fn replaces_everywhere(spec: &Spec, replacement: SortId, names: SortId, target: SortId) -> bool {
    let (language, syntax) = (&spec.language, &spec.language.syntax);
    let inside = syntax.reachable([target]);
    let is_list_of_names =
        |sort| matches!(spec.sort_kind(sort), SortKind::List { element, .. } if element == names);
    let is_replaced = |id: FormId| {
        let (form, constructor) = (syntax.form(id), language.constructor(id));
        let is_bound = |at| constructor.binders.iter().any(|binder| usize::from(binder.field) == at);
        let is_free = |(at, sort)| is_list_of_names(sort) || sort == names && !is_bound(at);
        constructor.role == Role::Variable && form.sort == replacement
            || !form.fields().enumerate().any(is_free)
    };
    spec.sort_kind(target) == SortKind::Term
        && syntax.form_ids().filter(|&form| inside[syntax.form(form).sort.index()]).all(is_replaced)
}
