//! `property` items, resolved against the signature. Their lines are all written as premises are.

use bidi_notation::Span;

use super::lexemes::IndexChoice;
use super::phrases::PhraseParser;
use super::sequences::settle_indices;
use crate::diagnostic::Diagnostic;
use crate::front::ast;
use crate::spec::{Atom, Place, Property, Rule};

pub(super) fn resolve(
    phrases: &PhraseParser<'_>,
    ast::Property(written): &ast::Property,
    errors: &mut Vec<Diagnostic>,
) -> Option<Property> {
    let (name, span, earlier) = (written.name.text.clone(), written.name.span, errors.len());
    let semicolon = u32::from(phrases.sources.slice(written.conclusion).ends_with(';'));
    let conclusion = Span { end: written.conclusion.end - semicolon, ..written.conclusion };
    let mut premises = Vec::new();
    for lines in [&written.premises[..], &[conclusion]] {
        let parsed = phrases.lines(phrases.grammar.premise, lines, &IndexChoice::default(), errors);
        premises.extend(parsed.into_iter().flat_map(|(_, children)| children.premises));
    }
    let empty = Atom {
        judgment: bidi_runtime::language::JudgmentId::new(0),
        arguments: Vec::new(),
        span: Place(span),
    };
    let mut rule = Rule { name, span, after: Vec::new(), last: false, premises, conclusion: empty };
    settle_indices(&mut rule);
    let conclusion = rule.premises.pop().filter(|_| errors.len() == earlier)?;
    Some(Property { name: rule.name, span, premises: rule.premises, conclusion })
}
