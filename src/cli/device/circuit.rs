//! The device's pins and buses, and the recording of them.

use std::collections::BTreeMap;
use std::path::Path;

use super::clock::BusClock;
use super::i2c::I2cBus;
use super::request::Request;
use crate::capture::Net;
use crate::cli::output;
use crate::error::Result;
use crate::pins::{Pin, Pins};
use crate::simulator::parallel::Parallel;
use crate::simulator::recording::Recording;
use crate::simulator::serial::{DEFAULT_SPI_RATE, draw_spi};
use crate::time::Instant;

pub struct Circuit {
    recording: Recording,
    nets: BTreeMap<Pin, Net>,
    parallel: Parallel,
    i2c: I2cBus,
    spi: BusClock,
}

impl Circuit {
    pub fn new(pins: Pins, i2c: I2cBus) -> Self {
        let mut recording = Recording::default();
        let mut parallel = Parallel::default();
        let mut nets = BTreeMap::new();
        for pin in pins.iter() {
            let net = recording.line(&pin.key(pins).to_uppercase(), false);
            parallel.add(net);
            nets.insert(pin, net);
        }
        Self {
            recording,
            nets,
            parallel,
            i2c,
            spi: BusClock::new(DEFAULT_SPI_RATE),
        }
    }

    pub fn edge_count(&self) -> usize {
        self.recording.edge_count()
    }

    /// Returns the reply, if the request is a query.
    pub fn apply(&mut self, time: Instant, request: Request) -> Result<Option<String>, String> {
        if time < self.recording.now {
            let (from, to) = (self.recording.now.0, time.0);
            return Err(format!("time goes back, from {from} to {to} ns"));
        }
        self.parallel.run_until(time, &mut self.recording);
        match request {
            Request::Wait => {}
            Request::SetPins(levels) => {
                let on_net = |(pin, level)| self.net(pin).map(|net| (net, level));
                let levels: Result<Vec<_>, _> = levels.into_iter().map(on_net).collect();
                self.parallel.write(&levels?, &mut self.recording);
            }
            Request::ReadPins(pins) => {
                let levels: Result<Vec<_>, _> = pins.iter().map(|&pin| self.answer(pin)).collect();
                return Ok(Some(levels?.join(" ")));
            }
            Request::I2c(request) => return self.i2c.apply(request, &mut self.recording),
            Request::SpiRate(hertz) => self.spi.hertz = hertz,
            Request::Spi(bytes) => {
                let begin = self.spi.begin(time)?;
                self.spi.free_at = draw_spi(&mut self.recording, begin, self.spi.hertz, &bytes);
            }
            Request::Save(path) => {
                self.save(path).map_err(|error| error.to_string())?;
                return Ok(Some("ok".to_owned()));
            }
        }
        Ok(None)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        output::write_file(path, |file| {
            output::written(
                self.recording
                    .write_vcd("recorded by lcdtrace device", file),
            )
        })
    }

    fn net(&self, pin: Pin) -> Result<Net, String> {
        let net = self.nets.get(&pin).copied();
        net.ok_or_else(|| format!("`{}` was not given in --pins", pin.key(Pins::NONE)))
    }

    fn answer(&self, pin: Pin) -> Result<&'static str, String> {
        Ok(match self.parallel.answer_on(self.net(pin)?) {
            Some(true) => "1",
            Some(false) => "0",
            None => "z",
        })
    }
}
