//! Prints the polymorphism table of `docs/polymorphism.md`.

use std::io::{self, Write};

fn main() -> io::Result<()> {
    io::stdout().write_all(polymorphism_table::markdown().as_bytes())
}
