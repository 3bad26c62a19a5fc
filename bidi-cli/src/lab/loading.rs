//! Loading specs for the lab, and saying why the lab refuses one.

use bidi_lab::{Refusal, System};
use bidi_spec::Input;

use crate::input;
use crate::status::Status;
use crate::terminal::Terminal;

/// Compiles `SPEC`, which may be `-`.
pub fn load(spec: &str) -> Result<System, Refusal> {
    System::load(spec_input(spec)?)
}

pub fn spec_input(spec: &str) -> Result<Input, Refusal> {
    input::spec_input(spec).map_err(|unread| Refusal::Unfit(unread.message(spec)))
}

/// Refuses arguments that name standard input twice.
pub fn read_once<'a>(arguments: impl IntoIterator<Item = &'a String>) -> Result<(), Refusal> {
    match arguments.into_iter().filter(|argument| *argument == "-").count() {
        0 | 1 => Ok(()),
        _ => Err(Refusal::Unfit("standard input can be read only once".to_owned())),
    }
}

pub fn refuse(terminal: &Terminal, refusal: &Refusal) -> Status {
    match refusal {
        Refusal::Invalid(sources, errors) => {
            errors.iter().for_each(|error| terminal.diagnostic(error.render(sources, terminal.style)));
        }
        other => terminal.error(other),
    }
    Status::CouldNotAsk
}
