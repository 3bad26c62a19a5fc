//! `bidi render`, and the derivations of `run` and `query`.

use bidi_render::{Figures, Proof};
use bidi_runtime::{Error, Machine};
use serde_json::json;

use crate::arguments::{Markup, Medium, RenderArguments, RunOptions};
use crate::input::{self, Loaded};
use crate::question;
use crate::status::Status;
use crate::terminal::Terminal;

pub fn render(terminal: &Terminal, arguments: &RenderArguments) -> Status {
    let Some(loaded) = input::load(terminal, &arguments.spec) else { return Status::CouldNotAsk };
    let figures = Figures::new(&loaded.spec);
    let text = match (arguments.to, arguments.fragment) {
        (Markup::Latex, false) => figures.latex(),
        (Markup::Latex, true) => figures.latex_fragment(),
        (Markup::Html, false) => figures.html(),
        (Markup::Html, true) => styled(&figures.html_fragment()),
    };
    if terminal.is_json() {
        terminal.result(json!({"file": arguments.spec, "document": text}));
    } else {
        terminal.result(text.trim_end());
    }
    Status::Yes
}

fn styled(fragment: &str) -> String {
    format!("<style>\n{}</style>\n{fragment}", bidi_render::STYLE_SHEET)
}

/// The derivation that `options` ask for, of a run that ended in `error`, by making it `again`.
pub fn explanation<T>(
    loaded: &Loaded,
    options: &RunOptions,
    error: Option<&Error>,
    again: impl FnOnce(&mut Machine) -> T,
) -> Option<String> {
    let medium = options.medium()?;
    let (mut machine, derivation) = question::record(loaded, options.limits(), error, again)?;
    let proof = Proof::new(&loaded.spec, &mut machine, &derivation, error.map_or(&[], Error::problems));
    Some(set(&proof, medium, options.fragment))
}

pub fn set(proof: &Proof, medium: Medium, fragment: bool) -> String {
    let text = match (medium, fragment) {
        (Medium::Text, _) => proof.text(),
        (Medium::Typeset(Markup::Latex), false) => proof.latex(),
        (Medium::Typeset(Markup::Latex), true) => proof.latex_fragment(),
        (Medium::Typeset(Markup::Html), false) => proof.html(),
        (Medium::Typeset(Markup::Html), true) => styled(&proof.html_fragment()),
    };
    text.trim_end().to_owned()
}
