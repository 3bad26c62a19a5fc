//! Recursion as deep as the input, on any thread.
//!
//! When the thread's own stack is nearly full, a recursion goes on in a new segment. The segments count toward
//! the memory limit, so a recursion first asks [`Terms::room`](crate::Terms) for a [`Room`].

use std::cell::Cell;

/// The stack that the frames between two looks at it may take, even in a debug build.
const RED_ZONE: usize = 256 * 1024;

pub(crate) const SEGMENT: usize = 8 * 1024 * 1024;

thread_local! {
    static SEGMENTS: Cell<usize> = const { Cell::new(0) };
}

/// The bytes of the segments that this thread has added to its stack.
pub(crate) fn in_use() -> usize {
    SEGMENTS.get() * SEGMENT
}

/// The bytes that are left of the current segment.
pub(crate) fn remaining() -> usize {
    stacker::remaining_stack().unwrap_or(0)
}

/// Where the next level of a recursion goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    Here,
    NewSegment,
}

impl Room {
    #[inline]
    pub fn needed() -> Self {
        if remaining() >= RED_ZONE { Self::Here } else { Self::NewSegment }
    }

    #[inline]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Here => work(),
            Self::NewSegment => {
                let _counted = Segment::count();
                stacker::grow(SEGMENT, work)
            }
        }
    }
}

/// Counts one segment for as long as it lives, even if the caller's own code panics.
struct Segment;

impl Segment {
    fn count() -> Self {
        SEGMENTS.set(SEGMENTS.get() + 1);
        Self
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        SEGMENTS.set(SEGMENTS.get() - 1);
    }
}
