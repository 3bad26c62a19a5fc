//! What the `[...]` after a production say.

use bidi_notation::{Associativity, FormId, Precedence, SortId, SortKind};
use bidi_runtime::language::{Binder, Meaning, Role};

use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::{Attribute, Name, Production};

const ATTRIBUTES: [&str; 15] = [
    "left",
    "right",
    "prec",
    "binds",
    "key",
    "marks",
    "solves",
    "generalizes",
    "means",
    "assumes",
    "variant",
    "fields",
    "struct",
    "rows",
    "internal",
];

/// The words of `[means ...]`, each with how many fields its form has.
const MEANINGS: [(&str, Meaning, u8); 19] = [
    ("zero", Meaning::Zero, 0),
    ("successor", Meaning::Successor, 1),
    ("negate", Meaning::Negate, 1),
    ("add", Meaning::Add, 2),
    ("subtract", Meaning::Subtract, 2),
    ("multiply", Meaning::Multiply, 2),
    ("equal", Meaning::Equal, 2),
    ("unequal", Meaning::Unequal, 2),
    ("less", Meaning::Less, 2),
    ("at_most", Meaning::AtMost, 2),
    ("greater", Meaning::Greater, 2),
    ("at_least", Meaning::AtLeast, 2),
    ("true", Meaning::True, 0),
    ("false", Meaning::False, 0),
    ("not", Meaning::Not, 1),
    ("and", Meaning::And, 2),
    ("or", Meaning::Or, 2),
    ("implies", Meaning::Implies, 2),
    ("iff", Meaning::Iff, 2),
];

/// Where a metavariable stands in a production.
#[derive(Clone, Copy)]
struct FieldPosition {
    field: usize,
    /// If that field is a list of rows: their form, and the field of it.
    row: Option<(FormId, usize)>,
    /// The metavariable's own sort.
    sort: SortId,
}

