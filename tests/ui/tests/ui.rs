//! The macro as a user meets it. This is a crate of its own so that `trybuild` builds little else.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

#[test]
fn rustc_shows_one_error_for_one_mistake() {
    let cases = trybuild::TestCases::new();
    cases.pass("tests/pass/*.rs");
    cases.compile_fail("tests/fail/*.rs");
}

/// A crate outside the workspace, for specs that are in files. All such crates share what they build.
struct Outside(PathBuf);

impl Outside {
    fn new(name: &str) -> Self {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let outside = Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
        fs::create_dir_all(outside.0.join("src")).unwrap();
        fs::copy(workspace.join("Cargo.lock"), outside.0.join("Cargo.lock")).unwrap();
        let [macros, runtime] = ["bidi-macros", "bidi-runtime"].map(|name| workspace.join(name));
        let package = format!(
            "[workspace]\n[package]\nname = {name:?}\nedition = \"2021\"\n[profile.dev]\ndebug = false"
        );
        let dependencies =
            format!("[dependencies]\nbidi-macros.path = {macros:?}\nbidi-runtime.path = {runtime:?}");
        outside.write("Cargo.toml", &format!("{package}\n{dependencies}"));
        outside
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.join(name), text).unwrap();
    }

    /// All that `cargo run` prints.
    fn run(&self) -> String {
        let output = Command::new(env!("CARGO"))
            .args(["run", "--quiet", "--offline", "--color=never", "--target-dir=../outside-target"])
            .current_dir(&self.0)
            .output()
            .unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }
}

#[test]
fn another_crate_is_rebuilt_when_a_spec_that_it_extends_changes() {
    let outside = Outside::new("outside");
    outside.write(
        "src/main.rs",
        r#"bidi_macros::bidi_rules!("mine.bidi"); fn main() { print!("{}", mine::parse("()").unwrap().check().unwrap()); }"#,
    );
    outside.write("mine.bidi", "language mine extends \"base.bidi\";");
    let run = |ty: &str| {
        outside
            .write("base.bidi", &format!("language base extends stlc;\nrule Unit {{ --- G |- () => {ty} }}"));
        outside.run()
    };
    assert_eq!(run("unit"), "unit");
    assert_eq!(run("unit -> unit"), "unit -> unit");
    let error = run("A");
    assert!(
        error.contains("[unknown-output]")
            && error.contains("--> base.bidi:2:28")
            && error.contains("2 | rule Unit"),
        "{error}"
    );
    assert!(error.contains("due to 1 previous error"), "{error}");
}

#[test]
fn a_mistake_in_the_glue_of_a_file_has_its_form_its_field_and_its_line() {
    let outside = Outside::new("glue");
    outside.write(
        "src/main.rs",
        r#"pub enum Ast { Call { callee: Box<Ast>, arguments: Vec<Ast> } }
        bidi_macros::bidi_rules!("calls.bidi"); fn main() {}"#,
    );
    let run = |fields: &str| {
        let form = format!(r#"Call = "call" e "(" e1* ")" [fields {fields}];"#);
        outside.write("calls.bidi", &format!("language calls;\nsort Expr (e) [mirrors Ast] {{\n{form}\n}}"));
        outside.run()
    };
    assert_eq!(run("callee, arguments"), "");
    let swapped = run("arguments, callee");
    assert!(
        swapped.contains("calls.bidi:3:1: the field `e1` of `Call` is a list, but your `callee` is not")
            && swapped.contains("calls.bidi:3:1: the field `e` of `Call` is a term of the sort `Expr`")
            && swapped.contains("due to 2 previous errors"),
        "{swapped}"
    );
    let misspelt = run("calle, arguments");
    assert!(misspelt.contains("`calle`") && misspelt.contains("Call_at_calls_bidi_line_3"), "{misspelt}");
}
