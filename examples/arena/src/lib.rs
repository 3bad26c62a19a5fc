//! An incremental, parallel compiler for Mini, a language of first-class functions on integers.

#![allow(unexpected_cfgs, reason = "salsa's macros name a target that not every compiler knows")]

#[allow(missing_docs, reason = "salsa's macros add items that have no comments")]
pub mod db;
pub mod hir;
mod parser;
mod typeck;

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use bidi_runtime::Code;

use self::db::{Database, File};

/// Checks each function of `file` on whichever of so many threads is free. The results stay in the database.
pub fn check_in_parallel(db: &Database, file: File, threads: usize) {
    let next = &AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for db in (0..threads).map(|_| db.clone()) {
            scope.spawn(move || {
                while let Some(&function) = db::functions(&db, file).get(next.fetch_add(1, Ordering::Relaxed))
                {
                    db::infer(&db, function);
                }
            });
        }
    });
}

/// Each function's types and errors, with the ids of the expressions. Also says whether there was no error.
pub fn report(db: &Database, file: File) -> (String, bool) {
    let (mut report, mut is_accepted) = (String::new(), true);
    for &function in db::functions(db, file) {
        let _ = writeln!(report, "{}", function.name(db));
        let (Ok(body), Some(inference)) = (db::body(db, function), db::infer(db, function)) else {
            let _ = writeln!(
                report,
                "  syntax error: {}",
                db::body(db, function).as_ref().err().map_or("", |own| own)
            );
            is_accepted = false;
            continue;
        };
        for (id, ty) in inference.types.iter().filter(|&(id, _)| id != body.root()) {
            let _ = writeln!(
                report,
                "  #{} `{}`: {ty}",
                u32::from(id.into_raw()),
                &function.text(db)[body.spans[id].clone()]
            );
        }
        is_accepted &= inference.error.is_none();
        let problems = inference.error.iter().flat_map(|error| error.problems());
        for problem in problems.filter(|problem| problem.code != Code::Consequence) {
            let place = problem.node.map(|node| format!(" at #{}", node.index)).unwrap_or_default();
            let _ = writeln!(report, "  error{place}: {}", problem.message);
        }
    }
    (report, is_accepted)
}
