//! All that the handles share: the clock, the lines, and whatever answers on them.

use std::collections::BTreeMap;
use std::time::Duration;

use super::target::Target;
use super::watchdog::Watchdog;
use crate::capture::Net;
use crate::error::Error;
use crate::pins::Level;
use crate::simulator::parallel::Parallel;
use crate::simulator::recording::Recording;
use crate::simulator::serial::{DEFAULT_I2C_RATE, FASTEST_I2C_RATE};
use crate::time::{Instant, Time};

/// Long enough that two calls in a row make a legal pulse of E, as they do on most boards.
const PIN_TIME: Duration = Duration::from_nanos(500);

pub struct Board {
    pub recording: Recording,
    pub pins: Parallel,
    /// By I2C address.
    pub devices: BTreeMap<u8, Target>,
    pub watchdog: Watchdog,
    pin_time: Duration,
    pub i2c_rate: u32,
    pub uses_spi: bool,
    /// The first misuse, which the check reports.
    pub mistake: Option<Error>,
}

impl Default for Board {
    fn default() -> Self {
        Self {
            recording: Recording::default(),
            pins: Parallel::default(),
            devices: BTreeMap::new(),
            watchdog: Watchdog::default(),
            pin_time: PIN_TIME,
            i2c_rate: DEFAULT_I2C_RATE,
            uses_spi: false,
            mistake: None,
        }
    }
}

impl Board {
    pub fn set_pin_time(&mut self, time: Duration) {
        self.pin_time = time;
    }

    pub fn set_i2c_rate(&mut self, hertz: u32) {
        if (1..=FASTEST_I2C_RATE).contains(&hertz) {
            self.i2c_rate = hertz;
        } else {
            let error = Error::new(format!("i2c_rate: I2C cannot run at {hertz} Hz"));
            let help = "give the rate in hertz, such as 100_000 or 400_000";
            self.mistake.get_or_insert(error.help(help));
        }
    }

    /// Describes the timing that the recorder chose itself, since the verdict depends on it.
    pub fn assumptions(&self) -> String {
        let pin_time = Time::nanos(nanos(self.pin_time));
        let mut text = format!("assuming a pin time of {pin_time}");
        if !self.devices.is_empty() {
            text += &format!(", I2C at {} kHz", f64::from(self.i2c_rate) / 1e3);
        }
        if self.uses_spi {
            text += ", SPI at 1 MHz";
        }
        text
    }

    pub fn wait(&mut self, time: Duration) {
        let end = self.recording.now.0.saturating_add(nanos(time));
        assert!(
            end < Instant::LIMIT,
            "lcdtrace: the driver has waited for over a century of virtual time"
        );
        self.pins.run_until(Instant(end), &mut self.recording);
    }

    pub fn add_pin(&mut self, name: &str) -> Net {
        let net = self.recording.line(name, false);
        self.pins.add(net);
        net
    }

    /// The edge comes at the end of the call.
    pub fn write_pin(&mut self, net: Net, high: bool) {
        self.wait(self.pin_time);
        let level = Level::from_bit(high);
        self.pins.write(&[(net, level)], &mut self.recording);
        if self.pins.display.take_progress() {
            self.watchdog.note_progress(self.recording.now);
        }
    }

    /// A read takes time too. Otherwise a driver that holds E high and watches DB7 would never see it fall.
    pub fn read_pin(&mut self, net: Net) -> bool {
        self.wait(self.pin_time);
        let is_answered = self.pins.is_answering();
        match self.watchdog.note_read(self.recording.now, 1, is_answered) {
            Some(noise) => noise & 1 == 1,
            None => self.recording.is_high(net),
        }
    }
}

fn nanos(time: Duration) -> i64 {
    i64::try_from(time.as_nanos()).unwrap_or(i64::MAX)
}
