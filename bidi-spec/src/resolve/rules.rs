//! Rules, equations and sub-sorts, resolved against the signature.

use std::sync::Arc;

use bidi_notation::{Span, Terminal};
use bidi_runtime::language::{JudgmentId, Language, RuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::RuleGrammar;
use super::lexemes::Instance;
use super::metavariables::INDICES;
use super::phrases::PhraseParser;
use super::signature::Signature;
use crate::code::Code;
use crate::diagnostic::{Diagnostic, listed};
use crate::front::Declarations;
use crate::front::ast::{self, Name};
use crate::sources::Sources;
use crate::spec::{Atom, Claim, Definitions, Expr, ExprKind, JudgmentKind, Place, Premise, Rule, Spec};

const MOST_PREMISES: usize = 100;
const MOST_INSTANCES: usize = 64;

pub(super) fn resolve(
    sources: &Sources,
    declarations: &Declarations,
    mut signature: Signature,
    diagnostics: &mut Vec<Diagnostic>,
) -> Spec {
    let texts = sources.files().iter().map(|file| sources.slice(file.span));
    let grammar = RuleGrammar::new(&signature, &used_constructors(texts));
    let bare = assemble(declarations, &signature, Vec::new());
    let phrases = PhraseParser { sources, signature: &signature, grammar: &grammar, spec: &bare };
    let mut resolver = RuleResolver { phrases, rules: Vec::new(), errors: Vec::new() };
    resolver.rules(declarations);
    declarations.functions.iter().for_each(|function| resolver.function(function));
    declarations.subsorts.iter().for_each(|subsort| resolver.subsort(subsort));
    resolver.primitives();
    let RuleResolver { mut rules, mut errors, phrases } = resolver;
    let main = declarations.main.as_ref().and_then(|main| super::entry::resolve(&phrases, main, &mut errors));
    let properties = declarations.properties.iter();
    let properties =
        properties.filter_map(|one| super::properties::resolve(&phrases, one, diagnostics)).collect();
    if let Some(mut main) = main {
        super::entry::declare(&mut signature, &mut main);
        rules.push(main);
    }
    rules.iter_mut().for_each(settle_indices);
    errors.extend(super::solutions::restrict(&mut signature, &rules));
    super::subjects::confine(&mut signature.description, &rules);
    let mut spec = assemble(declarations, &signature, rules);
    spec.lacks_rules |= !errors.is_empty();
    if !declarations.removed.is_empty() {
        let removed = listed(declarations.removed.iter().map(|name| &name.text), "and");
        let was = if declarations.removed.len() == 1 { "was" } else { "were" };
        for error in errors.iter_mut().filter(|error| error.span().is_some_and(|span| !sources.is_own(span)))
        {
            error.helps = vec![format!(
                "this is inherited, and {removed} {was} removed; remove or override the rules that use it"
            )];
        }
    }
    spec.properties = properties;
    spec.examples = super::examples::resolve(sources, declarations, &spec, &mut errors);
    diagnostics.append(&mut errors);
    spec
}

/// The names of the rules whose conclusions have one of the forms whose names stand at `removed`.
pub(super) fn concluding(sources: &Sources, declarations: &Declarations, removed: &[Span]) -> Vec<Name> {
    let signature = Signature::declare(declarations);
    if !signature.errors.is_empty() {
        return Vec::new();
    }
    let texts = sources.files().iter().map(|file| sources.slice(file.span));
    let (grammar, bare) = (
        RuleGrammar::new(&signature, &used_constructors(texts)),
        assemble(declarations, &signature, Vec::new()),
    );
    let phrases = PhraseParser { sources, signature: &signature, grammar: &grammar, spec: &bare };
    let resolver = RuleResolver { phrases, rules: Vec::new(), errors: Vec::new() };
    let has_removed = |conclusion: Atom| {
        let is_removed = |part: &Expr| matches!(part.kind, ExprKind::Form(form) if removed.contains(&bare.forms[form.index()].span));
        removed.contains(&bare.judgments[conclusion.judgment.index()].span)
            || conclusion.arguments.iter().flat_map(Expr::walk).any(is_removed)
    };
    let goes = |rule: &&ast::Rule| {
        let (instances, _) = resolver.instances(rule);
        instances
            .iter()
            .all(|instance| resolver.phrases.conclusion(rule.conclusion, instance).is_ok_and(has_removed))
    };
    declarations.rules.iter().filter(goes).map(|rule| rule.name.clone()).collect()
}

/// The words that may be constructors in use: those that are not just being declared.
fn used_constructors<'a>(texts: impl Iterator<Item = &'a str>) -> FxHashSet<&'a str> {
    let mut words = FxHashSet::default();
    for text in texts {
        let mut rest = text;
        while let Some(start) = rest.find(|c: char| c.is_alphabetic() || c == '_') {
            let length = rest[start..]
                .find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '\''))
                .unwrap_or(rest.len() - start);
            let (word, after) = rest[start..].split_at(length);
            let declared = after
                .trim_start()
                .strip_prefix('=')
                .is_some_and(|notation| notation.trim_start().starts_with('"'));
            words.extend((!declared).then_some(word));
            rest = after;
        }
    }
    words
}

