//! Sets of the fields of one form.

/// A set of the fields of one form, by position. A form has at most 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FieldSet(u16);

impl FieldSet {
    /// The set that has field `n` if bit `n` is set. Tables hold sets in that way.
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits)
    }

    /// The inverse of [`Self::from_bits`].
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// Whether it has the field at this position.
    pub const fn contains(self, field: usize) -> bool {
        field < u16::BITS as usize && self.0 >> field & 1 == 1
    }

    /// Adds the field at this position.
    pub const fn insert(&mut self, field: usize) {
        self.0 |= 1 << field;
    }

    /// Whether it has no field.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl FromIterator<usize> for FieldSet {
    fn from_iter<I: IntoIterator<Item = usize>>(fields: I) -> Self {
        let mut set = Self::default();
        fields.into_iter().for_each(|field| set.insert(field));
        set
    }
}

#[cfg(test)]
mod tests {
    use super::FieldSet;

    #[test]
    fn it_has_just_the_fields_that_were_put_in() {
        let set = FieldSet::from_iter([0, 3, 15, 3]);
        assert_eq!((0..100).filter(|&field| set.contains(field)).collect::<Vec<_>>(), [0, 3, 15]);
        assert_eq!(set.bits(), 0b1000_0000_0000_1001);
        assert!(!set.is_empty() && FieldSet::default().is_empty());
    }
}
