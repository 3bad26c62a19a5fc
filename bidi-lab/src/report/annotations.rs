//! Annotation character (the survey, section 3.4): which form needs an annotation in which position.
//!
//! It is measured on well-typed programs. A form that stands bare in a position can do without. An
//! annotation is needed if the program is rejected once that one is erased.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use bidi_notation::{FormId, Item, SortKind};
use bidi_spec::spec::{Claim, ExprKind, Rule};

use crate::engine::{Budget, Extent, PlainTree, Positions, Probe, SearchFor, Space, TreeHead, search};
use crate::system::{Refusal, System};
use crate::trace::Side;

/// Which form needs an annotation in which position.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotations {
    /// The constructors that need one somewhere.
    pub forms: Vec<String>,
    /// Each position, as a form with `□` in it, and what each of [`Self::forms`] needs there.
    pub positions: Vec<(String, Vec<Need>)>,
    /// How far the search went. A relevant program is a well-typed one.
    pub extent: Extent,
}

/// Whether a form needed an annotation in a position, in the programs that were tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// It was never seen there.
    Unseen,
    /// It never did.
    Never,
    /// It did in some programs.
    Sometimes,
    /// It did in all.
    Always,
}

/// A form that gives a term a type, like `(e : A)`.
#[derive(Clone, Copy)]
pub(super) struct Annotation {
    pub form: FormId,
    /// The field that is the term. The other is the type.
    pub term: usize,
}

/// A field of a form, or else the whole program.
type FormPosition = Option<(FormId, usize)>;

impl System {
    /// The forms whose rule checks one field against the other, and gives that type; and those that are
    /// written as a term, a colon and a type, whatever their rules.
    pub(super) fn annotation_forms(&self) -> Vec<Annotation> {
        let annotation = |rule: &Rule| {
            let positions = Positions::new(self, rule.conclusion.judgment);
            let (subject, class) = (
                &rule.conclusion.arguments[positions.subject?],
                &rule.conclusion.arguments[positions.classifier?],
            );
            let (ExprKind::Form(form), 2) = (&subject.kind, subject.parts.len()) else { return None };
            let term = (0..2).find(|&term| {
                let (inner, written) = (&subject.parts[term], &subject.parts[1 - term]);
                let checks = |claim: &Claim| matches!(claim, Claim::Judgment(atom)
                    if atom.arguments.contains(inner) && self.spec.inputs(atom).any(|input| input.sort == written.sort && input.mentions(written)));
                written.sort == class.sort && class.mentions(written) && rule.claims().any(checks)
            })?;
            Some(Annotation { form: *form, term })
        };
        let language = &self.spec.language;
        let is_in_programs =
            language.syntax.reachable(self.main().map(|main| main.conclusion.arguments[0].sort));
        let is_written_so = |&id: &FormId| {
            let (form, constructor) = (language.syntax.form(id), language.constructor(id));
            let has_colon = |items: &[Item]| {
                matches!(*items, [Item::Field(term), Item::Token(colon), Item::Field(_)]
                if term == form.sort && language.syntax.spelling(colon) == ":")
            };
            is_in_programs[form.sort.index()]
                && constructor.arity == 2
                && form.items.windows(3).any(has_colon)
        };
        let written =
            language.syntax.form_ids().filter(is_written_so).map(|form| Annotation { form, term: 0 });
        self.spec.rules.iter().filter_map(annotation).chain(written).collect()
    }

    /// Measures which form needs an annotation where. `None` if the language has no annotations.
    pub fn annotations(&self, budget: &Budget) -> Result<Option<Annotations>, Refusal> {
        self.must_run()?;
        let annotations = self.annotation_forms();
        if annotations.is_empty() {
            return Ok(None);
        }
        let (spaces, seen) = ([Space::programs(self)?], Mutex::new(BTreeSet::new()));
        let (_, extent) = search(&spaces, 1, budget, SearchFor::Every, |space, sample, trace| {
            if self.trace(&space.show(sample), Side::First, trace).outputs.is_err() {
                return Probe::Irrelevant;
            }
            let observed = self.observe(space, sample, &annotations);
            seen.lock().unwrap_or_else(PoisonError::into_inner).extend(observed);
            Probe::<()>::Passed
        });
        let mut rows = BTreeMap::<FormPosition, BTreeMap<FormId, Need>>::new();
        let mut forms = BTreeSet::new();
        for (position, form, is_needed) in seen.into_inner().unwrap_or_else(PoisonError::into_inner) {
            let need = rows.entry(position).or_default().entry(form);
            need.and_modify(|need| *need = Need::Sometimes).or_insert(if is_needed {
                Need::Always
            } else {
                Need::Never
            });
            if is_needed {
                forms.insert(form);
            }
        }
        let row = |(position, needs): (FormPosition, BTreeMap<FormId, Need>)| {
            let needs = forms.iter().map(|form| needs.get(form).copied().unwrap_or(Need::Unseen));
            (self.show_position(&spaces[0], position), needs.collect())
        };
        Ok(Some(Annotations {
            positions: rows.into_iter().map(row).collect(),
            forms: forms.iter().map(|&form| self.spec.language.syntax.form(form).name.to_string()).collect(),
            extent,
        }))
    }

    /// Each form of a well-typed program with its position, and whether it needs an annotation there.
    fn observe(
        &self,
        space: &Space<'_>,
        program: &PlainTree,
        annotations: &[Annotation],
    ) -> Vec<(FormPosition, FormId, bool)> {
        let annotation = |form: FormId| annotations.iter().find(|annotation| annotation.form == form);
        let is_term =
            |tree: &PlainTree| tree.form().is_some() && self.spec.sort_kind(tree.sort) == SortKind::Term;
        let observe = |path: &Vec<usize>| {
            let piece = program.at(path);
            let is_annotated = |one: &Annotation| self.spec.language.syntax.form(one.form).sort == piece.sort;
            let form = piece.form().filter(|_| annotations.iter().any(is_annotated))?;
            let around = (1..path.len()).rev().find(|&depth| is_term(program.at(&path[..depth])));
            let position = around.and_then(|depth| Some((program.at(&path[..depth]).form()?, path[depth])));
            if position.is_some_and(|(parent, _)| annotation(parent).is_some()) {
                return None;
            }
            let Some(own) = annotation(form) else { return Some((position, form, false)) };
            let inner = &piece.parts[own.term];
            let form = inner.form().filter(|&form| annotation(form).is_none())?;
            Some((position, form, !self.accepts(&space.show(&program.with(path, inner.clone())))))
        };
        program.paths().iter().filter_map(observe).collect()
    }

    fn show_position(&self, space: &Space<'_>, position: FormPosition) -> String {
        let Some((id, hole)) = position else { return "□".to_owned() };
        let form = self.spec.language.syntax.form(id);
        let field = |(at, (sort, name)): (usize, (_, &String))| {
            PlainTree::leaf(sort, TreeHead::Verbatim(if at == hole { "□".to_owned() } else { name.clone() }))
        };
        let parts = form.fields().zip(&self.spec.forms[id.index()].fields).enumerate().map(field).collect();
        space.show(&PlainTree { sort: form.sort, kind: TreeHead::Form(id), parts })
    }
}