fn assemble(declarations: &Declarations, signature: &Signature, rules: Vec<Rule>) -> Spec {
    Spec {
        name: declarations.name.clone(),
        examples: Vec::new(),
        definitions: Definitions {
            language: Arc::new(Language::new(signature.description.clone())),
            roots: signature.roots.clone(),
            subsort_roots: (signature.families.roots().into_iter())
                .filter_map(|root| Some((signature.families.get(root)?.subsort?, root.to_owned())))
                .collect(),
            forms: signature.forms.clone(),
            judgments: signature.judgments.clone(),
            rules,
            properties: Vec::new(),
            rust: signature.rust.clone(),
            typeset: declarations.typeset.clone(),
            lacks_rules: declarations.lacks_rules,
        },
    }
}

struct RuleResolver<'a> {
    phrases: PhraseParser<'a>,
    rules: Vec<Rule>,
    errors: Vec<Diagnostic>,
}

impl<'a> RuleResolver<'a> {
    fn rules(&mut self, declarations: &Declarations) {
        let mut ids = FxHashMap::<&str, Vec<RuleId>>::default();
        for declaration in &declarations.rules {
            let first = self.rules.len();
            self.rule(declaration);
            ids.insert(&declaration.name.text, (first..self.rules.len()).map(RuleId::new).collect());
        }
        for declaration in &declarations.rules {
            for name in declaration.after.iter().filter(|name| {
                ids.contains_key(&*name.text) || !declarations.removed_rules.contains(&name.text)
            }) {
                let Some(earlier) = ids.get(&*name.text) else {
                    let error = Diagnostic::unknown("rule", &name.text, name.span, ids.keys().copied());
                    self.errors.extend((!declarations.lacks_rules).then_some(error));
                    // What it was meant to follow is unknown, so no overlap of it is worth reporting.
                    ids[&*declaration.name.text].iter().for_each(|own| self.rules[own.index()].last = true);
                    continue;
                };
                for (own, earlier) in ids[&*declaration.name.text]
                    .iter()
                    .flat_map(|own| earlier.iter().map(move |earlier| (own, earlier)))
                {
                    if self.rules[own.index()].conclusion.judgment
                        == self.rules[earlier.index()].conclusion.judgment
                    {
                        self.rules[own.index()].after.push(*earlier);
                    } else {
                        let message = format!(
                            "rule `{}` concludes another judgment, so it never competes with this one",
                            name.text
                        );
                        self.errors.push(Diagnostic::at(Code::BadDeclaration, name.span, message));
                    }
                }
            }
        }
    }

    /// The values in a premise `i in {1, 2}`, if `line` is one.
    fn index_premise(&self, line: Span) -> Option<(char, Vec<String>)> {
        let words = self.phrases.split(line).ok()?;
        let [index, within, open, values @ .., close] = &words[..] else { return None };
        let index = INDICES.into_iter().find(|&letter| index.text.chars().eq([letter]))?;
        let values: Vec<_> = values.iter().filter(|value| value.text != ",").collect();
        let is_number = |value: &&super::lexemes::RuleLexeme| {
            value.lexeme.terminal != Terminal::TEXT && value.text.bytes().all(|byte| byte.is_ascii_digit())
        };
        let fits = matches!((&*within.text, &*open.text, &*close.text), ("in" | "∈", "{", "}"))
            && !values.is_empty()
            && values.iter().all(is_number);
        fits.then(|| (index, values.into_iter().map(|value| value.text.clone()).collect()))
    }

