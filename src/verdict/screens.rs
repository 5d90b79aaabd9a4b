//! The screens to show with a verdict: as sent, as it likely looks, and at the size that the traffic suggests.

use super::Report;
use crate::controller::{Controller, Counter, Instruction, Listener, Screen, Transfer};
use crate::datasheet::{Glass, Layout};

/// Where in DDRAM the firmware writes. Each set has a bit for each address.
#[derive(Clone, Default)]
pub struct AddressUse {
    written: u128,
    /// The addresses that a Set DDRAM address names.
    targets: u128,
    has_shifted: bool,
}

impl Listener for AddressUse {
    #[inline]
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        match (transfer.instruction, transfer.counter) {
            (Instruction::WriteData, Counter::Ddram(address)) => {
                self.written |= 1 << (address & 0x7F)
            }
            (Instruction::SetDdramAddress, _) => self.targets |= 1 << (transfer.word.bits & 0x7F),
            _ => {}
        }
        self.has_shifted |= controllers[0].state.shift != 0;
    }
}

impl AddressUse {
    /// The smallest common size that shows all that is written. A display that scrolls gives no hint.
    fn suggested_size(&self, is_two_line: bool) -> Option<Layout> {
        if self.written == 0 || self.has_shifted {
            return None;
        }
        let starts_rows_at = |addresses: [u8; 2]| {
            addresses
                .iter()
                .any(|address| (self.targets & self.written) >> address & 1 == 1)
        };
        let sizes: &[&str] = match is_two_line {
            false => &["16x1", "20x1"],
            true if starts_rows_at([0x14, 0x54]) => &["20x4"],
            true if starts_rows_at([0x10, 0x50]) => &["20x2", "16x4"],
            true => &["16x2", "20x2", "24x2"],
        };
        let shows_all = |layout: &Layout| {
            let cells = layout.rows(is_two_line).iter().flatten();
            let shown = cells.fold(0_u128, |all, cell| all | 1 << cell.address);
            self.written & !shown == 0
        };
        sizes
            .iter()
            .flat_map(|size| Layout::parse_size(size))
            .find(shows_all)
    }
}

/// The screen at the end of a capture.
pub struct Screens {
    pub sent: Screen,
    /// Without the writes that a busy controller would miss, if that makes a difference.
    pub likely: Option<Screen>,
}

impl Report {
    /// The size that the addresses and the text suggest, when none was given.
    pub fn suggested_size(&self) -> Option<Layout> {
        let glass = &self.decoded.plan.glass;
        if glass.size_is_known || glass.layout.controllers() > 1 {
            return None;
        }
        self.addresses
            .suggested_size(self.decoded.controllers[0].state.is_two_line())
    }

    /// At the plan's size, for scripts. `None` if nothing was decoded.
    pub fn screens(&self) -> Option<Screens> {
        self.screens_on(&self.decoded.plan.glass)
    }

    /// Like [`Self::screens`], but at the suggested size.
    pub fn screens_for_people(&self) -> Option<Screens> {
        self.screens_on(&self.glass_for_people())
    }

    /// The plan's display, at the suggested size.
    pub fn glass_for_people(&self) -> Glass {
        let mut glass = self.decoded.plan.glass.clone();
        glass.layout = self.suggested_size().unwrap_or(glass.layout);
        glass
    }

    fn screens_on(&self, glass: &Glass) -> Option<Screens> {
        if self.decoded.plan.timing_only {
            return None;
        }
        let sent = Screen::of(glass, &self.decoded.controllers);
        let likely = Screen::likely(glass, &self.decoded.controllers);
        let differs = likely.text() != sent.text() || likely.is_on() != sent.is_on();
        Some(Screens {
            sent,
            likely: differs.then_some(likely),
        })
    }
}
