//! The declarations that refer to the caller's Rust: `state`, `[extern ...]` and `[mirrors ...]`.

use bidi_notation::{FormId, SortId, SortKind};
use bidi_runtime::language::JudgmentId;

use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::{self, Attribute, Name};
use crate::spec::{JudgmentKind, Primitive, RustName};

impl From<&Name> for RustName {
    fn from(name: &Name) -> Self {
        Self { text: name.text.clone(), span: name.span }
    }
}

fn one_name(attribute: &Attribute) -> Result<RustName, Diagnostic> {
    match &attribute.words[..] {
        [path]
            if !path.text.starts_with(|c: char| c == '^' || c.is_ascii_digit())
                && !path.text.split('<').next().is_some_and(|path| path.contains('\'')) =>
        {
            Ok(path.into())
        }
        _ => Err(Diagnostic::at(
            Code::BadDeclaration,
            attribute.span,
            format!("`{}` is written with one Rust name", attribute.name.text),
        )),
    }
}

impl Signature {
    /// Reads the attributes of a sort.
    pub(super) fn bind_sort(&mut self, sort: SortId, declaration: &ast::Sort) {
        for attribute in &declaration.attributes {
            let is_bound = self.rust.sorts.iter().chain(&self.rust.mirrors).any(|(other, _)| *other == sort);
            let misplaced = |message| Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
            let result = match attribute.name.text.as_str() {
                "extern" | "mirrors" if declaration.is_context || is_bound => {
                    misplaced("only a sort of terms can stand for a Rust type, and for just one")
                }
                "extern" if !declaration.productions.is_empty() => misplaced(
                    "an external sort has no productions; to match on an enum, write `[mirrors ...]`",
                ),
                "extern" => one_name(attribute).map(|path| {
                    self.description.syntax.sorts.to_mut()[sort.index()].kind = SortKind::External;
                    self.rust.sorts.push((sort, path));
                }),
                "mirrors" => one_name(attribute).map(|path| self.rust.mirrors.push((sort, path))),
                "span" if self.rust.mirrors.iter().all(|(other, _)| *other != sort) => {
                    misplaced("`span` means something only after `[mirrors ...]`")
                }
                "span" if self.rust.spans.iter().any(|(other, _)| *other == sort) => {
                    misplaced("a sort has one `span`")
                }
                "span" => one_name(attribute).map(|path| self.rust.spans.push((sort, path))),
                name => Err(Diagnostic::unknown(
                    "attribute",
                    name,
                    attribute.name.span,
                    ["extern", "mirrors", "span"],
                )),
            };
            if let Err(error) = result {
                self.errors.push(error);
            }
        }
    }

    /// Reads `[variant ...]`, `[fields ...]`, `[struct ...]`, `[rows ...]` or `[internal]` on a production.
    pub(super) fn bind_variant(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let sort = self.description.syntax.form(form).sort;
        if self.rust.mirrors.iter().all(|(other, _)| *other != sort) {
            let message = format!(
                "`{}` means something only in a sort that `[mirrors]` a Rust enum",
                attribute.name.text
            );
            return Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
        }
        if attribute.name.text == "rows" {
            return self.bind_rows(form, attribute);
        }
        let declaration = &mut self.forms[form.index()];
        match attribute.name.text.as_str() {
            "variant" => declaration.variant.name = Some(one_name(attribute)?),
            "internal" => declaration.variant.internal = true,
            name if attribute.words.len() == declaration.fields.len() => {
                declaration.variant.is_struct |= name == "struct";
                declaration.variant.fields = Some(attribute.words.iter().map(RustName::from).collect())
            }
            _ => {
                return Err(Diagnostic::at(
                    Code::BadDeclaration,
                    attribute.span,
                    format!(
                        "`{}` names one Rust field for each field of the production",
                        attribute.name.text
                    ),
                ));
            }
        }
        Ok(())
    }

    /// Gives the words of `[rows ...]` to the rows of `form`, in order.
    fn bind_rows(&mut self, form: FormId, attribute: &Attribute) -> Result<(), Diagnostic> {
        let syntax = &self.description.syntax;
        let rows: Vec<FormId> = syntax.form(form).fields().filter_map(|field| syntax.row_of(field)).collect();
        let count: usize = rows.iter().map(|row| self.forms[row.index()].fields.len()).sum();
        if count == 0 || count != attribute.words.len() {
            let message = "`rows` names one Rust field for each field of the production's groups";
            return Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
        }
        let mut names = attribute.words.iter().map(RustName::from);
        for row in rows {
            let row = &mut self.forms[row.index()];
            row.variant.fields = Some(names.by_ref().take(row.fields.len()).collect());
        }
        Ok(())
    }

    pub(super) fn bind_judgment(&mut self, judgment: JudgmentId, attribute: &Attribute) {
        let kind = match self.judgments[judgment.index()].kind {
            JudgmentKind::Moded if !self.description.judgment(judgment).search => JudgmentKind::Builtin,
            JudgmentKind::Function => JudgmentKind::BuiltinFunction,
            _ => {
                return self.error(
                    Code::BadDeclaration,
                    attribute.span,
                    "an external judgment has modes, and no other way of being decided",
                );
            }
        };
        match one_name(attribute) {
            Ok(path) => self.rust.functions.push((judgment, path)),
            Err(error) => self.errors.push(error),
        }
        self.judgments[judgment.index()].kind = kind;
        self.primitives.push((judgment, Primitive::External));
    }

    /// Every field of a mirrored sort must be something that can be imported.
    pub(super) fn check_mirrors(&mut self) {
        let syntax = &self.description.syntax;
        let is_mirrored = |sort: SortId| self.rust.mirrors.iter().any(|(other, _)| *other == sort);
        for form in syntax
            .form_ids()
            .filter(|&form| is_mirrored(syntax.form(form).sort) && !self.forms[form.index()].variant.internal)
        {
            let mut fields: Vec<SortId> = syntax.form(form).fields().collect();
            while let Some(field) = fields.pop() {
                match self.kind(field) {
                    SortKind::List { element, .. } => fields.push(element),
                    SortKind::Row => {
                        fields.extend(syntax.forms_of(field).flat_map(|row| syntax.form(row).fields()))
                    }
                    SortKind::Term if !is_mirrored(field) => {
                        let message = format!(
                            "`{}` holds a `{}`, which mirrors no Rust enum",
                            syntax.form(form).name,
                            syntax.sort(field).name
                        );
                        let error =
                            Diagnostic::at(Code::BadDeclaration, self.forms[form.index()].span, message);
                        self.errors.push(
                            error.help("give that sort `[mirrors ...]` too, or mark this form `[internal]`"),
                        );
                        break;
                    }
                    _ => {}
                }
            }
        }
    }
}
