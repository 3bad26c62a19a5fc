//! The steps that are one call of the runtime.

use bidi_runtime::{Context, List, Machine, Place, Term, Value};
use bidi_spec::plan::{Op, Step};

use crate::frame::Frame;

impl Frame<'_> {
    /// Runs a step that has no block and calls no rule. `None` if it fails.
    #[inline(never)]
    pub(crate) fn operate(&mut self, machine: &mut Machine, step: &Step) -> Option<()> {
        let (inputs, outputs) = (&step.inputs[..], &step.outputs[..]);
        let term = |at: usize| self.get::<Term>(inputs[at]);
        let list = |at: usize| self.get::<List<Term>>(inputs[at]);
        let context = |at: usize| self.get::<Context<Term>>(inputs[at]);
        let place = |at: usize| self.get::<Place>(inputs[at]);
        let result = match &step.op {
            Op::Build(form) => machine.build(*form, self.values(inputs)),
            Op::Store | Op::Lend => term(0),
            Op::Hole => Term::hole(),
            Op::Int(value) => machine.int(*value).term(),
            Op::Text(text) => machine.text(text).term(),
            Op::Calculate(operation) => {
                machine.calculate(*operation, self.get(inputs[0]), self.get(inputs[1])).term()
            }
            Op::Concatenate => machine.concatenate(self.get(inputs[0]), self.get(inputs[1])).term(),
            Op::List => machine.list(self.values(inputs)).term(),
            Op::Prepend => {
                let (&rest, elements) = self.values(inputs).split_last()?;
                machine.prepend(elements, List::from_term(rest)).term()
            }
            Op::Append => machine.append(list(0), list(1)).term(),
            Op::Fresh(text) => machine.fresh(self.rule.variables[outputs[0].index()].sort, text).term(),
            Op::Freshen(binder) => machine.freshen(term(0), *binder),
            Op::Substitute => machine.substitute(term(0), self.get(inputs[1]), term(2)),
            Op::SubstituteEntries => {
                machine.substitute_entries(term(0), self.get(inputs[1]), context(2)).term()
            }
            Op::SubstituteAll => machine.substitute_all(list(0), self.get(inputs[1]), term(2)),
            Op::Apply => machine.apply(context(0), term(1)),
            Op::Generalize(form) => machine.generalize_with(context(0), term(1), *form),
            Op::Skeleton => machine.skeleton(term(0)),
            Op::Empty(index) => Context::<Term>::empty_at(*index).term(),
            Op::Extend(form) => machine.extend_with(context(0), *form, self.values(&inputs[1..])).term(),
            Op::Entry(form) => machine.entry(*form, self.values(inputs)),
            Op::PushAll => machine.push_all(context(0), list(1)).term(),
            Op::Concat => machine.concat(context(0), context(1)).term(),
            Op::Before => machine.before(context(0), place(1)).term(),
            Op::Truncate => machine.truncate(context(0), place(1)).term(),
            Op::After => machine.after(context(0), place(1)).term(),
            Op::Replace => machine.splice(context(0), place(1), self.values(&inputs[2..])).term(),
            Op::EntryList => machine.entry_list(context(0)).term(),
            Op::Reorder => machine.reorder(context(0), context(1)).term(),
            Op::Rebind(binder) => machine.rebind(term(0), *binder, term(1))?,
            Op::LabelMap => machine.label_map(list(0)).ok()?.term(),
            Op::Row => machine.row(list(0), self.get(inputs[1]))?,
            Op::Join => machine.join(term(0), term(1)).ok()?,
            Op::Meet => machine.meet(term(0), term(1)).ok()?,
            Op::Unify => machine.unify(context(0), term(1), term(2)).ok()?.term(),

            Op::Equal => return machine.equal(term(0), term(1)).then_some(()),
            Op::EqualContexts => return machine.equal_contexts(context(0), context(1)).then_some(()),
            Op::Less(or_equal) => {
                let (left, right) =
                    (machine.int_value(self.get(inputs[0])), machine.int_value(self.get(inputs[1])));
                return (left < right || (*or_equal && left == right)).then_some(());
            }
            Op::Occurs => return machine.occurs(self.get(inputs[0]), term(1)).then_some(()),
            Op::OccursInEntries => {
                return machine.occurs_in_entries(self.get(inputs[0]), context(1)).then_some(());
            }
            Op::Precedes => return machine.precedes(context(0), place(1), place(2)).then_some(()),
            Op::IsEmpty => return machine.is_empty(context(0)).then_some(()),
            Op::BindsDistinct => return machine.bound_twice(term(0)).is_none().then_some(()),
            Op::IsNil => return machine.is_nil(list(0)).then_some(()),
            Op::SameLength => return machine.same_length(list(0), list(1)).then_some(()),
            Op::Entails => return machine.entails(term(0), term(1)).then_some(()),
            Op::External(judgment) => {
                machine.cannot_run(*judgment);
                return None;
            }
            Op::Subtype => return machine.subtype(term(0), term(1)).ok(),
            Op::Retract => {
                machine.retract(context(0));
                return Some(());
            }
            Op::Attribute => {
                machine.attribute(term(0), term(1));
                return Some(());
            }

            Op::Split => {
                return self.set_pair(
                    step,
                    Some(machine.split(
                        context(0),
                        &inputs[1..].iter().map(|&user| self.get(user)).collect::<Vec<Term>>()[..],
                    )),
                );
            }
            Op::Find(namespace) => {
                return self.set_pair(
                    step,
                    machine.find(context(0), *namespace, inputs.get(1).map(|&key| self.get(key))),
                );
            }
            Op::SplitLast => return self.set_pair(step, machine.split_last(context(0))),
            Op::SplitFirst => return self.set_pair(step, machine.split_first(list(0))),
            Op::SplitLastElement => return self.set_pair(step, machine.split_last_element(list(0))),
            Op::Match(form) => {
                let value = Some(term(0)).filter(|&value| machine.form(value) == Some(*form))?;
                outputs
                    .iter()
                    .enumerate()
                    .for_each(|(index, &field)| self.set(field, machine.field(value, index)));
                return Some(());
            }
            Op::Each(_) | Op::Not(_) | Op::Call(_) | Op::Search(_) => return None,
        };
        self.set(outputs[0], result);
        Some(())
    }

    fn set_pair(&mut self, step: &Step, pair: Option<(impl Value, impl Value)>) -> Option<()> {
        pair.map(|(first, second)| {
            self.set(step.outputs[0], first);
            self.set(step.outputs[1], second);
        })
    }
}
