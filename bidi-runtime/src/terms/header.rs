//! The first word of a node: its form, and flags that summarize everything below it.
//!
//! The flags let an operation skip a whole subtree. To substitute for `a` in `(unit -> unit) -> a`, it is
//! enough to see that the left side lacks the flag of `a`.

use bitflags::bitflags;

use crate::handle::Term;
use crate::language::{FORM_BITS, FormId};

bitflags! {
    /// What a term may hold. A flag that is clear is a promise, and one that is set is only a possibility.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Flags: u32 {
        /// The node has a span. This is the one flag that is not passed up to parents.
        const LOCATED = 1 << 12;
        /// An equal term may have another handle, because there is a span, a binder or a fresh name inside.
        const INEXACT = 1 << 13;
        /// A part was left unknown by an earlier error.
        const UNKNOWN = 1 << 14;
        /// There is an existential inside.
        const EXISTENTIAL = 1 << 15;
        /// There is a fresh name inside, so the node records the age of its youngest.
        const FRESH = 1 << 16;
        /// There is a delayed substitution inside, so the node has room to remember what it is forced to.
        /// Such a node is also `FRESH` and `INEXACT`.
        const PENDING = 1 << 17;
        /// Each name that is not an existential sets one of these bits, chosen by its index.
        const NAMES = !0 << FIRST_NAME_BIT;
    }
}

const FIRST_NAME_BIT: u32 = 18;

impl Flags {
    pub const ANY_NAME: Self = Self::NAMES.union(Self::EXISTENTIAL);

    /// The flags of a name, or none for a context.
    #[inline(always)]
    pub fn of_handle(handle: Term) -> Self {
        // They depend only on the handle's top three bits and its lowest four, so they fit a small table.
        static TABLE: [Flags; 128] = {
            let (mut table, mut at) = ([Flags::empty(); 128], 0_u32);
            while at < 128 {
                table[at as usize] = Flags::work_out(at.rotate_right(3));
                at += 1;
            }
            table
        };
        TABLE[(handle.0.rotate_left(3) & 127) as usize]
    }

    const fn work_out(handle: u32) -> Self {
        if handle & Term::NAME == 0 {
            return Self::empty();
        }
        let own = if handle & Term::SECOND != 0 {
            Self::EXISTENTIAL
        } else {
            Self::from_bits_retain(1 << (FIRST_NAME_BIT + (handle & 15) % (u32::BITS - FIRST_NAME_BIT)))
        };
        if handle & Term::FRESH != 0 { own.union(Self::FRESH) } else { own }
    }
}

/// A form and flags, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header(pub u32);

impl Header {
    #[inline(always)]
    pub fn new(form: FormId, flags: Flags) -> Self {
        Self(form.0 | flags.bits())
    }

    #[inline(always)]
    pub fn form(self) -> FormId {
        FormId(self.0 & FORM_BITS)
    }

    /// Whether it has any of `flags`.
    #[inline(always)]
    pub fn has(self, flags: Flags) -> bool {
        self.0 & flags.bits() != 0
    }

    #[inline(always)]
    pub fn with(self, flags: Flags) -> Self {
        Self(self.0 | flags.bits())
    }

    /// The flags that a parent of this node gets from it.
    #[inline(always)]
    pub fn inherited(self) -> Flags {
        Flags::from_bits_retain(self.0 & !FORM_BITS).difference(Flags::LOCATED)
    }
}
