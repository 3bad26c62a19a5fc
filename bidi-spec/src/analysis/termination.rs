//! Termination by size change (Lee, Jones and Ben-Amram, 2001).
//!
//! Each premise gives a graph from the conclusion's inputs to its own: which are certainly smaller, and
//! which no larger. The rules terminate if every way of composing these into a cycle that is its own
//! square shrinks some input. A cycle through `[search]` may also just keep every input from growing,
//! since it then has finitely many goals, and they are tabled.

use std::collections::BTreeMap;

use bidi_notation::{FieldSet, SortKind, Span};
use bidi_runtime::language::{JudgmentId, Role, RuleId};
use rustc_hash::FxHashSet;

use crate::code::Code;
use crate::diagnostic::{Diagnostic, listed};
use crate::spec::{Atom, Claim, Expr, ExprKind, JudgmentKind, Premise, Rule, Spec};

/// The closure can be exponential. Past this many graphs, termination is simply not shown.
const MOST_GRAPHS: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum SizeChange {
    Unknown,
    NoLarger,
    Smaller,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Graph {
    from: JudgmentId,
    to: JudgmentId,
    /// For each input of `from`, how each input of `to` compares with it.
    arcs: Vec<Vec<SizeChange>>,
    tabled: bool,
}

impl Graph {
    fn then(&self, next: &Self, width: usize) -> Self {
        let through = |row: &[SizeChange], to: usize| {
            let paths = row.iter().zip(&next.arcs).map(|(&first, second)| (first, second[to]));
            paths
                .filter(|&(first, second)| first.min(second) > SizeChange::Unknown)
                .map(|(first, second)| first.max(second))
                .max()
        };
        let arcs = self
            .arcs
            .iter()
            .map(|row| (0..width).map(|to| through(row, to).unwrap_or(SizeChange::Unknown)).collect());
        Self { from: self.from, to: next.to, arcs: arcs.collect(), tabled: self.tabled || next.tabled }
    }

    fn may_repeat(&self) -> bool {
        let own = || (0..self.arcs.len()).map(|at| self.arcs[at][at]);
        let ends = || {
            own().any(|change| change == SizeChange::Smaller)
                || (self.tabled && own().all(|change| change > SizeChange::Unknown))
        };
        self.from == self.to && self.then(self, self.arcs.len()) == *self && !ends()
    }
}

pub(super) fn check(spec: &Spec, diagnostics: &mut Vec<Diagnostic>) {
    let counts = |judgment: JudgmentId| {
        !spec.judgments[judgment.index()].terminates && spec.kind(judgment) != JudgmentKind::Declarative
    };
    let mut premises: Vec<(Graph, RuleId, Span)> = Vec::new();
    let mut seen = FxHashSet::default();
    for id in spec.rule_ids() {
        let mut rule = spec.rule(id).clone();
        set_threads_apart(&mut rule.premises);
        let conclusion = &rule.conclusion;
        for call in rule.calls().iter().filter(|call| counts(conclusion.judgment) && counts(call.judgment)) {
            let shapes = shapes(spec, &rule, call);
            let opened = |phrase: &Expr| {
                let mut phrase = phrase.clone();
                for &(whole, pattern) in &shapes {
                    phrase.each_mut(&mut |part| {
                        if part == whole {
                            *part = pattern.clone();
                        }
                    });
                }
                phrase
            };
            let row = |old| spec.inputs(call).map(|new| change(spec, &opened(old), &opened(new))).collect();
            let arcs = spec.inputs(conclusion).map(row).collect();
            let graph = Graph {
                from: conclusion.judgment,
                to: call.judgment,
                arcs,
                tabled: spec.language.judgment(call.judgment).search,
            };
            if seen.insert(graph.clone()) {
                premises.push((graph, id, call.span.0));
            }
        }
    }
    // Breadth first, so that each cycle is found by a shortest path: its last premise, and what came before.
    let mut paths: Vec<(Graph, usize, Option<usize>)> =
        premises.iter().enumerate().map(|(at, premise)| (premise.0.clone(), at, None)).collect();
    let mut warned = FxHashSet::default();
    let mut next = 0;
    while let Some((graph, ..)) = paths.get(next).cloned() {
        let gave_up = paths.len() > MOST_GRAPHS;
        if graph.may_repeat() || gave_up {
            let mut cycle: Vec<usize> =
                std::iter::successors(Some(next), |&at| paths[at].2).map(|at| paths[at].1).collect();
            cycle.reverse();
            if cycle.iter().all(|&at| !warned.contains(&premises[at].0.from)) || gave_up {
                warned.extend(cycle.iter().map(|&at| premises[at].0.from));
                diagnostics.push(warning(
                    spec,
                    &cycle.iter().map(|&at| (premises[at].1, premises[at].2)).collect::<Vec<_>>(),
                ));
            }
        }
        if gave_up {
            return;
        }
        for (at, (premise, ..)) in
            premises.iter().enumerate().filter(|(_, premise)| premise.0.from == graph.to)
        {
            let longer = graph.then(premise, spec.language.judgment(premise.to).inputs().count());
            if seen.insert(longer.clone()) {
                paths.push((longer, at, Some(next)));
            }
        }
        next += 1;
    }
}

/// Renames each threaded metavariable inside its loop. In `for all i from A to B`, only the first round's `A` is
/// the one outside, so nothing is known of the size of the others.
fn set_threads_apart(premises: &mut [Premise]) {
    for premise in premises {
        let mut claim = &mut premise.claim;
        while let Claim::Not(inner, _) = claim {
            claim = inner;
        }
        let Claim::ForAll { threads, body, .. } = claim else { continue };
        let mut rename = |part: &mut Expr| {
            if let Some(own) = part.variable().filter(|_| threads.iter().any(|(from, _)| from == part)) {
                *part = Expr::hidden(&format!("next {}", own.name), part.sort, part.span.0);
            }
        };
        for premise in body.iter_mut() {
            premise.claim.each_phrase_mut(&mut |phrase| phrase.each_mut(&mut rename));
        }
        set_threads_apart(body);
    }
}

/// Each premise `e = pattern` that takes an input apart and gives `call` a part of it, as its two sides.
fn shapes<'r>(spec: &Spec, rule: &'r Rule, call: &Atom) -> Vec<(&'r Expr, &'r Expr)> {
    let shares = |one: &Expr, other: &Expr| one.variables().any(|(_, own)| other.mentions(own));
    let mut earlier: Vec<&Expr> = spec.inputs(&rule.conclusion).collect();
    let (inputs, mut shapes, mut pending) =
        (earlier.clone(), Vec::new(), Vec::from_iter(rule.premises.iter().rev()));
    while let Some(premise) = pending.pop() {
        match &premise.claim {
            Claim::ForAll { body, .. } => pending.extend(body.iter().rev()),
            Claim::Equal(one, other) => {
                shapes.extend([(one, other), (other, one)].into_iter().find(|(whole, pattern)| {
                    whole.variable().is_some()
                        && inputs.iter().any(|input| shares(whole, input))
                        && !pattern.walk().any(Expr::is_computed)
                        && !earlier.iter().any(|phrase| shares(pattern, phrase))
                        && spec.inputs(call).any(|phrase| shares(pattern, phrase))
                }));
                earlier.extend([one, other]);
            }
            claim => earlier.extend(claim.phrases()),
        }
    }
    shapes
}

