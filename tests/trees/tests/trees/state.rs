//! State that borrows.

use bidi_runtime::{Id, Machine, Name};

trait Db {
    fn declaration(&self, name: &str) -> Option<&str>;
}

impl Db for Vec<(String, String)> {
    fn declaration(&self, name: &str) -> Option<&str> {
        self.iter().find(|(own, _)| own == name).map(|(_, ty)| ty.as_str())
    }
}

fn global(db: &mut &dyn Db, machine: &mut Machine, name: Name) -> Result<Id<shared::Type>, String> {
    let text = db.declaration(machine.spelling(name)).ok_or("no such global")?;
    machine.parse(text).map_err(|error| error.to_string())
}

bidi_macros::bidi_rules! {
    language shared extends "calc.bidi";
    state &'db dyn Db;
    sort Expr += { Global = "@" x; }
    function global(x): A [extern global];
    rule Global { --- G |- @x => global(x) }
}

fn note(log: &mut &mut Vec<String>, machine: &mut Machine, name: Name) -> Result<(), String> {
    log.push(machine.spelling(name).to_owned());
    Ok(())
}

bidi_macros::bidi_rules! {
    language logged extends "calc.bidi";
    state &mut Vec<String>;
    judgment note = "use" in x [extern note];
    override rule Var { (x : A) in G;  use x; --- G |- x => A }
}

#[test]
fn a_checker_reads_a_database_that_it_borrows() {
    let db = vec![("next".to_owned(), "int -> int".to_owned())];
    assert_eq!(shared::parse("@next 1", &db).unwrap().check().unwrap().to_string(), "int");
    let error = shared::Checker::new(&db).query(". |- @last => _").unwrap_err();
    assert_eq!(error.problems()[0].message, "no such global");
}

#[test]
fn a_checker_writes_to_what_it_borrows() {
    let mut log = Vec::new();
    logged::parse("let a = 1 in let b = a in b + a", &mut log).unwrap().check().unwrap();
    assert_eq!(log, ["a", "b", "a"]);
}
