//! What the compiler prints, and what it checks again after an edit.

use arena::db::{Database, File};
use salsa::Setter;

const SHAPES: &str = include_str!("../programs/shapes.mini");

/// The functions that are checked again after `from` is replaced by `to`, and whether the file is then accepted.
fn after_edit(from: &str, to: &str) -> (Vec<String>, bool) {
    let mut db = Database::default();
    let file = File::new(&db, SHAPES.to_owned());
    arena::check_in_parallel(&db, file, 2);
    assert_eq!(db.take_checked(), ["double", "is_large", "twice"]);
    file.set_text(&mut db).to(SHAPES.replace(from, to));
    arena::check_in_parallel(&db, file, 2);
    (db.take_checked(), arena::report(&db, file).1)
}

#[test]
fn editing_one_body_checks_only_that_body_again() {
    assert_eq!(after_edit("x + x", "x + x + 1"), (vec!["double".to_owned()], true));
    assert_eq!(after_edit("x + x", "true"), (vec!["double".to_owned()], false));
    assert_eq!(
        after_edit("(x: int) -> int = x + x", "(y: int) -> int = y"),
        (vec!["double".to_owned()], true)
    );
}

#[test]
fn editing_a_signature_checks_its_callers_too() {
    let checked = vec!["double".to_owned(), "is_large".to_owned()];
    assert_eq!(after_edit("-> int = x + x", "-> bool = x < x"), (checked, false));
}

#[test]
fn types_and_errors_come_by_id() {
    let db = Database::default();
    let file =
        File::new(&db, "fn f(x: int) -> bool = let y = g(x) in y < true; fn g(x: int) -> int = h".to_owned());
    let expected = "\
f
  #0 `g`: fn(int) -> int
  #1 `x`: int
  #2 `g(x)`: int
  #3 `y`: int
  #4 `true`: bool
  #5 `y < true`: bool
  #6 `let y = g(x) in y < true`: bool
  error at #4: expected `int`, found `bool`
g
  error at #0: nothing is called `h`
";
    assert_eq!(arena::report(&db, file), (expected.to_owned(), false));
}