    /// The copies that a rule's index premises ask for, and its other premises.
    fn instances(&self, declaration: &ast::Rule) -> (Vec<Instance<'a>>, Vec<Span>) {
        let rule = self.phrases.sources.slice(declaration.name.span.to(declaration.conclusion));
        let (mut instances, mut lines) = (vec![Instance { values: Vec::new(), rule }], Vec::new());
        for &line in &declaration.premises {
            match self.index_premise(line) {
                Some((index, values)) => {
                    let extend = |instance: &Instance<'_>, value: &String| {
                        [&instance.values[..], &[(index, value.clone())]].concat()
                    };
                    let all = instances.iter().flat_map(|instance| {
                        values.iter().map(move |value| Instance { values: extend(instance, value), rule })
                    });
                    instances = all.take(MOST_INSTANCES + 1).collect();
                }
                None => lines.push(line),
            }
        }
        (instances, lines)
    }

    fn rule(&mut self, declaration: &ast::Rule) {
        let (instances, lines) = self.instances(declaration);
        if lines.len() > MOST_PREMISES || instances.len() > MOST_INSTANCES {
            let message =
                format!("a rule has at most {MOST_PREMISES} premises and {MOST_INSTANCES} instances");
            return self.errors.push(Diagnostic::at(Code::TooLarge, declaration.name.span, message));
        }
        for instance in &instances {
            let mut errors = Vec::new();
            let parsed = self.phrases.lines(self.phrases.grammar.premise, &lines, instance, &mut errors);
            let premises = parsed.into_iter().flat_map(|(_, children)| children.premises).collect();
            match self.phrases.conclusion(declaration.conclusion, instance) {
                Ok(conclusion) if self.phrases.spec.kind(conclusion.judgment) == JudgmentKind::Builtin => {
                    errors.push(Diagnostic::at(
                        Code::BadDeclaration,
                        conclusion.span.0,
                        "this judgment is built in or external, so it can have no rules",
                    ));
                }
                Ok(conclusion) if errors.is_empty() => {
                    self.rules.push(Rule {
                        last: declaration.last,
                        ..Rule::new(&declaration.name.text, declaration.name.span, premises, conclusion)
                    });
                }
                Ok(_) => {}
                Err(more) => errors.extend(more),
            }
            let mut seen = FxHashSet::default();
            errors.retain(|error| error.code != Code::UnknownName || seen.insert(error.message.clone()));
            self.errors.append(&mut errors);
        }
    }

    fn judgment_at(&self, name: &Name) -> Option<JudgmentId> {
        self.phrases
            .signature
            .judgments
            .iter()
            .position(|judgment| judgment.span == name.span)
            .map(JudgmentId::new)
    }

    fn function(&mut self, declaration: &ast::Function) {
        for block in &declaration.blocks {
            for (span, mut children) in self.phrases.lines(
                self.phrases.grammar.equation,
                block,
                &Instance::default(),
                &mut self.errors,
            ) {
                match children.claims.pop() {
                    Some(Claim::Judgment(atom))
                        if Some(atom.judgment) == self.judgment_at(&declaration.name) =>
                    {
                        self.rules.push(Rule::new(&declaration.name.text, span, children.premises, atom));
                    }
                    _ => self.errors.push(Diagnostic::at(
                        Code::Syntax,
                        span,
                        format!("this is not an equation of `{}`", declaration.name.text),
                    )),
                }
            }
        }
    }

    fn subsort(&mut self, declaration: &ast::Subsort) {
        let Some(judgment) = self.judgment_at(&declaration.name) else { return };
        let parent = self.phrases.signature.judgments[judgment.index()].sorts[0];
        for block in &declaration.blocks {
            for (span, children) in
                self.phrases.lines(parent.into(), block, &Instance::default(), &mut self.errors)
            {
                // Only a sub-sort that is declared earlier may be included whole, so inclusion cannot loop.
                if children.exprs[0].variable().is_some_and(|whole| whole.subsort >= Some(judgment)) {
                    self.errors.push(Diagnostic::at(
                        Code::Cycle,
                        span,
                        "a sub-sort can include only one that is declared before it",
                    ));
                    continue;
                }
                let conclusion = Atom { judgment, arguments: children.exprs, span: Place(span) };
                self.rules.push(Rule::new(&declaration.name.text, span, Vec::new(), conclusion));
            }
        }
    }

    /// Gives each built-in judgment its one rule.
    fn primitives(&mut self) {
        let signature = self.phrases.signature;
        for &(judgment, primitive) in &signature.primitives {
            let (declaration, name) =
                (&signature.judgments[judgment.index()], &signature.description.judgment(judgment).name);
            let span = declaration.span;
            let variable = |(index, &sort): (usize, &bidi_notation::SortId)| {
                let mut hidden = Expr::hidden(
                    &format!(
                        "{}{}",
                        signature.roots[sort.index()].first().map_or("items", String::as_str),
                        index + 1
                    ),
                    sort,
                    span,
                );
                if let ExprKind::Variable(variable) = &mut hidden.kind {
                    variable.root = 1;
                }
                hidden
            };
            let arguments: Vec<Expr> = declaration.sorts.iter().enumerate().map(variable).collect();
            let premise = Premise::new(Claim::Primitive(primitive, arguments.clone()), span);
            self.rules.push(Rule::new(
                name,
                span,
                vec![premise],
                Atom { judgment, arguments, span: Place(span) },
            ));
        }
    }
}

/// `A_i` is a sequence only in a rule that repeats over `i`; elsewhere it is just a name.
pub(super) fn settle_indices(rule: &mut Rule) {
    fn quantified(premises: &[Premise], active: &mut Vec<char>) {
        for premise in premises {
            if let Claim::ForAll { index, body, .. } = &premise.claim {
                active.push(*index);
                quantified(body, active);
            }
        }
    }
    let repeats = rule
        .phrases()
        .flat_map(Expr::walk)
        .filter(|phrase| matches!(phrase.kind, ExprKind::Repeat | ExprKind::SubstituteAll));
    let mut active: Vec<char> =
        repeats.flat_map(Expr::variables).filter_map(|(variable, _)| variable.index).collect();
    quantified(&rule.premises, &mut active);
    rule.each_phrase_mut(&mut |phrase| {
        phrase.each_mut(&mut |part| {
            if let ExprKind::Variable(variable) = &mut part.kind {
                variable.index = variable.index.filter(|index| active.contains(index));
            }
        });
    });
}
