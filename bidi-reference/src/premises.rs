//! When premises hold.
//!
//! A premise can hold in several ways, since a search has several answers. So each function here is given
//! what comes next, and calls that for each way in turn until it succeeds.

use bidi_runtime::language::Mode;
use bidi_runtime::language::Namespace;
use bidi_spec::spec::{Atom, Claim, Expr, ExprKind, Negation, Premise};

use crate::evaluator::{Attempt, Evaluator, Halt, optional, require};
use crate::instance::{Instance, Position};
use crate::term::Term;

/// The rest of a derivation. If it fails, the latest premise that has another answer tries that.
pub(crate) type Next<'a, 'r> = &'a mut dyn FnMut(Instance<'r>) -> Attempt;

/// A `for all` that is under way.
struct Loop<'r> {
    index: char,
    threads: &'r [(Expr, Expr)],
    body: Vec<&'r Premise>,
    /// The metavariables of which each round has its own.
    locals: Vec<&'r str>,
    at: Position,
}

impl<'r> Evaluator<'r> {
    /// Proves all of `premises`.
    pub fn prove(
        &self,
        premises: &[&'r Premise],
        at: Position,
        mut known: Instance<'r>,
        next: Next<'_, 'r>,
    ) -> Attempt {
        if premises.is_empty() {
            return next(known);
        }
        let first = loop {
            match self.first_ready(premises, at, &mut known)? {
                Some(first) => break first,
                // Nothing more can be learnt before a context is split.
                None if self.force_split(&mut known)? => {}
                None => return Err(known.unmoded()),
            }
        };
        let mut rest = premises.to_vec();
        let claim = &rest.remove(first).claim;
        self.deeper(|| self.prove_claim(claim, at, known, &mut |known| self.prove(&rest, at, known, next)))
    }

    fn prove_claim(
        &self,
        claim: &'r Claim,
        at: Position,
        mut known: Instance<'r>,
        next: Next<'_, 'r>,
    ) -> Attempt {
        match claim {
            Claim::Judgment(atom) => return self.prove_judgment(atom, at, known, next),
            Claim::ForAll { index, threads, body } => {
                return self.prove_all(claim, (*index, threads, body), at, known, next);
            }
            Claim::Equal(one, other) => {
                let (value, pattern) =
                    if self.is_value(one, at, &known) { (one, other) } else { (other, one) };
                let value = self.value(value, at, &known)?;
                if self.is_value(pattern, at, &known) {
                    require(self.equal(&value, &self.value(pattern, at, &known)?)?)?;
                } else {
                    self.match_all([(pattern, at, &value)], &mut known)?;
                }
            }
            Claim::Member(entry, context) => {
                self.meet_entry(entry, at, self.value(context, at, &known)?.parts(), &mut known)?;
            }
            Claim::Declared(name, context) => {
                let (name, context) = (self.value(name, at, &known)?, self.value(context, at, &known)?);
                require(self.latest(context.parts(), Namespace::KEYS, name.as_name())?.is_some())?;
            }
            Claim::Free(name, term) => {
                let (name, free) =
                    (self.value(name, at, &known)?, self.free_names(&self.value(term, at, &known)?)?);
                require(name.as_name().is_some_and(|name| free.contains(name)))?;
            }
            Claim::Less(left, right, strictness) => {
                let sides = (self.value(left, at, &known)?, self.value(right, at, &known)?);
                let (Term::Integer(left), Term::Integer(right)) = sides else { return Err(known.unmoded()) };
                require(strictness.holds(left, right))?;
            }
            Claim::Fresh(names) => self.make_fresh(&names.iter().collect::<Vec<_>>(), at, &mut known)?,
            Claim::Not(inner, negation) => self.refute(inner, *negation, at, &known)?,
            _ => return Err(known.unmoded()),
        }
        self.match_all([], &mut known)?;
        next(known)
    }

    fn prove_judgment(
        &self,
        atom: &'r Atom,
        at: Position,
        known: Instance<'r>,
        next: Next<'_, 'r>,
    ) -> Attempt {
        let spec = &self.reference.spec;
        let mut inputs = Vec::new();
        for (phrase, mode) in spec.moded(atom).filter(|(_, mode)| mode.is_input()) {
            inputs.push(self.value(phrase, at.inward(mode == Mode::InOut), &known)?);
        }
        let answers = self.answers(atom.judgment, &inputs)?;
        let mut try_answer = |outputs: &[Term], mut known: Instance<'r>| {
            known.chose_freely |= !answers.is_ordered && answers.rows.len() > 1;
            self.match_all(
                spec.outputs(atom).zip(outputs).map(|(pattern, value)| (pattern, at, value)),
                &mut known,
            )?;
            next(known)
        };
        let (last, others) = answers.rows.split_last().ok_or(Halt::Fails)?;
        for outputs in others {
            if optional(try_answer(outputs, self.fork(&known)?))?.is_some() {
                return Ok(());
            }
        }
        try_answer(last, known)
    }

