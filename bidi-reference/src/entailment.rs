//! `[entailment]`, which is left to the runtime's arithmetic solver.

use std::collections::HashMap;

use bidi_runtime::backend::Tools;
use bidi_runtime::language::Meaning;
use bidi_runtime::{Code, Limit, Limits, Machine, Value};

use crate::evaluator::{Attempt, Evaluator, require};
use crate::term::{Name, Term};

impl Evaluator<'_> {
    /// Holds if `goal` is true for all integers that satisfy `given`, which is a proposition or a context.
    pub fn require_entailed(&self, given: &Term, goal: &Term) -> Attempt {
        let mut machine = bidi_runtime::backend::machine(self.reference.spec.language.clone());
        let mut names = HashMap::new();
        let hypotheses = match given {
            Term::List(entries) => {
                let is_assumption =
                    |form| self.language.constructor(form).meaning == Some(Meaning::Assumption);
                let mut context = bidi_runtime::backend::empty(0);
                for entry in entries.iter().filter(|entry| entry.as_form().is_some_and(is_assumption)) {
                    let entry = self.for_solver(entry, &mut machine, &mut names)?;
                    context = machine.push(context, entry);
                }
                context.term()
            }
            _ => self.for_solver(given, &mut machine, &mut names)?,
        };
        let goal = self.for_solver(goal, &mut machine, &mut names)?;
        // The solver does not say how many steps it took, so it is given twice as many until they suffice.
        let mut steps: usize = 64;
        loop {
            self.spend(steps)?;
            let mut limits = Limits::default();
            limits.steps = Some(steps as u64);
            machine.set_limits(limits);
            match machine
                .run(|machine| Ok(machine.entails(hypotheses, goal)))
                .map_err(|error| error.problems()[0].code)
            {
                Ok(holds) => return require(holds),
                Err(Code::Limit(limit)) if limit != Limit::Steps => return Err(limit.into()),
                Err(_) => steps = steps.saturating_mul(2),
            }
        }
    }

    /// A copy of `term` that the solver can read.
    fn for_solver(
        &self,
        term: &Term,
        machine: &mut Machine,
        names: &mut HashMap<Name, bidi_runtime::Name>,
    ) -> Attempt<bidi_runtime::Term> {
        let parts = term.parts().iter().map(|part| self.deeper(|| self.for_solver(part, machine, names)));
        let parts: Vec<bidi_runtime::Term> = parts.collect::<Attempt<_>>()?;
        Ok(match term {
            Term::Name(name) => names
                .entry(name.clone())
                .or_insert_with(|| bidi_runtime::backend::fresh(machine, name.sort, &name.text))
                .term(),
            Term::Integer(value) => machine.int(*value).term(),
            Term::Text(text) => machine.text(text).term(),
            Term::Form(form, _) => machine.build(*form, &parts),
            Term::List(_) => machine.list(&parts).term(),
            Term::Blank => bidi_runtime::Term::hole(),
        })
    }
}
