//! Which steps of a recorded derivation are shown, and how it is split into parts.

use std::fmt::Write;

use bidi_runtime::{Derivation, Machine, Problem, Step};
use bidi_spec::spec::Spec;

use crate::lettering::Lettering;
use crate::line::Line;
use crate::terms::TermReader;

/// The most steps that are shown.
const MOST_STEPS: usize = 2000;

/// A derivation, ready to be set. A failed one goes down to the premises that failed.
#[derive(Debug)]
pub struct Proof {
    /// Each conclusion before its premises.
    pub(super) steps: Vec<ProofStep>,
    pub(super) roots: Vec<ProofStepId>,
    /// How many steps of a long failure are left out below the root.
    pub(super) skipped: usize,
}

#[derive(Debug)]
pub(super) struct ProofStep {
    pub conclusion: Line,
    text: String,
    /// The name of its rule, as text and as glyphs.
    pub rule: Option<(String, Line)>,
    pub holds: bool,
    /// Whether no rule matches it, and an earlier error has left a part of it unknown.
    pub undecided: bool,
    pub premises: Vec<ProofStepId>,
    /// Whether it has premises that are not shown.
    pub partial: bool,
    /// Its premise that failed, as the rule writes it, if that is no step of its own.
    pub unmet: Option<Line>,
    /// The error that it caused.
    pub message: Option<String>,
    depth: usize,
}

/// A place in [`Proof::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ProofStepId(usize);

/// A step to show.
#[derive(Clone, Copy)]
struct Chosen<'d> {
    step: &'d Step,
    /// The step of which it is a premise.
    below: Option<ProofStepId>,
    /// Whether some of its premises are left out.
    partial: bool,
}

/// About how many characters wide and how many steps high a tree is.
#[derive(Clone, Copy, Default)]
struct TreeSize {
    width: usize,
    height: usize,
}

impl Proof {
    /// Lays out the `derivation` that `machine` recorded for `spec`. If the run failed, it had `problems`.
    pub fn new(spec: &Spec, machine: &mut Machine, derivation: &Derivation, problems: &[Problem]) -> Self {
        let (chosen, skipped) = choose(spec, derivation);
        let lettering = Lettering::new(spec);
        let mut reader = TermReader::new(spec, machine);
        let mut proof = Self { steps: Vec::new(), roots: Vec::new(), skipped };
        for (index, &Chosen { step, below, partial }) in chosen.iter().enumerate() {
            let (conclusion, text) = lettering.lay_out(&reader.judgment(step), None);
            let rule = step
                .rule
                .map(|rule| &spec.rule(rule).name)
                .map(|name| (name.clone(), lettering.rule_name(name)));
            let depth = below.map_or(0, |below| proof.steps[below.0].depth + 1);
            below
                .map_or(&mut proof.roots, |below| &mut proof.steps[below.0].premises)
                .push(ProofStepId(index));
            let (premises, unmet, message) = Default::default();
            proof.steps.push(ProofStep {
                conclusion,
                text,
                rule,
                holds: step.holds,
                undecided: step.rule.is_none() && reader.met_unknown,
                premises,
                partial,
                unmet,
                message,
                depth,
            });
        }
        for (index, &Chosen { step, .. }) in chosen.iter().enumerate() {
            let shown = &proof.steps[index];
            if shown.holds
                || shown.partial
                || shown.premises.iter().any(|&premise| !proof.step(premise).holds)
            {
                continue;
            }
            let Some(problem) = blame(spec, machine, step, problems) else { continue };
            let premises = step.rule.iter().flat_map(|&rule| &spec.rule(rule).premises);
            let mut claims = premises.map(|premise| &premise.claim);
            let unmet = claims.find(|claim| problem.premise.as_deref() == Some(&spec.show_claim(claim)));
            proof.steps[index].unmet = unmet.map(|claim| lettering.claim(claim));
            proof.steps[index].message = Some(problem.message.clone());
        }
        proof
    }

    pub(super) fn step(&self, id: ProofStepId) -> &ProofStep {
        &self.steps[id.0]
    }

    /// Indented text, each conclusion above its premises.
    pub fn text(&self) -> String {
        const MOST_INDENT: usize = 40;
        let mut text = self.remark().map(|remark| remark + "\n").unwrap_or_default();
        for shown in &self.steps {
            let verdict = match (&shown.rule, shown.holds) {
                (Some((rule, _)), true) => format!("by {rule}"),
                (Some((rule, _)), false) => format!("FAILS in {rule}"),
                (None, _) if shown.undecided => "undecided".to_owned(),
                (None, _) => "FAILS: no rule matches".to_owned(),
            };
            let line = format!("{}   [{verdict}]{}", shown.text, if shown.partial { " ..." } else { "" });
            let _ = writeln!(text, "{:1$}{2}", "", 2 * shown.depth.min(MOST_INDENT), visible(&line));
        }
        text
    }

    /// What a reader must know of the steps that are left out.
    pub(super) fn remark(&self) -> Option<String> {
        if self.steps.is_empty() {
            return Some("No judgment was tried.".to_owned());
        }
        if self.skipped == 0 {
            return None;
        }
        Some(format!("The first {} steps towards the failure are left out.", self.skipped))
    }

