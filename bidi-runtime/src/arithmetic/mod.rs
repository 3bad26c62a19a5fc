//! Entailment in linear integer arithmetic.
//!
//! The hypotheses entail the goal if they and its negation have no solution. A term whose form has no
//! `[means ...]`, or a product of two unknowns, is an unknown of its own, so every real counterexample is
//! still one here: a false entailment is never claimed.

mod omega;

use self::omega::{Row, System};
use crate::handle::{Int, Term, Value};
use crate::language::Meaning;
use crate::limits::Limit;
use crate::store::Store;
use crate::terms::{Terms, builtin};

/// Whether `goal` holds for all integers that satisfy `hypotheses`: a proposition, or a context with `[assumes]`
/// entries.
pub(crate) fn entails(store: &mut Store, hypotheses: Term, goal: Term) -> bool {
    let mut known = vec![hypotheses];
    if let Some(context) = hypotheses.as_context() {
        let entries = store.entries(context).into_iter();
        let assumptions = entries.filter(|&entry| meaning(store, entry) == Some(Meaning::Assumption));
        known = assumptions.filter_map(|entry| store.children(entry).last().copied()).collect();
    }
    let mut pending = vec![(store.force(goal), false)];
    pending.extend(known.into_iter().map(|hypothesis| (store.force(hypothesis), true)));
    let mut search = Search { terms: &store.terms, unknowns: Vec::new() };
    let solvable = search.solvable(pending, Vec::new(), System::default());
    if solvable.is_none() {
        store.fuel.stop(Limit::Overflow);
    }
    solvable == Some(false)
}

fn meaning(terms: &Terms, term: Term) -> Option<Meaning> {
    terms.language.constructor(terms.declared_form(term)?).meaning
}

/// A proposition, and whether it must be true or false.
type Signed = (Term, bool);

/// One way for a proposition to be as it must: these are too, and this row is not negative.
type Choice = (Vec<Signed>, Option<Row>);

/// `None` from a method means that a number overflowed, or the steps ran out.
struct Search<'a> {
    terms: &'a Terms,
    unknowns: Vec<Term>,
}

impl Search<'_> {
    /// Takes in every conjunct first, so that a contradiction ends the search before it splits.
    fn solvable(
        &mut self,
        mut pending: Vec<Signed>,
        mut splits: Vec<[Choice; 2]>,
        mut system: System,
    ) -> Option<bool> {
        while let Some((term, holds)) = pending.pop() {
            self.terms.fuel.step()?;
            let (term, only) = (self.core(term), |signed: &[Signed]| (signed.to_vec(), None));
            match (meaning(self.terms, term), &*self.terms.children(term)) {
                (Some(Meaning::Not), &[inner]) => pending.push((inner, !holds)),
                (Some(meaning @ (Meaning::And | Meaning::Or | Meaning::Implies)), &[left, right]) => {
                    let sides = [(left, holds != (meaning == Meaning::Implies)), (right, holds)];
                    if holds == (meaning == Meaning::And) {
                        pending.extend(sides)
                    } else {
                        splits.push(sides.map(|side| only(&[side])))
                    }
                }
                (Some(Meaning::Iff), &[left, right]) => {
                    splits.push([true, false].map(|sign| only(&[(left, sign), (right, sign == holds)])))
                }
                (Some(meaning @ (Meaning::Equal | Meaning::Unequal)), &[left, right]) => {
                    let difference = self.difference(left, right)?;
                    if holds == (meaning == Meaning::Equal) {
                        system.zero.push(difference);
                    } else {
                        let (above, below) = (difference.plus(-1)?, difference.negation()?);
                        splits.push([(Vec::new(), Some(above)), (Vec::new(), Some(below))]);
                    }
                }
                (meaning, operands) => {
                    let row = match (meaning, operands) {
                        (Some(Meaning::AtLeast), &[left, right])
                        | (Some(Meaning::AtMost), &[right, left]) => self.difference(left, right)?,
                        (Some(Meaning::Greater), &[left, right]) | (Some(Meaning::Less), &[right, left]) => {
                            self.difference(left, right)?.plus(-1)?
                        }
                        // Truth is being positive, which fits `true` as 1 and `false` as 0.
                        _ => self.linear(term)?.plus(-1)?,
                    };
                    system.nonnegative.push(if holds { row } else { row.negation()? });
                }
            }
        }
        if !system.clone().solvable(self.terms)? {
            return Some(false);
        }
        let Some(choices) = splits.pop() else { return Some(true) };
        for (pending, row) in choices {
            let mut system = system.clone();
            system.nonnegative.extend(row);
            self.terms.fuel.spend(splits.len());
            if self.terms.room()?.run(|| self.solvable(pending, splits.clone(), system))? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// `term` without the injections around it, such as `Var` and `Number`.
    fn core(&self, mut term: Term) -> Term {
        let is_injection = |term| {
            self.terms
                .declared_form(term)
                .is_some_and(|form| self.terms.language.syntax.form(form).is_injection())
        };
        while is_injection(term) && meaning(self.terms, term).is_none() {
            term = self.terms.field(term, 0);
        }
        term
    }

    fn difference(&mut self, left: Term, right: Term) -> Option<Row> {
        self.linear(left)?.combine(1, &self.linear(right)?, -1)
    }

    fn linear(&mut self, term: Term) -> Option<Row> {
        self.terms.fuel.step()?;
        let term = self.core(term);
        let row =
            self.terms.room()?.run(|| match (meaning(self.terms, term), &*self.terms.children(term)) {
                _ if self.terms.form(term) == Some(builtin::INT) => {
                    Some(Some(Row::constant(self.terms.int_value(Int::from_term(term)).into())))
                }
                (Some(Meaning::Zero | Meaning::False), _) => Some(Some(Row::constant(0))),
                (Some(Meaning::True), _) => Some(Some(Row::constant(1))),
                (Some(Meaning::Successor), &[inner]) => self.linear(inner)?.plus(1).map(Some),
                (Some(Meaning::Negate), &[inner]) => self.linear(inner)?.times(-1).map(Some),
                (Some(Meaning::Add), &[left, right]) => {
                    self.linear(left)?.combine(1, &self.linear(right)?, 1).map(Some)
                }
                (Some(Meaning::Subtract), &[left, right]) => self.difference(left, right).map(Some),
                (Some(Meaning::Multiply), &[left, right]) => {
                    let (left, right) = (self.linear(left)?, self.linear(right)?);
                    match (left.as_constant(), right.as_constant()) {
                        (Some(factor), _) => right.times(factor).map(Some),
                        (_, Some(factor)) => left.times(factor).map(Some),
                        _ => Some(None),
                    }
                }
                _ => Some(None),
            })?;
        Some(row.unwrap_or_else(|| {
            self.terms.fuel.spend(self.unknowns.len());
            let known = self.unknowns.iter().position(|&other| self.terms.equal(other, term));
            if known.is_none() {
                self.unknowns.push(term);
            }
            Row::unknown(known.unwrap_or(self.unknowns.len() - 1))
        }))
    }
}
