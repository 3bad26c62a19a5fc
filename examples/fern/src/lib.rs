//! Fern: a small functional language with its own syntax tree and parser. Its whole type checker is
//! `fern.bidi`.

mod ast;
mod parser;

use bidi_runtime::{Error, Style};

bidi_macros::bidi_rules!("fern.bidi");

/// pest, and dropping the tree, recurse as deep as the program; the checker needs no such care.
const STACK: usize = 1 << 29;
const MOST_BYTES: usize = 1 << 20;

/// Each value that `source` defines, as `name : type`, or else its errors, rendered.
pub fn check(path: &str, source: &str) -> Result<Vec<String>, String> {
    if source.len() > MOST_BYTES {
        return Err(format!("error: `{path}` is longer than 1 MiB"));
    }
    let work = || {
        let (prelude, module) =
            (parser::parse("prelude.fern", include_str!("prelude.fern"))?, parser::parse(path, source)?);
        types(&prelude, &module).map_err(|error| error.with_source(source).render(path, Style::Plain))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, work)
            .map_err(|error| error.to_string())?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn types(prelude: &ast::Module, module: &ast::Module) -> Result<Vec<String>, Error> {
    let mut checker = rules::Checker::new();
    let empty = checker.empty();
    let before = checker.module(empty, prelude)?;
    let after = checker.module(before, module)?;
    let mut entries = checker.entries(after).split_off(checker.entries(before).len());
    entries.retain(|&entry| matches!(checker.get(entry), rules::CtxEntry::Typed(..)));
    Ok(entries.into_iter().map(|entry| checker.show(entry)).collect())
}