fn malformed(attribute: &Attribute, shape: &str) -> Diagnostic {
    Diagnostic::at(
        Code::BadDeclaration,
        attribute.span,
        format!("`{}` is written {shape}", attribute.name.text),
    )
}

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
    pub(super) fn read_attributes(&mut self, form: FormId, production: &Production, is_entry: bool) {
        let mut keyed = false;
        for attribute in &production.attributes {
            let result = match (attribute.name.text.as_str(), is_entry) {
                ("left", _) => self.precedence(form, attribute, Associativity::Left),
                ("right", _) => self.precedence(form, attribute, Associativity::Right),
                ("prec", _) => self.precedence(form, attribute, Associativity::None),
                ("binds", false) => self.binds(form, attribute),
                ("key", false) => self.map_key(form, attribute),
                ("means", false) => self.means(form, attribute),
                ("assumes", true) => {
                    self.constructor(form).meaning = Some(Meaning::Assumption);
                    Ok(())
                }
                ("variant" | "fields" | "struct" | "rows" | "internal", false) => {
                    self.bind_variant(form, attribute)
                }
                ("generalizes", false) => {
                    self.constructor(form).role = Role::Quantifier;
                    Ok(())
                }
                ("key" | "marks" | "solves", true) if !std::mem::replace(&mut keyed, true) => {
                    self.entry_key(form, attribute)
                }
                ("key" | "marks" | "solves", true) => {
                    Err(Diagnostic::at(Code::Duplicate, attribute.span, "an entry has one key"))
                }
                (name, _) if ATTRIBUTES.contains(&name) => {
                    let place = if is_entry { "a context entry" } else { "a production of a sort" };
                    Err(Diagnostic::at(
                        Code::BadDeclaration,
                        attribute.span,
                        format!("`{name}` means nothing on {place}"),
                    ))
                }
                (name, _) => Err(Diagnostic::unknown("attribute", name, attribute.name.span, ATTRIBUTES)),
            };
            self.errors.extend(result.err());
        }
        if is_entry && !keyed {
            if self.description.syntax.form(form).fields().next().is_some_and(|sort| self.is_name(sort)) {
                self.constructor(form).key = Some(0);
            } else {
                self.own_namespace(form);
            }
        }
    }

    fn means(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let [word] = &attribute.words[..] else {
            return Err(malformed(attribute, "with one operation, as in `[means add]`"));
        };
        let unknown =
            || Diagnostic::unknown("operation", &word.text, word.span, MEANINGS.map(|(name, ..)| name));
        let &(name, meaning, arity) =
            MEANINGS.iter().find(|(name, ..)| *name == word.text).ok_or_else(unknown)?;
        if self.constructor(form).arity != arity {
            return Err(Diagnostic::at(
                Code::BadDeclaration,
                attribute.span,
                format!("a form that means `{name}` must have exactly {arity} field(s)"),
            ));
        }
        self.constructor(form).meaning = Some(meaning);
        Ok(())
    }

    fn own_namespace(&mut self, form: FormId) {
        self.constructor(form).namespace = self.description.namespaces;
        self.description.namespaces += 1;
    }

    fn precedence(
        &mut self,
        form: FormId,
        attribute: &Attribute,
        associativity: Associativity,
    ) -> Result<(), Diagnostic> {
        let level = match &attribute.words[..] {
            [level] => level.text.parse().ok().filter(|&level| level <= Precedence::MAX_LEVEL),
            _ => None,
        };
        let level = level.ok_or_else(|| {
            malformed(attribute, &format!("with one level, from 0 to {}", Precedence::MAX_LEVEL))
        })?;
        let earlier = self.description.syntax.forms.to_mut()[form.index()]
            .precedence
            .replace(Precedence { level, associativity });
        earlier.map_or(Ok(()), |_| {
            Err(Diagnostic::at(Code::Duplicate, attribute.span, "a production has one precedence"))
        })
    }

    fn find(&self, form: FormId, name: &Name) -> Result<FieldPosition, Diagnostic> {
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

    fn find_name(&self, form: FormId, name: &Name) -> Result<FieldPosition, Diagnostic> {
        let found = self.find(form, name)?;
        if self.is_name(found.sort) {
            Ok(found)
        } else {
            Err(Diagnostic::at(Code::SortMismatch, name.span, format!("`{}` is not a name", name.text)))
        }
    }

    fn binds(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let shape =
            || malformed(attribute, "`[binds x in e]`, or for the names in a pattern `[binds x of p in e]`");
        let at = attribute
            .words
            .iter()
            .position(|word| word.text == "in")
            .filter(|&at| at > 0 && at + 1 < attribute.words.len());
        let (names, scopes) = attribute.words.split_at(at.ok_or_else(shape)?);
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
        let (row, columns) = (rows.map(|(row, _)| row), rows.map_or(0, |(_, column)| 1 << column));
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
            self.forms[form.index()].recursive |= 1 << field;
        }
        let scope = scope.into_iter().fold(1 << field, |mask, field| mask | 1 << field);
        let binders = self.constructor(form).binders.to_mut();
        match binders.iter_mut().find(|earlier| usize::from(earlier.field) == field && earlier.names == names)
        {
            Some(earlier) => {
                earlier.scope |= scope;
                earlier.columns |= columns;
                earlier.pattern |= pattern;
            }
            None => binders.push(Binder { field: field as u8, names, scope, pattern, owner, row, columns }),
        }
        let hides = |binder: &Binder| {
            binders.iter().any(|other| {
                other.field != binder.field
                    && other.names == binder.names
                    && other.scope >> binder.field & 1 == 1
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

    fn map_key(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let shape = || {
            malformed(
                attribute,
                "with the label of a repeated group, as in `(l \":\" A)* [key l]` or `(l)* [key l]`",
            )
        };
        let [label] = &attribute.words[..] else { return Err(shape()) };
        let (row, field) = self.find_name(form, label)?.row.ok_or_else(shape)?;
        if !self.description.syntax.form(row).fields().nth(field).is_some_and(|sort| self.is_name(sort)) {
            return Err(shape());
        }
        self.constructor(row).key = Some(field as u8);
        Ok(())
    }

    fn entry_key(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let shape = || malformed(attribute, "with one name among the entry's fields");
        let [key] = &attribute.words[..] else { return Err(shape()) };
        let field = self.find_name(form, key)?.field;
        let sorts: Vec<SortId> = self.description.syntax.form(form).fields().collect();
        if !self.is_name(sorts[field]) {
            return Err(shape());
        }
        self.constructor(form).key = Some(field as u8);
        match attribute.name.text.as_str() {
            "marks" => self.own_namespace(form),
            "solves" => {
                let value = (0..sorts.len()).rev().find(|&value| self.kind(sorts[value]) == SortKind::Term);
                let value = value.ok_or_else(|| {
                    malformed(attribute, "on an entry with a name and a term, such as `^a \"=\" A`")
                })?;
                self.constructor(form).role =
                    Role::Solved { field: value as u8, forbidden: Vec::new().into() };
                let subsort = self
                    .families
                    .resolve(&self.forms[form.index()].fields[value])
                    .and_then(|(variable, _)| variable.subsort);
                self.solutions.extend(subsort.map(|subsort| (form, subsort)));
            }
            _ => {}
        }
        Ok(())
    }
}
