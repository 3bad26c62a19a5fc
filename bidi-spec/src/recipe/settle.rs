//! Making a derived spec compile, and explaining each rule that is changed or left out for that.

use super::outline::{Outline, RuleText};
use super::typing::TypingDirection;
use super::written;
use crate::spec::Rule;
use crate::{Code, Compilation, Diagnostic, Sources};

/// The declarative rule that a derived one came from.
#[derive(Clone, Default)]
pub(super) struct Provenance<'a> {
    pub rule: Option<&'a Rule>,
    /// Whether it is a second direction, which the spec can do without.
    pub is_optional: bool,
    /// For a reversed rule, what stands instead if it would have to guess.
    pub unreversed: Option<Unreversed>,
}

/// A rule as the original recipe directs it.
#[derive(Clone)]
pub(super) struct Unreversed {
    pub text: RuleText,
    /// Whether it puts a type in a context, which only a linear spec can learn from the variable's use.
    pub assumes: bool,
}

/// Makes the outline compile. Judgments whose rules overlap or loop search, a reversed rule that would
/// have to guess is turned back and joins `unreversed`, and a rule with any other error is taken out and
/// explained.
pub(super) fn settle(
    outline: &mut Outline,
    mut origins: Vec<Provenance<'_>>,
    unreversed: &mut Vec<String>,
) -> Vec<Diagnostic> {
    let (mut errors, mut searches) = (Vec::new(), Vec::new());
    loop {
        let Compilation { diagnostics, spec, sources, .. } = outline.compile();
        let mut found: Vec<&Diagnostic> = diagnostics.iter().filter(|found| found.is_error()).collect();
        found.sort_by_key(|error| error.code == Code::Overlap);
        let Some(&error) = found.first() else { return errors };
        let at = error.span().and_then(|span| outline.rule_at(span));
        let overlapping = at
            .zip(spec.as_ref())
            .filter(|_| matches!(error.code, Code::Overlap | Code::Loops))
            .and_then(|(at, spec)| {
                let rule = spec.rules.iter().find(|rule| rule.name == outline.rules[at].name)?;
                Some(spec.language.judgment(rule.conclusion.judgment).name.to_string())
            });
        if let Some(name) = overlapping.filter(|name| !searches.contains(name)) {
            // Checking must be able to try each type that is synthesized.
            let twin = name
                .strip_suffix(TypingDirection::Synth.name())
                .map(|stem| stem.to_owned() + TypingDirection::Check.name());
            searches.extend(twin.into_iter().chain([name]));
            outline.set_search(true, |name| searches.iter().any(|own| own == name));
            continue;
        }
        let Some(at) = at else {
            errors.push(Diagnostic::new(
                error.code,
                format!("in the spec that the recipe derives, {}", error.message),
            ));
            return errors;
        };
        let fault = error.message.replacen(&format!("rule `{}`", outline.rules[at].name), "it", 1);
        // A pattern that is made an input may leave part of the type unsaid, as `{..., l : A, ...}` does.
        let guesses = matches!(error.code, Code::UnknownInput | Code::UnknownOutput | Code::BadPattern);
        if let Some(original) = origins[at].unreversed.take().filter(|_| guesses) {
            unreversed.push(original.text.name.clone());
            outline.rules[at] = turn_back(&outline.rules[at], original, &fault);
            continue;
        }
        let (text, origin) = (outline.rules.remove(at), origins.remove(at));
        unreversed.retain(|name| *name != text.name);
        let note = format!("Rule `{}` is left out, as {fault}.", text.name);
        outline.ending.insert(0, written::comment(&note).trim_end().to_owned());
        if !origin.is_optional {
            errors.push(explain(&text, origin, error, &sources));
        }
    }
}

fn turn_back(reversed: &RuleText, Unreversed { text, assumes }: Unreversed, fault: &str) -> RuleText {
    let cause = if assumes {
        "Only in a linear spec does a variable's use give its type: here it may have no use, or several."
    } else {
        "Neither the term nor its place gives the whole type."
    };
    let comment = format!("Not reversed: as `{}`, {fault}. {cause}\n{}", one_line(reversed), text.comment);
    RuleText { comment, ..text }
}

fn one_line(text: &RuleText) -> String {
    let premises = text.premises.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("{premises}{}--- {}", if premises.is_empty() { "" } else { "; " }, text.conclusion)
}

fn explain(text: &RuleText, origin: Provenance<'_>, error: &Diagnostic, derived: &Sources) -> Diagnostic {
    let mut explained = Diagnostic::new(error.code, format!("the recipe cannot direct rule `{}`", text.name));
    if let Some(rule) = origin.rule {
        explained = explained.label(rule.span, &error.message);
    }
    explained.notes.extend(text.comment.lines().map(str::to_owned));
    explained.notes.push(format!("that gives `{}`", one_line(text)));
    let labels = error.labels.iter().filter(|label| !label.text.is_empty()).take(1);
    explained.notes.extend(labels.map(|label| format!("at `{}`, {}", derived.slice(label.span), label.text)));
    explained.help("write the missing part in the term, or direct this rule yourself in the derived spec")
}
