//! Matching a value against a phrase.
//!
//! The parts of a pattern may depend on each other in any direction: in `G[^a] |- ^a`, the second position
//! gives the key for the first. So a part that needs something unknown is postponed, and tried again as more
//! is learnt. A binder is opened only when nothing else can be done, since another part may give its name.

use bidi_runtime::language::Binder;
use bidi_spec::spec::{Expr, ExprKind};

use crate::binders::distinct;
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
pub(crate) enum Task<'r> {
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

impl<'r> Instance<'r> {
    pub fn postpone(&mut self, task: Task<'r>, at: Position, value: Term) {
        self.postponed.push(Postponed { task, at, value });
    }
}

impl<'r> Evaluator<'r> {
    /// Matches each value against its pattern, and goes on with all that was postponed as far as it can.
    pub fn match_all<'v>(
        &self,
        pairs: impl IntoIterator<Item = (&'r Expr, Position, &'v Term)>,
        known: &mut Instance<'r>,
    ) -> Attempt {
        for (pattern, at, value) in pairs {
            self.meet(pattern, at, value, known)?;
        }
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
    pub fn meet(&self, pattern: &'r Expr, at: Position, value: &Term, known: &mut Instance<'r>) -> Attempt {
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
        known.postpone(task, at, value.clone());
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
            inside[syntax.form(form).sort.index()] && !self.language.constructor(form).outputs.is_empty()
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
                binders.iter().rposition(|binder| binder.scope.contains(index)).map_or(0, |last| last + 1);
            if needed == opened && !self.is_blank(pattern, index, at) {
                self.meet(part, at, field, known)?;
            }
        }
        if opened < binders.len() {
            known.postpone(Task::Open(pattern, opened), at, value.clone());
        }
        Ok(())
    }

    /// A list pattern has at most one `...`, which takes what the other parts leave.
    pub fn meet_list(
        &self,
        parts: &'r [Expr],
        at: Position,
        elements: &[Term],
        known: &mut Instance<'r>,
    ) -> Attempt {
        self.spend(elements.len())?;
        if parts.iter().any(|part| part.kind == ExprKind::Rest) {
            for row in parts.iter().filter(|part| part.kind != ExprKind::Rest) {
                known.postpone(Task::Row(row), at, Term::list(elements.to_vec()));
            }
            return Ok(());
        }
        let singles = parts.iter().filter(|part| part.kind != ExprKind::Repeat).count();
        let has_repeat = singles < parts.len();
        require(elements.len() == singles || has_repeat && elements.len() > singles)?;
        let mut rest = elements.iter();
        for part in parts {
            if part.kind == ExprKind::Repeat {
                let value = Term::list(rest.by_ref().take(elements.len() - singles).cloned().collect());
                known.postpone(Task::Repeat(&part.parts[0]), at, value);
            } else {
                self.meet(part, at, rest.next().ok_or(Halt::Fails)?, known)?;
            }
        }
        Ok(())
    }

    /// Matches `phrase ...`. All the sequences with one index are equally long. Only `_ ...` has no index.
    fn meet_sequence(
        &self,
        phrase: &'r Expr,
        at: Position,
        elements: &[Term],
        known: &mut Instance<'r>,
    ) -> Attempt {
        let Some(index) = at.index_of(phrase) else { return Ok(()) };
        require(known.lengths.of(index).is_none_or(|length| length == elements.len()))?;
        known.lengths = known.lengths.with(index, elements.len());
        for (round, element) in elements.iter().enumerate() {
            self.meet(phrase, at.round(index, round), element, known)?;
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
            Task::Context(parts) => {
                self.sought(parts).is_none_or(|entry| self.is_key_known(&parts[entry], at, known))
            }
            Task::Holes(phrase) => {
                let mut entries = phrase.parts[1..].iter().flat_map(|hole| &hole.parts);
                self.is_value(phrase, at, known) || entries.all(|entry| self.is_key_known(entry, at, known))
            }
            Task::Split(parts) => self.can_split(parts, at, known),
            Task::Open(..) => false,
        }
    }

    fn resume(&self, Postponed { task, at, value }: Postponed<'r>, known: &mut Instance<'r>) -> Attempt {
        match task {
            Task::Compare(phrase) => require(self.equal(&self.value(phrase, at, known)?, &value)?),
            Task::Repeat(phrase) => self.meet_sequence(phrase, at, value.parts(), known),
            Task::Row(row) => self.meet_entry(row, at, value.parts(), known).map(drop),
            Task::Context(parts) => self.meet_context(parts, at, value.parts(), known),
            Task::Holes(phrase) => self.meet_holes(phrase, at, &value, known),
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
        if holder.kind == ExprKind::Repeat {
            for at in known.elements(&holder.parts[0], at).unwrap_or_default() {
                self.known_names(binder, &holder.parts[0], at, known, names)?;
            }
        } else if let ExprKind::List | ExprKind::Form(_) = holder.kind {
            for (index, part) in holder.parts.iter().enumerate() {
                if !matches!(holder.kind, ExprKind::Form(form) if !self.holds_names(binder, form, index)) {
                    self.known_names(binder, part, at, known, names)?;
                }
            }
        } else if self.is_known(holder, at, known) {
            self.binding_occurrences(binder, &self.value(holder, at, known)?, names)?;
        }
        Ok(())
    }
}
