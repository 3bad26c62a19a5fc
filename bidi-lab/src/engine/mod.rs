//! The engine under every experiment. It enumerates phrases by size, makes random ones by running rules
//! backwards and by changing those that used the rules in a rare way, and shrinks them. It only
//! proposes: the interpreter judges.

mod backwards;
mod budget;
mod corpus;
mod declarations;
mod examples;
mod mutate;
mod scope;
mod search;
mod shrink;
mod space;
mod templates;
mod tree;

pub(crate) use self::backwards::Layout;
pub use self::budget::{Budget, Extent};
pub(crate) use self::corpus::{Corpus, LARGEST_KEPT};
pub(crate) use self::examples::ExampleTyping;
pub(crate) use self::search::{Probe, SearchFor, search, seeded};
pub(crate) use self::space::Space;
pub(crate) use self::tree::{Head, PlainTree};
