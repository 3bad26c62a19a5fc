//! The commands of the rule lab.

pub mod budget;
mod diff;
mod generate;
pub mod loading;
mod recipe;
mod report;
mod table;
mod variants;

use clap::Subcommand;

use crate::status::Status;
use crate::terminal::Terminal;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the smallest programs that two specs judge differently
    Diff(diff::Arguments),
    /// List every way to direct a rule, and what each gains or loses
    Variants(variants::Arguments),
    /// Print a bidirectional spec derived from a declarative one
    Recipe(recipe::Arguments),
    /// Assess a spec by the survey's criteria
    Report(report::Arguments),
    /// Print well-typed programs, one a line
    Generate(generate::Arguments),
}

pub fn run(terminal: &Terminal, command: &Command) -> Status {
    let status = match command {
        Command::Diff(arguments) => diff::run(terminal, arguments),
        Command::Variants(arguments) => variants::run(terminal, arguments),
        Command::Recipe(arguments) => recipe::run(terminal, arguments),
        Command::Report(arguments) => report::run(terminal, arguments),
        Command::Generate(arguments) => generate::run(terminal, arguments),
    };
    status.unwrap_or_else(|refusal| loading::refuse(terminal, &refusal))
}
