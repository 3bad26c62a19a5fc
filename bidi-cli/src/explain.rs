//! `bidi explain`. Its text is the diagnostics page of the manual, which has a `###` for each code.

use std::sync::LazyLock;

use serde_json::json;

use crate::status::Status;
use crate::terminal::Terminal;

static PAGE: LazyLock<String> = LazyLock::new(|| include_str!("../diagnostics.md").replace("\r\n", "\n"));

/// Each code with its text. A code that both specs and programs can have comes twice.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGE.split("\n### ").skip(1).filter_map(|section| {
        let (code, text) = section.split_once('\n')?;
        Some((code.trim().trim_matches('`'), text.split("\n## ").next()?.trim()))
    })
}

pub fn explain(terminal: &Terminal, code: Option<&str>) -> Status {
    let Some(code) = code else {
        for (code, text) in sections() {
            let summary = text.split("\n\n").next().unwrap_or_default().replace('\n', " ");
            terminal.result(if terminal.is_json() {
                json!({"code": code, "summary": summary}).to_string()
            } else {
                format!("{code:18}{summary}")
            });
        }
        return Status::Yes;
    };
    let texts: Vec<&str> = sections().filter(|(own, _)| *own == code).map(|(_, text)| text).collect();
    if texts.is_empty() {
        let advice = bidi_spec::unstable::nearest(code, sections().map(|(code, _)| code));
        let advice =
            advice.map_or("`bidi explain` lists them".to_owned(), |near| format!("did you mean `{near}`?"));
        terminal.error(format_args!("there is no code `{code}`; {advice}"));
        return Status::CouldNotAsk;
    }
    let text = texts.join("\n\n");
    terminal.result(if terminal.is_json() {
        json!({"code": code, "text": text}).to_string()
    } else {
        format!("{code}\n\n{text}")
    });
    Status::Yes
}
