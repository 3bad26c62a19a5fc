//! The code blocks of the manual.

use std::fs;
use std::path::{Path, PathBuf};

pub struct Page {
    /// Its path in the repository.
    pub name: String,
    pub blocks: Vec<Block>,
}

pub struct Block {
    pub language: String,
    /// Where the reader is to save it.
    pub file: Option<String>,
    pub text: String,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

impl Page {
    pub fn read(name: &str) -> Self {
        let text = fs::read_to_string(root().join(name)).unwrap().replace("\r\n", "\n");
        let block = |fenced: &str| {
            let (info, text) = fenced.split_once('\n').unwrap();
            let (language, file) =
                info.split_once(" file:").map_or((info, None), |(one, other)| (one, Some(other)));
            Block { language: language.to_owned(), file: file.map(str::to_owned), text: format!("{text}\n") }
        };
        Self { name: name.to_owned(), blocks: text.split("\n```").skip(1).step_by(2).map(block).collect() }
    }

    pub fn all() -> Vec<Self> {
        let docs = ["docs", "docs/language"].into_iter().flat_map(|folder| {
            let entries = fs::read_dir(root().join(folder)).unwrap();
            entries.map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
        });
        let others = ["README.md", "ARCHITECTURE.md", "bidi-cli/diagnostics.md", "examples/fern/README.md"];
        let names = docs.filter(|name| name.ends_with(".md")).chain(others.map(str::to_owned));
        names.map(|name| Self::read(&name)).collect()
    }
}
