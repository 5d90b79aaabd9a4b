//! Mock pins, delay and buses, which record what a driver does with them. Start at [`Recorder`].
//!
//! Each implements the traits of embedded-hal 1.0, blocking and async, and of 0.2. No call fails: every error type is
//! [`Infallible`](std::convert::Infallible).

mod board;
mod check;
mod hal;
mod hal_02;
mod hal_async;
mod places;
mod serial;
mod target;
mod watchdog;

use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::capture::Net;
use board::Board;

/// Records a driver on a virtual clock, for [`Options::check`](crate::Options::check) to judge.
///
/// ```
/// let bus = lcdtrace::Recorder::new();
/// let [rs, e, d4, d5, d6, d7] = ["RS", "E", "DB4", "DB5", "DB6", "DB7"].map(|name| bus.pin(name));
/// let mut lcd = hd44780_driver::HD44780::new_4bit(rs, e, d4, d5, d6, d7, &mut bus.delay()).unwrap();
/// lcd.write_str("Hello", &mut bus.delay()).unwrap();
///
/// let trace = lcdtrace::Options::new().set("size", "16x2").check(&bus)?;
/// assert_eq!(trace.screen().rows()[0], "Hello           ");
/// // This driver waits 2 ms after the first wake-up, where the datasheet asks for 4.1.
/// assert_eq!(trace.report().failed("wake-up-wait"), Some(1));
/// # Ok::<(), lcdtrace::Error>(())
/// ```
///
/// Time starts at 0, which is power-on only if the `power-on` option says so. A read gets what an HD44780 at 270 kHz
/// would answer, BF included. A driver that polls for ever is let out of its loop, and `check` then gives an error.
///
/// # Panics
///
/// The handles panic, and say why, rather than hang: if the driver will not leave such a loop, or after 20 million edges.
#[derive(Clone, Debug, Default)]
pub struct Recorder(Shared);

impl Recorder {
    /// An empty recording, with 500 ns for each pin call and I2C at 100 kHz.
    pub fn new() -> Self {
        Self::default()
    }

    /// How long it takes to write or read a pin. Give that of your fastest board.
    #[must_use]
    pub fn pin_time(self, time: Duration) -> Self {
        self.0.board().set_pin_time(time);
        self
    }

    /// The clock of the I2C bus, in hertz. One outside 1 Hz to 5 MHz is reported by `check`.
    #[must_use]
    pub fn i2c_rate(self, hertz: u32) -> Self {
        self.0.board().set_i2c_rate(hertz);
        self
    }

    /// A pin, which starts low. Name it like the display's: `RS`, `RW`, `E` or `EN`, `DB4` or `D4`, and so on.
    ///
    /// Two handles of one name are the same pin. A pin that the display does not have is recorded, and not judged.
    pub fn pin(&self, name: &str) -> Pin {
        let net = self.0.board().add_pin(name);
        Pin {
            shared: self.0.clone(),
            net,
        }
    }

    /// A delay that advances the virtual clock, and returns at once. There can be any number of them.
    pub fn delay(&self) -> Delay {
        Delay(self.0.clone())
    }

    /// An I2C bus on which every address is acknowledged, for a backpack or a display with I2C of its own.
    pub fn i2c(&self) -> I2c {
        I2c(self.0.clone())
    }

    /// An SPI bus at 1 MHz, for a 74HC595.
    ///
    /// As an `SpiDevice` it latches after each transaction. A driver that takes a bus and a pin gets `pin("LATCH")`.
    pub fn spi(&self) -> Spi {
        Spi(self.0.clone())
    }

    /// Saves what has been recorded so far, for the command or a waveform viewer.
    ///
    /// # Errors
    ///
    /// Those of `writer`.
    pub fn write_vcd(&self, writer: impl Write) -> io::Result<()> {
        let board = self.0.board();
        board.recording.write_vcd(&board.assumptions(), writer)
    }
}

/// An output that also reads back: the display's answer while that drives the line, and otherwise its own level.
#[derive(Clone, Debug)]
pub struct Pin {
    shared: Shared,
    net: Net,
}

impl Pin {
    fn drive(&self, high: bool) {
        self.shared.board().write_pin(self.net, high);
    }

    fn is_driven_high(&self) -> bool {
        self.shared.board().pins.is_set_high(self.net)
    }

    fn is_high_now(&self) -> bool {
        self.shared.board().read_pin(self.net)
    }
}

/// Advances the virtual clock by exactly what is asked for.
#[derive(Clone, Debug)]
pub struct Delay(Shared);

impl Delay {
    fn wait(&self, time: Duration) {
        self.0.board().wait(time);
    }
}

/// An I2C bus, with 7-bit addresses.
#[derive(Clone, Debug)]
pub struct I2c(Shared);

/// An SPI bus, or a device on one, in mode 0. It reads zeros.
#[derive(Clone, Debug)]
pub struct Spi(Shared);

/// The board that a recorder and all its handles act on.
#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Board>>);

impl Shared {
    /// After a runaway driver has been stopped by a panic, the recording is still worth saving.
    fn board(&self) -> MutexGuard<'_, Board> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
