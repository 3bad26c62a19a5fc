//! The attributes that say what a form is in the caller's type, and the checks that they fit together.

use bidi_notation::{FormId, SortId, SortKind};

use super::rust::one_name;
use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::Attribute;
use crate::spec::{FieldPath, Hop, Matching};

fn paths(attribute: &Attribute) -> Result<Vec<FieldPath>, Diagnostic> {
    let paths: Vec<FieldPath> = attribute.words.iter().map(|word| FieldPath::new(&word.text)).collect();
    let is_rust = |hop: &Hop| match hop {
        Hop::Member(name) => name.parse::<u16>().is_ok() || is_identifier(name),
        Hop::Call(name) => is_identifier(name),
        Hop::Present => true,
    };
    if paths.iter().flat_map(|path| &path.hops).all(is_rust) {
        Ok(paths)
    } else {
        Err(attribute.malformed("with fields or methods of your type, such as `left`, `0.left` or `lhs()?`"))
    }
}

fn is_identifier(name: &str) -> bool {
    name != "_"
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

impl Signature {
    /// Reads one such attribute of a production.
    pub(super) fn bind_variant(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let (sort, name) = (self.description.syntax.form(form).sort, attribute.name.text.as_str());
        let refuse = |message: String| Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
        if !self.rust.is_mirrored(sort) {
            return refuse(format!("`{name}` means something only in a sort that `[mirrors]` a Rust enum"));
        }
        if name == "rows" {
            return self.bind_rows(form, attribute);
        }
        let (count, variant) = (self.forms[form.index()].fields.len(), &mut self.forms[form.index()].variant);
        match (name, &attribute.words[..]) {
            ("internal", _) => variant.matching = Matching::Nothing,
            ("variant", [word]) if word.text == "_" => variant.matching = Matching::Rest,
            ("variant", _) => {
                let name = one_name(attribute)?;
                if let Matching::Variant(own) = &mut variant.matching {
                    *own = Some(name);
                }
            }
            ("matches", [pattern]) => variant.matching = Matching::Pattern(pattern.into()),
            ("matches", _) => {
                return Err(attribute.malformed("with one string, as in `[matches \"Neg(e)\"]`"));
            }
            ("default", _) => variant.defaults.extend(paths(attribute)?),
            ("span", _) => variant.spans.extend(paths(attribute)?),
            ("payload", words) => {
                for word in words {
                    variant
                        .payloads
                        .push(one_name(&Attribute { words: vec![word.clone()], ..attribute.clone() })?);
                }
            }
            (_, words) if words.len() == count => {
                variant.fields = Some(paths(attribute)?);
                if name == "struct" && !matches!(variant.matching, Matching::Nothing) {
                    variant.matching = Matching::Struct;
                }
            }
            _ => return refuse(format!("`{name}` names one Rust field for each field of the production")),
        }
        Ok(())
    }

    /// Gives the words of `[rows ...]` to the rows of `form`, in order.
    fn bind_rows(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let rows = self.rows_of(form);
        let count: usize = rows.iter().map(|row| self.forms[row.index()].fields.len()).sum();
        if count == 0 || count != attribute.words.len() {
            let message = "`rows` names one Rust field for each field of the production's groups";
            return Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
        }
        let mut paths = paths(attribute)?.into_iter();
        for row in rows {
            let row = &mut self.forms[row.index()];
            row.variant.fields = Some(paths.by_ref().take(row.fields.len()).collect());
        }
        Ok(())
    }

    fn rows_of(&self, form: FormId) -> Vec<FormId> {
        let syntax = &self.description.syntax;
        syntax.form(form).fields().filter_map(|field| syntax.row_of(field)).collect()
    }

    /// Checks that each form of a mirrored sort can be read, and exported if its sort is.
    pub(super) fn check_mirrors(&mut self) {
        for form in self.description.syntax.form_ids() {
            let declaration = &self.forms[form.index()];
            let sort = self.description.syntax.form(form).sort;
            if !self.rust.is_mirrored(sort) || matches!(declaration.variant.matching, Matching::Nothing) {
                continue;
            }
            let is_built = self.rust.options(sort).exports
                && matches!(declaration.variant.matching, Matching::Variant(_) | Matching::Struct);
            let fault = self.held_fault(form, is_built).or_else(|| self.path_fault(form, is_built));
            if let Some((message, help)) = fault {
                self.errors.push(Diagnostic::at(Code::BadDeclaration, declaration.span, message).help(help));
            }
        }
    }

    /// What is wrong with the sorts that `form` holds, and what to do about it.
    fn held_fault(&self, id: FormId, is_built: bool) -> Option<(String, &'static str)> {
        let syntax = &self.description.syntax;
        let form = syntax.form(id);
        let mut fields: Vec<SortId> = form.fields().collect();
        while let Some(field) = fields.pop() {
            let (own, held) = (self.rust.options(form.sort), self.rust.options(field));
            let (which, help) = match self.kind(field) {
                SortKind::List { element, .. } => {
                    fields.push(element);
                    continue;
                }
                SortKind::Row => {
                    fields.extend(syntax.forms_of(field).flat_map(|row| syntax.form(row).fields()));
                    continue;
                }
                SortKind::Term if !self.rust.is_mirrored(field) => (
                    "mirrors no Rust enum",
                    "give that sort `[mirrors ...]` too, or mark this form `[internal]`",
                ),
                SortKind::Term if held.unread && !own.unread => {
                    ("is `[unread]`", "mark this sort `[unread]` too")
                }
                SortKind::Term if own.cloned && !held.cloned => {
                    ("would be borrowed from a clone", "give that sort `[cloned]` too")
                }
                SortKind::Term if is_built && !held.exports => {
                    ("cannot be exported", "give that sort `[exports]` too")
                }
                _ => continue,
            };
            return Some((
                format!("`{}` holds a `{}`, which {which}", form.name, syntax.sort(field).name),
                help,
            ));
        }
        None
    }

    /// What is wrong with the paths to the fields of `form`, and what to do about it.
    fn path_fault(&self, form: FormId, is_built: bool) -> Option<(String, &'static str)> {
        let (declaration, name) = (&self.forms[form.index()], &self.description.syntax.form(form).name);
        let variant = &declaration.variant;
        let lacks_paths = match variant.matching {
            _ if variant.fields.is_some() => false,
            Matching::Pattern(_) => !declaration.fields.iter().all(|own| is_identifier(own)),
            Matching::Rest => !declaration.fields.is_empty(),
            _ => false,
        };
        if lacks_paths {
            return Some((
                format!("nothing says where the fields of `{name}` are"),
                "name them with `[fields ...]`",
            ));
        }
        if !is_built {
            return None;
        }
        let own = [declaration.paths(), variant.defaults.clone(), variant.spans.clone()].concat();
        let rows: Vec<&Vec<FieldPath>> = self
            .rows_of(form)
            .iter()
            .filter_map(|row| self.forms[row.index()].variant.fields.as_ref())
            .collect();
        let is_plain = |path: &FieldPath| path.hops.iter().all(|hop| matches!(hop, Hop::Member(_)));
        if let Some(path) = own.iter().chain(rows.iter().copied().flatten()).find(|path| !is_plain(path)) {
            let message = format!("an export cannot set `{path}` of `{name}`");
            return Some((message, "a sort that `[exports]` reaches its fields with no method and no `?`"));
        }
        let needed = structs_in(&own) + rows.iter().map(|row| 1 + structs_in(row)).sum::<usize>();
        let message =
            format!("exporting `{name}` builds {needed} struct(s), but it names {}", variant.payloads.len());
        Some((
            message,
            "name each with `[payload ...]`: those of its rows first, then the others, outermost first",
        ))
        .filter(|_| needed != variant.payloads.len())
    }
}

/// How many structs lie on these paths. The members of a tuple, as in `0.0` and `0.1`, need none.
fn structs_in(paths: &[FieldPath]) -> usize {
    let mut firsts: Vec<&str> =
        paths.iter().filter(|path| path.hops.len() > 1).filter_map(FieldPath::first_member).collect();
    firsts.sort_unstable();
    firsts.dedup();
    let inside = |first| {
        let own = paths.iter().filter(|path| path.first_member() == Some(first));
        let rests: Vec<FieldPath> = own.map(|path| FieldPath { hops: path.hops[1..].to_vec() }).collect();
        if rests.iter().all(FieldPath::is_in_tuple) { 0 } else { 1 + structs_in(&rests) }
    };
    firsts.into_iter().map(inside).sum()
}