    /// Holds if `claim` fails. Nothing that `claim` matches is kept.
    fn refute(&self, claim: &'r Claim, negation: Negation, at: Position, known: &Instance<'r>) -> Attempt {
        if negation == Negation::Infix {
            claim.phrases().into_iter().try_for_each(|phrase| self.require_values(phrase, at, known))?;
        }
        let inside = Instance { postponed: Vec::new(), ..self.fork(known)? };
        let proof = self.settled(|| {
            optional(self.prove_claim(claim, at, inside, &mut |mut inside| self.finish(&mut inside)))
        })?;
        require(proof.is_none())
    }

    /// Fails if a part of `phrase` is known but has no value.
    fn require_values(&self, phrase: &'r Expr, at: Position, known: &Instance<'r>) -> Attempt {
        if phrase.kind == ExprKind::Repeat {
            let mut positions = known.elements(&phrase.parts[0], at).unwrap_or_default().into_iter();
            positions.try_for_each(|at| self.require_values(&phrase.parts[0], at, known))
        } else if self.is_value(phrase, at, known) {
            self.value(phrase, at, known).map(drop)
        } else {
            phrase.parts.iter().try_for_each(|part| self.require_values(part, at, known))
        }
    }

    /// Makes the matches that are still postponed when no premise is left.
    pub fn finish(&self, known: &mut Instance<'r>) -> Attempt {
        while self.force_split(known)? {}
        if known.postponed.is_empty() { Ok(()) } else { Err(known.unmoded()) }
    }

    fn prove_all(
        &self,
        claim: &'r Claim,
        (index, threads, body): (char, &'r [(Expr, Expr)], &'r [Premise]),
        at: Position,
        mut known: Instance<'r>,
        next: Next<'_, 'r>,
    ) -> Attempt {
        let variables = claim.phrases().into_iter().flat_map(Expr::variables).map(|(variable, _)| variable);
        let locals = variables
            .filter(|variable| variable.index != Some(index) && !known.has(variable, at.inward(true)));
        let locals = locals.map(|variable| variable.name.as_str()).collect();
        let starts: Vec<Term> =
            threads.iter().map(|(from, _)| self.value(from, at, &known)).collect::<Attempt<_>>()?;
        if known.lengths.of(index) == Some(0) {
            claim.phrases().into_iter().for_each(|phrase| known.learn_empty(phrase, index));
        }
        // What the rule postponed is not about the values that a thread has inside the loop.
        let postponed = std::mem::take(&mut known.postponed);
        let for_all = Loop { index, threads, body: body.iter().collect(), locals, at };
        self.prove_rounds(&for_all, 0, known, &mut |mut known| {
            for ((from, to), start) in threads.iter().zip(&starts) {
                let last = assign(from, at, start.clone(), &mut known)?;
                self.bind(to, at, &last, &mut known)?;
            }
            known.postponed.extend_from_slice(&postponed);
            self.match_all([], &mut known)?;
            next(known)
        })
    }

    /// Proves the rounds from `round` on. With `from G to D`, each leaves its `D` in `G`.
    fn prove_rounds(
        &self,
        for_all: &Loop<'r>,
        round: usize,
        known: Instance<'r>,
        next: Next<'_, 'r>,
    ) -> Attempt {
        let (lengths, at) = (known.lengths, for_all.at);
        if lengths.of(for_all.index).is_none_or(|length| round == length) {
            return next(known);
        }
        self.prove(&for_all.body, at.round(for_all.index, round), known, &mut |mut known| {
            while self.force_split(&mut known)? {}
            for (from, to) in for_all.threads {
                assign(from, at, self.value(to, at, &known)?, &mut known)?;
            }
            for_all.locals.iter().for_each(|name| known.forget(name));
            known.lengths = lengths;
            self.prove_rounds(for_all, round + 1, known, next)
        })
    }
}

/// Gives the start of a thread another value, and returns the one that it had.
fn assign<'r>(from: &'r Expr, at: Position, value: Term, known: &mut Instance<'r>) -> Attempt<Term> {
    let slot = from.variable().and_then(|variable| at.slot(variable));
    slot.and_then(|slot| known.values.insert(slot, value)).ok_or_else(|| known.unmoded())
}
