//! A display on the port of an expander, whichever chip that is.

pub use super::chip::{Activity, Chip, Expander, Outputs, Start};
use super::fault::ChipFault;
use super::port::PortWiring;
use super::serial::{Frame, FrameDecoder, PinWriter};
use super::{Event, hc595, mcp230xx, pca9554, pcf8574, pcf8575};
use crate::pins::{Level, Levels, Pin, Pins};

/// Every supported expander. If two explain the traffic equally well, the earlier one is chosen.
pub const CHIPS: [&Chip; 6] = [
    &pcf8574::PCF8574,
    &mcp230xx::MCP23008,
    &mcp230xx::MCP23017,
    &pca9554::PCA9554,
    &pcf8575::PCF8575,
    &hc595::HC595,
];

/// An expander, and how the display is wired to it.
#[derive(Clone, Copy, Debug)]
pub struct Backpack {
    pub chip: &'static Chip,
    pub address: Option<u8>,
    pub wiring: PortWiring,
    pub start: Start,
}

/// Turns the frames sent to a backpack into the display's pins.
pub struct BackpackDecoder {
    backpack: Backpack,
    model: Box<dyn Expander>,
    /// For each port and each byte, the pins that its 1 bits drive. A table, because every frame needs it.
    reached: [[Pins; 256]; 2],
    data_lines: Pins,
    /// The pins whose level is the opposite of their bit's.
    inverted: Pins,
    levels: Levels,
    released: Pins,
    /// The pins that the last write meant to be high.
    meant: Pins,
}

impl BackpackDecoder {
    pub fn new(backpack: Backpack) -> Self {
        let wiring = backpack.wiring;
        let table = |shift: u8| std::array::from_fn(|byte| wiring.reached((byte as u16) << shift));
        let mut decoder = Self {
            backpack,
            model: (backpack.chip.model)(backpack.start),
            reached: [table(0), table(8)],
            data_lines: wiring.pins() & Pins::DATA,
            inverted: wiring.inverted(),
            levels: Levels::default(),
            released: Pins::NONE,
            meant: Pins::NONE,
        };
        decoder.begin(backpack.start);
        decoder
    }

    fn begin(&mut self, start: Start) {
        self.model = (self.backpack.chip.model)(start);
        self.meant = Pins::NONE;
        self.drive(match start {
            Start::PowerOn | Start::BeforeInitialisation => self.model.at_power_on(),
            Start::MidRun => Outputs::UNKNOWN,
        });
        // The backlight stays unknown until the first byte, so that the transcript shows its first setting.
        let backlight = self.backpack.wiring.pins() & Pin::BACKLIGHT.mask();
        self.levels.set(backlight, Level::Undefined);
    }

    fn pins(&self, bits: u16) -> Pins {
        let [a, b] = bits.to_le_bytes().map(usize::from);
        self.reached[0][a] | self.reached[1][b]
    }

    fn drive(&mut self, outputs: Outputs) {
        let high = Pins(self.pins(outputs.high).0 ^ self.inverted.0);
        self.levels = Levels::new(high, self.pins(outputs.undefined));
        self.released = self.pins(outputs.released);
    }

    /// Reports a write that the driver strobes while a pin that it needs is an input.
    fn follow_meant(&mut self, outputs: Outputs, frame: &Frame, writer: &mut PinWriter<'_>) {
        let meant = self.pins(outputs.meant);
        let before = std::mem::replace(&mut self.meant, meant);
        let falling = before & !meant & Pins::ENABLES;
        // A driver makes the data lines inputs on purpose for a read.
        if falling.is_empty() || before.has(Pin::RW) {
            return;
        }
        let inputs = self.pins(outputs.inputs()) & (falling | Pins::HIGH_DATA | Pin::RS.mask());
        if !inputs.is_empty() {
            writer.report_fault(frame, ChipFault::Inputs(inputs));
        }
    }

    fn is_reading(&self) -> bool {
        let high = self.levels.high();
        high.has(Pin::RW) && high.meets(Pins::ENABLES)
    }

    /// Takes the display's answer from a read of the port. A line that the expander drives does not show the answer.
    fn read_port(&mut self, port: usize, byte: u8, writer: &mut PinWriter<'_>) {
        let sensed = self.reached[port][0xFF] & self.data_lines;
        let high = self.reached[port][usize::from(byte)];
        let answered = sensed & self.released;
        self.levels.set(answered & high, Level::High);
        self.levels.set(answered & !high, Level::Low);
        let is_status_read = !self.levels.high().has(Pin::RS);
        if is_status_read && (sensed & !answered & !high).has(Pin(7)) {
            writer.report(Event::ForcedLow);
        }
    }
}

impl FrameDecoder for BackpackDecoder {
    fn take(&mut self, frame: &Frame, writer: &mut PinWriter<'_>) {
        let activity = self.model.take(frame.payload);
        if let Some(fault) = self.model.take_fault() {
            writer.report_fault(frame, fault);
        }
        match activity {
            Some(Activity::Drives(outputs)) => {
                self.follow_meant(outputs, frame, writer);
                self.drive(outputs);
                // In a read the display drives the data lines, and only reading the port back shows them.
                if self.is_reading() {
                    self.levels.set(self.data_lines, Level::Undefined);
                }
            }
            Some(Activity::Senses { port, byte }) if self.is_reading() => {
                self.read_port(port, byte, writer);
            }
            _ => return,
        }
        writer.step(frame.step(self.levels));
    }

    fn levels(&self) -> Levels {
        self.levels
    }

    fn reset(&mut self) {
        self.begin(Start::PowerOn);
    }

    fn forget(&mut self) {
        self.begin(Start::MidRun);
    }
}
