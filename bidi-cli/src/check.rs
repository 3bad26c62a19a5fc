//! `bidi check`

use bidi_spec::Diagnostic;
use serde_json::{Value, json};

use crate::status::Status;
use crate::terminal::Terminal;
use crate::{input, json};

pub fn check(terminal: &Terminal, file: &str) -> Status {
    let report = |errors: Vec<Value>, warnings: Vec<Value>| {
        let verdict = if errors.is_empty() { "ok" } else { "invalid" };
        terminal.result(json!({"file": file, "verdict": verdict, "errors": errors, "warnings": warnings}));
    };
    let compilation = match input::compile(file) {
        Ok(compilation) => compilation,
        Err(unread) => {
            terminal.error(unread.message(file));
            if terminal.is_json() {
                report(vec![json::error("unreadable", None, &unread.message(file))], Vec::new());
            }
            return Status::CouldNotAsk;
        }
    };
    let (sources, was_read) = (&compilation.sources, !compilation.sources.files().is_empty());
    let (errors, warnings): (Vec<&Diagnostic>, Vec<&Diagnostic>) =
        compilation.diagnostics.iter().partition(|found| found.is_error());
    if !terminal.is_json() || !was_read {
        compilation
            .diagnostics
            .iter()
            .for_each(|diagnostic| terminal.diagnostic(diagnostic.render(sources, terminal.style)));
    }
    if terminal.is_json() {
        let objects = |diagnostics: &[&Diagnostic]| {
            diagnostics.iter().map(|diagnostic| json::diagnostic(diagnostic, sources)).collect()
        };
        report(objects(&errors), objects(&warnings));
    } else if was_read {
        let count = |n: usize, noun: &str| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
        let mut summary = if errors.is_empty() { "ok".to_owned() } else { count(errors.len(), "error") };
        if !warnings.is_empty() {
            summary += &format!(", {}", count(warnings.len(), "warning"));
        }
        terminal.result(format_args!("{}: {summary}", input::display_name(file)));
    }
    match (was_read, errors.is_empty()) {
        (false, _) => Status::CouldNotAsk,
        (true, false) => Status::No,
        (true, true) => Status::Yes,
    }
}
