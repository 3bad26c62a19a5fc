//! The rules that the recipe adds if the declarative system lacks them: annotation and subsumption.

use bidi_notation::Item;

use super::outline::{Outline, RuleText, fill, word};
use super::typing::{TypingDirection, TypingJudgment};
use crate::front::ast::{Content, Field, NotationPart, Production};
use crate::spec::{Atom, Expr, JudgmentKind, Spec};

/// `name`, with a number if that is taken.
pub(super) fn unused<'a>(name: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let numbered = (2..).map(|number| format!("{name}{number}"));
    let mut names = [name.to_owned()].into_iter().chain(numbered);
    names.find(|name| taken.clone().all(|other| other != name)).unwrap_or_default()
}

/// The typing judgment with its declared metavariables, but this subject and this type.
fn judgment(
    spec: &Spec,
    typing: &TypingJudgment,
    direction: TypingDirection,
    subject: &str,
    class: &str,
) -> String {
    let mut phrases: Vec<&str> = spec.forms[typing.form.index()].fields.iter().map(String::as_str).collect();
    (phrases[typing.subject], phrases[typing.class]) = (subject, class);
    fill(&typing.notation(spec, direction), phrases)
}

fn metavariables<'s>(spec: &'s Spec, typing: &TypingJudgment) -> (&'s str, &'s str) {
    let fields = &spec.forms[typing.form.index()].fields;
    (&fields[typing.subject], &fields[typing.class])
}

pub(super) fn subsumption(spec: &Spec, typing: &TypingJudgment, outline: &mut Outline) {
    let (subject, found) = metavariables(spec, typing);
    let roots = &spec.roots[typing.sorts(spec).1.index()];
    let expected = roots.iter().find(|root| *root != found).cloned().unwrap_or_else(|| format!("{found}2"));
    outline.rules.push(RuleText {
        comment: "Added, so that a term that synthesizes can be checked. It applies last, so that a known type goes as far in as it can.".to_owned(),
        name: unused("Sub", outline.rules.iter().map(|rule| &rule.name)),
        after: Vec::new(),
        last: true,
        premises: format!("{};\n    {found} = {expected}", judgment(spec, typing, TypingDirection::Synth, subject, found)),
        conclusion: judgment(spec, typing, TypingDirection::Check, subject, &expected),
    });
}

pub(super) fn annotation(spec: &Spec, typing: &TypingJudgment, outline: &mut Outline) {
    let (syntax, (subject, class)) = (&spec.language.syntax, metavariables(spec, typing));
    let (terms, types) = typing.sorts(spec);
    let is_annotation = |form| match *syntax.form(form).items {
        [Item::Token(open), Item::Field(inner), Item::Token(colon), Item::Field(written), Item::Token(_)] => {
            (syntax.spelling(open), inner, syntax.spelling(colon), written) == ("(", terms, ":", types)
        }
        _ => false,
    };
    let sort = outline.declarations.sorts.iter_mut().find(|sort| sort.name.text == syntax.sort(terms).name);
    if let Some(sort) = sort.filter(|_| !syntax.forms_of(terms).any(is_annotation)) {
        let token = |text| NotationPart::Token(vec![word(text)]);
        let field = |name| {
            NotationPart::Field(Field {
                mode: None,
                content: Content::Metavariable(word(name)),
                repeat: None,
                span: Default::default(),
            })
        };
        sort.productions.push(Production {
            name: word(&unused("Anno", sort.productions.iter().map(|production| &production.name.text))),
            parts: vec![token("("), field(subject), token(":"), field(class), token(")")],
            attributes: Vec::new(),
        });
    }
    let mut premises = Vec::from_iter(well_formedness(spec, typing));
    premises.push(judgment(spec, typing, TypingDirection::Check, subject, class));
    outline.rules.push(RuleText {
        comment: "Added, so that a term that only checks can stand where a type must be synthesized."
            .to_owned(),
        name: unused("Anno", outline.rules.iter().map(|rule| &rule.name)),
        premises: premises.join(";\n    "),
        conclusion: judgment(spec, typing, TypingDirection::Synth, &format!("({subject} : {class})"), class),
        ..RuleText::default()
    });
}

/// A premise that the annotation's type is well formed, if a judgment is about just a context and a type.
fn well_formedness(spec: &Spec, typing: &TypingJudgment) -> Option<String> {
    let own = &spec.judgments[typing.judgment.index()].sorts;
    let positions = [own.iter().position(|&sort| spec.is_context(sort))?, typing.class];
    let judgment = spec.judgment_ids().find(|&id| {
        matches!(spec.kind(id), JudgmentKind::Declarative | JudgmentKind::Moded)
            && spec.judgments[id.index()].sorts == positions.map(|at| own[at])
            && spec.language.judgment(id).outputs().next().is_none()
    })?;
    let fields = &spec.forms[typing.form.index()].fields;
    let phrase = |at: usize| Expr::supplied(&fields[at], own[at], Default::default());
    Some(spec.show_atom(&Atom {
        judgment,
        arguments: positions.map(phrase).into(),
        span: Default::default(),
    }))
}
