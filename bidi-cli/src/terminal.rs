//! Standard output and standard error.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstream::{AutoStream, ColorChoice};
use bidi_runtime::Style;
use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// One JSON object a line
    Json,
}

pub struct Terminal {
    pub format: Format,
    /// For standard error. It follows the terminal, `NO_COLOR` and `CLICOLOR_FORCE`.
    pub style: Style,
    lost_output: AtomicBool,
}

impl Terminal {
    pub fn new(format: Format) -> Self {
        let style = if AutoStream::choice(&io::stderr()) == ColorChoice::Never {
            Style::Plain
        } else {
            Style::Colored
        };
        Self { format, style, lost_output: AtomicBool::new(false) }
    }

    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Prints a line of results. A reader that has gone away is no error; a full disk is.
    pub fn result(&self, line: impl std::fmt::Display) {
        if let Err(error) = writeln!(io::stdout().lock(), "{line}")
            && error.kind() != io::ErrorKind::BrokenPipe
            && !self.lost_output.swap(true, Ordering::Relaxed)
        {
            self.error(format_args!("cannot write the results: {error}"));
        }
    }

    pub fn lost_output(&self) -> bool {
        self.lost_output.load(Ordering::Relaxed)
    }

    /// Prints a rendered diagnostic, and a blank line.
    pub fn diagnostic(&self, text: impl std::fmt::Display) {
        let _ = writeln!(anstream::stderr().lock(), "{text}\n");
    }

    /// Prints a line for the user that is not a result.
    pub fn note(&self, line: impl std::fmt::Display) {
        let _ = writeln!(io::stderr().lock(), "note: {line}");
    }

    /// Prints an error that has no place in a file.
    pub fn error(&self, message: impl std::fmt::Display) {
        let _ = writeln!(io::stderr().lock(), "error: {}", printable(&message.to_string()));
    }
}

/// `text` with its control characters escaped, so that a file's name cannot drive the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() }).collect()
}
