//! Follows a wrong character until it is clear whether anyone could see it.

use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;

/// Whether a character has stayed on the screen for long enough to be seen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Undecided,
    Seen,
    Overwritten,
}

/// One code in one DDRAM cell.
#[derive(Clone, Copy)]
pub struct WrongCell {
    pub cell: usize,
    pub code: u8,
    visible_since: Option<Instant>,
}

impl WrongCell {
    pub fn new(cell: usize, code: u8, written: Instant, visible: u128) -> Self {
        Self {
            cell,
            code,
            visible_since: (visible >> cell & 1 == 1).then_some(written),
        }
    }

    /// Takes in a run or an instruction that began at `time`, and has led to `state`.
    pub fn follow(
        &mut self,
        time: Instant,
        state: &State,
        visible: u128,
        plan: &Plan,
    ) -> Visibility {
        if self
            .visible_since
            .is_some_and(|since| plan.tick.span(time - since) >= TIME_TO_SEE)
        {
            return Visibility::Seen;
        }
        if state.ddram[self.cell] != Some(self.code) {
            return Visibility::Overwritten;
        }
        let is_visible = visible >> self.cell & 1 == 1;
        self.visible_since = self.visible_since.or(Some(time)).filter(|_| is_visible);
        Visibility::Undecided
    }

    /// What is on the screen when the traffic ends stays there.
    pub fn is_visible(&self) -> bool {
        self.visible_since.is_some()
    }
}
