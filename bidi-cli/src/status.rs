//! The exit status.

use bidi_runtime::Verdict;

/// What the command exits with, from 0 up. With several files, the highest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Yes,
    No,
    CouldNotAsk,
    Limit,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::SyntaxError | Verdict::CannotRun => Self::CouldNotAsk,
            Verdict::Limit => Self::Limit,
            _ => Self::No,
        }
    }
}

pub fn highest(statuses: impl IntoIterator<Item = Status>) -> Status {
    statuses.into_iter().max().unwrap_or(Status::Yes)
}
