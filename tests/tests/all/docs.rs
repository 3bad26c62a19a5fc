//! The specs and the links in the manual. A block marked `bidi` has no diagnostic and passes its examples; one
//! marked `bidi,CODE` gets just that code. The Rust blocks are this crate's doctests.

use std::fs;
use std::path::{Path, PathBuf};

use bidi_interp::Interpreter;
use bidi_spec::Code;

/// Every Markdown file of the repository.
fn pages() -> Vec<PathBuf> {
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()];
    let mut pages = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with('.') || name == "target" || name == "node_modules" {
                continue;
            }
            if entry.file_type().unwrap().is_dir() {
                folders.push(entry.path());
            } else if name.ends_with(".md") {
                pages.push(entry.path());
            }
        }
    }
    pages
}

fn read(page: &Path) -> String {
    fs::read_to_string(page).unwrap().replace("\r\n", "\n")
}

/// Each `bidi` block, after the code that it is marked with.
fn blocks() -> Vec<(String, String)> {
    let blocks_of = |page: String| {
        let blocks =
            page.split("\n```bidi").skip(1).filter_map(|rest| rest.split("\n```").next()?.split_once('\n'));
        // One that is to be saved is run with the page's console transcripts.
        blocks
            .filter(|(info, _)| !info.contains("file:"))
            .map(|(code, spec)| (code.trim_start_matches(',').to_owned(), spec.to_owned()))
            .collect::<Vec<_>>()
    };
    pages().iter().flat_map(|page| blocks_of(read(page))).collect()
}

/// A page without its code blocks.
fn prose(page: &Path) -> String {
    read(page).split("\n```").step_by(2).collect()
}

/// The target of each `[text](target)` and `[label]: target` that is not in a code span.
fn links(prose: &str) -> Vec<String> {
    let text: String = prose.split('`').step_by(2).collect();
    let inline = text.split("](").skip(1).filter_map(|rest| rest.split_once(')')).map(|(target, _)| target);
    let labels = text.lines().filter(|line| line.starts_with('['));
    let defined = labels.filter_map(|line| line.split_once("]: ")).map(|(_, target)| target);
    inline.chain(defined).map(str::to_owned).collect()
}

/// The anchor that GitHub gives each heading: its words in lower case, with dashes and no punctuation.
fn anchors(prose: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-' || letter == '_').collect()
    };
    prose.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let (mut followed, mut dead) = (0, Vec::new());
    for page in pages() {
        for link in links(&prose(&page)).iter().filter(|link| !link.contains("://")) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            let has_anchor = || anchors(&prose(&target)).iter().any(|own| own == anchor);
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                dead.push(format!("{}: {link}", page.display()));
            }
            followed += 1;
        }
    }
    assert!(dead.is_empty(), "{dead:#?}");
    assert!(followed > 100, "only {followed} links were found");
}

#[test]
fn every_spec_in_the_manual_does_what_it_says() {
    let blocks = blocks();
    assert!(blocks.len() > 60, "only {} specs were found", blocks.len());
    for (code, text) in blocks {
        let compilation = bidi_tests::compile(&text);
        let codes: Vec<&str> = compilation.diagnostics.iter().map(|found| found.code.as_str()).collect();
        assert_eq!(codes.concat(), code, "{text}\n{:#?}", compilation.diagnostics);
        if let Some((plan, spec)) = compilation.plan.zip(compilation.spec) {
            for result in Interpreter::new(plan).test(&spec, &compilation.sources).results {
                assert!(result.passed(), "{result:#?}");
            }
        }
    }
}

#[test]
fn every_code_is_explained_and_is_a_trybuild_case() {
    let (root, blocks) = (Path::new(env!("CARGO_MANIFEST_DIR")), blocks());
    for &code in Code::ALL {
        let word = code.as_str();
        assert!(
            code == Code::Unreadable || blocks.iter().any(|(own, _)| own == word),
            "`{word}` has no example"
        );
        let case = fs::read_to_string(root.join(format!("ui/tests/fail/{}.stderr", word.replace('-', "_"))))
            .unwrap();
        assert!(case.contains(&format!("[{word}]")), "{case}");
    }
}
