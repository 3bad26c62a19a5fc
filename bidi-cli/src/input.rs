//! Reading specs and programs.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bidi_interp::Interpreter;
use bidi_runtime::Location;
use bidi_spec::spec::Spec;
use bidi_spec::{Compilation, Input};

use crate::terminal::{Terminal, printable};

const MOST_SPEC_BYTES: usize = 16 << 20;

/// Why a file gave no text.
pub enum Unread {
    /// It could not be opened or read.
    Missing(String),
    /// Its bytes are not text.
    Undecodable(Location, String),
    TooLarge,
}

impl Unread {
    pub fn message(&self, file: &str) -> String {
        match self {
            Self::Missing(cause) => format!("cannot read `{}`: {cause}", display_name(file)),
            Self::Undecodable(location, cause) => format!("{}:{location}: {cause}", display_name(file)),
            Self::TooLarge => format!("`{}` is longer than the size limit", display_name(file)),
        }
    }
}

pub fn display_name(file: &str) -> String {
    if file == "-" { "<stdin>".to_owned() } else { printable(file) }
}

/// The text of `file`, or of standard input for `-`, if it has at most `most` bytes.
pub fn read(file: &str, most: usize) -> Result<String, Unread> {
    if file != "-" && Path::new(file).is_dir() {
        return Err(Unread::Missing("it is a folder".to_owned()));
    }
    let (mut bytes, limit) = (Vec::new(), (most as u64).saturating_add(1));
    let read = match file {
        "-" => io::stdin().lock().take(limit).read_to_end(&mut bytes),
        _ => File::open(file).and_then(|file| file.take(limit).read_to_end(&mut bytes)),
    };
    if read.map_err(|error| Unread::Missing(error.to_string()))? > most {
        return Err(Unread::TooLarge);
    }
    bidi_runtime::decode(&bytes).map_err(|error| Unread::Undecodable(error.location, error.to_string()))
}

/// What the argument `SPEC` names: a file, a catalog spec, or standard input, which is read at once.
pub fn spec_input(spec: &str) -> Result<Input, Unread> {
    if spec != "-" {
        return Ok(Input::from_argument(spec));
    }
    let text = read(spec, MOST_SPEC_BYTES)?;
    Ok(Input::Text { name: display_name(spec), text, folder: Some(PathBuf::new()) })
}

pub fn compile(spec: &str) -> Result<Compilation, Unread> {
    Ok(bidi_spec::compile(spec_input(spec)?))
}

/// A spec with no errors.
pub struct Loaded {
    pub interpreter: Interpreter,
    pub spec: Spec,
}

/// Loads a spec to use it. Its errors are printed; its warnings are left to `bidi check`.
pub fn load(terminal: &Terminal, spec: &str) -> Option<Loaded> {
    let compilation = compile(spec).map_err(|unread| terminal.error(unread.message(spec))).ok()?;
    for error in compilation.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
        terminal.diagnostic(error.render(&compilation.sources, terminal.style));
    }
    Some(Loaded { interpreter: Interpreter::new(compilation.plan?), spec: compilation.spec? })
}