    /// The steps whose trees are set apart under a name, so that no tree is more than `height` steps
    /// high, nor much more than `width` characters wide. They are in the order of the steps.
    pub(super) fn parts(&self, width: usize, height: usize) -> Vec<ProofStepId> {
        const NAME: usize = 6;
        let (mut sizes, mut parts) = (vec![TreeSize::default(); self.steps.len()], Vec::new());
        for (index, shown) in self.steps.iter().enumerate().rev() {
            let label = shown.rule.as_ref().map_or(8, |(_, label)| label.width()) + 2;
            let row = |sizes: &[TreeSize]| {
                let premises = shown.premises.iter().map(|&premise| sizes[premise.0].width + 3);
                premises.chain(shown.unmet.iter().map(Line::width)).sum::<usize>()
            };
            let mut widest = shown.premises.clone();
            widest.sort_by_key(|&premise| std::cmp::Reverse(sizes[premise.0].width));
            let mut excess =
                row(&sizes).saturating_sub(width.saturating_sub(label).max(shown.conclusion.width()));
            for premise in widest {
                if excess > 0 && sizes[premise.0].width > NAME || sizes[premise.0].height >= height {
                    excess = excess.saturating_sub(sizes[premise.0].width.saturating_sub(NAME));
                    sizes[premise.0] = TreeSize { width: NAME, height: 1 };
                    parts.push(premise);
                }
            }
            let above = shown.premises.iter().map(|&premise| sizes[premise.0].height).max().unwrap_or(0);
            sizes[index] =
                TreeSize { width: row(&sizes).max(shown.conclusion.width()) + label, height: above + 1 };
        }
        parts.sort_unstable();
        parts
    }
}

/// `text` with the characters that would drive a terminal, or reorder a page, written as escapes.
pub(super) fn visible(text: &str) -> String {
    let hides = |c: char| {
        c.is_control()
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().map(|c| if hides(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// The problem that the failure of `step` was reported as, unless that is unclear.
fn blame<'p>(spec: &Spec, machine: &Machine, step: &Step, problems: &'p [Problem]) -> Option<&'p Problem> {
    let rule = step.rule.map(|rule| spec.rule(rule).name.as_str());
    let subject = spec.language.judgment(step.judgment).subject;
    let span = subject.and_then(|subject| machine.span(step.inputs[usize::from(subject)]));
    let own: Vec<&Problem> = problems.iter().filter(|problem| problem.rule.as_deref() == rule).collect();
    match own[..] {
        [only] if rule.is_some() && problems.len() == 1 => Some(only),
        _ => own.into_iter().find(|problem| span.is_some() && problem.span == span),
    }
}

/// `steps`, with each that has no notation, such as a function's, replaced by its premises.
fn written<'d>(
    spec: &Spec,
    derivation: &'d Derivation,
    steps: impl DoubleEndedIterator<Item = &'d Step>,
) -> Vec<&'d Step> {
    let (mut pending, mut written): (Vec<&Step>, Vec<&Step>) = (steps.rev().collect(), Vec::new());
    while let Some(step) = pending.pop() {
        if spec.language.judgment(step.judgment).form.is_some() {
            written.push(step);
        } else {
            pending.extend(derivation.premises(step).rev());
        }
    }
    written
}

/// The steps to show. If a failed derivation has too many, those that hold lose their premises; if it
/// still has, it starts nearer to the failure, and the number of steps that this skips comes second.
fn choose<'d>(spec: &Spec, derivation: &'d Derivation) -> (Vec<Chosen<'d>>, usize) {
    let premises = |step| written(spec, derivation, derivation.premises(step));
    let unfold = |roots: &[&'d Step], only_failures: bool| {
        let mut pending: Vec<(&Step, Option<ProofStepId>)> =
            roots.iter().rev().map(|&root| (root, None)).collect();
        let mut chosen: Vec<Chosen<'d>> = Vec::new();
        while let Some((step, below)) = pending.pop_if(|_| chosen.len() < MOST_STEPS) {
            let (above, folded) = (premises(step), only_failures && step.holds);
            if !folded {
                pending.extend(above.iter().rev().map(|&above| (above, Some(ProofStepId(chosen.len())))));
            }
            chosen.push(Chosen { step, below, partial: folded && !above.is_empty() });
        }
        pending.iter().filter_map(|&(_, below)| below).for_each(|below| chosen[below.0].partial = true);
        (chosen, pending.is_empty())
    };
    let roots = written(spec, derivation, derivation.roots());
    let failed = |steps: &[&'d Step]| steps.iter().copied().find(|step| !step.holds);
    let (all, whole) = unfold(&roots, false);
    if whole || failed(&roots).is_none() {
        return (all, 0);
    }
    let (failures, whole) = unfold(&roots, true);
    let path: Vec<&Step> = std::iter::successors(failed(&roots), |&step| failed(&premises(step))).collect();
    let skipped = path.len().saturating_sub(MOST_STEPS / 20);
    if whole || skipped == 0 { (failures, 0) } else { (unfold(&path[skipped..=skipped], true).0, skipped) }
}
