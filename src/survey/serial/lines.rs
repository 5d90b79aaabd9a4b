//! Says what is wrong with SCL and SDA, where they carry no I2C traffic.

use super::log::Log;
use crate::error::Error;
use crate::pins::{Levels, Pin};
use crate::step::Step;
use crate::transport::fault::LineFault;
use crate::transport::i2c::I2c;
use crate::transport::serial::Link;

/// The changes of the clock in one byte and its acknowledge.
const CHANGES_IN_A_BYTE: u64 = 18;
/// A line that does nothing may still come up with the supply, and go down with it.
const IDLE_CHANGES: u64 = 2;
/// About eighty bytes.
const MOST_STEPS: usize = 2_000;

/// What the two lines do, whether or not that is I2C.
#[derive(Clone, Default)]
pub struct LineActivity {
    first_steps: Vec<Step>,
    /// Whether SCL and SDA are high. `None` before the first step.
    levels: Option<[bool; 2]>,
    changes: [u64; 2],
    /// The steps in which either changes, and those of them that leave both at one level.
    steps: u64,
    agreeing_steps: u64,
}

impl LineActivity {
    pub fn step(&mut self, step: &Step) {
        if self.first_steps.len() < MOST_STEPS {
            self.first_steps.push(*step);
        }
        let levels = [Pin::SCL, Pin::SDA].map(|line| !step.levels.low().has(line));
        if let Some(before) = self
            .levels
            .replace(levels)
            .filter(|&before| before != levels)
        {
            (0..2).for_each(|line| self.changes[line] += u64::from(before[line] != levels[line]));
            self.steps += 1;
            self.agreeing_steps += u64::from(levels[0] == levels[1]);
        }
    }

    /// The refusal that names the fault, if the lines have one from start to end.
    pub fn refusal(&self) -> Option<Error> {
        let [scl, sda] = self.levels?;
        let [clock, data] = self.changes;
        let is_idle = clock.max(data) <= IDLE_CHANGES;
        let stuck = |line, is_high| LineFault::Stuck { line, is_high };
        let (fault, sign) = if is_idle && !scl && !sda {
            let error = Error::new("SCL and SDA both stay low, so nothing reaches the display");
            return Some(error.help(
                "check that the backpack has its supply, and that each line has a pull-up to it",
            ));
        } else if is_idle && scl != sda {
            let line = if scl { Pin::SDA } else { Pin::SCL };
            (stuck(line, false), "the master cannot start")
        } else if data <= IDLE_CHANGES && clock >= CHANGES_IN_A_BYTE {
            (stuck(Pin::SDA, sda), "it stands still while SCL is clocked")
        } else if clock <= IDLE_CHANGES && data >= CHANGES_IN_A_BYTE {
            (stuck(Pin::SCL, scl), "it stands still while SDA moves")
        } else if self.move_together() {
            (LineFault::Shorted, "they carry the same signal")
        } else {
            return self.swapped();
        };
        Some(Error::new(format!("{}: {sign}", fault.cause())).help(fault.help()))
    }

    /// Two probes may see one edge a sample apart, so the lines need agree in only half of the steps.
    fn move_together(&self) -> bool {
        let [clock, data] = self.changes;
        clock >= CHANGES_IN_A_BYTE
            && clock.abs_diff(data) <= IDLE_CHANGES
            && 2 * self.agreeing_steps + 1 >= self.steps
    }

    fn swapped(&self) -> Option<Error> {
        let (mut link, mut log) = (I2c::new(None), Log::default());
        for step in &self.first_steps {
            let mut levels = Levels::default();
            levels.set(Pin::SCL.mask(), step.levels.get(Pin::SDA));
            levels.set(Pin::SDA.mask(), step.levels.get(Pin::SCL));
            link.step(&Step { levels, ..*step }, &mut log);
        }
        link.flush_and_reset(&mut log);
        // Whole bytes must account for at least half of what SDA does.
        let clock_changes = log.clock_levels.len() as u64;
        if log.frames == 0 || 2 * log.frames * CHANGES_IN_A_BYTE < clock_changes {
            return None;
        }
        let help = if log.devices.values().any(|device| device.answered > 0) {
            "a device answers, so it is the probes that are swapped: exchange them, or give each signal the other's \
             name with --map scl=SIGNAL,sda=SIGNAL"
        } else {
            "no device answers: exchange the two wires between the MCU and the display"
        };
        Some(
            Error::new("SCL and SDA are swapped: the clock is on SDA, and the data on SCL")
                .help(help),
        )
    }
}
