//! What bidi makes of a random spec's text.

use bidi_runtime::{Span, Style};
use bidi_spec::{Code, Compilation, Diagnostic, Input};

pub(crate) struct Compiled {
    /// The whole spec, as a file would have it.
    pub text: String,
    pub compilation: Compilation,
}

impl Compiled {
    pub fn new(items: &impl ToString) -> Self {
        let text = format!("language random;\n{}", items.to_string());
        let input = Input::Text { name: "random.bidi".to_owned(), text: text.clone(), folder: None };
        Self { text, compilation: bidi_spec::compile(input) }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.compilation.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    pub fn show_errors(&self) -> String {
        self.errors().map(|error| error.render(&self.compilation.sources, Style::Plain) + "\n").collect()
    }

    pub fn may_loop(&self) -> bool {
        self.compilation.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::MayLoop)
    }

    /// The number of the rule that has `span`, from the comment that ends its line.
    pub fn rule_at(&self, span: Span) -> Option<usize> {
        let start = (span.start - self.compilation.sources.file(span).span.start) as usize;
        let line = self.text.get(start..)?.lines().next()?;
        line.rsplit_once("// ")?.1.parse().ok()
    }
}
