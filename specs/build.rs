//! Lists the `.bidi` files beside this one, so that adding a spec needs no Rust.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = env::var("CARGO_MANIFEST_DIR")?;
    println!("cargo::rerun-if-changed={folder}");
    let mut names = Vec::new();
    for entry in fs::read_dir(&folder)? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".bidi").map(str::to_owned));
    }
    names.sort();
    let mut table = String::from("&[");
    for name in names {
        // The catalog is the same whichever line ends the checkout has.
        let text = fs::read_to_string(Path::new(&folder).join(format!("{name}.bidi")))?.replace("\r\n", "\n");
        write!(table, "({name:?}, {text:?}),")?;
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("catalog.rs"), table + "]")?;
    Ok(())
}
