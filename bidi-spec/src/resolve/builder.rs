//! Builds the phrases of rules as the parser finds them, and settles harmless ambiguities.

use bidi_notation::{Build, FormId, Lexeme, SortId, SortKind, Span, Terminal, TokenId, unquote};

use super::grammar::Extension;
use super::lexemes::RuleLexeme;
use super::phrases::PhraseParser;
use crate::spec::{Atom, Claim, Expr, ExprKind, MessagePiece, Negation, Place, Premise};

/// Every later pass recurses on phrases, and so does rustc on the code made from them.
const MOST_DEPTH: usize = 100;
const MOST_PARTS: usize = 1000;
pub(super) const TOO_LARGE: &str = "a phrase in a rule nests at most 100 deep and has at most 1000 tokens";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Parsed {
    Expr(Expr),
    Claim(Claim),
    Premise(Premise),
    Index(char),
    Many(Vec<Parsed>),
}

pub(super) struct PhraseBuilder<'a> {
    pub phrases: &'a PhraseParser<'a>,
    pub words: &'a [RuleLexeme],
    /// Each node and its depth.
    pub nodes: Vec<(Parsed, usize)>,
}

/// The children of a grammar rule, by kind.
#[derive(Default)]
pub(super) struct ParsedParts {
    pub exprs: Vec<Expr>,
    pub claims: Vec<Claim>,
    pub premises: Vec<Premise>,
    index: Option<char>,
}

impl ParsedParts {
    pub fn of(nodes: impl IntoIterator<Item = Parsed>) -> Self {
        let mut children = Self::default();
        nodes.into_iter().for_each(|node| children.add(node));
        children
    }

    fn add(&mut self, node: Parsed) {
        match node {
            Parsed::Expr(expr) => self.exprs.push(expr),
            Parsed::Claim(claim) => self.claims.push(claim),
            Parsed::Premise(premise) => self.premises.push(premise),
            Parsed::Index(index) => self.index = Some(index),
            Parsed::Many(nodes) => nodes.into_iter().for_each(|node| self.add(node)),
        }
    }
}

impl PhraseBuilder<'_> {
    fn push(&mut self, node: Parsed, children: &[usize]) -> Result<usize, String> {
        let nests = !matches!(node, Parsed::Many(_));
        let depth = children.iter().map(|&child| self.nodes[child].1).max().unwrap_or(0) + usize::from(nests);
        if depth > MOST_DEPTH || self.words.len() > MOST_PARTS {
            return Err(TOO_LARGE.to_owned());
        }
        self.nodes.push((node, depth));
        Ok(self.nodes.len() - 1)
    }

    fn children(&self, values: &[usize]) -> ParsedParts {
        ParsedParts::of(values.iter().map(|&value| self.nodes[value].0.clone()))
    }

    fn message(&self, literal: &Expr) -> Result<Vec<MessagePiece>, String> {
        let ExprKind::Text(text) = &literal.kind else { return Ok(Vec::new()) };
        let (mut parts, mut rest) = (Vec::new(), text.as_str());
        while let Some(at) = rest.find(['{', '}']) {
            let (before, brace) = (&rest[..at], &rest[at..=at]);
            rest = &rest[at + 1..];
            if let Some(after) = rest.strip_prefix(brace) {
                parts.push(MessagePiece::Text(format!("{before}{brace}")));
                rest = after;
                continue;
            }
            let (name, after) = rest
                .split_once('}')
                .filter(|_| brace == "{")
                .ok_or("in a message, write a brace as `{{` or `}}`")?;
            let resolved = self.phrases.signature.families.resolve(&bidi_notation::plain_name(name.trim()));
            let (variable, sort) = resolved
                .ok_or_else(|| format!("there is no metavariable `{name}` for this message to show"))?;
            parts.push(MessagePiece::Text(before.to_owned()));
            parts.push(MessagePiece::Value(Expr::new(
                ExprKind::Variable(variable),
                sort,
                literal.span.0,
                Vec::new(),
            )));
            rest = after;
        }
        parts.push(MessagePiece::Text(rest.to_owned()));
        parts.retain(|part| *part != MessagePiece::Text(String::new()));
        if parts.len() > 21 { Err("a message shows at most 10 values".to_owned()) } else { Ok(parts) }
    }

    /// The judgment that a phrase of the sort of judgments is.
    pub fn atom(&self, phrase: Expr) -> Result<Atom, String> {
        let judgments = &self.phrases.signature.description.judgments;
        let found = judgments
            .iter()
            .position(|judgment| judgment.form.is_some_and(|form| phrase.kind == ExprKind::Form(form)));
        let judgment = bidi_runtime::language::JudgmentId::new(found.ok_or("this is not a judgment")?);
        Ok(Atom { judgment, arguments: phrase.parts, span: phrase.span })
    }

    /// A phrase without the injections, such as `Var`, that are all around it.
    fn core<'e>(&self, expr: &'e Expr) -> &'e Expr {
        match expr.kind {
            ExprKind::Form(form) if self.phrases.signature.description.syntax.form(form).is_injection() => {
                self.core(&expr.parts[0])
            }
            _ => expr,
        }
    }

    /// Of two readings, the lower is meant: the spec's own judgment, then a claim about names or
    /// literals, then one about terms, then one about contexts.
    fn rank(&self, claim: &Claim) -> u8 {
        match claim {
            Claim::Judgment(_) => 0,
            Claim::Not(inner, _) => self.rank(inner),
            _ => match claim.phrases().first().map(|phrase| self.phrases.signature.kind(phrase.sort)) {
                Some(SortKind::Term | SortKind::List { .. }) => 2,
                Some(SortKind::Context { .. }) => 3,
                _ => 1,
            },
        }
    }
}

