//! The caller's own Rust: external functions, their state, and syntax trees.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::control::Outputs;
use crate::error::Error;
use crate::handle::{Id, Tuple, Value};
use crate::language::JudgmentId;
use crate::limits::Limit;
use crate::machine::Machine;
use crate::mirror::{self, Input, Mirror, Piece, Tree};
use crate::report::{Cause, Failed, Outcome};
use crate::terms::Flags;

const HAS_STATE: &str = "a checker has its state, except inside an external function, which is given it";

/// Gives the machine the state that external premises receive.
pub fn set_state<S: Any + Send>(m: &mut Machine, state: S) {
    m.state = Some(Box::new(state));
}

/// The state that [`set_state`] was given.
pub fn state<S: Any>(m: &Machine) -> &S {
    m.state.as_ref().and_then(|state| state.downcast_ref()).expect(HAS_STATE)
}

/// As [`state`], to change.
pub fn state_mut<S: Any>(m: &mut Machine) -> &mut S {
    m.state.as_mut().and_then(|state| state.downcast_mut()).expect(HAS_STATE)
}

/// Gives up the machine for its state.
pub fn into_state<S: Any>(m: Machine) -> S {
    *m.state.and_then(|state| state.downcast().ok()).expect(HAS_STATE)
}

/// Runs an external premise on `inputs`, forced, unless an earlier error left one of them unknown.
pub fn call_external<S: Any, I: Tuple, T>(
    m: &mut Machine,
    inputs: I,
    function: impl FnOnce(&mut S, &mut Machine, I) -> Result<T, String>,
) -> Outcome<T> {
    let inputs = inputs.forced(m);
    let has_unknown = inputs.to_terms().into_iter().any(|input| m.flags(input).contains(Flags::UNKNOWN));
    if has_unknown || m.fuel.exhausted().is_some() {
        return Err(m.failures.start(Cause::Unknown));
    }
    let mut state = m.state.take().unwrap_or_else(|| Box::new(()));
    let result =
        catch_unwind(AssertUnwindSafe(|| function(state.downcast_mut().expect(HAS_STATE), m, inputs)));
    m.state = Some(state);
    result.unwrap_or_else(|panic| resume_unwind(panic)).map_err(|message| {
        let message = m.text(&message);
        m.failures.start(Cause::Said(message))
    })
}

/// Ends the run, since `judgment` is Rust that only a generated checker can call.
pub fn cannot_run(m: &mut Machine, judgment: JudgmentId) -> Failed {
    m.fuel.stop(Limit::External(judgment));
    Failed
}

/// An input of the next run, for rules that match on it in place. `wrap` says which type it has.
pub fn lend<'t, S, Source: 't, Layers, T: Tree>(
    m: &mut Machine,
    input: &'t impl Input<S, Source, Layers>,
    wrap: impl FnOnce(&'t Source) -> T,
) -> Result<Piece<T, Id<S>>, Error> {
    match input.given() {
        Ok(held) => mirror::lend(m, held, wrap),
        Err(id) => Ok(m.accept(id).into()),
    }
}

/// An input of the next run, for rules that need a term.
pub fn import_input<S: Mirror<Source>, Source, Layers>(
    m: &mut Machine,
    input: &impl Input<S, Source, Layers>,
) -> Result<Id<S>, Error> {
    match input.given() {
        Ok(held) => mirror::import(m, held, S::tree).map(Id::from_term),
        Err(id) => Ok(m.accept(id)),
    }
}
