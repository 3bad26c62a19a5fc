//! Phrases of rules and of derivations, laid out by the language's own printer.

use std::marker::PhantomData;

use bidi_notation::{FormId, PrintedPart, SortId, TokenId, View, Viewer};
use bidi_runtime::language::Mode;

use crate::lettering::Lettering;
use crate::line::{GlyphKind, Line};

pub(super) enum Phrase {
    /// What never needs parentheses, as text and as glyphs.
    Atom(String, Line),
    Form(FormId, Vec<Phrase>),
    List(Vec<Phrase>),
    Prefixed(Line, Box<Phrase>),
}

impl From<Line> for Phrase {
    fn from(line: Line) -> Self {
        Self::Atom(String::new(), line)
    }
}

impl Lettering<'_> {
    /// A phrase as glyphs, and as the text that its atoms have.
    pub fn lay_out(&self, phrase: &Phrase, sort: Option<SortId>) -> (Line, String) {
        let language = &self.spec.language;
        let judgment = match phrase {
            Phrase::Form(form, _) => language.judgments.iter().find(|judgment| judgment.form == Some(*form)),
            _ => None,
        };
        let modes = judgment.map_or(&[][..], |judgment| &judgment.positions);
        let mut setter =
            Setter { lettering: self, line: Line::default(), modes, mode: None, depth: 0, of: PhantomData };
        let printed = language.printer().print(&language.syntax, &mut setter, phrase, sort, usize::MAX);
        (setter.line, printed.text)
    }
}

struct Setter<'a, 'p> {
    lettering: &'a Lettering<'a>,
    line: Line,
    /// The positions of the outermost form, if that is a judgment.
    modes: &'a [(SortId, Mode)],
    mode: Option<Mode>,
    /// How many fields are open.
    depth: usize,
    of: PhantomData<&'p Phrase>,
}

impl<'p> Viewer for Setter<'_, 'p> {
    type Subphrase = &'p Phrase;

    fn view(&mut self, phrase: &'p Phrase) -> View<&'p Phrase> {
        match phrase {
            Phrase::Atom(text, _) => View::Atom(text.clone()),
            Phrase::Form(form, fields) => View::Form(*form, fields.iter().collect()),
            Phrase::List(elements) => View::List(elements.iter().collect()),
            Phrase::Prefixed(_, operand) => View::Prefixed(String::new(), operand),
        }
    }

    fn enter(&mut self, _: &'p Phrase, field: usize) {
        if self.depth == 0 {
            self.mode = self.modes.get(field).map(|&(_, mode)| mode);
        }
        self.depth += 1;
    }

    fn leave(&mut self, _: &'p Phrase, _: usize) {
        self.depth -= 1;
        self.mode = self.mode.filter(|_| self.depth > 0);
    }

    fn wrote(&mut self, part: PrintedPart<&'p Phrase>, spaced: bool) {
        let mut more: Line = match part {
            PrintedPart::Punctuation(TokenId::DOT) => "·".into(),
            PrintedPart::Punctuation(token) => self.lettering.token(token, None).into(),
            PrintedPart::Token(token, form) => self.lettering.token(token, Some(form)).into(),
            PrintedPart::Text(Phrase::Atom(_, line) | Phrase::Prefixed(line, _)) => line.clone(),
            PrintedPart::Text(Phrase::Form(..) | Phrase::List(_)) => Line::default(),
        };
        more.0.iter_mut().for_each(|glyph| glyph.mode = self.mode);
        // A marker carries its name as a subscript.
        if let ([only], Some(last), false) = (&mut more.0[..], self.line.0.last(), spaced)
            && last.kind == GlyphKind::symbol("▶")
            && matches!(only.kind, GlyphKind::Decorated { .. })
        {
            only.kind = GlyphKind::Lowered(Box::new(only.kind.clone()));
        }
        // `forall a` needs its space in ASCII, and `∀α` has none.
        let after_binder = self.line.0.last().is_some_and(|last| {
            matches!(&last.kind, GlyphKind::Symbol(symbol) if matches!(&**symbol, "∀" | "∃" | "λ" | "Λ" | "μ" | "Π" | "Σ" | "↑" | "↓" | "¬"))
                && last.mode == self.mode
        });
        let line = std::mem::take(&mut self.line);
        self.line = if spaced && !after_binder { line.space(more) } else { line.then(more) };
    }
}
