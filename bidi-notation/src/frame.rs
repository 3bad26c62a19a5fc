//! What the parser's stack holds, with or without a fork.

use crate::binding::Exterior;
use crate::build::{ParseError, StackValue};
use crate::lexer::Lexeme;
use crate::syntax::Span;
use crate::tables::StateId;

/// A parsed symbol and the state that it led to.
#[derive(Clone, Copy)]
pub(crate) struct StackFrame<V> {
    pub state: StateId,
    pub carried: StackValue<V>,
    pub exterior: Exterior,
    pub span: Span,
}

impl<V> StackFrame<V> {
    pub fn shifted(state: StateId, lexeme: Lexeme) -> Self {
        Self {
            state,
            carried: StackValue::Token(lexeme.terminal),
            exterior: Exterior::CLOSED,
            span: lexeme.span,
        }
    }
}

pub(crate) fn needs_parentheses<V>(span: Span) -> ParseError<V> {
    ParseError::invalid(span, "these operators do not nest this way; add parentheses")
}
