//! What the syntax trees that the build script writes have in common.

use std::ops::Range;

use bidi_runtime::{Span, Wrapper};

/// A node, with its span if the parser kept one.
pub struct Spanned<T>(pub T, pub Option<Span>);

impl<T> Wrapper for Spanned<T> {
    type Inner = T;

    fn inner(&self) -> &T {
        &self.0
    }

    fn span(&self) -> Option<Range<usize>> {
        self.1.map(Span::range)
    }
}
