//! Where a new crate is to get `bidi-macros` and `bidi-runtime`.
//!
//! It should get them from where this command came from. A version number would do only if that was
//! crates.io: anywhere else, the version may be unpublished, or the name may be someone else's.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::Value;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const CRATES_IO: &str = "registry+https://github.com/rust-lang/crates.io-index";

#[derive(Debug, PartialEq, Eq)]
pub enum Supply {
    /// A copy of the repository, in this folder.
    Checkout(PathBuf),
    Git {
        url: String,
        revision: Option<String>,
    },
    CratesIo,
}

impl Supply {
    /// What `BIDI_SOURCE` names, or else where the command was installed from, or else where it was built.
    pub fn find() -> Result<Self, String> {
        if let Some(source) = env::var_os("BIDI_SOURCE").filter(|source| !source.is_empty()) {
            return match source.to_str() {
                Some(url) if url.contains("://") => Ok(Self::git(url)),
                _ => Self::checkout(Path::new(&source)).ok_or_else(|| {
                    format!(
                        "BIDI_SOURCE is `{}`, which is neither a git URL nor a checkout of bidi",
                        source.display()
                    )
                }),
            };
        }
        // Cargo builds a git URL in a cache that it may clear, so its record comes before the folder.
        let installed = install_record().and_then(|record| Self::recorded(&record));
        let built = || Self::checkout(Path::new(env!("CARGO_MANIFEST_DIR")).parent()?);
        installed.or_else(built).ok_or_else(|| {
            "a crate needs bidi's libraries, and the checkout that this command was built from is not here; \
             set BIDI_SOURCE to the folder of a checkout, or to a git URL"
                .to_owned()
        })
    }

    /// The keys of a dependency on one of bidi's packages, for a manifest.
    pub fn dependency(&self, package: &str) -> String {
        match self {
            Self::Checkout(folder) => format!("path = {}", quoted(&folder.join(package))),
            Self::Git { url, revision: None } => format!("git = {}", string(url)),
            Self::Git { url, revision: Some(revision) } => {
                format!("git = {}, rev = {}", string(url), string(revision))
            }
            Self::CratesIo => format!("version = \"{VERSION}\""),
        }
    }

    /// Unpacked packages that lie side by side are no checkout, as they ask a registry for each other.
    fn checkout(folder: &Path) -> Option<Self> {
        let has_manifest = |inner| folder.join(inner).join("Cargo.toml").is_file();
        if !["", "bidi-macros", "bidi-runtime"].into_iter().all(has_manifest) {
            return None;
        }
        std::path::absolute(folder).ok().map(Self::Checkout)
    }

    /// `URL`, or `URL#REVISION`.
    fn git(source: &str) -> Self {
        match source.split_once('#') {
            Some((url, revision)) => {
                // Cargo records the branch or tag as a query, which the revision makes needless.
                let url = url.split_once('?').map_or(url, |(url, _)| url);
                Self::Git { url: url.to_owned(), revision: Some(revision.to_owned()) }
            }
            None => Self::Git { url: source.to_owned(), revision: None },
        }
    }

    /// The git URL or the registry that the record of `cargo install` gives for this version.
    fn recorded(record: &Value) -> Option<Self> {
        let start = format!("{} {VERSION} (", env!("CARGO_PKG_NAME"));
        let mut packages = record["installs"].as_object()?.keys();
        let source = packages.find_map(|package| package.strip_prefix(&start)?.strip_suffix(')'))?;
        if source == CRATES_IO { Some(Self::CratesIo) } else { source.strip_prefix("git+").map(Self::git) }
    }
}

/// `cargo install` puts the command in `ROOT/bin`, and lists what it installed in `ROOT/.crates2.json`.
fn install_record() -> Option<Value> {
    let command = env::current_exe().and_then(fs::canonicalize).ok()?;
    serde_json::from_slice(&fs::read(command.parent()?.parent()?.join(".crates2.json")).ok()?).ok()
}

/// A path as a string that both a spec and a manifest can read.
pub fn quoted(path: &Path) -> String {
    string(&path.display().to_string())
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn dependency(version: &str, source: &str) -> Option<String> {
        let record = json!({"installs": {
            format!("another {VERSION} ({CRATES_IO})"): {},
            format!("bidi-cli {version} ({source})"): {},
        }});
        Some(Supply::recorded(&record)?.dependency("bidi-macros"))
    }

    #[test]
    fn a_command_from_git_asks_for_its_own_revision() {
        for source in ["git+file:///bidi#1a2b", "git+file:///bidi?branch=next#1a2b"] {
            assert_eq!(dependency(VERSION, source).unwrap(), r#"git = "file:///bidi", rev = "1a2b""#);
        }
    }

    #[test]
    fn only_a_command_from_crates_io_asks_for_a_version() {
        assert_eq!(dependency(VERSION, CRATES_IO), Some(format!("version = \"{VERSION}\"")));
        assert_eq!(dependency("0.0.1", CRATES_IO), None);
        assert_eq!(dependency(VERSION, "path+file:///gone/bidi-cli"), None);
        assert_eq!(dependency(VERSION, "registry+file:///another-index"), None);
    }
}
