//! Errors as JSON.

use bidi_runtime::backend::Lines;
use bidi_runtime::{Error, Location, Span};
use bidi_spec::{Diagnostic, Sources};
use serde_json::{Value, json};

/// An error with the four fields that every one has. One with no place is at the start of its file.
pub fn error(code: &str, location: Option<Location>, message: &str) -> Value {
    let Location { line, column } = location.unwrap_or(Location { line: 1, column: 1 });
    json!({"code": code, "line": line, "column": column, "message": message})
}

pub fn diagnostic(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let mut object = error(
        diagnostic.code.as_str(),
        diagnostic.span().map(|span| sources.locate(span)),
        &diagnostic.message,
    );
    if let Some(span) = diagnostic.span().filter(|&span| !sources.is_own(span)) {
        object["file"] = json!(sources.file(span).name);
    }
    for (key, lines) in [("notes", &diagnostic.notes), ("help", &diagnostic.helps)] {
        if !lines.is_empty() {
            object[key] = json!(lines);
        }
    }
    object
}

/// The problems of a program whose text is `source`.
pub fn problems(rejection: &Error, source: &str) -> Vec<Value> {
    let (mut ends, mut origins) = (Lines::new(source), Lines::new(source));
    let place = |Location { line, column }| json!({"line": line, "column": column});
    let objects = rejection.problems().iter().map(|problem| {
        let mut object = error(problem.code.as_str(), problem.location, &problem.message);
        let optional = [
            ("end", problem.span.map(|span: Span| place(ends.locate(span.end as usize)))),
            ("expected", problem.expected.as_deref().map(Value::from)),
            ("found", problem.found.as_deref().map(Value::from)),
            ("origin", problem.origin.map(|span| place(origins.locate(span.start as usize)))),
            ("rule", problem.rule.as_deref().map(Value::from)),
            ("premise", problem.premise.as_deref().map(Value::from)),
        ];
        for (key, value) in optional {
            if let Some(value) = value {
                object[key] = value;
            }
        }
        if !problem.notes.is_empty() {
            object["notes"] = json!(problem.notes);
        }
        object
    });
    objects.collect()
}
