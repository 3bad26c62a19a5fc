//! The files of a spec, end to end, so that one [`Span`] names a place in any of them.

use std::path::PathBuf;

use bidi_notation::Span;
use bidi_runtime::Location;
use bidi_runtime::backend::Lines;

/// The files of a spec. The first is the one that was asked for.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    text: String,
    files: Vec<SourceFile>,
}

/// One file of a spec.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    /// Where it is on disk, unless it is from the catalog or was given as text.
    pub path: Option<PathBuf>,
    /// Its text in the [`Sources`].
    pub span: Span,
}

impl SourceFile {
    /// The bytes of this file that `span` covers.
    pub(crate) fn local(&self, span: Span) -> std::ops::Range<usize> {
        (span.start - self.span.start) as usize..(span.end.min(self.span.end) - self.span.start) as usize
    }
}

impl Sources {
    pub(crate) fn add(&mut self, name: String, path: Option<PathBuf>, text: &str) -> Span {
        let span = Span::new(self.text.len()..self.text.len() + text.len());
        self.text.push_str(text);
        self.text.push('\n');
        self.files.push(SourceFile { name, path, span });
        span
    }

    /// The files, in the order in which they were read.
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The file that `span` starts in.
    pub fn file(&self, span: Span) -> &SourceFile {
        &self.files[self.files.partition_point(|file| file.span.start <= span.start) - 1]
    }

    /// Whether `span` is in the spec that was asked for, and not in one that it extends.
    pub fn is_own(&self, span: Span) -> bool {
        span.start <= self.files[0].span.end
    }

    /// The line and column, in its file, at which `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let file = self.file(span);
        Lines::new(self.slice(file.span)).locate(file.local(span).start)
    }

    /// The text of `span`.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// All the text up to the end of `span`, so that spans index it.
    pub(crate) fn through(&self, span: Span) -> &str {
        &self.text[..span.end as usize]
    }
}
