//! Rewinding a checker, and starting one from a snapshot of another.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::contexts::Contexts;
use crate::history::{Era, Extent};
use crate::machine::Machine;
use crate::terms::SavedTerms;

/// A moment in a checker's life, which [`Machine::rewind`] goes back to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark(Era);

/// A copy of a checker's terms and contexts, for other checkers to start from. It is `Send + Sync`, and cloning it
/// copies nothing.
#[derive(Clone)]
pub struct Snapshot(Arc<Saved>);

struct Saved {
    terms: SavedTerms,
    contexts: Contexts,
    mark: Mark,
}

// It never changes, so a panic cannot leave it half changed.
impl UnwindSafe for Snapshot {}
impl RefUnwindSafe for Snapshot {}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("mark", &self.0.mark).finish_non_exhaustive()
    }
}

/// A [`Snapshot`] was given to a checker of another language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct OtherLanguage;

impl fmt::Display for OtherLanguage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the snapshot was taken from a checker of another language")
    }
}

impl std::error::Error for OtherLanguage {}

/// Rewinding and sharing.
impl Machine {
    /// The present moment, to [rewind](Self::rewind) to. It takes constant time.
    ///
    /// # Panics
    ///
    /// Inside a run, as in an external function.
    #[track_caller]
    pub fn mark(&mut self) -> Mark {
        self.require_rest();
        let (terms, contexts) = (self.store.terms.mark(), self.store.contexts.extent());
        Mark(self.store.terms.history.end_era(Extent { terms, contexts, waste: self.waste }))
    }

    /// Frees everything that was made since `mark`, in time proportional to that. It also drops what the last run
    /// recorded, and clears a limit that was reached since.
    ///
    /// The handles and marks that you had at `mark` stay good, and so does `mark` itself. Those that you got later
    /// do not, so [`own`](crate::Terms::own) what you want to keep. The limits and the state stay as they are.
    ///
    /// # Panics
    ///
    /// If `mark` is another checker's, or this one has since been rewound to an earlier mark. Inside a run.
    #[track_caller]
    pub fn rewind(&mut self, mark: Mark) {
        self.require_rest();
        let Some(extent) = self.history.return_to(mark.0) else {
            panic!("this mark is from another checker, or a rewind to an earlier mark has freed it")
        };
        self.store.contexts.rewind(&extent.contexts, extent.terms.names());
        self.store.terms.rewind(&extent.terms);
        self.waste = extent.waste;
        self.forget_runs();
    }

    /// A copy of all the terms and contexts, in time proportional to [their size](Self::bytes_in_use). The handles
    /// and marks that you have now are good in each checker that [restores](Self::restore) it.
    ///
    /// # Panics
    ///
    /// Inside a run.
    #[track_caller]
    pub fn snapshot(&mut self) -> Snapshot {
        let mark = self.mark();
        Snapshot(Arc::new(Saved { terms: self.save(), contexts: self.store.contexts.clone(), mark }))
    }

    /// Replaces all the terms and contexts with a copy of those in `snapshot`, in time proportional to their size.
    /// This checker keeps its own limits and state, and whether it records derivations.
    ///
    /// # Errors
    ///
    /// If the snapshot is of another language. Each call of `bidi_rules!` makes a language of its own.
    ///
    /// # Panics
    ///
    /// Inside a run.
    #[track_caller]
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), OtherLanguage> {
        self.require_rest();
        let Saved { terms, contexts, mark } = &*snapshot.0;
        if !Arc::ptr_eq(&terms.language, &self.language) {
            return Err(OtherLanguage);
        }
        let are_kept = self.store.contexts.are_kept;
        (self.store.terms, self.store.contexts) = (terms.load(), contexts.clone());
        self.store.contexts.are_kept = are_kept;
        self.set_limits(self.store.limits);
        self.rewind(*mark);
        Ok(())
    }

    /// About how many bytes the terms and contexts take. Room that is kept for later ones is not counted.
    pub fn bytes_in_use(&self) -> usize {
        self.store.terms.bytes() + self.store.contexts.bytes()
    }

    #[track_caller]
    fn require_rest(&self) {
        assert!(!self.running, "a checker cannot be marked, rewound, copied or restored inside a run");
    }
}
