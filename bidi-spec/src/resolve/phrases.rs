//! Parsing one phrase of a rule, and saying what is wrong with one that does not parse.

use bidi_notation::{Item, Lexeme, Nonterminal, ParseError, SortId, SortKind, Span, Terminal};

use super::builder::{Parsed, ParsedParts, PhraseBuilder, TOO_LARGE};
use super::grammar::{RuleGrammar, describe};
use super::lexemes::{Instance, RuleLexeme};
use super::signature::{JUDGMENTS, Signature};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::sources::Sources;
use crate::spec::{Atom, Claim, Expr, Spec};

/// The most `;`s that one phrase may hold outside braces.
const MOST_JOINS: usize = 16;

pub(super) struct PhraseParser<'a> {
    pub sources: &'a Sources,
    pub signature: &'a Signature,
    pub grammar: &'a RuleGrammar,
    /// A spec with no rules yet, to print phrases with.
    pub spec: &'a Spec,
}

/// Why a phrase did not parse.
pub(super) struct Unparsed {
    pub errors: Vec<Diagnostic>,
    /// Whether more text might have completed it.
    unfinished: bool,
}

impl PhraseParser<'_> {
    pub fn parse(
        &self,
        start: Nonterminal,
        span: Span,
        instance: &Instance<'_>,
    ) -> Result<ParsedParts, Unparsed> {
        let words = self.lex(span, instance).map_err(|errors| Unparsed { errors, unfinished: false })?;
        let end = words.last().map_or(span.end, |last| last.lexeme.span.end);
        let end = Lexeme { terminal: Terminal::END, span: Span { start: end, end } };
        let mut lexemes = words.iter().map(|word| word.lexeme);
        let mut builder = PhraseBuilder { phrases: self, words: &words, nodes: Vec::new() };
        let error = match self.grammar.parser.parse(start, || Ok(lexemes.next().unwrap_or(end)), &mut builder)
        {
            Ok(root) => {
                return Ok(match builder.nodes.swap_remove(root).0 {
                    Parsed::Expr(phrase) if phrase.sort == JUDGMENTS => {
                        ParsedParts::of(builder.atom(phrase).map(|atom| Parsed::Claim(Claim::Judgment(atom))))
                    }
                    node => ParsedParts::of([node]),
                });
            }
            Err(error) => error,
        };
        let unfinished =
            matches!(&error, ParseError::Unexpected { found, .. } if found.terminal == Terminal::END);
        let error = match error {
            ParseError::Unexpected { found, expected } => self.unexpected(span, &words, found, &expected),
            ParseError::Ambiguous { span, readings } => {
                self.ambiguous(span, readings.map(|reading| &builder.nodes[reading].0))
            }
            ParseError::Invalid { span, message } if message == TOO_LARGE => {
                Diagnostic::at(Code::TooLarge, span, message)
            }
            ParseError::Invalid { span, message } if message.starts_with("there is no") => {
                Diagnostic::at(Code::UnknownName, span, message)
            }
            ParseError::Invalid { span, message } => Diagnostic::at(Code::Syntax, span, message),
        };
        Err(Unparsed { errors: vec![error], unfinished })
    }

    /// A conclusion. A `;` may follow it.
    pub fn conclusion(&self, span: Span, instance: &Instance<'_>) -> Result<Atom, Vec<Diagnostic>> {
        let mut parsed = self.parse(JUDGMENTS.into(), span, instance);
        if parsed.is_err() && self.sources.slice(span).ends_with(';') {
            parsed = self.parse(JUDGMENTS.into(), Span { end: span.end - 1, ..span }, instance);
        }
        match parsed.map_err(|refusal| refusal.errors)?.claims.pop() {
            Some(Claim::Judgment(atom)) => Ok(atom),
            _ => Err(vec![Diagnostic::at(Code::Syntax, span, "this is not a judgment")]),
        }
    }

    /// Parses each of `lines`, joining those that a `;` of the language split. Failures go to `errors`.
    pub fn lines(
        &self,
        start: Nonterminal,
        lines: &[Span],
        instance: &Instance<'_>,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<(Span, ParsedParts)> {
        let tokens = self.signature.description.syntax.tokens.iter();
        let may_join = tokens.flat_map(|token| token.spellings.iter()).any(|spelling| spelling.contains(';'));
        let (mut parsed, mut first) = (Vec::new(), 0);
        while first < lines.len() {
            let mut last = first;
            loop {
                let span = lines[first].to(lines[last]);
                let joinable = may_join
                    && lines.get(last + 1).is_some_and(|next| {
                        last - first < MOST_JOINS
                            && self.sources.slice(Span { start: span.end, end: next.start }).contains(';')
                    });
                match self.parse(start, span, instance) {
                    Ok(children) => parsed.push((span, children)),
                    Err(refusal) if refusal.unfinished && joinable => {
                        last += 1;
                        continue;
                    }
                    Err(refusal) => errors.extend(refusal.errors),
                }
                break;
            }
            first = last + 1;
        }
        parsed
    }

    fn unexpected(
        &self,
        span: Span,
        words: &[RuleLexeme],
        found: Lexeme,
        expected: &[Terminal],
    ) -> Diagnostic {
        let (syntax, metavariables) =
            (&self.signature.description.syntax, &self.grammar.terminals.metavariables);
        let sort_of =
            |terminal: &Terminal| metavariables.iter().position(|own| own == terminal).map(SortId::new);
        let mut wanted: Vec<SortId> = expected.iter().filter_map(sort_of).collect();
        wanted.sort_unstable();
        wanted.dedup();
        // Where a term is wanted, so is the name that it may start with; that is not worth saying.
        if wanted.iter().any(|&sort| !self.signature.is_name(sort)) {
            wanted.retain(|&sort| !self.signature.is_name(sort));
        }
        let at = words.iter().position(|word| word.lexeme == found);
        let text = at.map_or("", |at| words[at].text.as_str());
        let starts = |form: &&bidi_notation::Form| {
            let first =
                matches!(form.items[0], Item::Token(token) if Terminal::token(token) == found.terminal);
            self.signature.kind(form.sort) == SortKind::Term
                && (first || text.rsplit("::").next() == Some(&form.name))
        };
        let own = sort_of(&found.terminal)
            .map(|sort| (sort, "is"))
            .or_else(|| Some((syntax.forms.iter().find(starts)?.sort, "starts")));
        let wanted: Vec<String> = wanted.into_iter().map(|sort| describe(self.signature, sort)).collect();
        if let Some((sort, verb)) = own.filter(|_| (1..=3).contains(&wanted.len()) && text != "(") {
            let message =
                format!("expected {}, found {}", wanted.join(" or "), describe(self.signature, sort));
            return Diagnostic::new(Code::SortMismatch, message)
                .label(found.span, format!("`{text}` {verb} {}", describe(self.signature, sort)));
        }
        let mut message = self.grammar.parser.unexpected(self.sources.through(span), found, expected);
        if words.is_empty() {
            "expected a phrase before this `;`".clone_into(&mut message);
        } else if (1..=2).contains(&wanted.len())
            && !expected.contains(&Terminal::END)
            && !message.starts_with("expected")
        {
            let found = at.map_or("the end".to_owned(), |_| format!("`{text}`"));
            message = format!("expected {}, found {found}", wanted.join(" or "));
        }
        let error = Diagnostic::at(Code::Syntax, found.span, message);
        let starts_line = at.filter(|&at| at > 0).is_some_and(|at| {
            self.sources
                .slice(Span { start: words[at - 1].lexeme.span.end, end: found.span.start })
                .contains('\n')
        });
        if starts_line && expected.contains(&Terminal::END) {
            error.help("is a `;` missing at the end of the line before?")
        } else {
            error
        }
    }

    fn ambiguous(&self, span: Span, readings: [&Parsed; 2]) -> Diagnostic {
        let show = |node: &Parsed, phrase: &dyn Fn(&Expr) -> String| {
            let children = ParsedParts::of([node.clone()]);
            let claims = children.claims.iter().chain(children.premises.iter().map(|premise| &premise.claim));
            let parts: Vec<String> =
                children.exprs.iter().chain(claims.flat_map(Claim::phrases)).map(phrase).collect();
            parts.join("  and  ")
        };
        let mut shown = readings.map(|reading| match reading {
            Parsed::Claim(claim) => self.spec.show_claim(claim),
            _ => show(reading, &|phrase| self.spec.show(phrase)),
        });
        let mut help = "add parentheses, or give the operators a precedence such as `[left 5]`";
        if shown[0] == shown[1] {
            shown = readings.map(|reading| show(reading, &|phrase| self.spec.show_constructors(phrase)));
            help = "write the one that you mean in constructor form";
        }
        shown.sort();
        let error = Diagnostic::at(Code::Ambiguous, span, "this phrase can be read in two ways");
        error
            .note(format!("one reading is `{}`", shown[0]))
            .note(format!("another is `{}`", shown[1]))
            .help(help)
    }
}
