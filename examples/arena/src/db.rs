//! The queries. Salsa remembers each result, and runs a query again only if something that it read has changed.

use std::sync::{Arc, Mutex};

use bidi_runtime::{Error, Owned};
use la_arena::ArenaMap;

use crate::hir::{Body, ExprId, Ty};
use crate::typeck::mini::Type;
use crate::{parser, typeck};

/// What the queries need of a database.
#[salsa::db]
pub trait Db: salsa::Database {
    /// Notes that a function's body is being checked.
    fn note_check(&self, function: &str);
}

/// The database. Its clones share their results, and each thread has one.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
    checked: Arc<Mutex<Vec<String>>>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn note_check(&self, function: &str) {
        self.checked.lock().expect("nothing panics with the lock").push(function.to_owned());
    }
}

impl Database {
    /// The functions whose bodies have been checked since this was last called, in order of name.
    pub fn take_checked(&self) -> Vec<String> {
        let mut checked = std::mem::take(&mut *self.checked.lock().expect("nothing panics with the lock"));
        checked.sort();
        checked
    }
}

/// A source file.
#[salsa::input]
pub struct File {
    /// Functions, each of which ends with `;`.
    #[returns(deref)]
    pub text: String,
}

/// A function. It keeps its identity while its text changes.
#[salsa::tracked]
pub struct Function<'db> {
    /// The file that it is in.
    #[returns(copy)]
    pub file: File,
    /// Its name.
    #[returns(deref)]
    pub name: String,
    /// Its source.
    #[tracked]
    #[returns(deref)]
    pub text: String,
}

/// What checking a function found.
#[derive(Debug, PartialEq)]
pub struct Inference {
    /// The type of each expression that has one.
    pub types: ArenaMap<ExprId, Ty>,
    /// Its problems, if it has any.
    pub error: Option<Error>,
}

/// The functions of a file, in order.
#[salsa::tracked(returns(deref))]
pub fn functions<'db>(db: &'db dyn Db, file: File) -> Vec<Function<'db>> {
    let function = |text: &str| {
        let name = text.trim_start_matches("fn").split('(').next().unwrap_or_default().trim();
        Function::new(db, file, name.to_owned(), text.to_owned())
    };
    file.text(db).split(';').map(str::trim).filter(|text| !text.is_empty()).map(function).collect()
}

/// A function's tree, or its syntax error.
#[salsa::tracked(returns(ref))]
pub fn body<'db>(db: &'db dyn Db, function: Function<'db>) -> Result<Body, String> {
    parser::function(function.text(db))
}

/// A function's type, unless it does not parse.
#[salsa::tracked(returns(ref))]
pub fn signature<'db>(db: &'db dyn Db, function: Function<'db>) -> Option<Owned<Type>> {
    typeck::signature(Scope { db, file: function.file(db) }, body(db, function).as_ref().ok()?)
}

/// The result of checking a function, unless it does not parse.
#[salsa::tracked(returns(ref))]
pub fn infer<'db>(db: &'db dyn Db, function: Function<'db>) -> Option<Inference> {
    db.note_check(function.name(db));
    Some(typeck::infer(Scope { db, file: function.file(db) }, body(db, function).as_ref().ok()?))
}

/// The checker's state: where it finds the other functions.
pub struct Scope<'db> {
    db: &'db dyn Db,
    file: File,
}

impl<'db> Scope<'db> {
    /// The signature of the function called `name`, which is `None` if that has a syntax error.
    pub(crate) fn signature_of(&self, name: &str) -> Result<Option<&'db Owned<Type>>, String> {
        let found = functions(self.db, self.file).iter().find(|function| function.name(self.db) == name);
        Ok(signature(self.db, *found.ok_or_else(|| format!("nothing is called `{name}`"))?).as_ref())
    }
}
