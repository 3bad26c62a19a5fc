//! `--watch`. It looks at the files a few times a second, which works alike for every editor's way of
//! saving, for links and for network drives.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use bidi_spec::{Code, Input};

use crate::input;
use crate::status::Status;
use crate::terminal::Terminal;

const INTERVAL: Duration = Duration::from_millis(150);

/// Files, each with its time and length when it was last looked at, if it was there.
#[derive(PartialEq)]
pub struct Stamps(Vec<(PathBuf, Option<(SystemTime, u64)>)>);

impl Stamps {
    /// The `files`, and every file that the `specs` are or would be made of.
    pub fn new(specs: &[String], files: &[String]) -> Self {
        let mut paths: Vec<PathBuf> = files.iter().map(PathBuf::from).collect();
        for spec in specs {
            if let Input::File(path) = Input::from_argument(spec) {
                paths.push(path);
            }
            let Ok(compilation) = input::compile(spec) else { continue };
            let sources = &compilation.sources;
            paths.extend(
                sources
                    .files()
                    .iter()
                    .filter_map(|file| file.path.as_ref().map(|_| PathBuf::from(&file.name))),
            );
            let missing =
                compilation.diagnostics.iter().filter(|diagnostic| diagnostic.code == Code::Unreadable);
            paths.extend(missing.filter_map(|diagnostic| {
                let span = diagnostic.span()?;
                Some(
                    PathBuf::from(&sources.file(span).name)
                        .parent()?
                        .join(sources.slice(span).trim_matches('"')),
                )
            }));
        }
        Self::of(paths)
    }

    fn of(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let stamp = |path: &PathBuf| {
            fs::metadata(path).ok().and_then(|data| Some((data.modified().ok()?, data.len())))
        };
        Self(paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect())
    }

    fn again(&self) -> Self {
        Self::of(self.0.iter().map(|(path, _)| path.clone()))
    }

    pub fn are_stale(&self) -> bool {
        self.again() != *self
    }

    /// Waits for a change, and then until the files have stopped changing.
    fn wait(&self) {
        while !self.are_stale() {
            thread::sleep(INTERVAL);
        }
        loop {
            let now = self.again();
            thread::sleep(INTERVAL / 3);
            if !now.are_stale() {
                return;
            }
        }
    }
}

/// Does `work` once, or if `watch` is set, again after each change until the user interrupts.
pub fn repeat(
    terminal: &Terminal,
    watch: bool,
    specs: &[String],
    files: &[String],
    work: impl Fn() -> Status,
) -> Status {
    if !watch {
        return work();
    }
    if specs.iter().chain(files).any(|file| file == "-") {
        terminal.error("`--watch` cannot watch standard input");
        return Status::CouldNotAsk;
    }
    loop {
        let stamps = Stamps::new(specs, files);
        let status = work();
        if stamps.0.is_empty() {
            terminal.error("`--watch` has no file to watch: a catalog spec never changes");
            return status.max(Status::CouldNotAsk);
        }
        terminal.diagnostic("Waiting for a change; Ctrl-C stops.");
        stamps.wait();
    }
}
