//! Checks a Mini file, and prints the type of each expression.

use std::process::ExitCode;

use arena::db::{Database, File};

fn main() -> ExitCode {
    let Some(Ok(text)) = std::env::args_os().nth(1).map(std::fs::read_to_string) else {
        eprintln!("give the path of a Mini file that can be read");
        return ExitCode::from(2);
    };
    let db = Database::default();
    let file = File::new(&db, text);
    arena::check_in_parallel(&db, file, std::thread::available_parallelism().map_or(1, usize::from));
    let (report, is_accepted) = arena::report(&db, file);
    print!("{report}");
    if is_accepted { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
