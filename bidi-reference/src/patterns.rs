//! Matching a value against a phrase.
//!
//! The parts of a pattern may depend on each other in any direction: in `G[^a] |- ^a`, the second position
//! gives the key for the first. So a part that needs something unknown is postponed, and tried again as more
//! is learnt. A binder is opened only when nothing else can be done, since another part may give its name.

use std::collections::HashSet;

use bidi_runtime::language::Binder;
use bidi_spec::spec::{Claim, Expr, ExprKind, Metavariable};

use crate::binders::{distinct, has_field};
use crate::evaluator::{Attempt, Evaluator, Halt, require};
use crate::instance::{Instance, Position};
use crate::term::{Name, Term};

/// A match of `value` that is still to be made.
#[derive(Clone)]
pub(crate) struct Postponed<'r> {
    task: Task<'r>,
    at: Position,
    value: Term,
}

#[derive(Clone, Copy)]
enum Task<'r> {
    /// A phrase such as `f(A)` is computed and compared, once it is known.
    Compare(&'r Expr),
    /// The elements of a list match `phrase ...`, once the metavariables without its index are known.
    Repeat(&'r Expr),
    /// A label map has this row, once the label is known.
    Row(&'r Expr),
    /// A context matches the parts between the commas, once the keys to look for are known.
    Context(&'r [Expr]),
    /// A context matches `G[...]`, once the keys are known.
    Holes(&'r Expr),
    /// A context is split among `G, D`, once the terms that decide it are known.
    Split(&'r [Expr]),
    /// The binder with this number is the next to open in a form.
    Open(&'r Expr, usize),
}

impl<'r> Evaluator<'r> {
    /// Matches each value against its pattern, and goes on with all that was postponed as far as it can.
    pub fn match_all<'v>(
        &self,
        pairs: impl IntoIterator<Item = (&'r Expr, Position, &'v Term)>,
        known: &mut Instance<'r>,
    ) -> Attempt {
        pairs.into_iter().try_for_each(|(pattern, at, value)| self.meet(pattern, at, value, known))?;
        loop {
            let mut has_moved = false;
            for postponed in std::mem::take(&mut known.postponed) {
                self.spend(1)?;
                if self.can_resume(&postponed, known) {
                    self.resume(postponed, known)?;
                    has_moved = true;
                } else {
                    known.postponed.push(postponed);
                }
            }
            if !has_moved && !self.resume_first(known, |task| matches!(task, Task::Open(..)))? {
                return Ok(());
            }
        }
    }

    /// Makes a postponed split with the terms that are known by now, and says whether there was one.
    pub fn force_split(&self, known: &mut Instance<'r>) -> Attempt<bool> {
        let has_split = self.resume_first(known, |task| matches!(task, Task::Split(_)))?;
        self.match_all([], known)?;
        Ok(has_split)
    }

    fn resume_first(&self, known: &mut Instance<'r>, is_wanted: fn(Task<'r>) -> bool) -> Attempt<bool> {
        let Some(first) = known.postponed.iter().position(|one| is_wanted(one.task)) else {
            return Ok(false);
        };
        self.resume(known.postponed.remove(first), known)?;
        Ok(true)
    }

    /// Matches what needs nothing to be known, and postpones the rest.
    fn meet(&self, pattern: &'r Expr, at: Position, value: &Term, known: &mut Instance<'r>) -> Attempt {
        let task = match &pattern.kind {
            ExprKind::Wildcard => return Ok(()),
            ExprKind::Variable(_) => return self.bind(pattern, at, value, known),
            ExprKind::Form(form) => {
                require(value.as_form() == Some(*form))?;
                return self.deeper(|| self.meet_fields(pattern, at, &self.open(value)?, 0, known));
            }
            ExprKind::List if self.reference.spec.is_context(pattern.sort) => Task::Context(&pattern.parts),
            ExprKind::List => return self.meet_list(&pattern.parts, at, value.parts(), known),
            ExprKind::Holes => Task::Holes(pattern),
            ExprKind::Int(_) | ExprKind::Text(_) => {
                return require(self.value(pattern, at, known)? == *value);
            }
            _ => Task::Compare(pattern),
        };
        known.postponed.push(Postponed { task, at, value: value.clone() });
        Ok(())
    }

    /// The first occurrence of a metavariable binds it, and a later one compares.
    pub fn bind(&self, pattern: &'r Expr, at: Position, value: &Term, known: &mut Instance<'r>) -> Attempt {
        let variable = pattern.variable().ok_or_else(|| known.unmoded())?;
        if known.lookup(variable, at).is_some() {
            return require(self.equal(&self.value(pattern, at, known)?, value)?);
        }
        if let Some(subsort) = variable.subsort {
            require(!self.answers(subsort, std::slice::from_ref(value))?.rows.is_empty())?;
        }
        let slot = at.slot(variable).ok_or_else(|| known.unmoded())?;
        if let Some(given) = known.inward.get(&slot) {
            require(self.equal(given, &self.without_outputs(value)?)?)?;
        }
        let values =
            if at.inward && self.has_outputs(pattern) { &mut known.inward } else { &mut known.values };
        values.insert(slot, value.clone());
        Ok(())
    }

    /// Whether a value of the sort of `phrase` can have an `out` field somewhere inside it.
    fn has_outputs(&self, phrase: &Expr) -> bool {
        let syntax = &self.language.syntax;
        let inside = syntax.reachable([phrase.sort]);
        (syntax.form_ids()).any(|form| {
            inside[syntax.form(form).sort.index()] && self.language.constructor(form).outputs != 0
        })
    }

    /// With the first `opened` binders of a form named, matches the fields that no later binder reaches.
    fn meet_fields(
        &self,
        pattern: &'r Expr,
        at: Position,
        value: &Term,
        opened: usize,
        known: &mut Instance<'r>,
    ) -> Attempt {
        let binders = self.binders(value);
        for (index, (part, field)) in pattern.parts.iter().zip(value.parts()).enumerate() {
            let needed =
                binders.iter().rposition(|binder| has_field(binder.scope, index)).map_or(0, |last| last + 1);
            if needed == opened && !self.is_blank(pattern, index, at) {
                self.meet(part, at, field, known)?;
            }
        }
        if opened < binders.len() {
            known.postponed.push(Postponed { task: Task::Open(pattern, opened), at, value: value.clone() });
        }
        Ok(())
    }

    /// A list pattern has at most one `...`, which takes what the other parts leave.
    fn meet_list(
        &self,
        parts: &'r [Expr],
        at: Position,
        elements: &[Term],
        known: &mut Instance<'r>,
    ) -> Attempt {
        self.spend(elements.len())?;
        if parts.iter().any(|part| part.kind == ExprKind::Rest) {
            for row in parts.iter().filter(|part| part.kind != ExprKind::Rest) {
                known.postponed.push(Postponed {
                    task: Task::Row(row),
                    at,
                    value: Term::list(elements.to_vec()),
                });
            }
            return Ok(());
        }
        let singles = parts.iter().filter(|part| part.kind != ExprKind::Repeat).count();
        require(singles == elements.len() || singles < elements.len().min(parts.len()))?;
        let mut rest = elements.iter();
        for part in parts {
            if part.kind == ExprKind::Repeat {
                let value = Term::list(rest.by_ref().take(elements.len() - singles).cloned().collect());
                known.postponed.push(Postponed { task: Task::Repeat(&part.parts[0]), at, value });
            } else {
                self.meet(part, at, rest.next().ok_or(Halt::Fails)?, known)?;
            }
        }
        Ok(())
    }

    fn can_resume(&self, postponed: &Postponed<'r>, known: &Instance<'r>) -> bool {
        let at = postponed.at;
        match postponed.task {
            Task::Compare(phrase) => self.is_known(phrase, at, known),
            Task::Repeat(phrase) => {
                let index = at.index_of(phrase);
                phrase.variables().all(|(variable, _)| variable.index == index || known.has(variable, at))
            }
            Task::Row(row) => self.is_key_known(row, at, known),
            Task::Context(parts) => match parts.iter().rposition(is_entry) {
                Some(found) if parts.last().is_some_and(|last| self.is_stretch(last)) => {
                    self.is_key_known(&parts[found], at, known)
                }
                _ => true,
            },
            Task::Holes(phrase) => {
                let mut entries = phrase.parts[1..].iter().flat_map(|hole| &hole.parts);
                self.is_value(phrase, at, known) || entries.all(|entry| self.is_key_known(entry, at, known))
            }
            Task::Split(parts) => (parts[..parts.len() - 1].iter())
                .all(|part| self.deciders(part, known).iter().all(|variable| known.has(variable, at))),
            Task::Open(..) => false,
        }
    }

    fn resume(&self, Postponed { task, at, value }: Postponed<'r>, known: &mut Instance<'r>) -> Attempt {
        match task {
            Task::Compare(phrase) => require(self.equal(&self.value(phrase, at, known)?, &value)?),
            Task::Repeat(phrase) => {
                // Only `_ ...` has no index.
                let (Some(index), length) = (at.index_of(phrase), value.parts().len()) else {
                    return value
                        .parts()
                        .iter()
                        .try_for_each(|element| self.meet(phrase, at, element, known));
                };
                require(known.lengths.of(index).is_none_or(|known| known == length))?;
                known.lengths = known.lengths.with(index, length);
                (value.parts().iter().enumerate()).try_for_each(|(round, element)| {
                    self.meet(phrase, at.round(index, round), element, known)
                })
            }
            Task::Row(row) => self.meet_entry(row, at, value.parts(), known).map(drop),
            Task::Context(parts) => self.meet_context(parts, at, value.parts(), known),
            Task::Holes(phrase) if self.is_value(phrase, at, known) => {
                require(self.equal(&self.value(phrase, at, known)?, &value)?)
            }
            Task::Holes(phrase) => {
                let entries = phrase.parts[1..].iter().flat_map(|hole| &hole.parts);
                let holes: Vec<usize> = entries
                    .map(|entry| self.meet_entry(entry, at, value.parts(), known))
                    .collect::<Attempt<_>>()?;
                require(holes.is_sorted_by(|left, right| left < right))?;
                let slot = phrase.parts[0].variable().and_then(|whole| at.slot(whole));
                known.holes.extend(slot.map(|slot| (slot, holes)));
                self.meet(&phrase.parts[0], at, &value, known)
            }
            Task::Split(parts) => self.split(parts, at, value.parts().to_vec(), known),
            Task::Open(pattern, number) => {
                // The binder has fresh names already. It keeps them, unless the rule knows others for it.
                let (binder, mut names) = (self.binders(&value)[number], Vec::new());
                self.known_names(binder, &pattern.parts[usize::from(binder.field)], at, known, &mut names)?;
                let value =
                    if names.is_empty() { value } else { self.rebind(&value, binder, &distinct(names))? };
                self.meet_fields(pattern, at, &value, number + 1, known)
            }
        }
    }

    /// Adds the names that `holder`, the phrase in the place of a binder's names, is known to have.
    fn known_names(
        &self,
        binder: Binder,
        holder: &'r Expr,
        at: Position,
        known: &Instance<'r>,
        names: &mut Vec<Name>,
    ) -> Attempt {
        match holder.kind {
            ExprKind::Repeat => (known.elements(&holder.parts[0], at).unwrap_or_default().into_iter())
                .try_for_each(|at| self.known_names(binder, &holder.parts[0], at, known, names)),
            ExprKind::List => {
                holder.parts.iter().try_for_each(|part| self.known_names(binder, part, at, known, names))
            }
            ExprKind::Form(form) => (holder.parts.iter().enumerate())
                .filter(|&(index, _)| self.holds_names(binder, form, index))
                .try_for_each(|(_, part)| self.known_names(binder, part, at, known, names)),
            _ if self.is_known(holder, at, known) => {
                self.binding_occurrences(binder, &self.value(holder, at, known)?, names)
            }
            _ => Ok(()),
        }
    }

    /// Whether `entry` can be looked for: it has no key, or its key is known.
    pub fn is_key_known(&self, entry: &'r Expr, at: Position, known: &Instance<'r>) -> bool {
        self.reference.spec.key(entry).is_none_or(|key| self.is_known(key, at, known))
    }

    /// Matches `entry` against the latest of `entries` that has its key, and says where that is.
    pub fn meet_entry(
        &self,
        entry: &'r Expr,
        at: Position,
        entries: &[Term],
        known: &mut Instance<'r>,
    ) -> Attempt<usize> {
        let ExprKind::Form(form) = entry.kind else { return Err(known.unmoded()) };
        let key = self.reference.spec.key(entry).map(|key| self.value(key, at, known)).transpose()?;
        let namespace = self.language.constructor(form).namespace;
        let place =
            self.latest(entries, namespace, key.as_ref().and_then(Term::as_name))?.ok_or(Halt::Fails)?;
        self.meet(entry, at, &entries[place], known)?;
        Ok(place)
    }

    /// A context is matched from the right. In `G, x : A, D, y : B`, first `y : B` takes the last entry. Then
    /// `D` takes all that follows the latest `x` among the others, and `G` what is before that `x`.
    fn meet_context(
        &self,
        parts: &'r [Expr],
        at: Position,
        entries: &[Term],
        known: &mut Instance<'r>,
    ) -> Attempt {
        self.spend(entries.len())?;
        let postpone = |task, entries: &[Term], known: &mut Instance<'r>| {
            known.postponed.push(Postponed { task, at, value: Term::list(entries.to_vec()) });
            Ok(())
        };
        match parts {
            _ if !parts.iter().any(|part| self.is_stretch(part)) => self.meet_list(parts, at, entries, known),
            [only] => self.meet(only, at, &Term::list(entries.to_vec()), known),
            [before @ .., last] if !self.is_stretch(last) => {
                let (entry, rest) = entries.split_last().ok_or(Halt::Fails)?;
                self.meet(last, at, entry, known)?;
                postpone(Task::Context(before), rest, known)
            }
            _ => {
                let Some(found) = parts.iter().rposition(is_entry) else {
                    return postpone(Task::Split(parts), entries, known);
                };
                let place = self.meet_entry(&parts[found], at, entries, known)?;
                postpone(Task::Context(&parts[found + 1..]), &entries[place + 1..], known)?;
                postpone(Task::Context(&parts[..found]), &entries[..place], known)
            }
        }
    }

    /// Whether a part of a context is itself a context, as `G` is in `G, x : A`.
    fn is_stretch(&self, part: &Expr) -> bool {
        self.reference.spec.is_context(part.sort)
    }

    /// Each part but the last takes the entries whose keys are free in its terms. The last takes the rest.
    fn split(
        &self,
        parts: &'r [Expr],
        at: Position,
        entries: Vec<Term>,
        known: &mut Instance<'r>,
    ) -> Attempt {
        let [first, others @ ..] = parts else { return Ok(()) };
        if others.is_empty() {
            return self.meet(first, at, &Term::list(entries), known);
        }
        let mut used = HashSet::new();
        for variable in self.deciders(first, known) {
            for at in known.positions(variable, at.inward(true)).unwrap_or_default() {
                if let Some(term) = known.lookup(variable, at) {
                    used.extend(self.free_names(term)?);
                }
            }
        }
        let (taken, rest) =
            entries.into_iter().partition(|entry| self.key(entry).is_some_and(|key| used.contains(key)));
        self.meet(first, at, &Term::list(taken), known)?;
        self.split(others, at, rest, known)
    }

    /// The metavariables in the terms that are given, together with `context`, to a judgment in a premise.
    fn deciders(&self, context: &Expr, known: &Instance<'r>) -> Vec<&'r Metavariable> {
        let (spec, mut deciders) = (&self.reference.spec, Vec::new());
        for claim in known.rule.claims() {
            if let Claim::Judgment(atom) = claim
                && spec.inputs(atom).any(|input| input.mentions(context))
            {
                let terms = spec.inputs(atom).filter(|input| !spec.is_context(input.sort));
                deciders.extend(terms.flat_map(Expr::variables).map(|(variable, _)| variable));
            }
        }
        deciders
    }
}

/// Whether a part of a context is one entry.
fn is_entry(part: &Expr) -> bool {
    matches!(part.kind, ExprKind::Form(_))
}
