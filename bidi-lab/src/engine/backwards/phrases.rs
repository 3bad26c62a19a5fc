//! The phrases of a rule as parts in the store: building, matching and computing them.
//!
//! Unification cannot run a function backwards. When a conclusion has the type `[B/a]A`, neither `A` nor `B` is
//! known yet. So an open part stands in for the result, and the phrase is left pending. It is computed
//! after the premises, and the two are then unified.

use bidi_notation::{Count, SortId, SortKind, quote};
use bidi_runtime::backend::Arithmetic;
use bidi_runtime::language::Role;
use bidi_spec::spec::{Expr, ExprKind, Metavariable};

use super::Solver;
use super::frame::{Pending, Room, Round, RuleFrame};
use super::store::{PartId, PartStore};
use crate::engine::tree::{NameNumber, TreeHead};

impl<'a> Solver<'a> {
    /// Whether a phrase is an existential, as a name or as a term.
    pub(super) fn is_existential(&self, phrase: &Expr) -> bool {
        let is_name = |phrase: &Expr| self.setting.spec.sort_kind(phrase.sort) == SortKind::Existential;
        match phrase.kind {
            ExprKind::Form(form) => {
                self.setting.spec.language.constructor(form).role == Role::Variable
                    && is_name(&phrase.parts[0])
            }
            _ => is_name(phrase),
        }
    }

    /// The sort of the terms that a sort of existentials stands for; any other sort itself.
    fn stands_for(&self, sort: SortId) -> SortId {
        let language = &self.setting.spec.language;
        let mut terms = language.syntax.sort_ids().filter(|&term| language.variable(term, sort).is_some());
        if self.setting.spec.sort_kind(sort) == SortKind::Existential {
            terms.next().unwrap_or(sort)
        } else {
            sort
        }
    }

