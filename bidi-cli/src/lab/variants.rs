//! `bidi variants`

use bidi_lab::{Change, Diff, Refusal, Variant, Variants};
use clap::Args;
use serde_json::{Value, json};

use super::loading::load;
use super::table::table;
use super::{budget, diff};
use crate::status::Status;
use crate::terminal::Terminal;

const CHANGES: [(Change, &str); 4] = [
    (Change::Gained, "gains"),
    (Change::Lost, "loses"),
    (Change::Output, "retypes"),
    (Change::Limit, "limit on"),
];

#[derive(Debug, Args)]
pub struct VariantsArguments {
    spec: String,
    rule: String,
    /// Print the whole spec with this row of the table as the rule
    #[arg(long, value_name = "ROW")]
    print: Option<usize>,
    #[command(flatten)]
    budget: budget::BudgetOptions,
}

pub fn run(terminal: &Terminal, arguments: &VariantsArguments) -> Result<Status, Refusal> {
    let system = load(&arguments.spec)?;
    let variants = Variants::new(&system, &arguments.rule)?;
    if let Some(row) = arguments.print {
        return print(terminal, &variants, row);
    }
    let all = variants.all()?;
    let diffs = arguments.budget.spend(|budget| variants.compare(&all, budget))?;
    let rows = || (1..).zip(all.iter().zip(&diffs));
    if terminal.is_json() {
        let objects: Vec<Value> =
            rows().map(|(row, (variant, diff))| object(row, variant, diff.as_ref())).collect();
        terminal.result(json!({"rule": arguments.rule, "variants": objects}));
        return Ok(Status::Yes);
    }
    let mut lines = vec![
        ["", "premises and conclusion", "mode-correct", "order", "overlaps"].map(str::to_owned).to_vec(),
    ];
    let mut effects = Vec::new();
    for (row, (variant, diff)) in rows() {
        let mut line = vec![
            format!("{row}{}", if variant.is_current { "*" } else { "" }),
            variant.judgments.join(";  "),
        ];
        let listed = |items: Vec<String>| if items.is_empty() { "-".to_owned() } else { items.join(", ") };
        line.extend(match &variant.error {
            Some(error) if variant.is_mode_correct => vec![format!("yes, but {error}")],
            Some(error) => vec![format!("no: {error}")],
            None => {
                let order = listed(variant.order.iter().map(usize::to_string).collect());
                vec!["yes".to_owned(), order, listed(variant.overlaps.clone())]
            }
        });
        lines.push(line);
        let Some(diff) = diff else { continue };
        for (change, verb) in CHANGES {
            if let Some(smallest) = diff.smallest(change) {
                effects.push(vec![row.to_string(), format!("{verb}  {}", smallest.program)]);
            }
        }
        if diff.differences.is_empty() {
            effects.push(vec![row.to_string(), "no difference found".to_owned()]);
        }
    }
    terminal.result(format_args!("{}\n\n* is the rule as it is.", table(&lines, "")));
    if let Some(least) = diffs
        .iter()
        .flatten()
        .map(|diff| &diff.extent)
        .min_by_key(|extent| (extent.exhaustive_size, extent.random))
    {
        terminal.result(format_args!(
            "\nThe smallest programs found that each row judges otherwise:\n\n{}\n",
            table(&effects, "")
        ));
        terminal.result(format_args!(
            "Searched, for each row, at least {}. A bounded search is no proof.",
            least.describe("well typed")
        ));
    }
    Ok(Status::Yes)
}

fn print(terminal: &Terminal, variants: &Variants<'_>, row: usize) -> Result<Status, Refusal> {
    if !(1..=variants.count()).contains(&row) {
        return Err(Refusal::Unfit(format!("there is no row {row}; the rows are 1 to {}", variants.count())));
    }
    let variant = variants.variant(row - 1)?;
    if terminal.is_json() {
        terminal.result(json!({"row": row, "spec": variant.spec, "error": variant.error}));
    } else {
        terminal.result(variant.spec.trim_end());
        variant
            .error
            .iter()
            .for_each(|error| terminal.note(format_args!("this variant cannot run: {error}")));
    }
    Ok(if variant.error.is_none() { Status::Yes } else { Status::No })
}

fn object(row: usize, variant: &Variant, diff: Option<&Diff>) -> Value {
    let smallest = |change| diff.and_then(|diff| diff.smallest(change)).map(|found| &found.program);
    let directions: Vec<_> =
        variant.checks.iter().map(|&checks| if checks { "check" } else { "synth" }).collect();
    json!({
        "row": row,
        "judgments": variant.judgments,
        "directions": directions,
        "current": variant.is_current,
        "mode_correct": variant.is_mode_correct,
        "error": variant.error,
        "order": variant.order,
        "overlaps": variant.overlaps,
        "gains": smallest(Change::Gained),
        "loses": smallest(Change::Lost),
        "differences": diff.map(|diff| diff.differences.iter().map(diff::json).collect::<Vec<_>>()),
        "searched": diff.map(|diff| budget::json(&diff.extent)),
    })
}
