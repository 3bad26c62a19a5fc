//! The values of external sorts.

use std::any::Any;
use std::fmt;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Terms;
use crate::handle::Term;
use crate::language::builtin;

/// What the Rust type of an external sort must be. Rules compare its values, and messages show them.
pub trait ExternalValue: Any + Eq + Hash + fmt::Display + Send + Sync {}

impl<T: Any + Eq + Hash + fmt::Display + Send + Sync> ExternalValue for T {}

trait Stored: Any + fmt::Display + Send + Sync {}

impl<T: ExternalValue> Stored for T {}

/// The distinct values of all external sorts.
#[derive(Default)]
pub(crate) struct Externals {
    values: Vec<Box<dyn Stored>>,
    by_hash: FxHashMap<u64, Vec<u32>>,
}

impl fmt::Debug for Externals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} external values", self.values.len())
    }
}

impl Terms {
    pub(crate) fn store_external<T: ExternalValue>(&mut self, value: T) -> Term {
        let Externals { values, by_hash } = &mut self.externals;
        let alike = by_hash.entry(FxBuildHasher.hash_one(&value)).or_default();
        let is_same = |&index: &u32| (&*values[index as usize] as &dyn Any).downcast_ref() == Some(&value);
        let index = alike.iter().copied().find(is_same).unwrap_or_else(|| {
            values.push(Box::new(value));
            *alike.push_mut(values.len() as u32 - 1)
        });
        self.literal(builtin::EXTERNAL, &[index])
    }

    pub(crate) fn stored_external<T: ExternalValue>(&self, term: Term) -> Option<&T> {
        (self.stored(term)? as &dyn Any).downcast_ref()
    }

    fn stored(&self, term: Term) -> Option<&dyn Stored> {
        let index = self.word_of(term, builtin::EXTERNAL, 0)?;
        Some(&**self.externals.values.get(index as usize)?)
    }

    pub(crate) fn show_external(&self, term: Term) -> String {
        self.stored(term).map(|value| value.to_string()).unwrap_or_default()
    }
}