fn warning(spec: &Spec, cycle: &[(RuleId, Span)]) -> Diagnostic {
    let rule = spec.rule(cycle[0].0);
    let name = &spec.language.judgment(rule.conclusion.judgment).name;
    let mut warning = Diagnostic::new(Code::MayLoop, format!("`{name}` is not shown to terminate"));
    for (at, &(_, span)) in cycle.iter().enumerate() {
        warning = warning
            .label(span, if at == 0 { "no input is certainly smaller here" } else { "nor after this" });
    }
    if cycle.len() > 1 {
        warning = warning.note(format!(
            "the recursion goes through {}",
            listed(cycle.iter().map(|&(rule, _)| &spec.rule(rule).name), "and")
        ));
    }
    warning
        .note("a run that does not end gets the verdict `limit`")
        .help(format!("if it ends for another reason, mark `{name}` `[terminates]`"))
}

/// The size of a phrase as a sum: how often it has each metavariable, and under the key `""` how many
/// nodes it has of its own. What stands before a `...` is counted apart, under its index.
type Size<'e> = BTreeMap<(&'e str, Option<char>), usize>;

/// Adds the size of `phrase`, and says whether it is known. A pattern's size is at least what is added.
fn measure<'e>(spec: &Spec, phrase: &'e Expr, repeat: Option<char>, size: &mut Size<'e>) -> bool {
    let index = |repeated: &Expr| repeated.variables().find_map(|(variable, _)| variable.index);
    let is_name = |term: &Expr| matches!(spec.sort_kind(term.sort), SortKind::Name | SortKind::Existential);
    let is_variable = |term: &Expr| match term.kind {
        ExprKind::Form(form) => spec.language.constructor(form).role == Role::Variable,
        _ => is_name(term),
    };
    match &phrase.kind {
        ExprKind::Variable(_) if is_variable(phrase) => {}
        // A context may be empty, like a sequence.
        ExprKind::Variable(variable) if spec.is_context(phrase.sort) => {
            *size.entry((&variable.name, Some(','))).or_default() += 1
        }
        ExprKind::Variable(variable) => *size.entry((&variable.name, repeat)).or_default() += 1,
        ExprKind::Substitute | ExprKind::SubstituteAll if is_variable(&phrase.parts[0]) => {
            return measure(spec, &phrase.parts[2], repeat, size);
        }
        ExprKind::Holes
            if phrase.parts[1..]
                .iter()
                .all(|hole| hole.parts.len() == 1 && hole.parts[0].parts.iter().all(is_variable)) =>
        {
            return measure(spec, &phrase.parts[0], repeat, size);
        }
        // What `_` matches has a node at least, unless it is a name or a context.
        ExprKind::Wildcard => {
            *size.entry(("", repeat)).or_default() +=
                usize::from(!is_name(phrase) && !spec.is_context(phrase.sort));
            return false;
        }
        ExprKind::Repeat if phrase.is_any_elements() => return false,
        ExprKind::Repeat => {
            return measure(spec, &phrase.parts[0], index(phrase), size);
        }
        ExprKind::Form(_) | ExprKind::List | ExprKind::Int(_) | ExprKind::Text(_) => {
            *size.entry(("", repeat)).or_default() += usize::from(!spec.is_context(phrase.sort));
            // A name has no size of its own, but it makes a list longer.
            for part in phrase.parts.iter().filter(|_| matches!(phrase.kind, ExprKind::List)) {
                let (element, repeat) = match part.kind {
                    _ if part.is_any_elements() => continue,
                    ExprKind::Repeat => (&part.parts[0], index(part)),
                    _ => (part, repeat),
                };
                *size.entry(("", repeat)).or_default() += usize::from(is_name(element));
            }
            // An `out` field has no size, since an `inout` position is given without it.
            let outputs = if let ExprKind::Form(form) = phrase.kind {
                spec.language.constructor(form).outputs
            } else {
                FieldSet::EMPTY
            };
            let given = phrase.parts.iter().enumerate().filter(|&(at, _)| !outputs.contains(at));
            return given.fold(true, |known, (_, part)| measure(spec, part, repeat, size) & known);
        }
        _ => return false,
    }
    true
}

fn change(spec: &Spec, old: &Expr, new: &Expr) -> SizeChange {
    let (mut before, mut after) = (Size::new(), Size::new());
    measure(spec, old, None, &mut before);
    if !measure(spec, new, None, &mut after) {
        return SizeChange::Unknown;
    }
    for (&(name, repeat), &count) in &after {
        // One element is no larger than its sequence. That is not so for `e` in `(x_i = e) ...`, which may be empty.
        let index = new.variables().find(|(own, _)| own.name == name).and_then(|(own, _)| own.index);
        let sequence = || Some((name, index)).filter(|_| index.is_some() && repeat.is_none());
        let key = if before.contains_key(&(name, repeat)) { Some((name, repeat)) } else { sequence() };
        match key.and_then(|key| before.get_mut(&key)).filter(|left| **left >= count) {
            Some(left) => *left -= count,
            None if count == 0 => {}
            None => return SizeChange::Unknown,
        }
    }
    // A context or a sequence that is left over may be empty; a term never is.
    if before.iter().any(|(&(_, repeat), &left)| repeat.is_none() && left > 0) {
        SizeChange::Smaller
    } else {
        SizeChange::NoLarger
    }
}
