//! `bidi list`

use serde_json::json;

use crate::status::Status;
use crate::terminal::Terminal;

/// The first sentence of the comment that a spec opens with.
pub fn summary(text: &str) -> String {
    let lines = text.lines().map_while(|line| line.strip_prefix("//")).map(str::trim);
    let paragraph = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    // A stop inside code, as in `forall a. A`, ends nothing.
    let mut stops = paragraph.match_indices(". ").map(|(at, _)| at);
    let end =
        stops.find(|&at| paragraph[..at].matches('`').count() % 2 == 0 && !paragraph[..at].ends_with(" al"));
    end.map_or(&*paragraph, |end| &paragraph[..=end]).to_owned()
}

pub fn list(terminal: &Terminal) -> Status {
    let width = bidi_catalog::SPECS.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for &(name, text) in bidi_catalog::SPECS {
        if terminal.is_json() {
            terminal.result(json!({"name": name, "summary": summary(text)}));
        } else {
            terminal.result(format_args!("{name:width$}  {}", summary(text)));
        }
    }
    Status::Yes
}
