//! Sets of the fields of one form.

/// A set of the fields of one form, by position. A form has at most 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FieldSet(u16);

impl FieldSet {
    /// No field.
    pub const EMPTY: Self = Self(0);
    /// Every field, whatever the form.
    pub const ALL: Self = Self(u16::MAX);

    /// The set that has field `n` if bit `n` is set. Tables hold sets in that way.
    #[inline]
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits)
    }

    /// The inverse of [`Self::from_bits`].
    #[inline]
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// Whether it has the field at this position.
    #[inline]
    pub const fn contains(self, field: usize) -> bool {
        field < u16::BITS as usize && self.0 >> field & 1 == 1
    }

    /// Adds the field at this position.
    #[inline]
    pub const fn insert(&mut self, field: usize) {
        self.0 |= 1 << field;
    }

    /// Whether it has no field.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The fields that are in either set.
    #[inline]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether some field is in both sets.
    #[inline]
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// The positions of its fields, from the lowest.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let end = (u16::BITS - self.0.leading_zeros()) as usize;
        (0..end).filter(move |&field| self.contains(field))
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
        assert_eq!(set.iter().collect::<Vec<_>>(), [0, 3, 15]);
    }

    #[test]
    fn sets_meet_and_join_field_by_field() {
        let (one, other) = (FieldSet::from_iter([0, 2]), FieldSet::from_iter([1]));
        assert_eq!(one.union(other), FieldSet::from_iter(0..3));
        assert!(!one.intersects(other) && one.intersects(FieldSet::ALL) && !one.intersects(FieldSet::EMPTY));
    }
}
