//! A way to read the strobes.

use std::ops::Range;

use super::fault::Fault;
use super::framing::{Framed, Framing, frame};
use super::model::{self, Observed};
use super::traffic::{Lanes, Latch, Traffic};
use super::weights::*;
use crate::pins::{Pin, Pins};
use crate::plan::Phase;
use crate::time::Instant;

/// A wiring, a start state, and at most one fault with its period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hypothesis {
    pub lanes: Lanes,
    pub framing: Framing,
    pub fault: Option<Fault>,
    /// The first strobe with the fault, and the first one after it. `None` is beyond the traffic.
    pub onset: Option<Instant>,
    pub recovery: Option<Instant>,
    /// In bits: how unlikely the caller thinks it, with its period, besides what the framing and the fault cost.
    pub cost: f32,
}

impl Hypothesis {
    pub fn new(lanes: Lanes, framing: Framing) -> Self {
        Self {
            lanes,
            framing,
            fault: None,
            onset: None,
            recovery: None,
            cost: 0.0,
        }
    }

    /// Working firmware on this wiring, at each width and nibble phase that its data lines allow.
    pub fn working(lanes: Lanes) -> impl Iterator<Item = Self> + Clone {
        let phases = [Phase::FourBit, Phase::MidByte, Phase::EightBit].into_iter();
        let possible = phases.take(if lanes.pins().covers(Pins::DATA) {
            3
        } else {
            2
        });
        possible.map(move |phase| Self::new(lanes, Framing::Firmware(phase)))
    }

    pub fn costing(self, cost: f32) -> Self {
        Self {
            cost: self.cost + cost,
            ..self
        }
    }

    pub fn with(self, fault: Fault) -> Self {
        Self {
            fault: Some(fault),
            ..self
        }
    }

    pub fn is_four_bit(&self) -> bool {
        self.framing.phases()[0] != Phase::EightBit
    }

    /// The data lines in use, RS and R/W.
    pub fn lines(&self) -> Pins {
        let data = if self.is_four_bit() {
            Pins::HIGH_DATA
        } else {
            Pins::DATA
        };
        self.lanes.pins() & (data | Pins::ADDRESS)
    }

    /// In bits, before any strobe is seen.
    pub fn prior_cost(&self) -> f32 {
        let mid_byte = if self.framing.phases().contains(&Phase::MidByte) {
            MID_BYTE
        } else {
            0.0
        };
        self.cost + mid_byte + self.fault.map_or(0.0, Fault::cost)
    }

    /// The indices of the latches that have the fault.
    pub fn period(&self, latches: &[Latch]) -> Range<usize> {
        let index = |time: Instant| latches.partition_point(|latch| latch.time < time);
        self.onset.map_or(0, index)..self.recovery.map_or(latches.len(), index)
    }

    /// The same hypothesis without what makes no difference to [`Self::frame`].
    pub(super) fn as_framed(self) -> Self {
        match self.fault {
            Some(fault) if fault.can_be_undone() => Self { cost: 0.0, ..self },
            _ => Self::new(self.lanes, self.framing),
        }
    }

    /// One controller's strobes, with the fault undone if it can be, and the bytes that they make.
    pub fn frame(&self, traffic: &Traffic, controller: usize) -> (Vec<Latch>, Framed) {
        let mut latches = self.lanes.latches(traffic, Pin::enable(controller));
        if latches.is_empty() {
            return (latches, Framed::default());
        }
        if let Some(fault) = self.fault {
            let period = self.period(&latches);
            fault.undo(&mut latches, period);
        }
        let framed = frame(
            &latches,
            self.lanes.pins(),
            self.framing,
            controller,
            traffic.conditions,
        );
        (latches, framed)
    }

    /// The fault that is still in a framed byte, if any.
    pub(super) fn remaining_fault(
        &self,
        latches: &[Latch],
        is_four_bit: bool,
    ) -> impl Fn(&Observed) -> Option<Fault> + use<> {
        let fault = self.fault.filter(|fault| !fault.can_be_undone());
        let period = self.period(latches);
        move |byte| {
            fault.filter(|_| {
                period.start <= byte.strobe && byte.strobe + usize::from(is_four_bit) < period.end
            })
        }
    }

    /// For the model: lists what firmware may have sent for a byte to be captured as it was.
    pub(super) fn sent_as(
        &self,
        latches: &[Latch],
        is_four_bit: bool,
    ) -> impl Fn(&Observed, &mut Vec<u16>) + use<> {
        let remaining_fault = self.remaining_fault(latches, is_four_bit);
        move |byte, sent| {
            let fault = remaining_fault(byte);
            let arrival = |bits: u16| fault.map_or(bits, |fault| fault.on_byte(bits, is_four_bit));
            let lines = fault.map_or(0, |fault| fault.pins().0 as u16);
            // On four wires, each line carries two bits of a byte.
            let lost = if is_four_bit {
                lines | (lines & 0xF0) >> 4
            } else {
                lines
            };
            let open = (lost | !byte.known) & 0x1FF;
            // A fault that only moves bits is its own inverse, and one that loses bits changes nothing the second time.
            let fixed = arrival(byte.bits) & !open;
            let mut choice = open;
            loop {
                sent.extend(
                    Some(fixed | choice).filter(|&bits| arrival(bits) & byte.known == byte.bits),
                );
                if choice == 0 {
                    return;
                }
                choice = (choice - 1) & open;
            }
        }
    }

    /// What firmware most likely sent to one controller: each byte's time, and its RS and DB7-0.
    pub fn meant(&self, traffic: &Traffic, controller: usize) -> Vec<(Instant, u16)> {
        let (
            latches,
            Framed {
                mut bytes,
                is_four_bit,
                ..
            },
        ) = self.frame(traffic, controller);
        bytes.retain(|byte| !latches[byte.strobe].is_read());
        let sent = model::likeliest(&bytes, is_four_bit, self.sent_as(&latches, is_four_bit));
        bytes
            .iter()
            .map(|byte| latches[byte.strobe].time)
            .zip(sent)
            .collect()
    }
}
