//! `list`, `new`, `completions` and colour.

use crate::folder::{Folder, has, lacks};

#[test]
fn list_describes_every_spec() {
    let out = Folder::new("list", &[]).bidi(&["list"]).out;
    let rows: Vec<(&str, &str)> = out
        .lines()
        .filter_map(|line| line.split_once("  "))
        .map(|(name, rest)| (name, rest.trim()))
        .collect();
    assert_eq!(rows.len(), bidi_catalog::SPECS.len());
    assert!(rows.contains(&("stlc", "The bidirectional simply typed lambda calculus.")));
    assert!(rows.iter().all(|(_, summary)| !summary.is_empty()));
}

#[test]
fn a_starter_passes_its_tests_and_overwrites_nothing() {
    let folder = Folder::new("new", &[]);
    assert_eq!(folder.bidi(&["new", "my-types", "--from", "higher-rank"]).status, 0);
    assert_eq!(folder.bidi(&["new", "more", "--from", "my-types.bidi"]).status, 0);
    assert_eq!(folder.bidi(&["test", "more.bidi"]).out, "more.bidi: 4 passed, 0 failed\n");
    for arguments in [
        &["new", "more"][..],
        &["new", "../up"],
        &["new", "a", "--from", "nope"],
        &["new", "type", "--crate"],
    ] {
        assert_eq!(folder.bidi(arguments).status, 2, "{arguments:?}");
    }
    has(&folder.read("more.bidi"), &[r#"language more extends "my-types.bidi";"#]);

    assert_eq!(folder.bidi(&["new", "my-app", "--from", "more.bidi", "--crate"]).status, 0);
    assert_eq!(folder.bidi(&["test", "my-app/my-app.bidi"]).status, 0);
    has(&folder.read("my-app/src/main.rs"), &[r#"bidi_rules!("my-app.bidi")"#, "my_app::parse"]);
    assert_eq!(folder.bidi(&["new", "my-app", "--crate"]).status, 2);
}

#[test]
fn a_new_crate_depends_on_a_checkout_or_on_what_the_user_names() {
    let folder = Folder::new("supply", &[]);
    let start = |name: &str, source: &str| {
        folder.command(&["new", name, "--crate"]).env("BIDI_SOURCE", source).output().unwrap()
    };
    assert!(start("built", "").status.success());
    has(&folder.read("built/Cargo.toml"), &["bidi-macros = { path = ", "bidi-runtime = { path = "]);
    assert!(start("cloned", "file:///bidi#1a2b").status.success());
    has(&folder.read("cloned/Cargo.toml"), &[r#"bidi-macros = { git = "file:///bidi", rev = "1a2b" }"#]);

    let refused = start("stranded", "gone");
    assert_eq!(refused.status.code(), Some(2));
    has(&String::from_utf8(refused.stderr).unwrap(), &["`gone`", "nor a checkout"]);
    assert!(!folder.0.join("stranded").exists());
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        has(
            &Folder::new("completions", &[]).bidi(&["completions", shell]).out,
            &["render", "fragment", "watch"],
        );
    }
}

#[test]
fn colour_follows_the_environment() {
    let folder = Folder::new("colour", &[]);
    let errors = |variables: &[&str]| {
        let mut command = folder.command(&["query", "stlc", ". |- x => _"]);
        String::from_utf8(command.envs(variables.iter().map(|name| (name, "1"))).output().unwrap().stderr)
            .unwrap()
    };
    has(&errors(&["CLICOLOR_FORCE"]), &["\u{1b}["]);
    lacks(&errors(&[]), &["\u{1b}"]);
    lacks(&errors(&["CLICOLOR_FORCE", "NO_COLOR"]), &["\u{1b}"]);
}
