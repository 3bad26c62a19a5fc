//! Deriving one goal: choosing a rule, matching its conclusion, and making its premises hold.

use bidi_notation::with_stack;
use bidi_runtime::language::{JudgmentId, Mode, RuleId};
use bidi_spec::spec::JudgmentKind;

use super::Solver;
use super::frame::{Room, RuleFrame};
use super::guide::{GrowthKind, mode};
use super::store::PartId;
use crate::engine::tree::TreeHead;

impl<'a> Solver<'a> {
    /// Derives a judgment by the first rule that works, in a weighted random order.
    pub(super) fn solve(&mut self, judgment: JudgmentId, arguments: &[PartId], mut room: Room) -> Option<()> {
        self.store.step()?;
        let positions = &self.setting.guide.judgments[judgment.index()];
        if self.setting.spec.kind(judgment) == JudgmentKind::Subsort && self.store.is_open(arguments[0]) {
            self.approximations += 1;
            return Some(());
        }
        if let (Some(subject), Some(class)) = (positions.subject, positions.classifier) {
            self.typings.push((arguments[subject], arguments[class]));
        }
        if let Some(subject) = positions.subject.map(|at| arguments[at]).filter(|&id| self.store.is_open(id))
        {
            let hole = self.holes.iter().find(|hole| self.store.find(hole.0) == self.store.find(subject));
            room.size = hole.filter(|_| room.stays == 0).map_or(room.size, |hole| hole.1);
        }
        let may_match = |rule: RuleId| {
            let mut heads = self.setting.guide.rules[rule.index()].heads.iter();
            heads.all(|&(at, form)| {
                self.store.kind(arguments[at]).is_none_or(|kind| *kind == TreeHead::Form(form))
            })
        };
        let mut rules = Vec::new();
        for &rule in positions.rules.iter().filter(|&&rule| may_match(rule)) {
            let weight = self.weight(rule, positions, arguments, room);
            if weight > 0.0 {
                // Sorting by this key puts each rule first with a chance in proportion to its weight.
                rules.push((self.rng.f32().ln() / weight, rule));
            }
        }
        // A function's equations are tried as written.
        if self.setting.spec.kind(judgment) != JudgmentKind::Function {
            rules.sort_by(|one, other| other.0.total_cmp(&one.0));
        }
        let (grows, mut failures) =
            (positions.subject.is_some_and(|at| self.store.is_open(arguments[at])), 0);
        rules.into_iter().find_map(|(_, rule)| {
            // A failure has shrunk the room, which may rule out the rules that remain.
            if failures > 0 && self.weight(rule, positions, arguments, room) == 0.0 {
                return None;
            }
            let mut began = false;
            let derived = self.attempt(&mut RuleFrame::default(), |solver, frame| {
                solver.conclude(frame, rule, arguments)?;
                began = true;
                solver.height = solver.height.checked_sub(1)?;
                let derived = with_stack(|| solver.derive(frame, rule, arguments, room));
                solver.height += 1;
                derived
            });
            // A goal that has failed may have no derivation, so less and less is spent on it.
            if began && grows && self.setting.guide.rules[rule.index()].branches > 0 {
                failures += 1;
                room.size = room.size.min(if failures == 1 { room.size / 2 } else { 0 });
            }
            derived
        })
    }

    /// Matches a rule's conclusion with the goal, but for the contexts that it produces.
    fn conclude(&mut self, frame: &mut RuleFrame<'a>, rule: RuleId, arguments: &[PartId]) -> Option<()> {
        let spec = self.setting.spec;
        let conclusion = &spec.rule(rule).conclusion;
        let positions = || conclusion.arguments.iter().zip(arguments.iter().copied()).enumerate();
        for (at, (phrase, id)) in positions().filter(|(_, (phrase, _))| !spec.is_context(phrase.sort)) {
            let is_input = mode(spec, conclusion.judgment, at) == Some(Mode::In);
            // An existential is an open part here, so it matches nothing that is known.
            if is_input && self.is_existential(phrase) && !self.store.is_open(id) {
                return None;
            }
            self.fit(frame, phrase, id)?;
        }
        for (at, (phrase, id)) in positions().filter(|(_, (phrase, _))| spec.is_context(phrase.sort)) {
            if mode(spec, conclusion.judgment, at) != Some(Mode::Out) {
                self.fit(frame, phrase, id)?;
            }
        }
        Some(())
    }

    /// Derives the premises of a rule whose conclusion has matched.
    fn derive(
        &mut self,
        frame: &mut RuleFrame<'a>,
        id: RuleId,
        arguments: &[PartId],
        room: Room,
    ) -> Option<()> {
        let (setting, rule) = (self.setting, self.setting.spec.rule(id));
        let (growth, conclusion) = (&setting.guide.rules[id.index()], &rule.conclusion);
        frame.subject = setting.guide.judgments[conclusion.judgment.index()].subject.map(|at| arguments[at]);
        let spent = match frame.subject {
            Some(_) if growth.forms == 0 || self.infers => 0,
            Some(_) if !self.holes.is_empty() => {
                growth.forms as i32 + 2 * i32::from(growth.class == GrowthKind::Annotation)
            }
            // The types in a form count, as far as they are known.
            Some(subject) => {
                growth.forms.max(self.store.forms(subject)?) as i32
                    + i32::from(growth.class == GrowthKind::Annotation)
            }
            None => 1,
        };
        let room = if growth.forms > 0 { Room { parent: Some(id), ..room } } else { room };
        (frame.room, frame.branches) = (Room { size: room.size - spent, ..room }, growth.branches);
        let order = &growth.order;
        let written = |at| if order.len() == rule.premises.len() { order[at] } else { at };
        let claims: Vec<_> = (0..rule.premises.len()).map(|at| &rule.premises[written(at)].claim).collect();
        let settled: Vec<bool> = claims.iter().map(|claim| self.anticipate(frame, claim)).collect();
        for claim in claims.iter().skip(1) {
            let _ = self.foresee(frame, claim);
        }
        for (claim, settled) in claims.into_iter().zip(settled) {
            if settled { self.pass_contexts(frame, claim)? } else { self.claim(frame, claim)? }
        }
        for (at, (phrase, &argument)) in conclusion.arguments.iter().zip(arguments).enumerate() {
            if setting.spec.is_context(phrase.sort)
                && mode(setting.spec, conclusion.judgment, at) == Some(Mode::Out)
            {
                let context = self.build(frame, phrase)?;
                self.store.unify(argument, context)?;
            }
        }
        self.compute_pending(frame, 0)
    }
}
