//! What a rule is known to have done to a context, where every judgment gives back the entries that matter.
//!
//! A rule that threads its context takes its own entry away again:
//!
//! ```text
//! G, x : A |- e <= B -| D, x : A, T
//! ---------------------------------
//! G |- \x. e <= A -> B -| D
//! ```
//!
//! Call a kind of entry *fixed* if its key is a name of the sort in question, or if some rule cuts a premise's
//! output at it. The *outline* of a context is its sequence of fixed entries. If every judgment gives back the
//! outline that it was given, then the premise above has `G, x` on both sides, the cut finds this rule's own `x`,
//! and `D` has the outline of `G`. So this rule gives back what it was given too. That induction is what
//! [`Outlines`] checks, one rule at a time. Other entries, such as existentials, may come and go as they like.

use bidi_notation::SortId;
use bidi_runtime::language::{FormId, Namespace};

use crate::spec::{Claim, Expr, ExprKind, Spec};

/// The entries that can hide each other: those with one namespace and one sort of key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct EntryKind(pub Namespace, pub Option<SortId>);

impl EntryKind {
    pub fn of(spec: &Spec, form: FormId) -> Self {
        let (constructor, mut fields) =
            (spec.language.constructor(form), spec.language.syntax.form(form).fields());
        Self(constructor.namespace, constructor.key.and_then(|key| fields.nth(key.into())))
    }

    /// The kinds that are fixed, for the names of this sort.
    pub fn fixed(spec: &Spec, names: SortId) -> Vec<Self> {
        let calls = spec.rules.iter().flat_map(|rule| rule.claims()).filter_map(|claim| match claim {
            Claim::Judgment(atom) => Some(atom),
            _ => None,
        });
        let cut = calls.flat_map(|atom| spec.outputs(atom)).filter(|output| spec.is_context(output.sort));
        let entries = cut.flat_map(|context| &context.parts).filter_map(|entry| match entry.kind {
            ExprKind::Form(form) => Some(Self::of(spec, form)),
            _ => None,
        });
        entries.chain([Self(Namespace::KEYS, Some(names))]).collect()
    }
}

/// A stretch of an outline.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stretch<'r> {
    /// All the fixed entries of this metavariable of the conclusion.
    Given(&'r Expr),
    /// One fixed entry, with its key.
    Entry(EntryKind, Option<&'r Expr>),
}

pub(super) type Outline<'r> = Vec<Stretch<'r>>;

/// The outlines of one rule's contexts so far. A method gives `None` or `false` for a shape that is not listed.
pub(super) struct Outlines<'r> {
    spec: &'r Spec,
    fixed: &'r [EntryKind],
    known: Vec<(&'r Expr, Outline<'r>)>,
    /// Each pattern with holes that the conclusion has.
    holes: Vec<&'r Expr>,
}

impl<'r> Outlines<'r> {
    pub fn new(spec: &'r Spec, fixed: &'r [EntryKind]) -> Self {
        Self { spec, fixed, known: Vec::new(), holes: Vec::new() }
    }

    /// The outline of the conclusion's input `pattern`, whose metavariables become known.
    pub fn given(&mut self, pattern: &'r Expr) -> Option<Outline<'r>> {
        match pattern.kind {
            ExprKind::Wildcard => Some(vec![Stretch::Given(pattern)]),
            ExprKind::Variable(_) => self.bind(pattern, vec![Stretch::Given(pattern)]),
            ExprKind::Holes => {
                self.holes.push(pattern);
                self.given(&pattern.parts[0])
            }
            // A linear split deals the entries out in a way that no outline describes.
            ExprKind::List
                if pattern.parts.windows(2).any(|pair| pair.iter().all(|part| self.is_run(part))) =>
            {
                None
            }
            ExprKind::List => {
                let part = |part| if self.is_run(part) { self.given(part) } else { self.entry(part) };
                Some(pattern.parts.iter().map(part).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    /// The outline of a context that the rule builds.
    pub fn built(&self, phrase: &'r Expr) -> Option<Outline<'r>> {
        match phrase.kind {
            _ if !self.is_run(phrase) => self.entry(phrase),
            ExprKind::Variable(_) => Some(self.known.iter().find(|(own, _)| *own == phrase)?.1.clone()),
            ExprKind::List => {
                Some(phrase.parts.iter().map(|part| self.built(part)).collect::<Option<Vec<_>>>()?.concat())
            }
            // Filling a hole must leave the fixed entries as they were.
            ExprKind::Holes => {
                let pattern = self.holes.iter().find(|own| own.parts[0] == phrase.parts[0])?;
                let mut holes = pattern.parts[1..].iter().zip(&phrase.parts[1..]);
                let keeps_outline =
                    holes.all(|(old, new)| self.built(old).is_some_and(|old| Some(old) == self.built(new)));
                self.built(&phrase.parts[0]).filter(|_| keeps_outline)
            }
            _ => None,
        }
    }

    /// Matches `pattern` against a premise's output, which has this outline.
    pub fn receive(&mut self, pattern: &'r Expr, mut outline: Outline<'r>) -> bool {
        let (before, entry, after) = match (&pattern.kind, &pattern.parts[..]) {
            (ExprKind::Wildcard, _) => return true,
            (ExprKind::Variable(_), _) => return self.bind(pattern, outline).is_some(),
            (ExprKind::List, [before, entry, after]) if self.is_run(before) && self.is_run(after) => {
                (before, entry, after)
            }
            _ => return false,
        };
        // The cut finds the latest entry of its key, so it must be at the latest that could have that key.
        let Some(&[wanted @ Stretch::Entry(kind, _)]) = self.entry(entry).as_deref() else { return false };
        let may_be_found = |stretch: &Stretch<'_>| !matches!(stretch, Stretch::Entry(own, _) if *own != kind);
        let Some(at) = outline.iter().rposition(may_be_found).filter(|&at| outline[at] == wanted) else {
            return false;
        };
        let rest = outline.split_off(at + 1);
        outline.pop();
        self.receive(before, outline) && self.receive(after, rest)
    }

    fn is_run(&self, phrase: &Expr) -> bool {
        self.spec.is_context(phrase.sort)
    }

    /// A context that is known already would be compared, which could tell two names apart.
    fn bind(&mut self, variable: &'r Expr, outline: Outline<'r>) -> Option<Outline<'r>> {
        if self.known.iter().any(|(own, _)| *own == variable) {
            return None;
        }
        self.known.push((variable, outline.clone()));
        Some(outline)
    }

    /// The outline of one entry, or of a sequence of entries that are not fixed.
    fn entry(&self, phrase: &'r Expr) -> Option<Outline<'r>> {
        match phrase.kind {
            ExprKind::Form(form) => {
                let kind = EntryKind::of(self.spec, form);
                let key = self.spec.key(phrase);
                if !self.fixed.contains(&kind) {
                    return Some(Vec::new());
                }
                Some(vec![Stretch::Entry(kind, key)])
                    .filter(|_| key.is_none_or(|key| key.variable().is_some()))
            }
            ExprKind::Repeat => self.entry(&phrase.parts[0]).filter(Vec::is_empty),
            _ => None,
        }
    }
}
