//! Environments: what is still to be substituted in a term.
//!
//! An environment maps names to their images, all at once. It is a chain of bindings, in which a later one hides
//! an earlier one with its key. Extending it adds one link and leaves the old chain as it was, since other terms
//! still carry that. Opening the binders of `\x. \y. e` gives these, where `x'` and `y'` are fresh:
//!
//! ```text
//! NONE  <-  x := x'  <-  y := y'
//! ```
//!
//! A chain is as long as the binders are deep, so a lookup does not walk all of it. Every eighth link can hold a
//! [`Trie`] of all the bindings up to it, which is built when a lookup first gets that far.

use std::num::NonZeroU32;

use super::names::Age;
use super::trie::{Trie, Tries};
use super::{Flags, Terms};
use crate::handle::{Name, Term, Value};
use crate::history::shorten;
use crate::limits::Limit;

/// One link in so many can hold a trie.
const STRIDE: u32 = 8;

/// The most links that are rewritten to merge two environments, or compared to find them equal.
const MOST_LINKS: usize = 16;

/// A map from names to their images. It is the index of its last binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Environment(pub(super) u32);

impl Environment {
    /// The environment that changes nothing.
    pub const NONE: Self = Self(0);
}

/// What a name becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Image {
    /// What it becomes wherever `term` does not apply.
    pub name: Name,
    /// What it becomes where it is a variable of this term's sort.
    pub term: Option<Term>,
}

impl Image {
    pub fn name(name: Name) -> Self {
        Self { name, term: None }
    }

    /// The image of `key` under `[replacement/key]`, where the replacement is a name or a term.
    pub fn replacing(key: Name, replacement: Term) -> Self {
        replacement.as_name().map_or(Self { name: key, term: Some(replacement) }, Self::name)
    }
}

/// What the keys of an environment are, roughly. It shows at once that most terms have none of them.
#[derive(Clone, Copy, Debug)]
struct Keys {
    spelt: Flags,
    fresh: Flags,
    /// The age of the oldest fresh key.
    oldest: Age,
}

impl Keys {
    /// Whether one of them may be free in a term that has these flags and no name younger than `youngest`.
    #[inline(always)]
    fn may_be_in(self, flags: Flags, youngest: impl FnOnce() -> Age) -> bool {
        flags.intersects(self.spelt) || flags.intersects(self.fresh) && youngest() >= self.oldest
    }
}

/// What the images of an environment bring into a term, roughly.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Brought {
    pub flags: Flags,
    /// The flags that may be those of a spelt name.
    spelt: Flags,
    pub youngest: Age,
}

/// One link, with a summary of the whole chain up to it.
#[derive(Clone, Copy, Debug)]
struct Binding {
    parent: Environment,
    key: Name,
    image: Image,
    depth: u32,
    keys: Keys,
    brought: Brought,
    /// For the index of each key, the environment whose last binding has it.
    trie: Option<Trie>,
}

#[derive(Clone, Debug)]
pub(super) struct Environments {
    bindings: Vec<Binding>,
    tries: Tries,
    /// How many bindings there were at the last mark.
    marked: usize,
    /// Each link that got its trie while it was below a mark.
    trail: Vec<Environment>,
}

/// How far the environments had got at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    bindings: usize,
    blocks: usize,
    trail: usize,
}

impl Environments {
    pub fn new() -> Self {
        let none = Binding {
            parent: Environment::NONE,
            key: Name::error(),
            image: Image::name(Name::error()),
            depth: 0,
            keys: Keys { spelt: Flags::empty(), fresh: Flags::empty(), oldest: Age::UNBORN },
            brought: Brought::default(),
            trie: Some(Trie::EMPTY),
        };
        Self { bindings: vec![none], tries: Tries::new(), marked: 0, trail: Vec::new() }
    }

    pub fn mark(&mut self) -> Extent {
        self.marked = self.bindings.len();
        Extent { bindings: self.marked, blocks: self.tries.blocks(), trail: self.trail.len() }
    }

    pub fn rewind(&mut self, extent: Extent) {
        self.trail.drain(extent.trail..).for_each(|link| self.bindings[link.0 as usize].trie = None);
        shorten(&mut self.bindings, extent.bindings);
        self.tries.rewind(extent.blocks);
        self.marked = extent.bindings;
    }

    pub fn bytes(&self) -> usize {
        self.bindings.len() * size_of::<Binding>() + self.tries.bytes()
    }

    #[inline(always)]
    fn at(&self, environment: Environment) -> &Binding {
        &self.bindings[environment.0 as usize]
    }

    #[inline(always)]
    pub fn brought(&self, environment: Environment) -> Brought {
        self.at(environment).brought
    }

    #[inline]
    fn find(&mut self, mut environment: Environment, key: Name) -> Option<Image> {
        while environment != Environment::NONE {
            let binding = self.at(environment);
            if binding.key == key {
                return Some(binding.image);
            }
            if binding.depth.is_multiple_of(STRIDE) {
                let trie = binding.trie.unwrap_or_else(|| self.build_tries(environment));
                let found = self.tries.get(trie, key.index() as u32)?;
                return Some(self.at(Environment(found.get())).image);
            }
            environment = binding.parent;
        }
        None
    }

