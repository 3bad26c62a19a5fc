//! Whether a spec can uncover a context entry that a later one with its key hides.
//!
//! It cannot if every rule takes away only entries that it added itself, shows a part of a context only to
//! judgments that have no such key to look up, and leaves no such entry behind for a binder's rule to take
//! for its own.

use bidi_notation::SortId;
use bidi_runtime::language::JudgmentId;

use crate::spec::{Atom, Claim, Expr, ExprKind, Rule, Spec};

/// `terms` is the sort of the form whose binder `opener` opens, and `names` that of the keys.
pub(super) fn is_possible(spec: &Spec, opener: &Rule, terms: SortId, names: SortId) -> bool {
    let inside = under_binder(spec, opener, terms, names);
    spec.rules.iter().any(|rule| {
        let check = Check { spec, rule, names };
        let mut patterns = super::patterns(spec, rule).into_iter();
        patterns.any(|(pattern, premise)| pattern.walk().any(|part| check.uncovers(part, premise)))
            || inside.contains(&rule.conclusion.judgment) && check.leaves_a_key()
    })
}

/// The judgments that may be asked about a use of a name under its binder. One about a binder's pattern
/// sees only names that were made fresh.
fn under_binder(spec: &Spec, opener: &Rule, terms: SortId, names: SortId) -> Vec<JudgmentId> {
    let (language, syntax) = (&spec.language, &spec.language.syntax);
    let holders = syntax.form_ids().flat_map(|form| {
        let binders = language
            .constructor(form)
            .binders
            .iter()
            .filter(|binder| binder.pattern && binder.names == names);
        binders.filter_map(move |binder| syntax.form(form).fields().nth(binder.field.into()))
    });
    let patterns: Vec<SortId> = holders.collect();
    let is_on_pattern = |id: JudgmentId| {
        let mut sorts = language.judgment(id).inputs();
        sorts.any(|sort| patterns.contains(&sort)) && language.judgment(id).inputs().all(|sort| sort != terms)
    };
    let calls = opener.calls();
    let is_asked = |&id: &JudgmentId| {
        language.judgment(id).inputs().any(|sort| sort == terms)
            || !is_on_pattern(id) && calls.iter().any(|call| call.judgment == id)
    };
    let mut found: Vec<JudgmentId> = spec.judgment_ids().filter(is_asked).collect();
    for next in 0.. {
        let Some(&judgment) = found.get(next) else { break };
        for rule in spec.rules.iter().filter(|rule| rule.conclusion.judgment == judgment) {
            for Atom { judgment: callee, .. } in rule.calls() {
                found.extend((!found.contains(&callee) && !is_on_pattern(callee)).then_some(callee));
            }
        }
    }
    found
}

struct Check<'a> {
    spec: &'a Spec,
    rule: &'a Rule,
    names: SortId,
}

