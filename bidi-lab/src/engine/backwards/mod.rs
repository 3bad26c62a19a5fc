//! Running rules backwards: from a goal with open parts to a derivation that fills them.
//!
//! This is logic programming with random choice of rule, and no backtracking into a premise that has
//! been derived. It is approximate. An existential is taken for an open part, `[G]A` for `A`, and most
//! side conditions for true. What it proposes is therefore always run forwards before it is believed.
//! It notes when it has approximated, so that the other derivations can be trusted.

mod contexts;
mod guide;
mod phrases;
mod premises;
mod store;

use bidi_notation::{SortKind, with_stack};
use bidi_runtime::language::{JudgmentId, Mode, RuleId};
use bidi_spec::spec::{Claim, Expr, JudgmentKind};
use fastrand::Rng;

pub(super) use self::guide::Guide;
pub(crate) use self::guide::Layout;
use self::guide::{GrowthKind, mode};
use self::store::{PartId, Store};
use super::space::Space;
use super::tree::{Head, Path, PlainTree};

/// How many rules in a row may leave the subject as it is.
const MOST_STAYS: u8 = 3;
/// How many may if they take a known type apart.
const MOST_UNWRAPPINGS: u8 = 12;

pub(super) struct Solver<'a> {
    space: &'a Space<'a>,
    store: Store,
    rng: Rng,
    /// For each rule, how much this attempt favours it. That varies the programs more than one mix would.
    favour: Vec<f32>,
    /// Whether the program is given, so that nothing may be guessed.
    infers: bool,
    /// How many times it has assumed what it did not derive.
    approximations: usize,
    /// Tests that wait until the phrases are otherwise decided.
    delayed: Vec<(JudgmentId, Vec<PartId>)>,
    /// Each subject and its type, conclusions first.
    typings: Vec<(PartId, PartId)>,
    /// The parts of a given sample that are to be derived anew, each with its room.
    holes: Vec<(PartId, i32)>,
    /// How many more rules may be open at once.
    height: usize,
}

/// The round of each `for all` or `...` that is open.
type Rounds = Vec<(char, usize)>;

