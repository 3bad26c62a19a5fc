//! `bidi repl`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

use bidi_runtime::backend::Tools;
use bidi_runtime::{Error, Limits};
use clap::ValueEnum;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::arguments::{Markup, Medium};
use crate::input::{self, Loaded};
use crate::question::Question;
use crate::render;
use crate::status::Status;
use crate::terminal::{Terminal, printable};
use crate::watch::Stamps;

const HELP: &str = "\
PROGRAM             check it, under the assumptions
JUDGMENT            ask it, with `_` for outputs; its context follows the assumptions, or is left out
:assume ENTRIES     add to the assumptions, as in `:assume f : unit -> unit`
:context            show the assumptions
:forget             drop them
:why [latex|html]   show the last derivation
:rule [NAME]        show a rule, or list them
:help, :quit";

const COMMANDS: [&str; 7] = ["assume", "context", "forget", "why", "rule", "help", "quit"];

struct Session<'a> {
    terminal: &'a Terminal,
    spec: &'a [String; 1],
    loaded: Loaded,
    stamps: Stamps,
    assumptions: Option<String>,
    last: Option<Question>,
}

pub fn repl(terminal: &Terminal, spec: &str) -> Status {
    if spec == "-" || terminal.is_json() {
        terminal
            .error("the prompt reads standard input and answers in text; for JSON, use `run` and `query`");
        return Status::CouldNotAsk;
    }
    let spec = &[spec.to_owned()];
    let stamps = Stamps::new(spec, &[]);
    let Some(loaded) = input::load(terminal, &spec[0]) else { return Status::CouldNotAsk };
    let mut session = Session { terminal, spec, loaded, stamps, assumptions: None, last: None };
    session.converse().map_err(|error| terminal.error(error)).map_or(Status::CouldNotAsk, |()| Status::Yes)
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("bidi");
    fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Session<'_> {
    fn converse(&mut self) -> Result<(), ReadlineError> {
        let (mut editor, interactive) = (DefaultEditor::new()?, io::stdin().is_terminal());
        // The prompt works without a history, so trouble with its file is passed over.
        let history = if interactive { history_file() } else { None };
        if let Some(file) = &history {
            _ = editor.load_history(file);
        }
        if interactive {
            self.terminal.result("Type a program or a judgment; `:help` lists the commands.");
        }
        loop {
            let prompt = if interactive { format!("{}> ", self.loaded.spec.name) } else { String::new() };
            let line = match editor.readline(&prompt) {
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(()),
                line => line?,
            };
            if editor.add_history_entry(&line)?
                && let Some(file) = &history
            {
                _ = editor.append_history(file);
            }
            self.reload();
            let line = line.trim();
            let Some(command) = line.strip_prefix(':') else {
                self.ask(line);
                continue;
            };
            let (word, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
            match COMMANDS.into_iter().find(|command| !word.is_empty() && command.starts_with(word)) {
                Some("assume") => self.assume(rest.trim()),
                Some("context") => self.terminal.result(self.assumptions.as_deref().unwrap_or(".")),
                Some("forget") => self.assumptions = None,
                Some("why") => self.why(rest.trim()),
                Some("rule") => self.rule(rest.trim()),
                Some("help") => self.terminal.result(HELP),
                Some(_) => return Ok(()),
                None => {
                    self.terminal.error(format_args!("there is no command `:{word}`; `:help` lists them"))
                }
            }
        }
    }

    fn reload(&mut self) {
        if !self.stamps.are_stale() {
            return;
        }
        self.stamps = Stamps::new(self.spec, &[]);
        let name = input::display_name(&self.spec[0]);
        let Some(loaded) = input::load(self.terminal, &self.spec[0]) else {
            return self
                .terminal
                .diagnostic(format_args!("Keeping the last version of {name} that had no errors."));
        };
        self.loaded = loaded;
        self.terminal.diagnostic(format_args!("Reloaded {name}."));
        if let Some(assumptions) = self.assumptions.take() {
            self.assume(&assumptions);
            if self.assumptions.is_none() {
                self.terminal.diagnostic("The assumptions no longer parse, and are dropped.");
            }
        }
    }

    fn complain(&self, error: &Error) {
        self.terminal.diagnostic(error.render("<input>", self.terminal.style));
    }

    fn ask(&mut self, line: &str) {
        if line.is_empty() || line.starts_with("//") {
            return;
        }
        let question = Question::read(&self.loaded, Limits::default(), line, self.assumptions.as_deref());
        match question.ask(&self.loaded, Limits::default()) {
            Ok(answers) => self.terminal.result(answers),
            Err(error) => self.complain(&error),
        }
        self.last = Some(question);
    }

    fn assume(&mut self, entries: &str) {
        let language = &self.loaded.spec.language;
        let of_main = language.main.and_then(|main| language.judgment(main).inputs().nth(1));
        let Some(sort) = of_main.or(language.contexts.first().copied()) else {
            return self.terminal.error("this language has no contexts");
        };
        let mut machine = self.loaded.interpreter.machine();
        match machine.parse_sort(sort, entries).map(|context| machine.show(context)) {
            Ok(entries) if entries == "." => {}
            Ok(entries) => {
                self.assumptions =
                    Some(self.assumptions.take().map_or(String::new(), |old| old + ", ") + &entries);
            }
            Err(error) => self.complain(&error),
        }
    }

    fn why(&self, medium: &str) {
        let medium = match Markup::from_str(medium, true) {
            Ok(markup) => Medium::Typeset(markup),
            Err(_) if medium.is_empty() => Medium::Text,
            Err(_) => return self.terminal.error("`:why` takes nothing, `latex` or `html`"),
        };
        let Some(question) = &self.last else { return self.terminal.error("nothing has been asked yet") };
        let error = question.ask(&self.loaded, Limits::default()).err();
        match question.explain(&self.loaded, Limits::default(), error.as_ref()) {
            Some(explanation) => self.terminal.result(render::set(&explanation.proof, medium, false)),
            None => self
                .terminal
                .error("the last input did not parse or reached a limit, so it has no derivation"),
        }
    }

    fn rule(&self, name: &str) {
        let spec = &self.loaded.spec;
        let rules = || {
            spec.rules.iter().filter(|rule| spec.language.judgment(rule.conclusion.judgment).form.is_some())
        };
        let mut names: Vec<&str> = rules().map(|rule| rule.name.as_str()).collect();
        names.dedup();
        if name.is_empty() {
            return self.terminal.result(printable(&names.join("  ")));
        }
        if !names.contains(&name) {
            let advice =
                bidi_spec::unstable::nearest(name, names).map(|near| format!("; did you mean `{near}`?"));
            return self
                .terminal
                .error(format_args!("there is no rule `{name}`{}", advice.unwrap_or_default()));
        }
        for rule in rules().filter(|rule| rule.name == name) {
            spec.show_rule(rule).iter().for_each(|line| self.terminal.result(printable(line)));
        }
    }
}
