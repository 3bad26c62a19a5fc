//! Shrinking: making a sample smaller, one step at a time, for as long as it keeps its finding.
//!
//! A step replaces a part by something inside it or by a small phrase, or drops an element of a list. That
//! alone gets stuck, because typing ties distant parts together. `(\x. () : unit -> unit)` is ill typed
//! without its function or without its arrow, but is well typed without both. So when no single step
//! works, pairs of steps are tried.

use bidi_notation::Count;
use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::corpus::LARGEST_KEPT;
use super::space::Space;
use super::tree::{PlainTree, TreeHead};

/// How many ways to repair the scopes of one candidate are tried.
const NAMINGS: usize = 4;
/// How many small templates may stand in for one part.
const REPLACEMENTS: usize = 24;

impl Space<'_> {
    /// A sample that `keeps` holds of, and that no step makes smaller.
    pub(super) fn shrink(
        &self,
        mut sample: PlainTree,
        keeps: impl Fn(&PlainTree) -> bool + Sync,
    ) -> PlainTree {
        loop {
            let first = |changed| self.candidates(changed).into_par_iter().find_first(|one| keeps(one));
            match first(self.steps(&sample)).or_else(|| first(double_steps(&sample))) {
                Some(smaller) => sample = smaller,
                None => return sample,
            }
        }
    }

    /// A random sample that is one step smaller.
    pub fn reduce(&self, sample: &PlainTree, rng: &mut Rng) -> Option<PlainTree> {
        (0..6).find_map(|_| {
            let path = rng.choice(sample.paths()).filter(|path| !path.is_empty())?;
            let (old, mut reduced) = (sample.at(&path), sample.clone());
            let new = rng.choice(self.smaller(old))?;
            if old.form().is_some() && rng.bool() {
                reduced.replace_all(old, &new);
            } else {
                *reduced.at_mut(&path) = new;
            }
            self.scopes.name_randomly(reduced, rng)
        })
    }

    /// The smaller samples that are one step away.
    fn steps(&self, sample: &PlainTree) -> Vec<PlainTree> {
        let mut changed = Vec::new();
        for path in sample.paths().iter().skip(1) {
            let old = sample.at(path);
            let repeats = old.form().is_some() && sample.walk().filter(|&part| part == old).count() > 1;
            for new in self.smaller(old) {
                // A type is often written twice, and must then change in both places.
                if repeats {
                    let mut everywhere = sample.clone();
                    everywhere.replace_all(old, &new);
                    changed.push(everywhere);
                }
                changed.push(sample.with(path, new));
            }
        }
        changed
    }

    /// Changed samples with their scopes repaired, smallest first.
    fn candidates(&self, changed: Vec<PlainTree>) -> Vec<PlainTree> {
        let mut seen = FxHashSet::default();
        let mut candidates: Vec<PlainTree> =
            changed.into_iter().flat_map(|tree| self.scopes.namings(tree).take(NAMINGS)).collect();
        candidates.retain_mut(|tree| {
            self.scopes.number_free(tree);
            seen.insert(tree.clone())
        });
        candidates.sort_by_cached_key(PlainTree::size);
        candidates
    }

    fn smaller(&self, old: &PlainTree) -> Vec<PlainTree> {
        if old.kind == TreeHead::List {
            let needs_one =
                self.templates.list(old.sort).is_some_and(|(_, count)| count == Count::AtLeastOne);
            let without = |at| {
                let mut shorter = old.clone();
                shorter.parts.remove(at);
                shorter
            };
            return (0..old.parts.len()).filter(|_| !needs_one || old.parts.len() > 1).map(without).collect();
        }
        let of_size = |size| {
            (0..self.templates.count(old.sort, size)).map(move |at| self.templates.nth(old.sort, size, at))
        };
        let inside = old.walk().skip(1).filter(|part| part.sort == old.sort).cloned();
        inside.chain((1..old.size().min(5)).flat_map(of_size).take(REPLACEMENTS)).collect()
    }
}

/// The samples in which two forms each give way to a field, as when a function loses its parameter and
/// its type an arrow.
fn double_steps(sample: &PlainTree) -> Vec<PlainTree> {
    if sample.size() > LARGEST_KEPT {
        return Vec::new();
    }
    let mut steps = Vec::new();
    for (path, old) in sample.paths().into_iter().zip(sample.walk()) {
        steps.extend(old.parts.iter().filter(|part| part.sort == old.sort).map(|part| (path.clone(), part)));
    }
    let mut changed = Vec::new();
    for (at, (path, part)) in steps.iter().enumerate() {
        let once = sample.with(path, PlainTree::clone(part));
        let apart = steps[at..].iter().filter(|(other, _)| !other.starts_with(path));
        changed.extend(apart.map(|(other, new)| once.with(other, PlainTree::clone(new))));
    }
    changed
}
