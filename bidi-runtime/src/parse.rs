//! Text to terms.

use bidi_notation::{
    Build, Dialect, FormId, Lexeme, ParseError, SortId, SortKind, Span, Terminal, TokenId, plain_name,
    unquote,
};

use crate::error::Error;
use crate::handle::{Context, Id, Sort, Term, Value};
use crate::language::Mode;
use crate::limits::Limit;
use crate::machine::Machine;
use crate::terms::{Terms, builtin};

impl Machine {
    /// Parses a term of sort `S`.
    pub fn parse<S: Sort>(&mut self, text: &str) -> Result<Id<S>, Error> {
        self.parse_sort(S::ID, text).map(Id::from_term)
    }

    /// Parses a context whose entries are `E`s, such as `f : unit -> unit, x : unit`.
    ///
    /// # Panics
    ///
    /// If `E` is not the entry type of a context.
    pub fn parse_context<E: Sort>(&mut self, text: &str) -> Result<Context<Id<E>>, Error> {
        let sort = self.language.contexts[self.context_index::<E>()];
        self.parse_given(sort, text).map(Context::from_term)
    }

    /// Parses a context in which only the fields marked `out` may be `_`.
    pub(crate) fn parse_given(&mut self, sort: SortId, text: &str) -> Result<Term, Error> {
        let context = self.parse_sort(sort, text)?;
        if self.parts(context).into_iter().any(|entry| self.lacks_input(entry, Mode::InOut)) {
            let message = "`_` stands for an output, but this context is an input".to_owned();
            return Err(Error::syntax(Span::new(0..text.len()), message).with_source(text));
        }
        Ok(context)
    }

    /// Whether a part of `term` that a position of this mode must give is a hole.
    pub(crate) fn lacks_input(&self, term: Term, mode: Mode) -> bool {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if self.form(term) == Some(builtin::HOLE) {
                return true;
            }
            let form = self.declared_form(term).filter(|_| mode == Mode::InOut);
            let outputs = form.map_or(0, |form| self.language.constructor(form).outputs);
            pending.extend(
                self.children(term)
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| outputs >> at & 1 == 0)
                    .map(|(_, &child)| child),
            );
        }
        false
    }

    /// Parses a term, a context or a judgment, for code that does not know its sort.
    #[doc(hidden)]
    pub fn parse_sort(&mut self, sort: SortId, text: &str) -> Result<Term, Error> {
        if text.len() > self.limits.size.min(u32::MAX as usize) {
            return Err(Error::limit(Limit::Size));
        }
        let language = self.language.clone();
        let dialect =
            if language.syntax.sort(sort).kind == SortKind::Term { Dialect::Program } else { Dialect::Query };
        let parser = language.parser(dialect);
        let parse =
            |machine: &mut Self| parser.parse_text(sort.into(), text, 0, &mut Builder { machine, text });
        let result = Terms::within_limits(self, parse).map_err(Error::limit)?;
        let error = match result {
            Ok(term) => return Ok(term),
            Err(ParseError::Unexpected { found, .. })
                if found.terminal == Terminal::END && found.span.end == 0 =>
            {
                Error::syntax(
                    found.span,
                    format!(
                        "the text is empty, but must be a phrase of sort `{}`",
                        language.syntax.sort(sort).name
                    ),
                )
            }
            Err(ParseError::Unexpected { found, expected }) => {
                Error::syntax(found.span, parser.unexpected(text, found, &expected))
            }
            Err(ParseError::Invalid { span, message }) => Error::syntax(span, message),
            Err(ParseError::Ambiguous { span, readings }) => {
                Error::ambiguous(span, self.tell_apart(readings))
            }
        };
        Err(error.with_source(text))
    }
}

struct Builder<'a> {
    machine: &'a mut Machine,
    text: &'a str,
}

impl Build for Builder<'_> {
    type Value = Term;

    #[inline]
    fn leaf(&mut self, sort: SortId, lexeme: Lexeme) -> Result<Term, String> {
        let (terms, text) = (&mut self.machine.terms, &self.text[lexeme.span.range()]);
        Ok(match lexeme.terminal {
            // With no existentials in the language, a combining hat is part of a letter.
            Terminal::NAME if !text.is_ascii() && plain_name(text).starts_with('^') => {
                terms.name(sort, text).term()
            }
            Terminal::NAME | Terminal::EXISTENTIAL => terms.name(sort, &plain_name(text)).term(),
            Terminal::TEXT => terms.text(&unquote(text)?).term(),
            wildcard if wildcard == Terminal::token(TokenId::WILDCARD) => Terms::HOLE,
            _ => terms.int(text.parse().map_err(|_| "this integer does not fit in 64 bits")?).term(),
        })
    }

    #[inline]
    fn form(&mut self, form: FormId, fields: &[Term], span: Span) -> Result<Term, String> {
        let terms = &mut self.machine.terms;
        let shape = *terms.shape(form);
        let term = if shape.located { terms.build_at(form, fields, span) } else { terms.build(form, fields) };
        match shape.binds_list.then(|| terms.bound_twice(term)).flatten() {
            Some(name) => Err(terms.repeated_binder(name)),
            None => Ok(term),
        }
    }

    fn list(&mut self, sort: SortId, elements: &[Term], _: Span) -> Result<Term, String> {
        if let Some(empty) = self.machine.empty_of(sort) {
            return Ok(elements
                .iter()
                .fold(empty, |context, &entry| self.machine.push(context, entry))
                .term());
        }
        self.machine.list_of(sort, elements).map(Value::term)
    }

    fn choose(&mut self, one: Term, other: Term) -> Option<Term> {
        self.machine.same(one, other).then_some(one)
    }
}
