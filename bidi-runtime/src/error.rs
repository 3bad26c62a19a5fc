//! Why a program was not accepted, as data and as text.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use bidi_notation::Span;

use crate::limits::Limit;
use crate::source::{Lines, Location, Style};
use crate::terms::{Locus, NodeId};

/// Why a program or a query was not accepted: one or more problems, in source order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Error {
    problems: Vec<Problem>,
    source: Option<Arc<str>>,
}

/// The answer about a program that is not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The rules reject it.
    IllTyped,
    /// The rules reject it, and every problem found is a form that an annotation would let through.
    NeedsAnnotation,
    /// It does not parse.
    SyntaxError,
    /// A limit was reached before the rules accepted or rejected it.
    Limit,
    /// The interpreter met an external premise, which only a generated checker can run.
    CannotRun,
}

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Problem {
    /// Its kind.
    pub code: Code,
    /// One line for the program's author.
    pub message: String,
    /// The innermost piece of the program that is at fault, if it has a span.
    pub span: Option<Span>,
    /// Where that span starts, if the source is known.
    pub location: Option<Location>,
    /// For a mismatch, what was asked for.
    pub expected: Option<String>,
    /// For a mismatch, what was there.
    pub found: Option<String>,
    /// The piece of the program that the expectation came from.
    pub origin: Option<Span>,
    /// The id of the piece at fault, if the caller's tree has ids.
    pub node: Option<NodeId>,
    /// The id of the piece that the expectation came from.
    pub origin_node: Option<NodeId>,
    /// The rule that failed, if one matched.
    pub rule: Option<String>,
    /// Its premise that failed, as the spec writes it.
    pub premise: Option<String>,
    /// Further lines.
    pub notes: Vec<String>,
}

/// The kind of a [`Problem`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// The text does not parse.
    Syntax,
    /// The text parses in two ways.
    Ambiguous,
    /// Two types, or other values, do not agree.
    Mismatch,
    /// A name or a label is not there.
    Unbound,
    /// A form that can only be checked stands where a type must be synthesized.
    NeedsAnnotation,
    /// No rule's conclusion matches a goal.
    NoRule,
    /// Some other premise does not hold.
    Unproved,
    /// The only failures involve an [unknown](crate::Terms::unknown) that the caller gave.
    Consequence,
    /// A limit was reached.
    Limit(Limit),
    /// The interpreter met an external premise.
    CannotRun,
}

impl Code {
    /// The word that messages and JSON use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Ambiguous => "ambiguous",
            Self::Mismatch => "mismatch",
            Self::Unbound => "unbound",
            Self::NeedsAnnotation => "needs-annotation",
            Self::NoRule => "no-rule",
            Self::Unproved => "unproved",
            Self::Consequence => "consequence",
            Self::Limit(_) => "limit",
            Self::CannotRun => "cannot-run",
        }
    }
}

impl Verdict {
    /// The word that messages and JSON use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::IllTyped => "ill-typed",
            Self::NeedsAnnotation => "needs-annotation",
            Self::SyntaxError => "syntax-error",
            Self::Limit => "limit",
            Self::CannotRun => "cannot-run",
        }
    }
}

impl Problem {
    pub(crate) fn new(code: Code, message: String) -> Self {
        let (span, location, expected, found, origin, node, origin_node, rule, premise, notes) =
            Default::default();
        Self {
            code,
            message,
            span,
            location,
            expected,
            found,
            origin,
            node,
            origin_node,
            rule,
            premise,
            notes,
        }
    }

    pub(crate) fn locus(&self) -> Locus {
        Locus { span: self.span, node: self.node }
    }

    pub(crate) fn place_at(&mut self, locus: Locus) {
        (self.span, self.node) = (locus.span, locus.node);
    }

    pub(crate) fn mismatch(expected: String, found: String) -> Self {
        let message = format!("expected `{expected}`, found `{found}`");
        Self { expected: Some(expected), found: Some(found), ..Self::new(Code::Mismatch, message) }
    }
}

impl Error {
    pub(crate) fn new(mut problems: Vec<Problem>) -> Self {
        problems.sort_by_key(|problem| (problem.node.map(|node| node.file), problem.span));
        Self { problems, source: None }
    }

    pub(crate) fn limit(limit: Limit) -> Self {
        Self::new(vec![Problem::new(Code::Limit(limit), limit.to_string())])
    }

    pub(crate) fn syntax(span: Span, message: String) -> Self {
        Self::new(vec![Problem { span: Some(span), ..Problem::new(Code::Syntax, message) }])
    }