    /// Calls `each` in every round of `index`. If nothing has fixed their number, it is at least `least`.
    pub(super) fn repeat(
        &mut self,
        frame: &mut RuleFrame<'a>,
        index: char,
        (least, most): (usize, usize),
        mut each: impl FnMut(&mut Self, &mut RuleFrame<'a>, usize) -> Option<()>,
    ) -> Option<()> {
        let length = frame.length(index).unwrap_or_else(|| {
            let length = [0, 1, 1, 2, 2, 3][self.rng.usize(..6)].clamp(least, most);
            frame.lengths.push((index, length));
            length
        });
        if !(least..=most).contains(&length) {
            return None;
        }
        (0..length).try_for_each(|round| {
            frame.rounds.push(Round { index, number: round });
            let held = each(self, frame, round);
            frame.rounds.pop();
            held
        })
    }

    /// The part for a phrase. A computed phrase is left pending.
    pub(super) fn build(&mut self, frame: &mut RuleFrame<'a>, phrase: &'a Expr) -> Option<PartId> {
        let (sort, is_context) = (phrase.sort, self.setting.spec.is_context(phrase.sort));
        Some(match &phrase.kind {
            ExprKind::Variable(variable) => match frame.get(variable) {
                Some(id) => id,
                None => {
                    let id = match is_context {
                        true => self.store.add(sort, TreeHead::List, Vec::new()),
                        false => self.store.open(self.stands_for(sort)),
                    };
                    self.bind(frame, variable, id)?;
                    id
                }
            },
            ExprKind::Form(_) if self.is_existential(phrase) => self.build(frame, &phrase.parts[0])?,
            ExprKind::Form(form) => {
                let parts = phrase.parts.iter().map(|part| self.build(frame, part)).collect::<Option<_>>()?;
                self.store.add(sort, TreeHead::Form(*form), parts)
            }
            ExprKind::List | ExprKind::Holes if is_context => self.build_context(frame, phrase)?,
            ExprKind::List => self.build_list(frame, phrase)?,
            ExprKind::Int(value) => self.store.add(sort, TreeHead::Int(*value), Vec::new()),
            ExprKind::Text(text) => self.store.add(sort, TreeHead::Verbatim(quote(text)), Vec::new()),
            ExprKind::Skeleton => self.build(frame, &phrase.parts[0])?,
            ExprKind::Apply => {
                self.approximations += 1;
                self.build(frame, &phrase.parts[1])?
            }
            _ if phrase.is_computed() && is_context => self.compute(frame, phrase)?,
            _ => {
                let id = self.store.open(sort);
                if phrase.is_computed() {
                    frame.pending.push(Pending { phrase, rounds: frame.rounds.clone(), result: id });
                }
                id
            }
        })
    }

    fn bind(&mut self, frame: &mut RuleFrame<'a>, variable: &'a Metavariable, id: PartId) -> Option<()> {
        frame.set(variable, id);
        variable.subsort.map_or(Some(()), |subsort| self.solve(subsort, &[id], Room::SIDE))
    }

    /// The elements that one part of a list stands for, which are at least `least` and at most `most`.
    pub(super) fn build_elements(
        &mut self,
        frame: &mut RuleFrame<'a>,
        part: &'a Expr,
        bounds: (usize, usize),
        elements: &mut Vec<PartId>,
    ) -> Option<()> {
        match part.kind {
            ExprKind::Rest => {}
            _ if part.is_any_elements() => {
                let count = self.rng.usize(bounds.0..=bounds.1.min(bounds.0 + 2));
                elements.extend((0..count).map(|_| self.store.open(part.parts[0].sort)));
            }
            ExprKind::Repeat => self.repeat(frame, frame.index(part)?, bounds, |solver, frame, _| {
                solver.build(frame, &part.parts[0]).map(|element| elements.push(element))
            })?,
            _ => elements.push(self.build(frame, part)?),
        }
        Some(())
    }

    fn build_list(&mut self, frame: &mut RuleFrame<'a>, list: &'a Expr) -> Option<PartId> {
        let bounds = match self.setting.templates.list(list.sort)?.1 {
            Count::AtLeastOne if list.parts.len() == 1 => (1, usize::MAX),
            Count::AtMostOne => (0, 1),
            _ => (0, usize::MAX),
        };
        let mut elements = Vec::new();
        list.parts.iter().try_for_each(|part| self.build_elements(frame, part, bounds, &mut elements))?;
        if let Some(key) = self.setting.spec.language.map_key(list.sort) {
            for (number, &row) in elements.iter().enumerate() {
                let label = self.store.parts(row).get(usize::from(key)).copied();
                if let Some(label) = label.filter(|&label| self.store.is_open(label)) {
                    let name = self.store.add(
                        self.store.sort(label),
                        TreeHead::Name(NameNumber(number as u32)),
                        Vec::new(),
                    );
                    self.store.unify(label, name)?;
                }
            }
        }
        Some(self.store.add(list.sort, TreeHead::List, elements))
    }

    /// Makes a phrase equal to a part. Unlike building it and unifying, this learns how long sequences are.
    pub(super) fn fit(&mut self, frame: &mut RuleFrame<'a>, phrase: &'a Expr, id: PartId) -> Option<()> {
        match (&phrase.kind, self.store.kind(id)) {
            (ExprKind::Variable(variable), _) if frame.get(variable).is_none() => {
                self.bind(frame, variable, id)
            }
            _ if self.setting.spec.is_context(phrase.sort) => self.fit_context(frame, phrase, id),
            (ExprKind::Form(form), Some(kind)) if !self.is_existential(phrase) => {
                if *kind != TreeHead::Form(*form) {
                    return None;
                }
                let parts = self.store.parts(id).to_vec();
                phrase.parts.iter().zip(parts).try_for_each(|(part, id)| self.fit(frame, part, id))
            }
            (ExprKind::List, Some(_)) => {
                let (parts, elements): (Vec<_>, _) =
                    (phrase.parts.iter().collect(), self.store.parts(id).to_vec());
                if parts.iter().all(|part| part.kind != ExprKind::Rest) {
                    return self.fit_elements(frame, &parts, &elements);
                }
                let mut rows = parts.into_iter().filter(|part| part.kind != ExprKind::Rest);
                rows.try_for_each(|row| self.fit_any(frame, row, elements.clone()))
            }
            _ => {
                let built = self.build(frame, phrase)?;
                self.store.unify(built, id)
            }
        }
    }

    /// Fits a phrase to a random one of `choices`.
    pub(super) fn fit_any(
        &mut self,
        frame: &mut RuleFrame<'a>,
        phrase: &'a Expr,
        mut choices: Vec<PartId>,
    ) -> Option<()> {
        self.rng.shuffle(&mut choices);
        choices.into_iter().find_map(|id| self.attempt(frame, |solver, frame| solver.fit(frame, phrase, id)))
    }

    /// Fits parts, of which at most one is a `...`, to elements.
    pub(super) fn fit_elements(
        &mut self,
        frame: &mut RuleFrame<'a>,
        parts: &[&'a Expr],
        elements: &[PartId],
    ) -> Option<()> {
        let Some((&part, parts)) = parts.split_first() else {
            return if elements.is_empty() { Some(()) } else { None };
        };
        let mut taken = 1;
        if part.kind == ExprKind::Repeat {
            taken = elements.len().checked_sub(parts.len())?;
            if !part.is_any_elements() {
                self.repeat(frame, frame.index(part)?, (taken, taken), |solver, frame, round| {
                    solver.fit(frame, &part.parts[0], elements[round])
                })?;
            }
        } else {
            self.fit(frame, part, *elements.first()?)?;
        }
        self.fit_elements(frame, parts, &elements[taken..])
    }

    /// Computes the pending phrases from the one at `first` on.
    pub(super) fn compute_pending(&mut self, frame: &mut RuleFrame<'a>, first: usize) -> Option<()> {
        for Pending { phrase, rounds, result } in frame.pending.split_off(first) {
            let outer = std::mem::replace(&mut frame.rounds, rounds);
            let value = self.compute(frame, phrase);
            frame.rounds = outer;
            self.store.unify(result, value?)?;
        }
        Some(())
    }

    /// The part for a phrase, with nothing left pending.
    pub(super) fn value(&mut self, frame: &mut RuleFrame<'a>, phrase: &'a Expr) -> Option<PartId> {
        let first = frame.pending.len();
        let id = self.build(frame, phrase)?;
        self.compute_pending(frame, first).map(|()| id)
    }

    fn compute(&mut self, frame: &mut RuleFrame<'a>, phrase: &'a Expr) -> Option<PartId> {
        if phrase.kind == ExprKind::SubstituteAll {
            let mut target = self.value(frame, &phrase.parts[2])?;
            self.approximations += 1;
            self.repeat(frame, frame.index(phrase)?, (0, usize::MAX), |solver, frame, _| {
                let (new, name) =
                    (solver.value(frame, &phrase.parts[0])?, solver.value(frame, &phrase.parts[1])?);
                solver.substitute(new, name, target).map(|result| target = result)
            })?;
            return Some(target);
        }
        let mut parts: Vec<PartId> =
            phrase.parts.iter().map(|part| self.value(frame, part)).collect::<Option<_>>()?;
        let result = self.store.open(phrase.sort);
        match (&phrase.kind, &parts[..]) {
            (ExprKind::Substitute, &[new, name, target]) => return self.substitute(new, name, target),
            // A function that tidies a term is usually taken to leave it alone, so that it stays open.
            (ExprKind::Call(_), &[only])
                if self.store.is_open(only)
                    && phrase.parts[0].sort == phrase.sort
                    && self.rng.u8(..8) > 0 =>
            {
                self.approximations += 1;
                return Some(only);
            }
            (ExprKind::Call(function), _) => {
                parts.push(result);
                self.approximations += 1;
                self.solve(*function, &parts, Room::SIDE)?;
            }
            (ExprKind::Arithmetic(operation), &[left, right]) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                let value = match operation {
                    Arithmetic::Add => left.checked_add(right),
                    Arithmetic::Subtract => left.checked_sub(right),
                    _ => left.checked_mul(right),
                };
                return Some(self.store.add(phrase.sort, TreeHead::Int(value?), Vec::new()));
            }
            _ => self.approximations += 1,
        }
        Some(result)
    }

    /// An integer's value, which is chosen now if it is open.
    pub(super) fn integer(&mut self, id: PartId) -> Option<i64> {
        if let TreeHead::Int(value) = self.export(id)?.kind { Some(value) } else { None }
    }

    /// It takes the open parts of `target` not to hold the name, and does not rename binders.
    fn substitute(&mut self, new: PartId, name: PartId, target: PartId) -> Option<PartId> {
        let language = &self.setting.spec.language;
        let is_plain = |store: &PartStore, id| match store.kind(id) {
            Some(TreeHead::Form(form)) => language.constructor(*form).binders.is_empty(),
            other => other.is_some(),
        };
        self.approximations += usize::from(!self.store.all(target, is_plain)?);
        self.store.freshen(name);
        let renames = self.store.sort(new) == self.store.sort(name);
        self.store.rewrite(target, &mut |store, id| {
            let is_name = |id| store.sort(id) == store.sort(name) && store.kind(id) == store.kind(name);
            let found = match store.kind(id)? {
                TreeHead::Form(form) if !renames => {
                    language.constructor(*form).role == Role::Variable
                        && store.sort(id) == store.sort(new)
                        && is_name(store.parts(id)[0])
                }
                _ => renames && is_name(id),
            };
            if found { Some(new) } else { None }
        })
    }
}
