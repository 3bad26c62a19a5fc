//! The mix of ways in which a random sample is made.

use std::sync::Arc;

use fastrand::Rng;

use super::corpus::LARGEST_KEPT;
use super::space::Space;
use super::tree::PlainTree;

impl Space<'_> {
    /// A random sample: merely well scoped, one of `parents` changed, derived and changed, or derived.
    pub fn sample(&self, size: usize, parents: &[Arc<PlainTree>], rng: &mut Rng) -> Option<PlainTree> {
        let (start, changes) = match rng.u8(..32) {
            0 => return self.invent(size, rng),
            1..=20 if !parents.is_empty() => (PlainTree::clone(rng.choice(parents)?), 1 + rng.u8(..4) / 3),
            1..=5 | 21..=23 => (self.derive(size, rng)?, 1),
            _ => (self.derive(size, rng)?, 0),
        };
        let most = start.size() + size.max(LARGEST_KEPT / 2);
        (0..changes)
            .try_fold(start, |sample, _| self.mutate(&sample, parents, rng).filter(|new| new.size() <= most))
    }

    /// A sample of about this size that follows only the grammar.
    pub fn invent(&self, size: usize, rng: &mut Rng) -> Option<PlainTree> {
        let share = size / self.roots.len().max(1);
        let parts = self.templates.roots().iter().map(|&sort| self.templates.random(sort, share, rng));
        self.scopes.name_randomly(PlainTree::roots(parts.collect::<Option<_>>()?), rng)
    }
}
