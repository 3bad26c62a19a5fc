//! The tree of one function.

use std::fmt;
use std::ops::Range;

use la_arena::{Arena, ArenaMap, Idx};
use lasso::{Rodeo, Spur};

/// An expression of some [`Body`].
pub type ExprId = Idx<Expr>;

/// The expressions of one function.
#[derive(Debug, Default, PartialEq)]
pub struct Body {
    /// Each is after those inside it, so the function itself is last.
    pub exprs: Arena<Expr>,
    /// Where each is, from the start of the function. So an edit to another function moves none of them.
    pub spans: ArenaMap<ExprId, Range<usize>>,
    /// The text of its names.
    pub names: Rodeo,
}

impl Body {
    /// The function itself.
    pub fn root(&self) -> ExprId {
        self.exprs.iter().next_back().expect("a parsed body has an expression").0
    }
}

/// An expression.
#[derive(Debug, PartialEq)]
#[allow(missing_docs, reason = "`mini.bidi` shows the notation of each")]
pub enum Expr {
    Number(i64),
    Boolean(bool),
    Name(Spur),
    Binary(ExprId, Operator, ExprId),
    Call { callee: ExprId, arguments: Box<[ExprId]> },
    If { condition: ExprId, then: ExprId, otherwise: ExprId },
    Let { name: Spur, value: ExprId, body: ExprId },
    Function { parameters: Vec<(Spur, Ty)>, result: Ty, body: ExprId },
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// `+`
    Add,
    /// `<`
    Less,
}

/// A type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    /// `int`
    Int,
    /// `bool`
    Bool,
    /// `fn(int, int) -> bool`
    Function(Vec<Ty>, Box<Ty>),
    /// What an error left unknown.
    Unknown,
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int => f.write_str("int"),
            Self::Bool => f.write_str("bool"),
            Self::Unknown => f.write_str("?"),
            Self::Function(parameters, result) => {
                let parameters: Vec<String> = parameters.iter().map(Self::to_string).collect();
                write!(f, "fn({}) -> {result}", parameters.join(", "))
            }
        }
    }
}
