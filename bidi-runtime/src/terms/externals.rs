//! The values of external sorts.

use std::any::Any;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Terms;
use crate::handle::Term;
use crate::history::shorten;
use crate::language::builtin;

/// What the Rust type of an external sort must be. Rules compare its values, and messages show them.
pub trait ExternalValue: Any + Eq + Hash + fmt::Display + Send + Sync {}

impl<T: Any + Eq + Hash + fmt::Display + Send + Sync> ExternalValue for T {}

/// A value of an `[opaque]` sort, whose type need only be `Debug`. Two are equal if they print alike, so an `f64`
/// equals itself even if it is not a number.
#[derive(Clone, Copy, Debug)]
pub struct Opaque<T>(pub T);

impl<T: Clone> Opaque<T> {
    /// A copy of `value`.
    pub fn of(value: &T) -> Self {
        Self(value.clone())
    }
}

impl<T: fmt::Debug> fmt::Display for Opaque<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

impl<T: fmt::Debug> Eq for Opaque<T> {}

impl<T: fmt::Debug> PartialEq for Opaque<T> {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl<T: fmt::Debug> Hash for Opaque<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.to_string().hash(state);
    }
}

trait Stored: Any + fmt::Display + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: ExternalValue> Stored for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

/// A value of any external sort, which checkers, snapshots and owned terms share.
#[derive(Clone)]
pub(crate) struct SharedValue {
    hash: u64,
    value: Arc<dyn Stored>,
}

impl Eq for SharedValue {}

impl PartialEq for SharedValue {
    fn eq(&self, other: &Self) -> bool {
        self.value.equals(&*other.value)
    }
}

impl Hash for SharedValue {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash.hash(state);
    }
}

/// The distinct values of all external sorts.
#[derive(Clone, Default)]
pub(crate) struct Externals {
    values: Vec<SharedValue>,
    indices: HashTable<u32>,
}

impl fmt::Debug for Externals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} external values", self.values.len())
    }
}

impl Externals {
    fn find(&self, hash: u64, value: &dyn Any) -> Option<u32> {
        self.indices.find(hash, |&index| self.values[index as usize].value.equals(value)).copied()
    }

    fn push(&mut self, value: SharedValue) -> u32 {
        let (index, hash) = (self.values.len() as u32, value.hash);
        self.values.push(value);
        self.indices.insert_unique(hash, index, |&index| self.values[index as usize].hash);
        index
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + self.indices.len() * size_of::<u32>()
    }

    /// Drops all but the first `length` values.
    pub(super) fn rewind(&mut self, length: usize) {
        for (index, value) in self.values.iter().enumerate().skip(length) {
            if let Ok(entry) = self.indices.find_entry(value.hash, |&own| own as usize == index) {
                entry.remove();
            }
        }
        shorten(&mut self.values, length);
    }
}

impl Terms {
    pub(crate) fn store_external<T: ExternalValue>(&mut self, value: T) -> Term {
        let hash = FxBuildHasher.hash_one(&value);
        let found = self.externals.find(hash, &value);
        let index =
            found.unwrap_or_else(|| self.externals.push(SharedValue { hash, value: Arc::new(value) }));
        self.literal(builtin::EXTERNAL, &[index])
    }

    pub(crate) fn store_shared(&mut self, shared: &SharedValue) -> Term {
        let found = self.externals.find(shared.hash, &*shared.value);
        let index = found.unwrap_or_else(|| self.externals.push(shared.clone()));
        self.literal(builtin::EXTERNAL, &[index])
    }

    pub(crate) fn stored_external<T: ExternalValue>(&self, term: Term) -> Option<&T> {
        (&*self.shared_external(term)?.value as &dyn Any).downcast_ref()
    }

    pub(crate) fn shared_external(&self, term: Term) -> Option<&SharedValue> {
        self.externals.values.get(self.word_of(term, builtin::EXTERNAL, 0)? as usize)
    }

    pub(crate) fn show_external(&self, term: Term) -> String {
        self.shared_external(term).map(|shared| shared.value.to_string()).unwrap_or_default()
    }
}