impl Check<'_> {
    fn uncovers(&self, pattern: &Expr, premise: Option<&Atom>) -> bool {
        match pattern.kind {
            ExprKind::Holes => self.refills_a_key(pattern),
            ExprKind::List if self.spec.is_context(pattern.sort) => {
                let (runs, entries): (Vec<&Expr>, Vec<&Expr>) =
                    pattern.parts.iter().partition(|part| self.spec.is_context(part.sort));
                let is_own = |entry: &&Expr| premise.is_some_and(|premise| self.adds(premise, entry));
                if !entries.is_empty() && entries.iter().all(is_own) {
                    return false;
                }
                let is_cut = runs.len() > 1 && runs.iter().any(|run| self.is_seen_alone(run, &runs));
                // An entry with no key may be the marker that another rule counts on to cut at.
                let is_keyless =
                    |entry: &Expr| matches!(entry.kind, ExprKind::Form(_)) && self.spec.key(entry).is_none();
                is_cut || entries.iter().any(|entry| self.key(entry).is_some() || is_keyless(entry))
            }
            _ => false,
        }
    }

    /// Whether the rule may output a context in which it has put such a key, directly or through a premise.
    fn leaves_a_key(&self) -> bool {
        let is_context = |phrase: &&Expr| self.spec.is_context(phrase.sort);
        let has_key = |phrase: &Expr| {
            let mut contexts = phrase.walk().filter(|part| part.kind == ExprKind::List && is_context(part));
            phrase.kind != ExprKind::Holes
                && contexts.any(|context| context.parts.iter().any(|entry| self.key(entry).is_some()))
        };
        let is_uncut = |claim: &Claim| match claim {
            Claim::Judgment(atom) => {
                self.spec.inputs(atom).any(has_key)
                    && self.spec.outputs(atom).filter(is_context).any(|output| output.variable().is_some())
            }
            Claim::Equal(one, other) => has_key(one) || has_key(other),
            _ => false,
        };
        let mut outputs = self.spec.outputs(&self.rule.conclusion).filter(is_context).peekable();
        outputs.peek().is_some() && (outputs.any(has_key) || self.rule.claims().any(is_uncut))
    }

    /// The key of an entry, or of a sequence of them, if it has the sort in question.
    fn key<'e>(&self, entry: &'e Expr) -> Option<&'e Expr> {
        let entry = if entry.kind == ExprKind::Repeat { &entry.parts[0] } else { entry };
        self.spec.key(entry).filter(|key| key.sort == self.names)
    }

    /// Whether `premise` is given a context that this rule has put `entry` in, perhaps by way of others.
    fn adds(&self, premise: &Atom, entry: &Expr) -> bool {
        let is_alike =
            |added: &Expr| added.kind == entry.kind && self.spec.key(added) == self.spec.key(entry);
        let given = |atom| self.spec.inputs(atom).find(|input| self.spec.is_context(input.sort));
        let producer = |context: &Expr| {
            self.rule.claims().find_map(|claim| match claim {
                Claim::Judgment(atom) if self.spec.outputs(atom).any(|output| output == context) => {
                    Some(atom)
                }
                _ => None,
            })
        };
        let earlier = |context: &&Expr| {
            let whole = if context.kind == ExprKind::List { context.parts.first()? } else { context };
            given(producer(whole)?)
        };
        let mut contexts = std::iter::successors(given(premise), earlier).take(self.rule.claims().count());
        contexts.any(|context| context.kind == ExprKind::List && context.parts.iter().any(is_alike))
    }

    /// Whether the rule fills a hole that had such a key with entries that end in another.
    fn refills_a_key(&self, pattern: &Expr) -> bool {
        let last_key = |hole: &Expr| self.key(hole.parts.last()?).cloned();
        let is_filled = |other: &&Expr| other.kind == ExprKind::Holes && other.parts[0] == pattern.parts[0];
        self.rule.phrases().flat_map(Expr::walk).filter(is_filled).any(|filled| {
            let mut holes = pattern.parts[1..].iter().zip(&filled.parts[1..]);
            holes.any(|(old, new)| last_key(old).is_some() && last_key(old) != last_key(new))
        })
    }

    /// Whether `run` goes, without the other `runs` in their order, to where a key could be looked up.
    fn is_seen_alone(&self, run: &Expr, runs: &[&Expr]) -> bool {
        let is_apart = |phrase: &Expr| {
            let own = phrase.parts.iter().filter(|part| self.spec.is_context(part.sort));
            let is_whole = phrase.kind == ExprKind::List && own.eq(runs.iter().copied());
            !is_whole && run.variable().is_some() && phrase.mentions(run)
        };
        let is_blind = |atom: &Atom| {
            let terms =
                atom.arguments.iter().map(|phrase| phrase.sort).filter(|&sort| !self.spec.is_context(sort));
            !self.spec.language.syntax.reachable(terms)[self.names.index()]
                && !self.spec.outputs(atom).any(|output| self.spec.is_context(output.sort))
        };
        let seen_by = |claim: &Claim| {
            claim.phrases().into_iter().any(is_apart)
                && !matches!(claim, Claim::Judgment(atom) if is_blind(atom))
        };
        self.rule.claims().any(seen_by) || self.rule.conclusion.arguments.iter().any(is_apart)
    }
}
