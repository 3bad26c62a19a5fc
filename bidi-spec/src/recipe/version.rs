//! The versions of the recipe.

/// Which version of the recipe to follow. The default is the original one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recipe {
    /// Whether a rule that serves any goal, such as `case` or `let`, gets both directions.
    pub both: bool,
    /// Whether introductions synthesize and eliminations check (the survey, section 6.5).
    pub reversed: bool,
}

impl Recipe {
    /// It with [`Self::both`] set so.
    #[must_use]
    pub const fn with_both(self, both: bool) -> Self {
        Self { both, ..self }
    }

    /// It with [`Self::reversed`] set so.
    #[must_use]
    pub const fn with_reversed(self, reversed: bool) -> Self {
        Self { reversed, ..self }
    }
}
