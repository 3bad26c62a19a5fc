//! The LR machine. It keeps its stack on the heap, so nesting costs no recursion.

use crate::build::{Build, ParseError, Reducer, StackValue};
use crate::fork;
use crate::frame::{StackFrame, needs_parentheses};
use crate::grammar::{Grammar, Nonterminal};
use crate::lexer::{Lexeme, Lexer, Terminal};
use crate::tables::{Move, ParseTables};

/// A parser for one grammar.
#[derive(Debug)]
pub struct Parser {
    tables: ParseTables,
    lexer: Lexer,
    descriptions: Vec<String>,
}

impl Parser {
    /// A parser for the phrases of each of `starts`.
    pub fn new(grammar: Grammar, starts: &[Nonterminal]) -> Self {
        let (lexer, descriptions) = (grammar.lexer(), grammar.descriptions.clone());
        Self { tables: ParseTables::new(grammar, starts), lexer, descriptions }
    }

    /// The lexer of its grammar.
    pub fn lexer(&self) -> &Lexer {
        &self.lexer
    }

    /// How a message names `terminal`.
    pub fn describe(&self, terminal: Terminal) -> &str {
        &self.descriptions[terminal.index()]
    }

    /// "expected `)` or `:`, found `=`", for a lexeme of `text`.
    pub fn unexpected(&self, text: &str, found: Lexeme, expected: &[Terminal]) -> String {
        const MOST: usize = 8;
        let mut names: Vec<&str> = expected.iter().rev().map(|&terminal| self.describe(terminal)).collect();
        names.sort_unstable();
        names.dedup();
        let found = match found.terminal {
            Terminal::END => "the end".to_owned(),
            Terminal::TEXT => "a string".to_owned(),
            _ => format!("`{}`", text[found.span.range()].chars().take(40).collect::<String>()),
        };
        match &names[..] {
            [only] => format!("expected {only}, found {found}"),
            [others @ .., last] if others.len() < MOST => {
                format!("expected {} or {last}, found {found}", others.join(", "))
            }
            _ if found == "the end" => "the text ends too early".to_owned(),
            _ => format!("{found} cannot stand here"),
        }
    }

    /// Whether `terminal` may come next. The tables reduce on all that could follow a phrase anywhere.
    #[cold]
    fn may_shift<V>(&self, mut stack: &[StackFrame<V>], terminal: Terminal) -> bool {
        let mut state = stack[stack.len() - 1].state;
        stack = &stack[..stack.len() - 1];
        while let Move::Reduce(rule) = self.tables.action(state, terminal) {
            let rule = self.tables.rule(rule);
            stack = &stack[..stack.len() + 1 - rule.body.len()];
            state = self.tables.goto(stack[stack.len() - 1].state, rule.head);
        }
        self.tables.action(state, terminal) != Move::Error
    }

    /// Parses `text` from byte `from` to its end as one `start`.
    pub fn parse_text<B: Build>(
        &self,
        start: Nonterminal,
        text: &str,
        mut from: usize,
        builder: &mut B,
    ) -> Result<B::Value, ParseError<B::Value>> {
        let next = || {
            let lexeme = self.lexer.next(text, from)?;
            from = lexeme.span.end as usize;
            Ok(lexeme)
        };
        self.parse(start, next, builder)
    }

    /// Parses the lexemes that `next` gives, up to [`Terminal::END`], as one `start`.
    pub fn parse<B: Build>(
        &self,
        start: Nonterminal,
        mut next: impl FnMut() -> Result<Lexeme, ParseError<B::Value>>,
        builder: &mut B,
    ) -> Result<B::Value, ParseError<B::Value>> {
        let tables = &self.tables;
        let mut lexeme = next()?;
        let Some(&(_, initial)) = tables.starts.iter().find(|(head, _)| *head == start) else {
            return Err(ParseError::invalid(lexeme.span, "this sort has no notation of its own"));
        };
        let mut reducer = Reducer::new(builder);
        let mut stack = vec![StackFrame::shifted(initial, lexeme)];
        let mut state = initial;
        let mut effort = fork::ForkEffort::default();
        loop {
            match tables.action(state, lexeme.terminal) {
                Move::Shift(target) => stack.push(StackFrame::shifted(target, lexeme)),
                Move::Reduce(rule) => {
                    let rule = tables.rule(rule);
                    let base = stack.len() - rule.body.len();
                    let children = &stack[base..];
                    let (first, last) = (&children[0], &children[children.len() - 1]);
                    let span = first.span.to(last.span);
                    let exterior = rule
                        .exterior(first.exterior, last.exterior)
                        .ok_or_else(|| needs_parentheses(span))?;
                    let carried = reducer.reduce(rule, children.iter().map(|frame| frame.carried), span)?;
                    state = tables.goto(stack[base - 1].state, rule.head);
                    stack[base] = StackFrame { state, carried, exterior, span };
                    stack.truncate(base + 1);
                    continue;
                }
                Move::Fork(_) => {
                    lexeme = fork::run(tables, &mut stack, lexeme, &mut next, &mut reducer, &mut effort)?
                }
                Move::Error => {
                    let expected =
                        tables.expected(state).filter(|&terminal| self.may_shift(&stack, terminal));
                    return Err(ParseError::Unexpected { found: lexeme, expected: expected.collect() });
                }
            }
            if lexeme.terminal == Terminal::END
                && let StackValue::Value(value) = stack[1].carried
            {
                return Ok(value);
            }
            state = stack[stack.len() - 1].state;
            lexeme = next()?;
        }
    }
}
