//! Maps from small numbers to small numbers, of which every version stays usable.
//!
//! A map is a tree of blocks with sixteen slots, and each hexadecimal digit of a key picks a slot, the highest
//! digit first. To add `0x2a` to a map of height two, its root and the root's block `2` are copied, and slot `a`
//! of that copy is set. All the other blocks are shared with the old map, which has not changed.

use std::num::NonZeroU32;

use crate::history::shorten;

const DIGIT_BITS: u32 = 4;
const SLOTS: usize = 1 << DIGIT_BITS;

/// A slot of the lowest level holds a value, and any other the index of a block. Zero is an empty slot.
type Block = [u32; SLOTS];

/// One version of a map.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trie {
    root: u32,
    /// How many digits its keys have.
    height: u32,
}

impl Trie {
    pub const EMPTY: Self = Self { root: 0, height: 1 };

    fn has_room_for(self, key: u32) -> bool {
        key.checked_shr(self.height * DIGIT_BITS).is_none_or(|rest| rest == 0)
    }
}

/// The blocks of all the maps. The first is always empty.
#[derive(Clone, Debug)]
pub(super) struct Tries(Vec<Block>);

impl Tries {
    pub fn new() -> Self {
        Self(vec![[0; SLOTS]])
    }

    pub fn bytes(&self) -> usize {
        self.0.len() * size_of::<Block>()
    }

    pub fn blocks(&self) -> usize {
        self.0.len()
    }

    /// Frees the maps that were made since there were so many `blocks`.
    pub fn rewind(&mut self, blocks: usize) {
        shorten(&mut self.0, blocks);
    }

    pub fn get(&self, trie: Trie, key: u32) -> Option<NonZeroU32> {
        if !trie.has_room_for(key) {
            return None;
        }
        let levels = (0..trie.height).rev();
        NonZeroU32::new(levels.fold(trie.root, |block, level| self.0[block as usize][digit(key, level)]))
    }

    /// `trie` with these pairs added, a later one replacing an earlier one. Each block is copied at most once.
    pub fn with(&mut self, mut trie: Trie, pairs: impl Iterator<Item = (u32, NonZeroU32)>) -> Trie {
        let first_own = self.0.len() as u32;
        for (key, value) in pairs {
            while !trie.has_room_for(key) {
                let root = self.own(0, first_own);
                self.0[root as usize][0] = trie.root;
                trie = Trie { root, height: trie.height + 1 };
            }
            trie.root = self.own(trie.root, first_own);
            let mut block = trie.root as usize;
            for level in (1..trie.height).rev() {
                let below = self.own(self.0[block][digit(key, level)], first_own);
                self.0[block][digit(key, level)] = below;
                block = below as usize;
            }
            self.0[block][digit(key, 0)] = value.get();
        }
        trie
    }

    /// A block like `block` that no older version shares.
    fn own(&mut self, block: u32, first_own: u32) -> u32 {
        if block >= first_own {
            return block;
        }
        self.0.push(self.0[block as usize]);
        self.0.len() as u32 - 1
    }
}

fn digit(key: u32, level: u32) -> usize {
    (key >> (level * DIGIT_BITS)) as usize % SLOTS
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn every_version_keeps_its_own_pairs() {
        let (mut rng, mut tries) = (fastrand::Rng::with_seed(1), Tries::new());
        let keys: Vec<u32> = (0..60).map(|_| rng.u32(..) >> rng.u32(..32)).collect();
        let mut versions = vec![(Trie::EMPTY, BTreeMap::new())];
        for _ in 0..200 {
            let (trie, mut expected) = versions[rng.usize(..versions.len())].clone();
            let pair = |_| (keys[rng.usize(..keys.len())], NonZeroU32::MIN.saturating_add(rng.u32(..1000)));
            let pairs: Vec<_> = (0..5).map(pair).collect();
            expected.extend(pairs.iter().copied());
            versions.push((tries.with(trie, pairs.into_iter()), expected));
        }
        for (trie, expected) in &versions {
            for key in &keys {
                assert_eq!(tries.get(*trie, *key), expected.get(key).copied());
            }
        }
    }
}