    pub(crate) fn ambiguous(span: Span, [one, other]: [String; 2]) -> Self {
        let notes = vec![format!("one reading is `{one}`"), format!("another is `{other}`")];
        let message = "this can be read in two ways; add parentheses".to_owned();
        Self::new(vec![Problem { span: Some(span), notes, ..Problem::new(Code::Ambiguous, message) }])
    }

    pub(crate) fn other_output(expected: String, found: String) -> Self {
        Self::new(vec![Problem::mismatch(expected, found)])
    }

    pub(crate) fn cannot_run(name: &str) -> Self {
        let message = format!(
            "`{name}` is written in Rust, so only the checker that `bidi_rules!` generates can run it"
        );
        Self::new(vec![Problem::new(Code::CannotRun, message)])
    }

    /// A syntax tree of the caller's that is not a term.
    pub(crate) fn malformed(message: String) -> Self {
        Self::new(vec![Problem::new(Code::Syntax, message)])
    }

    pub(crate) fn or_at(mut self, locus: Locus) -> Self {
        self.problems.iter_mut().for_each(|problem| problem.place_at(problem.locus().or(locus)));
        self
    }

    pub(crate) fn consequence() -> Self {
        Self::new(vec![Problem::new(Code::Consequence, "this depends on an earlier error".to_owned())])
    }

    pub(crate) fn cut_short(mut self, limit: Option<Limit>) -> Self {
        if let Some((limit, last)) = limit.zip(self.problems.last_mut()) {
            last.notes.push(format!("there may be more errors; checking stopped because {limit}"));
        }
        self
    }

    pub(crate) fn unexplained() -> Self {
        Self::new(vec![Problem::new(Code::Unproved, "a premise does not hold".to_owned())])
    }

    pub(crate) fn no_main() -> Self {
        Self::new(vec![Problem::new(
            Code::Syntax,
            "the spec has no `main` to say what a program is".to_owned(),
        )])
    }

    /// Gives the text that the spans refer to, which adds locations and snippets.
    #[must_use]
    pub fn with_source(mut self, source: &str) -> Self {
        let mut lines = Lines::new(source);
        for problem in &mut self.problems {
            problem.location = problem.span.map(|span| lines.locate(span.start as usize));
        }
        Self { source: Some(source.into()), ..self }
    }

    /// The answer about the program.
    pub fn verdict(&self) -> Verdict {
        match self.problems[0].code {
            Code::Syntax | Code::Ambiguous => Verdict::SyntaxError,
            Code::Limit(_) => Verdict::Limit,
            Code::CannotRun => Verdict::CannotRun,
            _ if self.problems.iter().all(|problem| problem.code == Code::NeedsAnnotation) => {
                Verdict::NeedsAnnotation
            }
            _ => Verdict::IllTyped,
        }
    }

    /// The problems, in source order. There is at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The problems for a terminal, with snippets of the source, which is called `path`.
    pub fn render(&self, path: &str, style: Style) -> String {
        /// Each snippet costs a pass over the source, and nobody reads more.
        const MOST: usize = 50;
        let mut texts: Vec<String> = self
            .problems
            .iter()
            .take(MOST)
            .map(|problem| style.renderer().render(&[self.group(problem, path)]))
            .collect();
        if self.problems.len() > MOST {
            texts.push(format!("... and {} more", self.problems.len() - MOST));
        }
        texts.join("\n\n")
    }

    fn group<'a>(&'a self, problem: &'a Problem, path: &'a str) -> Group<'a> {
        let mut group =
            Group::with_title(Level::ERROR.primary_title(&problem.message).id(problem.code.as_str()));
        let source = self.source.as_deref().unwrap_or_default();
        let range =
            |span: Option<Span>| span.map(Span::range).filter(|range| source.get(range.clone()).is_some());
        group = match range(problem.span).filter(|_| self.source.is_some()) {
            Some(primary) => {
                let origin = range(problem.origin)
                    .map(|origin| AnnotationKind::Context.span(origin).label("expected because of this"));
                group.element(
                    Snippet::source(source)
                        .path(path)
                        .annotation(AnnotationKind::Primary.span(primary))
                        .annotations(origin),
                )
            }
            None => group.element(annotate_snippets::Origin::path(path)),
        };
        let rule =
            problem.rule.as_ref().zip(problem.premise.as_ref()).filter(|_| problem.code != Code::Unproved);
        let rule = rule.map(|(rule, premise)| format!("rule `{rule}` needs `{premise}`"));
        group.elements(problem.notes.iter().cloned().chain(rule).map(|note| Level::NOTE.message(note)))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.problems.iter().enumerate() {
            let location = problem.location.map(|location| format!("{location}: ")).unwrap_or_default();
            write!(f, "{}{location}{}", if index > 0 { "\n" } else { "" }, problem.message)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error").field("problems", &self.problems).finish_non_exhaustive()
    }
}

impl std::error::Error for Error {}
