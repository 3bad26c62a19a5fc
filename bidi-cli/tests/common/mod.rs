//! Running the command, and writing the files that it reads.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// Writes a file in this test crate's own folder, and gives its path.
pub fn file(name: &str, text: &str) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(env!("CARGO_CRATE_NAME"));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(name), text).unwrap();
    folder.join(name).to_str().unwrap().to_owned()
}

/// Standard output and standard error of a command that must end with this status.
#[track_caller]
pub fn bidi(status: i32, arguments: &[&str]) -> (String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_bidi")).args(arguments).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{out}{err}");
    (out, err)
}

/// The JSON that such a command prints.
#[track_caller]
pub fn object(status: i32, arguments: &[&str]) -> Value {
    serde_json::from_str(&bidi(status, &[arguments, &["--format", "json"]].concat()).0).unwrap()
}
