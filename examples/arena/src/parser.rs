//! The text of one function to its [`Body`], by recursive descent.

use crate::hir::{Body, Expr, ExprId, Operator, Ty};

const KEYWORDS: [&str; 8] = ["fn", "let", "in", "if", "then", "else", "true", "false"];

/// The parser recurses, so it refuses text that nests deeper than this.
const MOST_DEPTH: usize = 200;

/// Parses `fn name(x: int) -> int = x`.
pub fn function(text: &str) -> Result<Body, String> {
    let mut parser = Parser { text, end: 0, depth: 0, body: Body::default() };
    parser.expect("fn")?;
    parser.name()?;
    parser.expect("(")?;
    let parameters = parser.list(|parser| {
        let name = parser.name()?;
        parser.expect(":")?;
        Ok((name, parser.ty()?))
    })?;
    parser.expect("->")?;
    let result = parser.ty()?;
    parser.expect("=")?;
    let body = parser.expr()?;
    parser.add(0, Expr::Function { parameters, result, body });
    if parser.peek().is_empty() { Ok(parser.body) } else { Err(parser.unexpected("the end of the function")) }
}

struct Parser<'a> {
    text: &'a str,
    /// Where the last token ended.
    end: usize,
    depth: usize,
    body: Body,
}

impl<'a> Parser<'a> {
    /// Where the next token starts.
    fn start(&self) -> usize {
        self.text.len() - self.text[self.end..].trim_start().len()
    }

    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        let rest = &self.text[self.start()..];
        let length = match rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()) {
            0 if rest.starts_with("->") => 2,
            0 => rest.chars().next().map_or(0, char::len_utf8),
            word => word,
        };
        &rest[..length]
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.end = self.start() + token.len();
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> String {
        match self.peek() {
            "" => format!("expected {wanted}, but the function ends"),
            token => format!("expected {wanted}, found `{token}`"),
        }
    }

    fn add(&mut self, start: usize, expr: Expr) -> ExprId {
        let id = self.body.exprs.alloc(expr);
        self.body.spans.insert(id, start..self.end);
        id
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        self.depth += 1;
        let parsed =
            if self.depth > MOST_DEPTH { Err("this nests too deeply".to_owned()) } else { parse(self) };
        self.depth -= 1;
        parsed
    }

    fn name(&mut self) -> Result<lasso::Spur, String> {
        let token = self.peek();
        if !token.starts_with(char::is_alphabetic) || KEYWORDS.contains(&token) {
            return Err(self.unexpected("a name"));
        }
        self.eat(token);
        Ok(self.body.names.get_or_intern(token))
    }

    /// Items between commas, and the closing parenthesis.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, String>) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn ty(&mut self) -> Result<Ty, String> {
        if self.eat("int") {
            return Ok(Ty::Int);
        }
        if self.eat("bool") {
            return Ok(Ty::Bool);
        }
        if !(self.eat("fn") && self.eat("(")) {
            return Err(self.unexpected("a type"));
        }
        self.nested(|parser| {
            let parameters = parser.list(Self::ty)?;
            parser.expect("->")?;
            Ok(Ty::Function(parameters, Box::new(parser.ty()?)))
        })
    }

    fn expr(&mut self) -> Result<ExprId, String> {
        self.nested(|parser| {
            let start = parser.start();
            let expr = if parser.eat("let") {
                Expr::Let { name: parser.name()?, value: parser.after("=")?, body: parser.after("in")? }
            } else if parser.eat("if") {
                Expr::If {
                    condition: parser.expr()?,
                    then: parser.after("then")?,
                    otherwise: parser.after("else")?,
                }
            } else {
                let left = parser.sum()?;
                if !parser.eat("<") {
                    return Ok(left);
                }
                Expr::Binary(left, Operator::Less, parser.sum()?)
            };
            Ok(parser.add(start, expr))
        })
    }

    fn after(&mut self, token: &str) -> Result<ExprId, String> {
        self.expect(token)?;
        self.expr()
    }

    fn sum(&mut self) -> Result<ExprId, String> {
        let (start, mut left) = (self.start(), self.call()?);
        while self.eat("+") {
            let right = self.call()?;
            left = self.add(start, Expr::Binary(left, Operator::Add, right));
        }
        Ok(left)
    }

    fn call(&mut self) -> Result<ExprId, String> {
        let (start, mut callee) = (self.start(), self.atom()?);
        while self.eat("(") {
            let arguments = self.list(Self::expr)?.into();
            callee = self.add(start, Expr::Call { callee, arguments });
        }
        Ok(callee)
    }

    fn atom(&mut self) -> Result<ExprId, String> {
        let (start, token) = (self.start(), self.peek());
        if self.eat("(") {
            let inner = self.expr()?;
            return self.expect(")").map(|()| inner);
        }
        let Ok(literal) = token.parse().map(Expr::Number).or(token.parse().map(Expr::Boolean)) else {
            let name = self.name()?;
            return Ok(self.add(start, Expr::Name(name)));
        };
        self.eat(token);
        Ok(self.add(start, literal))
    }
}
