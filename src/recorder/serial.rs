//! Carries out the I2C and SPI operations of embedded-hal on the board.

use std::time::Duration;

use embedded_hal::{i2c, spi};

use super::board::Board;
use super::target::Target;
use crate::error::Error;
use crate::simulator::serial::{DEFAULT_SPI_RATE, I2cWriter, draw_spi};
use crate::transport::serial::Payload;

/// The time between an edge of chip select and the bits: half a bit, as on most SPI ports.
const SELECT_TIME: Duration = Duration::from_nanos(500_000_000 / DEFAULT_SPI_RATE as u64);

impl Board {
    /// As embedded-hal specifies, operations of one kind run together, and a repeated start comes between the kinds.
    pub fn i2c_transaction(&mut self, address: u8, operations: &mut [i2c::Operation<'_>]) {
        if address > 0x7F {
            let error = Error::new(format!(
                "the driver uses I2C address 0x{address:02X}, which has more than 7 bits"
            ));
            let help = format!("without the read/write bit, it is 0x{:02X}", address >> 1);
            self.mistake.get_or_insert(error.help(help));
        }
        let now = self.recording.now;
        let mut bus = I2cWriter::new(&mut self.recording, now, self.i2c_rate);
        let is_read = |operation: &i2c::Operation<'_>| matches!(operation, i2c::Operation::Read(_));
        let runs = operations.chunk_by_mut(|a, b| is_read(a) == is_read(b));
        for (index, run) in runs.enumerate() {
            let entry = self.devices.entry(address);
            let target = entry.or_insert_with(|| Target::new(address));
            if index > 0 {
                target.note_repeated_start();
            }
            bus.start();
            let first_byte = address << 1 | u8::from(is_read(&run[0]));
            target.take(bus.byte(first_byte, true), Payload::Address);

            let mut to_read = Vec::new();
            for operation in run {
                match operation {
                    i2c::Operation::Read(buffer) => to_read.extend(buffer.iter_mut()),
                    i2c::Operation::Write(bytes) => {
                        for &byte in *bytes {
                            target.take(bus.byte(byte, true), Payload::Written(byte));
                            // A write can be part of a poll only if the driver also reads from this address.
                            if !target.has_been_read() {
                                self.watchdog.note_progress(bus.now);
                            }
                        }
                    }
                }
            }
            let count = to_read.len();
            for (number, byte) in (1..).zip(to_read) {
                let reply = target.read(bus.now);
                if reply.has_progress {
                    self.watchdog.note_progress(bus.now);
                }
                let noise = self.watchdog.note_read(bus.now, 8, reply.is_answered);
                *byte = noise.unwrap_or(reply.byte);
                // The master acknowledges every byte but the last.
                bus.byte(reply.byte, number < count);
            }
        }
        bus.stop();
        let end = bus.now;
        self.pins.run_until(end, &mut self.recording);
    }

    /// If the driver has no pin for the latch, assume that the SPI port drives chip select itself.
    pub fn spi_bus_operation(&mut self, operation: spi::Operation<'_, u8>) {
        if self.pins.is_empty() {
            self.spi_transaction(&mut [operation]);
        } else {
            self.spi_operation(&mut { operation });
        }
    }

    /// Chip select is the latch, which rises at the end.
    pub fn spi_transaction(&mut self, operations: &mut [spi::Operation<'_, u8>]) {
        let latch = self.recording.line("LATCH", false);
        self.wait(SELECT_TIME);
        self.recording.set(latch, false);
        for operation in operations {
            self.spi_operation(operation);
        }
        self.wait(SELECT_TIME);
        self.recording.set(latch, true);
    }

    fn spi_operation(&mut self, operation: &mut spi::Operation<'_, u8>) {
        match operation {
            spi::Operation::Write(bytes) => self.shift_out(bytes),
            spi::Operation::Read(buffer) => {
                buffer.fill(0);
                self.shift_out(buffer);
            }
            spi::Operation::Transfer(buffer, bytes) => {
                buffer.fill(0);
                self.shift_out(bytes);
                self.shift_out(buffer.get(bytes.len()..).unwrap_or_default());
            }
            spi::Operation::TransferInPlace(buffer) => {
                self.shift_out(buffer);
                buffer.fill(0);
            }
            spi::Operation::DelayNs(nanos) => self.wait(Duration::from_nanos((*nanos).into())),
        }
    }

    fn shift_out(&mut self, bytes: &[u8]) {
        self.uses_spi = true;
        let now = self.recording.now;
        let end = draw_spi(&mut self.recording, now, DEFAULT_SPI_RATE, bytes);
        self.pins.run_until(end, &mut self.recording);
        // A shift register cannot be read, so this write is not part of a poll.
        self.watchdog.note_progress(end);
    }
}
