//! The tables that a spec's declarations give, and the sorts and metavariables in them.

use bidi_notation::{FormId, Sort, SortId, SortKind, Span};
use bidi_runtime::language::{Description, JudgmentId, MAX_CONTEXTS, MAX_FORMS, Mode};
use rustc_hash::FxHashMap;

use super::grammar::RESERVED;
use super::metavariables::{Families, Family};
use super::tokens::Tokens;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::Declarations;
use crate::front::ast::{self, LeafKind, Name};
use crate::spec::{FormDeclaration, JudgmentDeclaration, JudgmentKind, Primitive};

/// The sort whose forms are the judgments.
pub(super) const JUDGMENTS: SortId = SortId(0);

#[derive(Debug, Default)]
pub(super) struct Signature {
    pub description: Description,
    pub tokens: Tokens,
    pub families: Families,
    /// The sorts that have a name. A context is here under its own, not its entries'.
    pub sorts: FxHashMap<String, SortId>,
    pub roots: Vec<Vec<String>>,
    pub forms: Vec<FormDeclaration>,
    pub judgments: Vec<JudgmentDeclaration>,
    /// The judgments that the runtime decides.
    pub primitives: Vec<(JudgmentId, Primitive)>,
    /// The metavariable in the value field of each solved entry, if it ranges over a sub-sort.
    pub solutions: Vec<(FormId, JudgmentId)>,
    pub rust: crate::spec::Rust,
    pub errors: Vec<Diagnostic>,
}

impl Signature {
    pub fn declare(declarations: &Declarations) -> Self {
        let mut signature = Self::default();
        signature.tokens = Tokens::collect(declarations, &mut signature.errors);
        signature.description.namespaces = 1;
        signature.rust.state = declarations.state.as_ref().map(Into::into);
        signature.add_sort("judgment", SortKind::Judgment);
        let productions: usize = declarations.sorts.iter().map(|sort| sort.productions.len()).sum();
        if let Some(sort) =
            declarations.sorts.first().filter(|_| productions + declarations.judgments.len() > MAX_FORMS)
        {
            signature.too_many_forms(sort.name.span);
            return signature;
        }
        declarations.leaves.iter().for_each(|leaves| signature.declare_leaves(leaves));
        let holders: Vec<SortId> =
            declarations.sorts.iter().map(|sort| signature.declare_sort(sort)).collect();
        declarations.subsorts.iter().for_each(|subsort| signature.declare_subsort(subsort));
        for (sort, holder) in declarations.sorts.iter().zip(holders) {
            sort.productions
                .iter()
                .for_each(|production| signature.declare_production(holder, production, sort.is_context));
        }
        declarations.judgments.iter().for_each(|judgment| signature.declare_judgment(judgment));
        declarations.functions.iter().for_each(|function| signature.declare_function(function));
        if signature.errors.is_empty() {
            signature.check_forms();
            signature.check_mirrors();
            signature.assign_roles();
            declarations.subtypings.iter().for_each(|subtyping| signature.declare_subtyping(subtyping));
            signature.declare_generalization();
            let program = match &declarations.main {
                Some(main) => signature.sort_of(&main.program),
                None => super::subjects::guess_program(&signature.description, &signature.rust),
            };
            program
                .into_iter()
                .for_each(|program| super::subjects::locate(&mut signature.description, program));
        }
        if let Some(form) = signature.forms.get(MAX_FORMS) {
            signature.too_many_forms(form.span);
        }
        signature.description.syntax.tokens = signature.tokens.table().into();
        signature
    }

