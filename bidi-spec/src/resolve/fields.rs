//! Finding the field of a production that an attribute names, as `[key l]` names `l`.

use bidi_notation::{FormId, SortId};

use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::Name;

/// Where a metavariable stands in a production.
#[derive(Clone, Copy)]
pub(super) struct FieldPosition {
    pub field: usize,
    /// If that field is a list of rows: their form, and the field of it.
    pub row: Option<(FormId, usize)>,
    /// The metavariable's own sort.
    pub sort: SortId,
}

impl Signature {
    pub(super) fn find(&self, form: FormId, name: &Name) -> Result<FieldPosition, Diagnostic> {
        let syntax = &self.description.syntax;
        let plain = |sort| syntax.element(sort).unwrap_or(sort);
        let mut all = Vec::new();
        for (field, sort) in syntax.form(form).fields().enumerate() {
            match syntax.row_of(sort) {
                Some(row) => all.extend(syntax.form(row).fields().enumerate().map(|(inner, sort)| {
                    (
                        &self.forms[row.index()].fields[inner],
                        FieldPosition { field, row: Some((row, inner)), sort: plain(sort) },
                    )
                })),
                None => all.push((
                    &self.forms[form.index()].fields[field],
                    FieldPosition { field, row: None, sort: plain(sort) },
                )),
            }
        }
        match all.iter().filter(|(text, _)| **text == name.text).collect::<Vec<_>>()[..] {
            [(_, found)] => Ok(*found),
            [] => Err(Diagnostic::unknown(
                "field",
                &name.text,
                name.span,
                all.iter().map(|(text, _)| text.as_str()),
            )),
            _ => Err(Diagnostic::at(
                Code::Duplicate,
                name.span,
                format!("two fields are called `{}`; number them", name.text),
            )),
        }
    }

    pub(super) fn find_name(&self, form: FormId, name: &Name) -> Result<FieldPosition, Diagnostic> {
        let found = self.find(form, name)?;
        if self.is_name(found.sort) {
            Ok(found)
        } else {
            Err(Diagnostic::at(Code::SortMismatch, name.span, format!("`{}` is not a name", name.text)))
        }
    }
}
