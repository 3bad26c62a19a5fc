//! What a [`Machine`](crate::Machine) holds besides its terms. The modules beside the machine operate on it.

mod borrowed;
mod failures;
mod order;
mod recorder;
mod tables;
mod versions;

pub(crate) use self::borrowed::{Address, Borrowed, Copies, Renaming};
pub(crate) use self::failures::{Audience, Blame, Cause, Failure, Failures, Frame};
pub use self::failures::{Failed, Outcome};
pub(crate) use self::order::{HEAD, NodeId};
pub use self::recorder::{Derivation, Step};
pub(crate) use self::recorder::{Recorder, StepId};
pub use self::tables::Answers;
pub(crate) use self::tables::{Active, Goal, Status, Tables};
pub(crate) use self::versions::{EMPTY, VersionId, Versions};
