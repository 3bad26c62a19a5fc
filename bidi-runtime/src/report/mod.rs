//! From a failed premise to an [`Error`](crate::Error) in the program's own terms.
//!
//! A failure unwinds, gathering the sites and judgments that it passes, until it reaches a premise on a
//! subterm of the program. There it is reported, and the rule goes on with [`Value::error`] for the
//! outputs that it lacks. A later failure that involves such a value is not reported.
//!
//! [`Value::error`]: crate::Value::error

mod explain;
mod inside;
mod unwind;

pub(crate) use self::unwind::Located;
