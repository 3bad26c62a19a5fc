//! What a run knows of the caller's tree while it matches on it. Nothing here outlives the run.

use bidi_notation::FormId;
use rustc_hash::FxHashMap;

use crate::handle::Term;
use crate::terms::{Environment, Locus};

/// What tells a node of the caller's tree from the others, while the tree is borrowed.
pub(super) type Address = (usize, FormId);

#[derive(Debug, Default)]
pub(super) struct Copies {
    pub terms: FxHashMap<(Address, Locus), Term>,
    /// The fields so far of the nodes that are being copied.
    pub fields: Vec<Term>,
}

#[derive(Debug, Default)]
pub(crate) struct Loan {
    /// The words that a copy of the inputs would take, which count towards the default limits.
    pub words: usize,
    pub(super) copies: Copies,
    /// Each copy under an environment. A failure knows its subject by handle, so a piece must always give one.
    pub(super) delayed: FxHashMap<(Term, Environment), Term>,
}
