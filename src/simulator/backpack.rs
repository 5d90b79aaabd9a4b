//! An I2C expander with a display on its port.

use super::display::Display;
use crate::pins::{Levels, Pin, Pins};
use crate::time::Instant;
use crate::transport::chip::{Activity, Chip, Expander, Outputs, Start};
use crate::transport::port::PortWiring;
use crate::transport::serial::Payload;

/// The outcome of reading one byte.
pub struct Reply {
    pub byte: u8,
    /// The display drove its data lines.
    pub is_answered: bool,
    /// Something new has been written to the display since the last reply.
    pub has_progress: bool,
}

pub struct SimulatedBackpack {
    pub chip: &'static Chip,
    expander: Box<dyn Expander>,
    outputs: Outputs,
    /// One display for each wiring that the driver may expect.
    displays: Vec<(PortWiring, Display)>,
}

impl SimulatedBackpack {
    /// Without a `wiring`, those of all the boards on sale are tried side by side.
    pub fn new(chip: &'static Chip, wiring: Option<PortWiring>) -> Self {
        let parse = |text: &&str| PortWiring::parse(text).expect("the built-in wirings are valid");
        let wirings = match wiring {
            Some(wiring) => vec![wiring],
            None => chip.wirings.iter().map(parse).collect(),
        };
        let with_display = |wiring| (wiring, Display::default());
        let expander = (chip.model)(Start::PowerOn);
        let mut backpack = Self {
            chip,
            outputs: expander.at_power_on(),
            expander,
            displays: wirings.into_iter().map(with_display).collect(),
        };
        backpack.drive(Instant(0), backpack.outputs);
        backpack
    }

    /// The wiring for which reads are answered.
    pub fn wiring(&self) -> PortWiring {
        self.displays[self.likeliest()].0
    }

    /// The index of the display that the driver has initialised, or else of the commonest wiring.
    fn likeliest(&self) -> usize {
        let mut displays = self.displays.iter();
        let initialised = displays.position(|(_, display)| display.is_awake());
        initialised.unwrap_or(0)
    }

    pub fn take(&mut self, time: Instant, payload: Payload) {
        if let Some(Activity::Drives(outputs)) = self.expander.take(payload) {
            self.drive(time, outputs);
        }
    }

    fn drive(&mut self, time: Instant, outputs: Outputs) {
        self.outputs = outputs;
        for (wiring, display) in &mut self.displays {
            let high = wiring.reached(outputs.high);
            let levels = Levels::new(high, wiring.reached(outputs.undefined));
            display.step(time, levels, wiring.pins());
        }
    }

    pub fn read(&mut self, time: Instant) -> Reply {
        let index = self.likeliest();
        let (wiring, display) = &mut self.displays[index];
        let answer = display.answer(time);
        let answered_low = answer.map_or(Pins::NONE, |answer| answer.lines & !answer.high);
        // The transistor of an active-high backlight pulls its pin low. Some drivers find the polarity from that.
        let pulled_low = answered_low | Pin::BACKLIGHT.mask() & !wiring.inverted();
        // A pin that the expander drives keeps its level. A released pin is high unless something pulls it low.
        let Outputs { high, released, .. } = self.outputs;
        let pins = high & !released | released & !wiring.bits_of(pulled_low);

        let byte = self.expander.reply(pins);
        self.expander.take(Payload::Read(byte));
        Reply {
            byte,
            is_answered: answer.is_some(),
            has_progress: display.take_progress(),
        }
    }
}
