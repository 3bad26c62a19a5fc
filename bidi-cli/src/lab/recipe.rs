//! `bidi recipe`

use bidi_lab::Refusal;
use bidi_spec::recipe::Recipe;
use clap::Args;
use serde_json::{Value, json};

use super::loading::spec_input;
use crate::status::Status;
use crate::terminal::Terminal;

#[derive(Debug, Args)]
pub struct RecipeArguments {
    spec: String,
    /// Give a rule that serves any goal, such as `case` or `let`, both directions
    #[arg(long)]
    both: bool,
    /// Make introductions synthesize and eliminations check
    #[arg(long)]
    reversed: bool,
}

pub fn run(
    terminal: &Terminal,
    &RecipeArguments { ref spec, both, reversed }: &RecipeArguments,
) -> Result<Status, Refusal> {
    let derived = Recipe::default().with_both(both).with_reversed(reversed).derive(spec_input(spec)?);
    let (sources, mut errors) = (derived.declarative.sources, derived.declarative.diagnostics);
    errors.retain(bidi_spec::Diagnostic::is_error);
    let Some(mut outline) = derived.outline else { return Err(Refusal::Invalid(sources, errors)) };
    outline.name = format!(
        "{}_bidirectional",
        outline.name.trim_end_matches("declarative").trim_end_matches(['_', '-'])
    );
    if terminal.is_json() {
        let errors: Vec<Value> =
            errors.iter().map(|error| crate::json::diagnostic(error, &sources)).collect();
        terminal.result(json!({"file": spec, "spec": outline.to_string(), "errors": errors, "unreversed": derived.unreversed}));
    } else {
        terminal.result(outline.to_string().trim_end());
        errors.iter().for_each(|error| terminal.diagnostic(error.render(&sources, terminal.style)));
        if !derived.unreversed.is_empty() {
            let rules = derived.unreversed.join(", ");
            terminal.note(format_args!(
                "not reversed, as each would have to guess a type: {rules}; the comments say why"
            ));
        }
    }
    Ok(if errors.is_empty() { Status::Yes } else { Status::No })
}
