//! What a run knows of the caller's tree while it matches on it. Nothing here outlives the run.

use bidi_notation::{FormId, Span};
use rustc_hash::FxHashMap;

use super::order::HEAD;
use super::versions::{EMPTY, VersionId, Versions};
use crate::handle::{Name, Term, Value};
use crate::limits::Fuel;

/// What tells a node of the caller's tree from the others, while the tree is borrowed.
pub(crate) type Address = (usize, FormId, Option<Span>);

/// A map from names in the caller's tree to the fresh names that they stand for. It is kept as a context is,
/// so extending one and looking a name up take constant time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Renaming(VersionId);

impl Renaming {
    pub const NONE: Self = Self(EMPTY);
}

#[derive(Debug, Default)]
pub(crate) struct Copies {
    pub terms: FxHashMap<Address, Term>,
    /// The fields so far of the nodes that are being copied.
    pub fields: Vec<Term>,
}

#[derive(Debug, Default)]
pub(crate) struct Borrowed {
    /// The words that a copy of the inputs would take, which count towards the default limits.
    pub words: usize,
    pub copies: Copies,
    /// What each copy became under a renaming.
    pub renamed: FxHashMap<(Term, Renaming), Term>,
    renamings: Option<Versions>,
}

impl Borrowed {
    #[inline]
    pub fn image(&mut self, renaming: Renaming, name: Name, fuel: &Fuel) -> Name {
        let Some(versions) = self.renamings.as_mut().filter(|_| renaming != Renaming::NONE) else {
            return name;
        };
        match versions.find(renaming.0, name.index() as u32, fuel) {
            (HEAD, _) => name,
            (_, image) => Name::from_term(image),
        }
    }

    /// `renaming`, except that `old` stands for `new`.
    pub fn extend(&mut self, renaming: Renaming, old: Name, new: Name, fuel: &Fuel) -> Renaming {
        if self.image(renaming, old, fuel) == new {
            return renaming;
        }
        let versions = self.renamings.get_or_insert_with(|| Versions::new(false));
        Renaming(versions.append(renaming.0, new.term(), old.index() as u32, fuel))
    }

    /// How many renamings have been made.
    pub fn renamings(&self) -> usize {
        self.renamings.as_ref().map_or(0, Versions::count)
    }
}