/// One use of a rule.
#[derive(Default)]
struct RuleFrame<'a> {
    /// Each metavariable, with its round if it is a sequence. Later entries hide earlier ones.
    bindings: Vec<(&'a str, Option<usize>, PartId)>,
    lengths: Vec<(char, usize)>,
    rounds: Rounds,
    /// Phrases to compute once more is known, and the nodes that stand for their results.
    pending: Vec<(&'a Expr, Rounds, PartId)>,
    /// The conclusion's subject.
    subject: Option<PartId>,
    room: Room,
    /// How many premises have yet to take their share of the room.
    branches: usize,
}

/// How much a goal may grow.
#[derive(Clone, Copy, Default)]
struct Room {
    /// Forms of the program; or, for a judgment with no subject, levels of rules. It may go below zero.
    size: i32,
    /// How many rules in a row have left the subject as it is.
    stays: u8,
    /// The rule that made the form around the subject.
    parent: Option<RuleId>,
}

impl Room {
    const SIDE: Self = Self { size: 2, stays: 0, parent: None };
}

impl<'a> Solver<'a> {
    pub fn new(space: &'a Space<'a>, mut rng: Rng, size: usize) -> Self {
        Self {
            space,
            store: Store::new(1000 + size * (100 + size)),
            favour: space.spec.rules.iter().map(|_| [0.3, 1.0, 1.0, 2.5][rng.usize(..4)]).collect(),
            rng,
            infers: false,
            approximations: 0,
            delayed: Vec::new(),
            typings: Vec::new(),
            holes: Vec::new(),
            height: 40 + 4 * size,
        }
    }

    /// Makes it try `goal` early, and the rules that ask that one's judgment.
    pub fn favouring(mut self, goal: RuleId) -> Self {
        let (spec, judgment) = (self.space.spec, self.space.spec.rule(goal).conclusion.judgment);
        let asks = |claim: &Claim| matches!(claim, Claim::Judgment(atom) if atom.judgment == judgment);
        for (favour, rule) in self.favour.iter_mut().zip(&spec.rules) {
            *favour *=
                if rule.conclusion.judgment != judgment && rule.claims().any(asks) { 4.0 } else { 1.0 };
        }
        self.favour[goal.index()] = 12.0;
        self
    }

    /// A sample for which the premises that decide its phrases seem to hold.
    pub fn generate(mut self, size: usize) -> Option<PlainTree> {
        let space = self.space;
        let mut frame = RuleFrame::default();
        let mut roots = Vec::new();
        for root in space.roots {
            let id = if space.spec.is_context(root.sort) {
                self.random_context(root.sort)
            } else {
                self.store.open(root.sort)
            };
            self.fit(&mut frame, root, id)?;
            roots.push(id);
        }
        for premise in space.premises {
            if roots.iter().any(|&root| self.store.is_open(root)) {
                (frame.branches, frame.room.size) = (1, size as i32);
                self.claim(&mut frame, &premise.claim)?;
            }
        }
        self.finish()?;
        Some(PlainTree::roots(roots.into_iter().map(|root| self.export(root)).collect::<Option<_>>()?))
    }

    /// `sample` with new parts at `holes`, for which the premises that decide them seem to hold.
    pub fn regrow(mut self, sample: &PlainTree, holes: &[Path], size: usize) -> Option<PlainTree> {
        let (space, mut frame) = (self.space, RuleFrame::default());
        let whole = self.store.import(sample, &mut Vec::new());
        self.store.allow(60 * sample.size());
        self.height += 4 * sample.size();
        for path in holes {
            let hole = path.iter().fold(whole, |id, &at| self.store.parts(id)[at]);
            (!space.spec.is_context(self.store.sort(hole))).then_some(())?;
            self.store.reopen(hole);
            self.holes.push((hole, size as i32));
        }
        for (at, root) in space.roots.iter().enumerate() {
            self.fit(&mut frame, root, self.store.parts(whole)[at])?;
        }
        for premise in space.premises {
            if self.holes.iter().any(|&(hole, _)| self.store.is_open(hole)) {
                (frame.branches, frame.room.size) = (1, size as i32);
                self.claim(&mut frame, &premise.claim)?;
            }
        }
        self.finish()?;
        self.export(whole)
    }

    /// The type of each piece of `sample`, in a derivation with no approximation.
    pub fn infer(mut self, sample: &PlainTree) -> Option<Vec<(Path, PlainTree)>> {
        let (space, mut frame, mut ids) = (self.space, RuleFrame::default(), Vec::new());
        self.infers = true;
        let whole = self.store.import(sample, &mut ids);
        for (at, root) in space.roots.iter().enumerate() {
            self.fit(&mut frame, root, self.store.parts(whole)[at])?;
        }
        space.premises.iter().try_for_each(|premise| self.claim(&mut frame, &premise.claim))?;
        self.finish().filter(|()| self.approximations == 0)?;
        let mut typings = Vec::new();
        for (id, path) in ids.into_iter().zip(sample.paths()) {
            if let Some(&(_, class)) = self.typings.iter().find(|typing| self.store.find(typing.0) == id) {
                typings.push((path, self.export(class)?));
            }
        }
        Some(typings)
    }

    fn finish(&mut self) -> Option<()> {
        std::mem::take(&mut self.delayed)
            .into_iter()
            .try_for_each(|(judgment, arguments)| self.solve(judgment, &arguments, Room::SIDE))
    }

    /// A node as a tree, with something small for each part that is still open.
    fn export(&mut self, id: PartId) -> Option<PlainTree> {
        let (space, rng, infers) = (self.space, &mut self.rng, self.infers);
        self.store.export(id, &mut |store, id| {
            let (sort, fillers) = (store.sort(id), space.small_phrases(store.sort(id)));
            let filler = match space.spec.sort_kind(sort) {
                SortKind::Name if space.is_scoped(sort) => {
                    store.freshen(id);
                    return Some(());
                }
                SortKind::Name => PlainTree::leaf(sort, Head::Name(rng.u32(..2))),
                _ if infers => fillers.first()?.clone(),
                _ if fillers.is_empty() => space.templates.random(sort, 1, rng)?,
                _ => {
                    let least =
                        fillers.iter().take_while(|filler| filler.size() == fillers[0].size()).count();
                    let among = if rng.u8(..5) == 0 { fillers.len() } else { least };
                    fillers[rng.usize(..among)].clone()
                }
            };
            let filler = store.import(&filler, &mut Vec::new());
            store.unify(id, filler)
        })
    }

    /// Runs `work`, and undoes all that it did if it fails.
    fn attempt(
        &mut self,
        frame: &mut RuleFrame<'a>,
        work: impl FnOnce(&mut Self, &mut RuleFrame<'a>) -> Option<()>,
    ) -> Option<()> {
        let own = (self.store.checkpoint(), self.approximations, self.delayed.len(), self.typings.len());
        let lengths = (frame.bindings.len(), frame.lengths.len(), frame.pending.len());
        work(self, frame).or_else(|| {
            self.store.undo(own.0);
            self.approximations = own.1;
            self.delayed.truncate(own.2);
            self.typings.truncate(own.3);
            frame.bindings.truncate(lengths.0);
            frame.lengths.truncate(lengths.1);
            frame.pending.truncate(lengths.2);
            None
        })
    }

    fn solve(&mut self, judgment: JudgmentId, arguments: &[PartId], mut room: Room) -> Option<()> {
        self.store.step()?;
        let layout = &self.space.guide.judgments[judgment.index()];
        if self.space.spec.kind(judgment) == JudgmentKind::Subsort && self.store.is_open(arguments[0]) {
            self.approximations += 1;
            return Some(());
        }
        self.typings.extend(
            layout.subject.zip(layout.classifier).map(|(one, other)| (arguments[one], arguments[other])),
        );
        if let Some(subject) = layout.subject.map(|at| arguments[at]).filter(|&id| self.store.is_open(id)) {
            let hole = self.holes.iter().find(|hole| self.store.find(hole.0) == self.store.find(subject));
            room.size = hole.filter(|_| room.stays == 0).map_or(room.size, |hole| hole.1);
        }
        let may_match = |rule: RuleId| {
            let mut heads = self.space.guide.rules[rule.index()].heads.iter();
            heads.all(|&(at, form)| {
                self.store.kind(arguments[at]).is_none_or(|kind| *kind == Head::Form(form))
            })
        };
        let mut rules = Vec::new();
        for &rule in layout.rules.iter().filter(|&&rule| may_match(rule)) {
            let weight = self.weight(rule, layout, arguments, room);
            rules.extend((weight > 0.0).then(|| (self.rng.f32().ln() / weight, rule)));
        }
        // A function's equations are tried as written.
        if self.space.spec.kind(judgment) != JudgmentKind::Function {
            rules.sort_by(|one, other| other.0.total_cmp(&one.0));
        }
        let (grows, mut failures) = (layout.subject.is_some_and(|at| self.store.is_open(arguments[at])), 0);
        rules.into_iter().find_map(|(_, rule)| {
            (failures == 0 || self.weight(rule, layout, arguments, room) > 0.0).then_some(())?;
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
            if began && grows && self.space.guide.rules[rule.index()].branches > 0 {
                failures += 1;
                room.size = room.size.min(if failures == 1 { room.size / 2 } else { 0 });
            }
            derived
        })
    }

    /// How likely a rule is to be tried early. With 0 it is not tried.
    fn weight(&self, rule: RuleId, layout: &Layout, arguments: &[PartId], room: Room) -> f32 {
        let (growth, favour) = (&self.space.guide.rules[rule.index()], self.favour[rule.index()]);
        let Some(subject) = layout.subject else {
            return match room.size {
                _ if growth.branches == 0 => 3.0 * favour,
                ..=-16 => 0.0,
                -15..=0 => 0.01,
                _ => favour,
            };
        };
        let is_typed = layout.classifier.is_some_and(|at| !self.store.is_open(arguments[at]));
        favour
            * match (growth.class, room.size) {
                (GrowthKind::Turn | GrowthKind::Stay, _)
                    if room.stays
                        >= if is_typed && growth.introduces { MOST_UNWRAPPINGS } else { MOST_STAYS } =>
                {
                    0.0
                }
                (GrowthKind::Turn | GrowthKind::Stay, _) if !self.store.is_open(arguments[subject]) => 1e-6,
                _ if !self.store.is_open(arguments[subject]) => 1.0,
                // A variable that is used twice ties two pieces together, which a constant never does.
                (GrowthKind::Leaf, ..=1) if growth.looks_up => 50.0,
                (GrowthKind::Leaf, ..=1) => 10.0,
                (GrowthKind::Leaf, 2) => 0.5,
                (GrowthKind::Leaf, _) => 0.01,
                (GrowthKind::Turn, _) => 1.5,
                // Annotations are mostly for where nothing else will do, and seldom for each other.
                (GrowthKind::Annotation, ..=2) if room.parent == Some(rule) => 0.0,
                (GrowthKind::Annotation, _) if room.parent == Some(rule) => 0.02,
                (GrowthKind::Annotation, ..=2) => 0.05,
                (GrowthKind::Annotation, _) => 0.6,
                // With no room left, a rule may still take a known type apart, as that ends.
                (_, ..=1) if growth.introduces && is_typed => 0.5,
                (_, -2..=1) if growth.introduces => 0.01,
                (_, -4..=1) if !layout.ends => 0.01 / growth.branches as f32,
                (_, ..=1) => 0.0,
                (GrowthKind::Stay, _) => 0.4,
                (GrowthKind::Form, _) => 1.0,
            }
    }

    /// Matches a rule's conclusion with the goal, but for the contexts that it produces.
    fn conclude(&mut self, frame: &mut RuleFrame<'a>, rule: RuleId, arguments: &[PartId]) -> Option<()> {
        let spec = self.space.spec;
        let conclusion = &spec.rule(rule).conclusion;
        let positions = || conclusion.arguments.iter().zip(arguments.iter().copied()).enumerate();
        for (at, (phrase, id)) in positions().filter(|(_, (phrase, _))| !spec.is_context(phrase.sort)) {
            let is_input = mode(spec, conclusion.judgment, at) == Some(Mode::In);
            (!is_input || !self.is_existential(phrase) || self.store.is_open(id)).then_some(())?;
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
        let (space, rule) = (self.space, self.space.spec.rule(id));
        let (growth, conclusion) = (&space.guide.rules[id.index()], &rule.conclusion);
        frame.subject = space.guide.judgments[conclusion.judgment.index()].subject.map(|at| arguments[at]);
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
        let order = &space.plan.rules[id.index()].order;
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
            if space.spec.is_context(phrase.sort)
                && mode(space.spec, conclusion.judgment, at) == Some(Mode::Out)
            {
                let context = self.build(frame, phrase)?;
                self.store.unify(argument, context)?;
            }
        }
        self.compute_pending(frame, 0)
    }
}
