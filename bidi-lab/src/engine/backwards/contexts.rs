//! Contexts as lists of entries.
//!
//! An existential is an open part, so its entries are left out: `G, ^a, x : ^a` becomes `G, x : ?a`. Building
//! an entry that solves one, `^a = unit`, fills the open part instead. The order of existentials is thus
//! lost, which is one of the approximations.

use bidi_notation::{SortId, SortKind};
use bidi_runtime::language::Role;
use bidi_spec::spec::{Expr, ExprKind};

use super::Solver;
use super::frame::RuleFrame;
use super::store::PartId;
use crate::engine::tree::TreeHead;

impl<'a> Solver<'a> {
    fn is_left_out(&self, entry: &Expr) -> bool {
        let is_existential = |part: &Expr| self.setting.spec.sort_kind(part.sort) == SortKind::Existential;
        matches!(entry.kind, ExprKind::Form(_)) && entry.parts.iter().any(is_existential)
    }

    fn key(&self, entry: PartId) -> Option<PartId> {
        let &TreeHead::Form(form) = self.store.kind(entry)? else { return None };
        let key = self.setting.spec.language.constructor(form).key?;
        self.store.parts(entry).get(usize::from(key)).copied()
    }

    /// Up to three entries with open fields.
    pub(super) fn random_context(&mut self, sort: SortId) -> PartId {
        let (spec, templates, mut entries) = (self.setting.spec, self.setting.templates, Vec::new());
        let element = spec.language.syntax.element(sort).unwrap_or(sort);
        for _ in 0..self.rng.usize(..4) {
            let Some(&form) = self.rng.choice(templates.forms(element)) else { break };
            if templates.fields(form).iter().all(|&field| spec.sort_kind(field) != SortKind::Existential) {
                entries.push(self.open_form(form));
            }
        }
        self.context(sort, entries)
    }

    /// A context of these entries. A key that is still open is a new name.
    fn context(&mut self, sort: SortId, entries: Vec<PartId>) -> PartId {
        for &entry in &entries {
            if let Some(key) = self.key(entry) {
                self.store.freshen(key);
            }
        }
        self.store.add(sort, TreeHead::List, entries)
    }

    pub(super) fn build_context(&mut self, frame: &mut RuleFrame<'a>, context: &'a Expr) -> Option<PartId> {
        if context.kind == ExprKind::Holes {
            self.approximations += 1;
            context.parts[1..].iter().try_for_each(|hole| self.build(frame, hole).map(drop))?;
            return self.build(frame, &context.parts[0]);
        }
        let mut entries = Vec::new();
        for part in &context.parts {
            if self.is_left_out(part) {
                self.solve_existential(frame, part)?;
                continue;
            }
            let mut built = Vec::new();
            self.build_elements(frame, part, (0, usize::MAX), &mut built)?;
            for id in built {
                if self.store.sort(id) == context.sort {
                    entries.extend(self.store.parts(id))
                } else {
                    entries.push(id)
                }
            }
        }
        Some(self.context(context.sort, entries))
    }

    /// An entry such as `^a = t` fills the open part that `^a` is.
    fn solve_existential(&mut self, frame: &mut RuleFrame<'a>, entry: &'a Expr) -> Option<()> {
        self.approximations += 1;
        let ExprKind::Form(form) = entry.kind else { return Some(()) };
        let Role::Solved { field, .. } = self.setting.spec.language.constructor(form).role else {
            return Some(());
        };
        let existential = self.build(frame, self.setting.spec.key(entry)?)?;
        self.fit(frame, &entry.parts[usize::from(field)], existential)
    }

    pub(super) fn fit_context(
        &mut self,
        frame: &mut RuleFrame<'a>,
        pattern: &'a Expr,
        context: PartId,
    ) -> Option<()> {
        let mut entries = self.store.parts(context).to_vec();
        match (&pattern.kind, &pattern.parts[..]) {
            (ExprKind::Holes, [whole, holes @ ..]) => {
                self.approximations += holes.len() - 1;
                self.fit(frame, whole, context)?;
                holes
                    .iter()
                    .flat_map(|hole| &hole.parts)
                    .try_for_each(|entry| self.look_up(frame, entry, context))
            }
            // A linear split.
            (ExprKind::List, parts @ [_, _, ..]) if parts.iter().all(|part| part.sort == pattern.sort) => {
                for (done, part) in parts.iter().enumerate() {
                    let own = entries.extract_if(.., |_| self.rng.usize(done..parts.len()) == done).collect();
                    let own = self.store.add(pattern.sort, TreeHead::List, own);
                    self.fit(frame, part, own)?;
                }
                Some(())
            }
            (ExprKind::List, parts) => {
                let kept: Vec<&Expr> = parts.iter().filter(|part| !self.is_left_out(part)).collect();
                self.approximations += parts.len() - kept.len();
                self.fit_entries(frame, pattern.sort, &kept, &entries)
            }
            (ExprKind::Wildcard, _) => Some(()),
            _ => {
                let built = self.value(frame, pattern)?;
                self.store.unify(built, context)
            }
        }
    }

    /// A context among `parts` takes as many entries as it can.
    fn fit_entries(
        &mut self,
        frame: &mut RuleFrame<'a>,
        sort: SortId,
        parts: &[&'a Expr],
        entries: &[PartId],
    ) -> Option<()> {
        let is_context = |part: &&Expr| part.sort == sort && part.kind != ExprKind::Repeat;
        let Some(at) = parts.iter().position(is_context) else {
            return self.fit_elements(frame, parts, entries);
        };
        self.fit_elements(frame, &parts[..at], entries.get(..at)?)?;
        (at..=entries.len()).rev().find_map(|end| {
            self.attempt(frame, |solver, frame| {
                solver.fit_entries(frame, sort, &parts[at + 1..], &entries[end..])?;
                let own = solver.store.add(sort, TreeHead::List, entries[at..end].to_vec());
                solver.fit(frame, parts[at], own)
            })
        })
    }

    /// Finds an entry by its key, or if that is open, picks one that fits.
    pub(super) fn look_up(
        &mut self,
        frame: &mut RuleFrame<'a>,
        entry: &'a Expr,
        context: PartId,
    ) -> Option<()> {
        if self.is_left_out(entry) {
            self.approximations += 1;
            return Some(());
        }
        let entries = self.store.parts(context).to_vec();
        let key = self.setting.spec.key(entry).and_then(|key| self.build(frame, key));
        match key.filter(|&key| !self.store.is_open(key)) {
            Some(key) => self.fit(frame, entry, self.entry_for(key, context)?),
            None => self.fit_any(frame, entry, entries),
        }
    }

    fn entry_for(&self, key: PartId, context: PartId) -> Option<PartId> {
        let is_same = |own| {
            self.store.sort(own) == self.store.sort(key) && self.store.kind(own) == self.store.kind(key)
        };
        self.store.parts(context).iter().copied().rfind(|&entry| self.key(entry).is_some_and(is_same))
    }

    /// `x in dom(G)`
    pub(super) fn declare(&mut self, name: PartId, context: PartId) -> Option<()> {
        if !self.store.is_open(name) {
            return self.entry_for(name, context).map(drop);
        }
        let keys = self.store.parts(context).iter().filter_map(|&entry| self.key(entry));
        let keys: Vec<PartId> = keys.filter(|&key| self.store.sort(key) == self.store.sort(name)).collect();
        let key = self.rng.choice(keys)?;
        self.store.unify(name, key)
    }
}
