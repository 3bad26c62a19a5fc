//! The declarations that refer to the caller's Rust: `state`, `[extern ...]` and `[mirrors ...]`.

use bidi_notation::{SortId, SortKind};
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

pub(super) fn one_name(attribute: &Attribute) -> Result<RustName, Diagnostic> {
    match &attribute.words[..] {
        [path]
            if !path.text.starts_with(|c: char| c == '^' || c.is_ascii_digit())
                && !path.text.split('<').next().is_some_and(|path| path.contains(['\'', '.', '(', '?'])) =>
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

const SORT_ATTRIBUTES: [&str; 11] = [
    "extern", "mirrors", "span", "id", "within", "cloned", "unknown", "exports", "unread", "located",
    "opaque",
];

/// Sets `slot` to the one name in `attribute`, unless it has another.
fn set_once(slot: &mut Option<RustName>, attribute: &Attribute, whose: &str) -> Result<(), Diagnostic> {
    let name = one_name(attribute)?;
    if slot.as_ref().is_some_and(|old| old.text != name.text) {
        let message = format!("{whose} has one `{}`", attribute.name.text);
        return Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message));
    }
    *slot = Some(name);
    Ok(())
}

impl Signature {
    /// Reads the attributes of a sort.
    pub(super) fn bind_sort(&mut self, sort: SortId, declaration: &ast::Sort) {
        for attribute in &declaration.attributes {
            if let Err(error) = self.sort_attribute(sort, declaration, attribute) {
                self.errors.push(error);
            }
        }
    }

    fn sort_attribute(
        &mut self,
        sort: SortId,
        declaration: &ast::Sort,
        attribute: &Attribute,
    ) -> Result<(), Diagnostic> {
        let (rust, name) = (&mut self.rust, attribute.name.text.as_str());
        let is_external = rust.sorts.iter().any(|(other, _)| *other == sort);
        let misplaced =
            |message: &str| Err(Diagnostic::at(Code::BadDeclaration, attribute.span, message.to_owned()));
        match name {
            _ if !SORT_ATTRIBUTES.contains(&name) => {
                return Err(Diagnostic::unknown("attribute", name, attribute.name.span, SORT_ATTRIBUTES));
            }
            "extern" | "mirrors" if declaration.is_context || is_external || rust.is_mirrored(sort) => {
                return misplaced("only a sort of terms can stand for a Rust type, and for just one");
            }
            "extern" if !declaration.productions.is_empty() => {
                return misplaced(
                    "an external sort has no productions; to match on an enum, write `[mirrors ...]`",
                );
            }
            "extern" => {
                rust.sorts.push((sort, one_name(attribute)?));
                self.description.syntax.sorts.to_mut()[sort.index()].kind = SortKind::External;
            }
            "mirrors" => rust.mirrors.push((sort, one_name(attribute)?)),
            "opaque" | "located" | "cloned" | "unread" if !attribute.words.is_empty() => {
                return misplaced(&format!("`[{name}]` takes nothing more"));
            }
            "opaque" if !is_external => {
                return misplaced("`opaque` means something only after `[extern ...]`");
            }
            "opaque" => rust.options_mut(sort).opaque = true,
            "located" if declaration.is_context || is_external => {
                return misplaced("only a sort of terms can be `located`");
            }
            "located" => rust.options_mut(sort).located = true,
            _ if !rust.is_mirrored(sort) => {
                return misplaced(&format!("`{name}` means something only after `[mirrors ...]`"));
            }
            "span" => set_once(&mut rust.options_mut(sort).span, attribute, "a sort")?,
            "id" => set_once(&mut rust.options_mut(sort).id, attribute, "a sort")?,
            "unknown" => set_once(&mut rust.options_mut(sort).unknown, attribute, "a sort")?,
            "within" => set_once(&mut rust.within, attribute, "a spec")?,
            "unread" => rust.options_mut(sort).unread = true,
            "cloned" => rust.options_mut(sort).cloned = true,
            _ => {
                rust.options_mut(sort).exports = true;
                if !attribute.words.is_empty() {
                    set_once(&mut rust.destination, attribute, "a spec")?;
                }
            }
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
}
