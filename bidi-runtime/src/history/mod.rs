//! The history of a store, which lets it go back to a mark, and tell its own handles from others.
//!
//! Every table of a store grows at its end, so a moment is little more than their lengths: an [`Extent`]. Marks cut
//! the store into *eras*, and each era has a number that no other in the process has.
//!
//! ```text
//!              mark a      mark b
//! words   |-- era 7 --|-- era 8 --|-- era 12 --     before `rewind(a)`
//! words   |-- era 7 --|-- era 13                    after it
//! ```
//!
//! A mark is the number of the era that it ends. So after that rewind, `b` is seen to be stale even once the tables
//! have grown past it again. A copy of a store keeps the eras that have ended, and starts one of its own.
//!
//! A few things are written into older rows, such as what a pending node was forced to. A table whose older rows
//! can change keeps a *trail* of those changes, once there is a mark.

mod stamp;

use std::sync::atomic::{AtomicU64, Ordering};

pub use self::stamp::{Stamp, Stamped};
use crate::handle::Term;
use crate::{contexts, terms};

/// A store may keep this many bytes of a table for its next use, however few rows the table has.
const SPARE_BYTES: usize = 4 << 20;

/// The number of an era. A later one is larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Era(u64);

impl Era {
    fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// How far a machine had got at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub terms: terms::Extent,
    pub contexts: contexts::Extent,
    pub waste: usize,
}

#[derive(Debug)]
pub(crate) struct History {
    /// The eras that have ended, oldest first, each with the extent at its end.
    ended: Vec<(Era, Extent)>,
    current: Era,
}

impl History {
    pub fn new() -> Self {
        Self { ended: Vec::new(), current: Era::new() }
    }

    /// The history of a copy of the store.
    pub fn branch(&self) -> Self {
        Self { ended: self.ended.clone(), current: Era::new() }
    }

    /// Whether there is a mark to go back to.
    #[inline]
    pub fn is_marked(&self) -> bool {
        !self.ended.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ended[..])
    }

    /// The era that ends at `now`. If nothing has happened since the last one ended, it is that one, so a loop that
    /// marks and rewinds leaves no eras behind.
    pub fn end_era(&mut self, now: Extent) -> Era {
        match self.ended.last() {
            Some(&(era, extent)) if extent == now => era,
            _ => self.ended.push_mut((std::mem::replace(&mut self.current, Era::new()), now)).0,
        }
    }

    /// Forgets the eras after `era`, and gives the extent at its end. `None` if it is no part of this history.
    pub fn return_to(&mut self, era: Era) -> Option<Extent> {
        let at = self.position(era)?;
        self.ended.truncate(at + 1);
        self.current = Era::new();
        Some(self.ended[at].1)
    }

    fn position(&self, era: Era) -> Option<usize> {
        self.ended.binary_search_by_key(&era, |&(own, _)| own).ok()
    }

    fn has(&self, era: Era) -> bool {
        era == self.current || self.position(era).is_some()
    }

    /// The era in which `term` was made.
    fn era_of(&self, term: Term) -> Era {
        let lacks = |(_, extent): &(Era, Extent)| match term.as_context() {
            Some(context) => !extent.contexts.has(context),
            None => !extent.terms.has(term),
        };
        self.ended.get(self.ended.partition_point(lacks)).map_or(self.current, |&(era, _)| era)
    }
}

/// How many rows of type `T` a table with `length` of them may keep room for after a rewind. The room spares the
/// next run from growing the table again, but one huge run must not hold its memory for good.
pub(crate) fn room_to_keep<T>(length: usize) -> usize {
    4 * length + SPARE_BYTES / size_of::<T>()
}

/// Drops the rows of `table` from `length` on.
pub(crate) fn shorten<T>(table: &mut Vec<T>, length: usize) {
    table.truncate(length);
    table.shrink_to(room_to_keep::<T>(length));
}
