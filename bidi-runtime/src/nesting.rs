//! How deeply premises are nested.
//!
//! Looking at the stack and the depth limit for each premise would be slow. So one look works out how many more
//! levels are certain to fit, and until that *checkpoint* a premise only counts down.

use crate::stack;

/// What one level of a derivation may take from the stack, even in a debug build.
const FRAME: usize = 32 * 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nesting {
    /// The depth at which the stack and the depth limit are next looked at.
    checkpoint: u32,
    /// How many more premises may be opened before the checkpoint.
    room: i32,
    most: u32,
}

impl Nesting {
    pub fn new(most: u32) -> Self {
        Self { checkpoint: 0, room: 0, most }
    }

    /// How many premises are open.
    pub fn depth(self) -> u32 {
        self.checkpoint.wrapping_add_signed(-self.room)
    }

    pub fn is_too_deep(self) -> bool {
        self.depth() >= self.most
    }

    /// Opens a premise, and says whether that is still within the checkpoint.
    #[inline(always)]
    pub fn enter(&mut self) -> bool {
        self.room -= 1;
        self.room >= 0
    }

    #[inline(always)]
    pub fn leave(&mut self) {
        self.room += 1;
    }

    /// Sets the checkpoint as far on as the current segment of the stack allows.
    pub fn move_checkpoint(&mut self) {
        let (depth, levels) = (self.depth(), (stack::remaining() / FRAME).saturating_sub(4));
        self.checkpoint = depth.saturating_add(levels.clamp(1, 1 << 20) as u32).min(self.most);
        self.room = (self.checkpoint - depth) as i32;
    }
}
