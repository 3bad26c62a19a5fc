//! `[binds ...]`, which says which names a form binds and in which of its fields.
//!
//! The hard case is a name inside a repeated group, whose repetitions are called rows. In
//! `"case" e ("|" x "=>" e1)* [binds x in e1]` the whole scope is in the row of `x`, so each row binds its own
//! name and the binder is put on the row's form. In `"let" (x ":" A)* "in" e [binds x in e]` the scope
//! lies outside the rows, so the binder is put on the whole form, and binds the names of all rows at once.

use bidi_notation::{FieldSet, FormId, SortId};
use bidi_runtime::language::Binder;

use super::fields::FieldPosition;
use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::Attribute;

/// Where a name in a row is bound, if all the fields of its scope are in that row.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Nearest,
    /// `[binds all x in e]`
    AllRows,
}

impl FieldPosition {
    /// Whether, as a field of a row, it binds in that row alone.
    fn is_local(self, scopes: &[Self], reach: Reach) -> bool {
        reach == Reach::Nearest && scopes.iter().all(|scope| scope.field == self.field)
    }
}

impl Signature {
    pub(super) fn binds(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let malformed =
            || attribute.malformed("`[binds x in e]`, or for the names in a pattern `[binds x of p in e]`");
        let at = attribute
            .words
            .iter()
            .position(|word| word.text == "in")
            .filter(|&at| at > 0 && at + 1 < attribute.words.len());
        let (names, scopes) = attribute.words.split_at(at.ok_or_else(malformed)?);
        let (reach, names) = match names {
            [all, names @ ..] if all.text == "all" && !names.is_empty() => (Reach::AllRows, names),
            _ => (Reach::Nearest, names),
        };
        let scopes = scopes[1..].iter().map(|scope| self.find(form, scope)).collect::<Result<Vec<_>, _>>()?;
        if let [name, of, pattern] = names
            && of.text == "of"
        {
            let sort =
                self.families.resolve(&name.text).map(|(_, sort)| sort).filter(|&sort| self.is_name(sort));
            let sort = sort.ok_or_else(|| {
                Diagnostic::at(Code::SortMismatch, name.span, format!("`{}` is not a name", name.text))
            })?;
            let pattern = self.find(form, pattern)?;
            if pattern.sort == self.description.syntax.form(form).sort {
                let error = Diagnostic::at(
                    Code::BadDeclaration,
                    attribute.span,
                    "a pattern cannot have the sort of the form that holds it",
                );
                return Err(error.help("declare a sort of patterns"));
            }
            return self.bind(form, attribute, pattern, sort, &scopes, reach);
        }
        names.iter().try_for_each(|name| {
            let found = self.find_name(form, name)?;
            let syntax = &self.description.syntax;
            let is_unbound = |row: FormId| {
                let mut fields = syntax.form(row).fields().zip(&self.forms[row.index()].fields);
                fields.any(|(sort, field)| {
                    syntax.element(sort).unwrap_or(sort) == found.sort
                        && names.iter().all(|name| name.text != *field)
                })
            };
            if !found.is_local(&scopes, reach) && found.row.is_some_and(|(row, _)| is_unbound(row)) {
                let message = "a list binds all of its names of one sort, or none";
                return Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message)
                    .help("give the others a sort of their own"));
            }
            self.bind(form, attribute, found, found.sort, &scopes, reach)
        })
    }

    fn bind(
        &mut self,
        form: FormId,
        attribute: &Attribute,
        holder: FieldPosition,
        names: SortId,
        scopes: &[FieldPosition],
        reach: Reach,
    ) -> Result<(), Diagnostic> {
        let (pattern, owner) = (holder.sort != names, self.description.syntax.form(form).sort);
        let in_row = holder.row.filter(|_| holder.is_local(scopes, reach));
        let rows = holder.row.filter(|_| in_row.is_none());
        let row = rows.map(|(row, _)| row);
        let columns = FieldSet::from_iter(rows.map(|(_, column)| column));
        let (form, field, scope): (_, _, Vec<usize>) = match in_row {
            Some((row, field)) => {
                (row, field, scopes.iter().filter_map(|scope| Some(scope.row?.1)).collect())
            }
            None => (form, holder.field, scopes.iter().map(|scope| scope.field).collect()),
        };
        // The names of a list are in scope in all of that list, so the spec must say that it means so.
        if let Some((row, inner)) = rows {
            let syntax = &self.description.syntax;
            let listed = |other| other == inner || scopes.iter().any(|scope| scope.row == Some((row, other)));
            let unlisted = syntax.form(row).fields().enumerate().filter(|&(other, _)| !listed(other));
            // Sorts declared later are not known yet, so any term of the form's own sort counts as well.
            let reached = syntax.reachable(unlisted.map(|(_, sort)| sort));
            if reached[names.index()] || reached[syntax.form(form).sort.index()] {
                let error = Diagnostic::at(
                    Code::BadDeclaration,
                    attribute.span,
                    "the names of a list are in scope in the rest of that list",
                );
                return Err(error.help(
                    "name its other fields after `in`, as for `let rec`, or give them a list of their own",
                ));
            }
        }
        if scopes.iter().any(|scope| (scope.field, scope.row) == (holder.field, holder.row)) {
            self.forms[form.index()].recursive.insert(field);
        }
        let scope = FieldSet::from_iter(scope.into_iter().chain([field]));
        let binders = self.constructor(form).binders.to_mut();
        match binders.iter_mut().find(|earlier| usize::from(earlier.field) == field && earlier.names == names)
        {
            Some(earlier) => {
                earlier.scope = earlier.scope.union(scope);
                earlier.columns = earlier.columns.union(columns);
                earlier.pattern |= pattern;
            }
            None => binders.push(Binder { field: field as u8, names, scope, pattern, owner, row, columns }),
        }
        let hides = |binder: &Binder| {
            binders.iter().any(|other| {
                other.field != binder.field
                    && other.names == binder.names
                    && other.scope.contains(binder.field.into())
            })
        };
        if binders.iter().any(hides) {
            return Err(Diagnostic::at(
                Code::BadDeclaration,
                attribute.span,
                "a name that binds cannot also be in another's scope",
            ));
        }
        Ok(())
    }
}