    /// Gives a trie to `environment`, and to each link before it that can hold one and lacks it.
    #[inline(never)]
    fn build_tries(&mut self, mut environment: Environment) -> Trie {
        let mut links = Vec::new();
        let mut trie = loop {
            match self.at(environment).trie {
                Some(trie) => break trie,
                None => links.push(environment),
            }
            environment = self.at(environment).parent;
        };
        for stretch in links.rchunks(STRIDE as usize) {
            let pairs = stretch.iter().rev().filter_map(|link| {
                Some((self.bindings[link.0 as usize].key.index() as u32, NonZeroU32::new(link.0)?))
            });
            trie = self.tries.with(trie, pairs);
            self.bindings[stretch[0].0 as usize].trie = Some(trie);
            if (stretch[0].0 as usize) < self.marked {
                self.trail.push(stretch[0]);
            }
        }
        trie
    }

    /// Whether two environments are plainly the same: they differ only in which copy of a few links they use.
    pub fn are_alike(&self, mut one: Environment, mut other: Environment) -> bool {
        for _ in 0..MOST_LINKS {
            if one == other {
                return true;
            }
            let (left, right) = (self.at(one), self.at(other));
            if (left.key, left.image, left.depth) != (right.key, right.image, right.depth) {
                return false;
            }
            (one, other) = (left.parent, right.parent);
        }
        false
    }
}

impl Terms {
    /// `parent`, except that `key` becomes `image`. A key that an error left unknown changes nothing.
    pub(crate) fn bind(&mut self, parent: Environment, key: Name, image: Image) -> Environment {
        if key.term().as_name().is_none() || !self.can_add_binding() {
            return parent;
        }
        let Binding { depth, mut keys, mut brought, .. } = *self.environments.at(parent);
        if key.is_fresh() {
            keys.fresh |= Self::flag_of(key);
            keys.oldest = keys.oldest.min(Age::of(key));
        } else {
            keys.spelt |= Self::flag_of(key);
        }
        // A name that stays as it is brings nothing that the term did not have.
        if image.name != key {
            brought.flags |= self.flags(image.name.term());
            brought.youngest = brought.youngest.max(Age::of(image.name));
            if !image.name.is_fresh() {
                brought.spelt |= Self::flag_of(image.name);
            }
        }
        if let Some(term) = image.term {
            brought.flags |= self.flags(term);
            brought.spelt |= self.flags(term);
            brought.youngest = brought.youngest.max(self.youngest(term));
        }
        let bindings = &mut self.environments.bindings;
        bindings.push(Binding { parent, key, image, depth: depth + 1, keys, brought, trie: None });
        Environment(bindings.len() as u32 - 1)
    }

    #[inline]
    fn can_add_binding(&mut self) -> bool {
        const BATCH: usize = 64;
        if !self.environments.bindings.len().is_multiple_of(BATCH) {
            return true;
        }
        let can = self.can_afford(BATCH * size_of::<Binding>())
            && self.environments.bindings.try_reserve(BATCH).is_ok();
        if !can {
            self.fuel.stop(Limit::Memory);
        }
        can
    }

    /// What `name` becomes under `environment`, if that has it as a key.
    #[inline]
    pub(crate) fn image(&mut self, environment: Environment, name: Name) -> Option<Image> {
        let keys = self.environments.at(environment).keys;
        if !keys.may_be_in(Self::flag_of(name), || Age::of(name)) {
            return None;
        }
        self.environments.find(environment, name)
    }

    /// What `name` becomes where it is not a variable.
    #[inline]
    pub(crate) fn renamed(&mut self, environment: Environment, name: Name) -> Name {
        self.image(environment, name).map_or(name, |image| image.name)
    }

    /// Whether a key of `environment` may be free in `term`, which may be pending.
    #[inline(always)]
    pub(crate) fn may_affect(&self, environment: Environment, term: Term) -> bool {
        self.environments.at(environment).keys.may_be_in(self.flags(term), || self.youngest(term))
    }

    /// Whether a binder of `name` might capture a name that `environment` brings into its scope.
    #[inline]
    pub(super) fn may_capture(&self, environment: Environment, name: Name) -> bool {
        let brought = self.environments.brought(environment);
        if name.is_fresh() {
            brought.flags.intersects(Self::flag_of(name)) && brought.youngest >= Age::of(name)
        } else {
            brought.spelt.intersects(Self::flag_of(name))
        }
    }

    /// One environment that does `first` and then `second`, for a term in which no key of `second` is free.
    ///
    /// `second` can then change only the images of `first`. A rule that opens `forall a. A` and goes on to
    /// `[B/a]A` makes `first` end in `a := a'`, and `second` be `a' := B`. Older links are older than `a'`, so
    /// only the last is rewritten, to `a := B`. `None` if more than a few links would have to be.
    pub(super) fn merge(&mut self, first: Environment, second: Environment) -> Option<Environment> {
        let keys = self.environments.at(second).keys;
        let (mut links, mut count, mut merged) = ([Environment::NONE; MOST_LINKS], 0, first);
        while let Binding { brought, parent, .. } = *self.environments.at(merged)
            && keys.may_be_in(brought.flags, || brought.youngest)
        {
            *links.get_mut(count)? = merged;
            (count, merged) = (count + 1, parent);
        }
        for &link in links[..count].iter().rev() {
            let Binding { key, image, .. } = *self.environments.at(link);
            let then = self.image(second, image.name).unwrap_or(Image::name(image.name));
            let term = match (image.term, then.term) {
                // The two terms may be of different sorts, and an image has room for one.
                (Some(_), Some(_)) => return None,
                (Some(term), None) => Some(self.delay_apart(term, second)),
                (None, term) => term,
            };
            merged = self.bind(merged, key, Image { name: then.name, term });
        }
        Some(merged)
    }
}
