//! The shortest wait after each kind of transfer. That is the one that decides whether a display keeps up.

use crate::controller::{Controller, Instruction, Listener, Transfer};
use crate::plan::Plan;
use crate::settings::Tolerance;
use crate::time::{Instant, Period, Time};
use crate::transport::Event;

/// The three 0x3 writes that open an initialisation each have a wait of their own.
const WAKE_UPS: [&str; 3] = ["wake-up-1", "wake-up-2", "wake-up-3"];

pub struct Waits {
    tick: Period,
    resolution: Time,
    /// In the order in which the kinds first came.
    shortest: Vec<(&'static str, Time)>,
    /// For each controller, the kind of its last transfer and when that ended.
    last: [Option<(&'static str, Instant)>; 2],
    wake_ups: [usize; 2],
}

/// A kind of wait that differs between two captures.
#[derive(serde::Serialize)]
pub struct ChangedWait {
    pub after: &'static str,
    pub good_ns: Time,
    pub bad_ns: Time,
}

impl Waits {
    pub fn new(plan: &Plan) -> Self {
        Self {
            tick: plan.tick,
            resolution: plan.resolution.value.uncertainty(),
            shortest: Vec::new(),
            last: [None; 2],
            wake_ups: [0; 2],
        }
    }

    pub fn changes(&self, bad: &Self, tolerance: Tolerance) -> Vec<ChangedWait> {
        let changed = self.shortest.iter().filter_map(|&(after, good_ns)| {
            let &(_, bad_ns) = bad.shortest.iter().find(|(kind, _)| *kind == after)?;
            let allowance = tolerance.of(good_ns) + self.resolution + bad.resolution;
            ((good_ns - bad_ns).abs() > allowance).then_some(ChangedWait {
                after,
                good_ns,
                bad_ns,
            })
        });
        changed.collect()
    }

    fn kind_of(&mut self, transfer: &Transfer) -> &'static str {
        let count = &mut self.wake_ups[transfer.controller];
        let is_wake_up = transfer.is_eight_bit && transfer.word.is_wake_up();
        *count = if is_wake_up { *count + 1 } else { 0 };
        match transfer.instruction {
            _ if (1..=WAKE_UPS.len()).contains(count) => WAKE_UPS[*count - 1],
            Instruction::Clear => "clear",
            Instruction::Home => "home",
            instruction => instruction.id(),
        }
    }
}

impl Listener for Waits {
    fn transfer(&mut self, transfer: &Transfer, _: &[Controller; 2]) {
        // Polling is one way to wait, so it ends no wait.
        if transfer.is_stray || transfer.instruction == Instruction::ReadStatus {
            return;
        }
        let own = (self.kind_of(transfer), transfer.last.time);
        let Some((after, since)) = self.last[transfer.controller].replace(own) else {
            return;
        };
        let wait = self.tick.at(transfer.first.time) - self.tick.at(since);
        match self.shortest.iter_mut().find(|(kind, _)| *kind == after) {
            Some((_, shortest)) => *shortest = wait.min(*shortest),
            None => self.shortest.push((after, wait)),
        }
    }

    fn event(&mut self, event: &Event) {
        if let Event::Gap(_) = event {
            self.last = [None; 2];
        }
    }
}
