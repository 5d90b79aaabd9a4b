//! The timing of one serial bus.

use crate::simulator::serial::part_of_bit;
use crate::time::Instant;

/// When a serial bus is free, and how fast it runs.
pub struct BusClock {
    pub hertz: u32,
    pub free_at: Instant,
}

impl BusClock {
    pub fn new(hertz: u32) -> Self {
        let free_at = Instant(0);
        Self { hertz, free_at }
    }

    /// When a request for `time` begins. It may be up to one bit early, which allows for a client's rounding.
    ///
    /// Delaying it further would shorten the firmware's next wait, and the check would blame the firmware for that.
    pub fn begin(&self, time: Instant) -> Result<Instant, String> {
        if self.free_at.0 - time.0 > part_of_bit(self.hertz, 1) {
            let Self { hertz, free_at } = self;
            return Err(format!(
                "the bus is in use until {} ns: allow for the time that its bits take at {hertz} Hz",
                free_at.0
            ));
        }
        Ok(time.max(self.free_at))
    }
}
