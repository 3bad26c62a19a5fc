//! Equality up to bound names, and matching against the expected output of a query.
//!
//! Each pair of binders that the two terms pass together gets a number. Two bound names agree if they have the
//! same number, so `forall a. a -> b` equals `forall c. c -> b`: `a` and `c` are both 1, and `b` is free in both.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flags, Terms, WORTH_A_TABLE};
use crate::handle::{Name, Term};

impl Terms {
    /// Whether two terms, which may be pending, are the same up to bound names and spans.
    #[inline]
    pub(crate) fn are_equal(&mut self, one: Term, other: Term) -> bool {
        one == other || self.are_inexact(one, other) && self.force_and_compare(one, other)
    }

    #[inline]
    pub(crate) fn are_equal_forced(&self, one: Term, other: Term) -> bool {
        one == other || self.are_inexact(one, other) && Comparison::new(self).agree(one, other)
    }

    /// Whether two different handles may stand for equal terms.
    #[inline(never)]
    fn are_inexact(&self, one: Term, other: Term) -> bool {
        (self.flags(one) | self.flags(other)).contains(Flags::INEXACT)
    }

    #[inline(never)]
    fn force_and_compare(&mut self, one: Term, other: Term) -> bool {
        if let (Some(left), Some(right)) = (self.as_delayed(one), self.as_delayed(other))
            && left.inner == right.inner
            && self.environments.are_alike(left.environment, right.environment)
        {
            return true;
        }
        if self.head(one).form(self) != self.head(other).form(self) {
            return false;
        }
        let (one, other) = (self.force(one), self.force(other));
        self.are_equal_forced(one, other)
    }
}

/// One comparison of two forced terms.
pub(crate) struct Comparison<'a> {
    terms: &'a Terms,
    /// For each side, the number of the binder that binds each name here.
    levels: [FxHashMap<Name, u64>; 2],
    /// The number of the innermost binder, or 0 outside all.
    scope: u64,
    visits: u64,
    agreed: FxHashSet<(Term, Term, u64)>,
    pub pattern: Option<Pattern>,
}

/// Makes the left side a pattern: a hole matches anything, and an existential that the query's inputs
/// do not mention matches one fresh existential.
#[derive(Default)]
pub(crate) struct Pattern {
    pub given: FxHashSet<Name>,
    pub chosen: Vec<(Name, Name)>,
    /// What the holes matched, left to right.
    pub captured: Vec<Term>,
}

impl<'a> Comparison<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            levels: Default::default(),
            scope: 0,
            visits: 0,
            agreed: FxHashSet::default(),
            pattern: None,
        }
    }

    pub fn matching(terms: &'a Terms, given: FxHashSet<Name>) -> Self {
        Self { pattern: Some(Pattern { given, ..Pattern::default() }), ..Self::new(terms) }
    }

    pub fn agree(&mut self, left: Term, right: Term) -> bool {
        let terms = self.terms;
        if let Some(pattern) = &mut self.pattern {
            if left == Terms::HOLE {
                pattern.captured.push(right);
                return true;
            }
        } else if (self.scope == 0 || !terms.flags(left).intersects(Flags::ANY_NAME))
            && (left == right || !terms.are_inexact(left, right))
        {
            return left == right;
        }
        if let (Some(left), Some(right)) = (left.as_name(), right.as_name()) {
            return self.names(left, right);
        }
        let children = (terms.children(left), terms.children(right));
        if terms.form(left) != terms.form(right) || !terms.fuel.burn() {
            return false;
        }
        if children.0.is_empty() {
            return left == right || terms.declared_form(left).is_some();
        }
        self.visits += 1;
        if self.visits > WORTH_A_TABLE.into()
            && self.pattern.is_none()
            && !self.agreed.insert((left, right, self.scope))
        {
            return true;
        }
        let fields = || (0..children.0.len()).all(|index| self.field([left, right], index));
        terms.room().is_some_and(|room| room.run(fields))
    }

    fn names(&mut self, left: Name, right: Name) -> bool {
        match (self.levels[0].get(&left), self.levels[1].get(&right), &mut self.pattern) {
            (None, None, Some(pattern))
                if left.is_existential() && right.is_fresh() && !pattern.given.contains(&left) =>
            {
                match pattern.chosen.iter().find(|pair| pair.0 == left || pair.1 == right) {
                    Some(&pair) => pair == (left, right),
                    None => {
                        pattern.chosen.push((left, right));
                        right.is_existential()
                    }
                }
            }
            (None, None, _) => left == right,
            (one, other, _) => one == other,
        }
    }

    fn field(&mut self, nodes: [Term; 2], index: usize) -> bool {
        let [left, right] = nodes.map(|node| self.terms.field(node, index));
        let mut names = [Vec::new(), Vec::new()];
        (0..2).for_each(|side| self.terms.bound_in(nodes[side], index, &mut names[side]));
        if names[0].is_empty() || names[0].len() != names[1].len() {
            let wild = self.pattern.is_some() && names[0].is_empty();
            return (wild || names[0].len() == names[1].len()) && self.agree(left, right);
        }
        let outer = self.scope;
        let mut hidden = Vec::new();
        for (&one, &other) in names[0].iter().zip(&names[1]) {
            self.visits += 1;
            self.scope = self.visits;
            for (side, name) in [one, other].into_iter().enumerate() {
                hidden.push((side, name, self.levels[side].insert(name, self.scope)));
            }
        }
        let agreed = self.agree(left, right);
        for (side, name, level) in hidden.into_iter().rev() {
            match level {
                Some(level) => self.levels[side].insert(name, level),
                None => self.levels[side].remove(&name),
            };
        }
        self.scope = outer;
        agreed
    }
}
