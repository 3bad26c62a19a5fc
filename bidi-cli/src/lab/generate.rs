//! `bidi generate`

use bidi_lab::{Generated, Obstacle, Refusal, Request};
use clap::Args;
use serde_json::json;

use super::budget;
use super::loading::load;
use crate::status::Status;
use crate::terminal::Terminal;

#[derive(Debug, Args)]
pub struct GenerateArguments {
    spec: String,
    /// How many programs
    #[arg(long, value_name = "N", default_value_t = 10)]
    count: usize,
    /// How many forms each has, types included, give or take a quarter
    #[arg(long, value_name = "N", default_value_t = 20)]
    size: usize,
    /// What the random choices start from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Give up on the unused rules after this many tries in a row reach none [default: 200 times the count,
    /// from 3000 to 60000]
    #[arg(long, value_name = "N")]
    patience: Option<usize>,
}

pub fn run(terminal: &Terminal, arguments: &GenerateArguments) -> Result<Status, Refusal> {
    let &GenerateArguments { count, size, seed, patience, .. } = arguments;
    let (system, request) = (load(&arguments.spec)?, Request::new(count, size).with_seed(seed));
    let request = patience.map_or(request, |patience| request.with_patience(patience));
    let generated = budget::under_bar(|progress| system.generate(request, progress))?;
    for program in &generated.programs {
        if terminal.is_json() {
            terminal.result(json!({"program": program, "output": system.check(program).ok()}));
        } else {
            terminal.result(program);
        }
    }
    let Generated { off_size, tried, .. } = generated;
    if off_size > 0 {
        terminal.note(format_args!(
            "too few programs of about size {size} were found, so {off_size} have another"
        ));
    }
    let found = generated.programs.len();
    if found > 0 {
        note_unreached(terminal, &generated);
    }
    if found < count {
        terminal.error(format_args!(
            "found only {found} of {count} well-typed programs among {tried} tried; try another `--size`"
        ));
        return Ok(Status::Limit);
    }
    Ok(Status::Yes)
}

fn note_unreached(terminal: &Terminal, Generated { unreached, tried, .. }: &Generated) {
    let (mut crowded, mut sized, mut unseen) = (Vec::new(), Vec::new(), Vec::new());
    for one in unreached {
        match one.obstacle {
            Obstacle::Count => crowded.push(one.rule.clone()),
            Obstacle::Size(size) => sized.push(format!("{} (size {size})", one.rule)),
            _ => unseen.push(one.rule.clone()),
        }
    }
    let reasons = [
        (crowded, "a larger `--count` would".to_owned()),
        (sized, "only programs of another `--size` did".to_owned()),
        (unseen, format!("nor did any of {tried} tried, which is no proof that none can")),
    ];
    for (rules, reason) in reasons.iter().filter(|(rules, _)| !rules.is_empty()) {
        terminal.note(format_args!("no program here uses {}; {reason}", rules.join(", ")));
    }
}
