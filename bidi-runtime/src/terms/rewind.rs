//! Taking the terms back to an earlier moment, and copying them. [`history`](crate::history) has the method.

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::words::Words;
use super::{Locus, Terms, environment, externals, memory, names, spread, words};
use crate::handle::{Name, Term};
use crate::history::{History, room_to_keep, shorten};
use crate::language::Language;
use crate::limits::{Fuel, Limit};

/// How far the terms had got at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    words: words::Extent,
    names: names::Extent,
    environments: environment::Extent,
    externals: usize,
    loci: usize,
    interned: usize,
    maps: usize,
    /// The limit that building terms had reached.
    stopped: Option<Limit>,
}

impl Extent {
    /// Whether the node or the name `term` existed then.
    pub fn has(&self, term: Term) -> bool {
        term.as_name().map_or((term.0 as usize) < self.words.top, |name| name.index() < self.names())
    }

    /// How many names there were.
    pub fn names(&self) -> usize {
        self.names.rows
    }
}

/// What has been put in the hash tables since the first mark, in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Additions {
    pub interned: Vec<(u32, Term)>,
    pub maps: Vec<Term>,
}

/// A copy of the terms that threads can share, as it has no fuel.
#[derive(Debug)]
pub(crate) struct SavedTerms {
    pub language: Arc<Language>,
    history: History,
    words: Words,
    interned: HashTable<(u32, Term)>,
    names: names::Names,
    environments: environment::Environments,
    externals: externals::Externals,
    loci: Vec<Locus>,
    maps: FxHashMap<Term, FxHashMap<Name, Term>>,
    additions: Additions,
}

impl Terms {
    /// The present moment. From now on, changes to what exists are put on the trails.
    pub(crate) fn mark(&mut self) -> Extent {
        Extent {
            words: self.words.mark(),
            names: self.names.mark(),
            environments: self.environments.mark(),
            externals: self.externals.len(),
            loci: self.loci.len(),
            interned: self.additions.interned.len(),
            maps: self.additions.maps.len(),
            stopped: self.fuel.exhausted(),
        }
    }

    pub(crate) fn rewind(&mut self, extent: &Extent) {
        for &row in &self.additions.interned[extent.interned..] {
            if let Ok(entry) = self.interned.find_entry(spread(row.0), |&own| own == row) {
                entry.remove();
            }
        }
        let room = room_to_keep::<(u32, Term)>(self.interned.len());
        self.interned.shrink_to(room, |&(hash, _)| spread(hash));
        shorten(&mut self.additions.interned, extent.interned);
        self.additions.maps.drain(extent.maps..).for_each(|map| _ = self.maps.remove(&map));
        self.words.rewind(extent.words);
        self.names.rewind(extent.names);
        self.environments.rewind(extent.environments);
        self.externals.rewind(extent.externals);
        shorten(&mut self.loci, extent.loci);
        self.fuel = Fuel::unlimited();
        if let Some(limit) = extent.stopped {
            self.fuel.stop(limit);
        }
    }

    pub(crate) fn save(&self) -> SavedTerms {
        SavedTerms {
            language: self.language.clone(),
            history: self.history.branch(),
            words: self.words.clone(),
            interned: self.interned.clone(),
            names: self.names.clone(),
            environments: self.environments.clone(),
            externals: self.externals.clone(),
            loci: self.loci.clone(),
            maps: self.maps.clone(),
            additions: self.additions.clone(),
        }
    }

    /// About the bytes that the rows of all the tables take.
    pub(crate) fn bytes(&self) -> usize {
        let rows_of_maps: usize = self.maps.values().map(FxHashMap::len).sum();
        let hashed = self.interned.len() + self.additions.interned.len() + rows_of_maps;
        hashed * size_of::<(u32, Term)>()
            + self.words.bytes()
            + self.names.bytes()
            + self.names.bytes_of_indexes()
            + self.environments.bytes()
            + self.externals.bytes()
            + size_of_val(&self.loci[..])
            + self.history.bytes()
    }
}

impl SavedTerms {
    /// Terms like those that were saved, with no memory limit set yet.
    pub fn load(&self) -> Terms {
        Terms {
            language: self.language.clone(),
            layouts: self.language.layouts().clone(),
            fuel: Fuel::unlimited(),
            running: false,
            memory: memory::Memory::default(),
            history: self.history.branch(),
            words: self.words.clone(),
            interned: self.interned.clone(),
            names: self.names.clone(),
            environments: self.environments.clone(),
            externals: self.externals.clone(),
            loci: self.loci.clone(),
            maps: self.maps.clone(),
            additions: self.additions.clone(),
        }
    }
}