fn phrases(node: &Parsed) -> Vec<&Expr> {
    match node {
        Parsed::Expr(expr) => vec![expr],
        Parsed::Claim(claim) => claim.phrases(),
        Parsed::Many(nodes) => nodes.iter().flat_map(phrases).collect(),
        Parsed::Premise(_) | Parsed::Index(_) => Vec::new(),
    }
}

impl Build for PhraseBuilder<'_> {
    type Value = usize;

    fn leaf(&mut self, sort: SortId, lexeme: Lexeme) -> Result<usize, String> {
        let text =
            &self.words[self.words.partition_point(|word| word.lexeme.span.start < lexeme.span.start)].text;
        let terminals = &self.phrases.grammar.terminals;
        let kind = match lexeme.terminal {
            terminal if terminal == terminals.index => {
                return self.push(Parsed::Index(text.chars().next().unwrap_or('i')), &[]);
            }
            terminal if terminal == Terminal::token(TokenId::WILDCARD) => ExprKind::Wildcard,
            terminal if terminal == terminals.metavariables[sort.index()] => ExprKind::Variable(
                self.phrases.signature.families.resolve(text).ok_or("this is not a metavariable")?.0,
            ),
            Terminal::TEXT => ExprKind::Text(unquote(text)?),
            _ => ExprKind::Int(text.parse().map_err(|_| "this integer does not fit in 64 bits")?),
        };
        self.push(Parsed::Expr(Expr::new(kind, sort, lexeme.span, Vec::new())), &[])
    }

    fn form(&mut self, form: FormId, fields: &[usize], span: Span) -> Result<usize, String> {
        let sort = self.phrases.signature.description.syntax.form(form).sort;
        self.push(
            Parsed::Expr(Expr::new(ExprKind::Form(form), sort, span, self.children(fields).exprs)),
            fields,
        )
    }

    fn list(&mut self, sort: SortId, elements: &[usize], span: Span) -> Result<usize, String> {
        match self.children(elements).exprs {
            parts if parts.len() == 1 && parts[0].sort == sort && parts[0].kind != ExprKind::Rest => {
                Ok(elements[0])
            }
            parts => {
                // A context in parentheses is spliced in.
                let flat = parts.into_iter().flat_map(|part| {
                    if part.sort == sort && part.kind == ExprKind::List { part.parts } else { vec![part] }
                });
                self.push(Parsed::Expr(Expr::new(ExprKind::List, sort, span, flat.collect())), elements)
            }
        }
    }

    fn extension(&mut self, id: u32, values: &[usize], span: Span) -> Result<usize, String> {
        let ParsedParts { mut exprs, mut claims, premises, index } = self.children(values);
        let last_sort = exprs.last().map(|last| last.sort);
        let expr = |kind, sort: Option<SortId>, parts| {
            Parsed::Expr(Expr::new(kind, sort.unwrap_or(SortId(0)), span, parts))
        };
        let signed = |holds, make: fn(Expr, Expr) -> Claim, mut sides: Vec<Expr>| {
            let claim = make(sides.remove(0), sides.remove(0));
            Parsed::Claim(if holds { claim } else { Claim::Not(Box::new(claim), Negation::Infix) })
        };
        let node = match self.phrases.grammar.extensions[id as usize] {
            Extension::Collect => {
                let flat = values.iter().flat_map(|&value| match &self.nodes[value].0 {
                    Parsed::Many(nodes) => nodes.clone(),
                    node => vec![node.clone()],
                });
                Parsed::Many(flat.collect())
            }
            Extension::Form(form) => return self.form(form, values, span),
            Extension::List(sort) if self.phrases.signature.is_context(sort) => {
                return self.list(sort, values, span);
            }
            Extension::List(sort) => expr(ExprKind::List, Some(sort), exprs),
            Extension::Repeat => expr(ExprKind::Repeat, last_sort, exprs),
            Extension::Rest(sort) => expr(ExprKind::Rest, Some(sort), exprs),
            Extension::Holes => expr(ExprKind::Holes, last_sort, exprs),
            Extension::Substitute => expr(ExprKind::Substitute, last_sort, exprs),
            Extension::SubstituteAll => expr(ExprKind::SubstituteAll, last_sort, exprs),
            Extension::Apply => expr(ExprKind::Apply, last_sort, exprs),
            Extension::Call(function) => expr(
                ExprKind::Call(function),
                self.phrases.signature.description.judgment(function).outputs().next(),
                exprs,
            ),
            Extension::Arithmetic(operation) => expr(ExprKind::Arithmetic(operation), last_sort, exprs),
            Extension::Concatenate => expr(ExprKind::Concatenate, last_sort, exprs),
            Extension::Judgment => Parsed::Claim(Claim::Judgment(self.atom(exprs.remove(0))?)),
            Extension::Equal(holds) => signed(holds, Claim::Equal, exprs),
            Extension::Member(holds) => signed(holds, Claim::Member, exprs),
            Extension::Declared(holds) => signed(holds, Claim::Declared, exprs),
            Extension::Free(holds) => signed(holds, Claim::Free, exprs),
            Extension::Less { flipped, or_equal } => {
                Parsed::Claim(Claim::Less(exprs.remove(usize::from(flipped)), exprs.remove(0), or_equal))
            }
            Extension::Fresh => Parsed::Claim(Claim::Fresh(exprs)),
            Extension::Not => Parsed::Claim(Claim::Not(Box::new(claims.remove(0)), Negation::Prefix)),
            Extension::ForAll => {
                let threads = exprs.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect();
                Parsed::Claim(Claim::ForAll { index: index.unwrap_or('i'), threads, body: premises })
            }
            Extension::Premise { guard } => {
                let message =
                    exprs.first().map(|literal| self.message(literal)).transpose()?.unwrap_or_default();
                Parsed::Premise(Premise { claim: claims.remove(0), guard, message, span: Place(span) })
            }
            Extension::Equation(judgment) => {
                Parsed::Claim(Claim::Judgment(Atom { judgment, arguments: exprs, span: Place(span) }))
            }
        };
        self.push(node, values)
    }

    fn choose(&mut self, one: usize, other: usize) -> Option<usize> {
        let (left, right) = (&self.nodes[one].0, &self.nodes[other].0);
        if let (Parsed::Claim(left), Parsed::Claim(right)) = (left, right)
            && self.rank(left) != self.rank(right)
        {
            return Some(if self.rank(left) < self.rank(right) { one } else { other });
        }
        if left == right {
            return Some(one);
        }
        // `[y/x]e` may replace by the name or by the variable, and `v = w` may compare two values or
        // the terms that they are. Either way it means the same, so take the plainer.
        let comparable = match (left, right) {
            (Parsed::Claim(Claim::Judgment(_)), _) | (Parsed::Premise(_), _) => false,
            (Parsed::Expr(left), Parsed::Expr(right)) => left.sort != right.sort,
            _ => true,
        };
        let (left, right) = (phrases(left), phrases(right));
        let alike = |(&left, &right): (&&Expr, &&Expr)| {
            let (left, right) = (self.core(left), self.core(right));
            left == right || (left.kind == ExprKind::Wildcard && right.kind == ExprKind::Wildcard)
        };
        let size = |phrases: &[&Expr]| phrases.iter().map(|phrase| phrase.walk().count()).sum::<usize>();
        let same = comparable && left.len() == right.len() && left.iter().zip(&right).all(alike);
        same.then(|| if size(&left) <= size(&right) { one } else { other })
    }
}
