//! What the rules ask of a run.

use super::prelude::*;
use crate::controller::Word;

/// The cells of DDRAM, and of one of its lines with N=1.
pub const CELLS: usize = 80;
pub const LINE: usize = 40;

impl Run {
    /// Whether the codes are what the firmware sent.
    #[inline]
    pub(super) fn is_as_sent(&self, ledger: &Ledger) -> bool {
        self.is_known && ledger.trusts(self.first.controller)
    }

    #[inline]
    pub(super) fn is_text_as_sent(&self, ledger: &Ledger) -> bool {
        self.is_as_sent(ledger) && !self.is_in_cgram()
    }

    /// The DDRAM cell of the first code, if that is known and the rest follow it upwards. `state` is after the run.
    #[inline]
    pub(super) fn first_cell(&self, state: &State) -> Option<usize> {
        let cell = |counter| match counter {
            Counter::Ddram(address) => state.cell_at(address),
            _ => None,
        };
        let first = cell(self.first.counter)?;
        ((first + self.codes.len()) % CELLS == cell(state.counter)?).then_some(first)
    }

    pub(super) fn last_fall(&self) -> Edge {
        self.falls.last().copied().unwrap_or(self.first.last)
    }

    /// One of the writes, as far as a finding needs it.
    pub(super) fn write(&self, index: usize) -> Transfer {
        Transfer {
            word: Word {
                bits: self.codes[index],
                ..self.first.word
            },
            last: self.falls[index],
            ..self.first
        }
    }
}