    pub fn error(&mut self, code: Code, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::at(code, span, message));
    }

    fn too_many_forms(&mut self, span: Span) {
        self.error(
            Code::TooLarge,
            span,
            format!("a language has at most {MAX_FORMS} productions and judgments"),
        );
    }

    pub fn kind(&self, sort: SortId) -> SortKind {
        self.description.syntax.sort(sort).kind
    }

    pub fn is_name(&self, sort: SortId) -> bool {
        matches!(self.kind(sort), SortKind::Name | SortKind::Existential)
    }

    pub fn is_context(&self, sort: SortId) -> bool {
        matches!(self.kind(sort), SortKind::Context { .. })
    }

    pub fn add_sort(&mut self, name: &str, kind: SortKind) -> SortId {
        self.roots.push(Vec::new());
        self.description.syntax.sorts.to_mut().push(Sort { name: name.to_owned().into(), kind });
        SortId::new(self.roots.len() - 1)
    }

    fn declare_roots(&mut self, roots: &[Name], sort: SortId, subsort: Option<JudgmentId>) {
        for root in roots {
            let text = root.text.as_str();
            if text.starts_with('^') != (self.kind(sort) == SortKind::Existential) {
                self.error(
                    Code::BadDeclaration,
                    root.span,
                    "a hat marks an existential; declare those alone, as `names ^a, ^b;`",
                );
            } else if self.tokens.contains(text) || RESERVED.contains(&text) {
                let error = Diagnostic::new(
                    Code::Duplicate,
                    format!("`{text}` is a keyword, so it cannot be a metavariable"),
                );
                self.errors.push(match self.tokens.spans.get(text) {
                    Some(&token) => {
                        error.label(token, "a keyword here").label(root.span, "a metavariable here")
                    }
                    None => error.label(root.span, ""),
                });
            }
            match self.families.declare(text, Family { sort, subsort, span: root.span }) {
                Ok(()) => self.roots[sort.index()].extend(subsort.is_none().then(|| text.to_owned())),
                Err(earlier) if earlier.sort == sort && earlier.subsort == subsort => {}
                Err(earlier) => {
                    let error = Diagnostic::at(
                        Code::Duplicate,
                        root.span,
                        format!("metavariable `{text}` is declared for two sorts"),
                    );
                    self.errors.push(error.label(earlier.span, "first declared here"));
                }
            }
        }
    }

    /// `names x, z;` adds `z` to the sort of `x` if there is one. There is one sort of integers and one
    /// of strings.
    fn declare_leaves(&mut self, leaves: &ast::Leaves) {
        let first = &leaves.roots[0].text;
        let (name, kind) = match leaves.kind {
            LeafKind::Integers => ("integer", SortKind::Integer),
            LeafKind::Strings => ("string", SortKind::Text),
            LeafKind::Names if first.starts_with('^') => (first.as_str(), SortKind::Existential),
            LeafKind::Names => (first.as_str(), SortKind::Name),
        };
        let existing = match leaves.kind {
            LeafKind::Names => leaves
                .roots
                .iter()
                .filter_map(|root| self.families.get(&root.text))
                .map(|family| family.sort)
                .next(),
            _ => self.description.syntax.sort_ids().find(|&sort| self.kind(sort) == kind),
        };
        let sort =
            existing.filter(|&sort| self.kind(sort) == kind).unwrap_or_else(|| self.add_sort(name, kind));
        self.declare_roots(&leaves.roots, sort, None);
    }

    /// The sort that holds its productions: for a context, the sort of its entries.
    fn declare_sort(&mut self, declaration: &ast::Sort) -> SortId {
        let name = &declaration.name;
        let holder = self.add_sort(
            &format!("{}{}", name.text, if declaration.is_context { "Entry" } else { "" }),
            SortKind::Term,
        );
        let sort = if declaration.is_context {
            self.add_sort(&name.text, SortKind::Context { entry: holder })
        } else {
            holder
        };
        if declaration.is_context {
            self.description.contexts.to_mut().push(sort);
        }
        if declaration.is_context && self.description.contexts.len() > MAX_CONTEXTS {
            self.error(
                Code::TooLarge,
                name.span,
                format!("a language has at most {MAX_CONTEXTS} sorts of context"),
            );
        }
        if declaration.roots.is_empty() {
            let message =
                format!("sort `{0}` has no metavariable; write some, as in `{0} (A, B)`", name.text);
            self.error(Code::BadDeclaration, name.span, message);
        }
        self.bind_sort(sort, declaration);
        self.sorts.insert(name.text.clone(), sort);
        self.declare_roots(&declaration.roots, sort, None);
        holder
    }

    /// The sort of terms that is called `name`.
    pub fn term_sort(&mut self, name: &Name) -> Option<SortId> {
        let sort = self.sorts.get(&name.text).copied();
        match sort {
            None => self.errors.push(Diagnostic::unknown(
                "sort",
                &name.text,
                name.span,
                self.sorts.keys().map(String::as_str),
            )),
            Some(sort) if self.kind(sort) != SortKind::Term => {
                self.error(Code::SortMismatch, name.span, format!("`{}` is not a sort of terms", name.text))
            }
            Some(_) => return sort,
        }
        None
    }

    fn declare_subsort(&mut self, declaration: &ast::Subsort) {
        let Some(parent) = declaration.parent.as_ref().and_then(|parent| self.term_sort(parent)) else {
            return;
        };
        let judgment =
            self.add_judgment(&declaration.name, JudgmentKind::Subsort, None, vec![(parent, Mode::In)]);
        self.declare_roots(&declaration.roots, parent, Some(judgment));
    }

    /// The sort of the metavariable `name`.
    pub fn sort_of(&mut self, name: &Name) -> Option<SortId> {
        let sort = self.families.resolve(&name.text).map(|(_, sort)| sort);
        if sort.is_none() {
            let error = Diagnostic::unknown("metavariable", &name.text, name.span, self.families.roots());
            self.errors.push(
                match self.sorts.get(&name.text).and_then(|sort| self.roots[sort.index()].first()) {
                    Some(root) => error
                        .help(format!("a field is written as a metavariable of its sort, such as `{root}`")),
                    None if name.text.len() > 1 && error.helps.is_empty() => {
                        error.help(format!("a token is written in quotes: `\"{}\"`", name.text))
                    }
                    None => error,
                },
            );
        }
        sort
    }
}
