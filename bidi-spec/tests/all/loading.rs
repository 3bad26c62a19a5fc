//! When two parents of a spec are the same spec.

use std::fs;
use std::path::{Path, PathBuf};

use bidi_spec::{Code, Compilation, Input};

const BOTH: &str = r#"language both extends "a/top.bidi", "b/top.bidi";"#;
const TOP: &str = r#"language top extends "base.bidi";"#;
const RED: &str = "language base extends stlc;\nsort Type += { Red = \"red\"; }\n";
const BLUE: &str = "language base extends stlc;\nsort Type += { Blue = \"blue\"; }\n";

fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("loading").join(name);
    let _ = fs::remove_dir_all(&folder);
    for (file, text) in files {
        let path = folder.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn compile(folder: &Path, text: &str) -> Compilation {
    bidi_spec::compile(Input::Text { name: "own".into(), text: text.into(), folder: Some(folder.into()) })
}

/// The colours among the constructors of a spec that has no errors.
fn colours(compilation: Compilation) -> Vec<String> {
    assert!(compilation.plan.is_some(), "{:#?}", compilation.diagnostics);
    let spec = compilation.spec.unwrap();
    let names = spec.language.syntax.forms.iter().map(|form| form.name.to_string());
    names.filter(|name| name == "Red" || name == "Blue").collect()
}

fn codes(compilation: &Compilation) -> Vec<Code> {
    compilation.diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn the_same_text_with_other_parents_is_another_spec() {
    let files = [("a/top.bidi", TOP), ("b/top.bidi", TOP), ("a/base.bidi", RED), ("b/base.bidi", BLUE)];
    assert_eq!(colours(compile(&folder("different", &files), BOTH)), ["Red", "Blue"]);
}

#[test]
fn a_missing_parent_of_a_copy_is_reported_in_the_copy() {
    let files = [("a/top.bidi", TOP), ("b/top.bidi", TOP), ("a/base.bidi", RED)];
    let compilation = compile(&folder("missing", &files), BOTH);
    assert_eq!(codes(&compilation), [Code::Unreadable]);
    let file = compilation.sources.file(compilation.diagnostics[0].span().unwrap());
    assert!(Path::new(&file.name).ends_with("b/top.bidi"), "{}", file.name);
}

#[test]
fn a_copy_of_a_whole_family_counts_once_but_is_among_the_sources() {
    let windows = RED.replace('\n', "\r\n");
    let files = [("a/top.bidi", TOP), ("b/top.bidi", TOP), ("a/base.bidi", RED), ("b/base.bidi", &windows)];
    let compilation = compile(&folder("copies", &files), BOTH);
    assert_eq!(compilation.sources.files().iter().filter(|file| file.path.is_some()).count(), 4);
    assert_eq!(colours(compilation), ["Red"]);
}

#[test]
fn a_syntax_error_in_two_copies_is_reported_once() {
    let broken = "language top extends stlc; sort 1";
    let files = [("a/top.bidi", broken), ("b/top.bidi", broken)];
    assert_eq!(codes(&compile(&folder("broken", &files), BOTH)), [Code::Syntax]);
}

#[test]
fn a_spec_counts_once_by_two_paths_and_by_its_catalog_name() {
    let files = [("a/red.bidi", RED), ("stlc.bidi", bidi_catalog::get("stlc").unwrap())];
    let text = r#"language own extends "stlc.bidi", "a/red.bidi", "a/../a/red.bidi", stlc;"#;
    assert_eq!(colours(compile(&folder("paths", &files), text)), ["Red"]);
}

#[cfg(unix)]
#[test]
fn a_link_extends_what_is_beside_the_link() {
    let folder = folder("link", &[("a/top.bidi", TOP), ("a/base.bidi", RED), ("b/base.bidi", BLUE)]);
    std::os::unix::fs::symlink("../a/top.bidi", folder.join("b/top.bidi")).unwrap();
    assert_eq!(colours(compile(&folder, BOTH)), ["Red", "Blue"]);
}
