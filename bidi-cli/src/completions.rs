//! `bidi completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::arguments::Arguments;
use crate::status::Status;
use crate::terminal::Terminal;

pub fn completions(terminal: &Terminal, shell: Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "bidi", &mut script);
    terminal.result(String::from_utf8_lossy(&script).trim_end());
    Status::Yes
}
