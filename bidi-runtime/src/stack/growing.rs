//! Segments for a stack that grows: the first is the thread's own stack, and `stacker` allocates the others.

use std::cell::Cell;

use crate::limits::Limit;
use crate::terms::Terms;

const BYTES: usize = 8 * 1024 * 1024;

thread_local! {
    static ADDED: Cell<usize> = const { Cell::new(0) };
}

/// The bytes of the segments that this thread has added to its stack.
pub(crate) fn in_use() -> usize {
    ADDED.get() * BYTES
}

/// The bytes that are left of the current segment.
pub(crate) fn remaining() -> usize {
    stacker::remaining_stack().unwrap_or(0)
}

/// Leave to start a segment.
#[derive(Clone, Copy)]
pub(crate) struct Segment(());

impl Segment {
    pub fn ask(terms: &Terms) -> Result<Self, Limit> {
        // `stacker` panics if the system refuses it a segment. So ask the allocator first, for enough that the
        // work in that segment can finish too.
        let mut probe = Vec::<u8>::new();
        if terms.can_afford(BYTES) && probe.try_reserve_exact(8 * BYTES).is_ok() {
            std::hint::black_box(&probe);
            return Ok(Self(()));
        }
        Err(Limit::Memory)
    }

    #[inline]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let _counted = Counted::new();
        stacker::grow(BYTES, work)
    }
}

/// Counts one segment for as long as it lives, even if the caller's own code panics.
struct Counted;

impl Counted {
    fn new() -> Self {
        ADDED.set(ADDED.get() + 1);
        Self
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        ADDED.set(ADDED.get() - 1);
    }
}
