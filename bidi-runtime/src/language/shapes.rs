//! What the hot paths need to know of each form, in one table that any header can index.

use std::sync::Arc;

use super::{Description, FormId, Role, builtin};

/// The bits of a header that are its form.
pub(crate) const FORM_BITS: u32 = (1 << 12) - 1;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub(crate) struct Shape {
    pub arity: u8,
    pub key: Option<u8>,
    /// For a context entry that solves its key, the field that is the solution.
    pub solution: Option<u8>,
    pub binds: bool,
    /// Whether it or one of its rows may bind a list of names, which must then differ.
    pub binds_list: bool,
    pub is_variable: bool,
    pub located: bool,
    pub namespace: u16,
    /// `None` for the forms that every language has.
    pub sort: Option<u16>,
}

#[derive(Clone, Debug)]
pub(crate) struct Shapes(Arc<[Shape; FORM_BITS as usize + 1]>);

impl Shapes {
    pub fn new(language: &Description) -> Self {
        let mut shapes = Arc::new([Shape::default(); FORM_BITS as usize + 1]);
        let table = Arc::make_mut(&mut shapes);
        table[builtin::CONS.index()].arity = 2;
        for (form, own) in language.syntax.form_ids().zip(language.constructors.iter()) {
            table[form.index()] = Shape {
                arity: own.arity,
                key: own.key,
                solution: if let Role::Solved { field, .. } = own.role { Some(field) } else { None },
                binds: !own.binders.is_empty(),
                binds_list: binds_list(language, form),
                is_variable: own.role == Role::Variable,
                located: own.located,
                namespace: own.namespace as u16,
                sort: Some(language.syntax.form(form).sort.0 as u16),
            };
        }
        Self(shapes)
    }

    /// The shape of the form in `header`.
    #[inline(always)]
    pub fn of(&self, header: u32) -> &Shape {
        &self.0[(header & FORM_BITS) as usize]
    }
}

fn binds_list(language: &Description, form: FormId) -> bool {
    let syntax = &language.syntax;
    let mut rows = syntax.form(form).fields().filter_map(|field| syntax.row_of(field));
    language.list_binders(form).next().is_some() || rows.any(|row| binds_list(language, row))
}
