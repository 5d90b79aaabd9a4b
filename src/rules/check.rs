//! What a rule implements, and what its hooks are given.

use super::ledger::Ledger;
use super::{Facts, Judgement};
use crate::bus::{DataLines, Strobe};
use crate::controller::{Controller, Run, State, Transfer};
use crate::pins::{Levels, Pins};
use crate::plan::Plan;
use crate::step::Edge;
use crate::transport::Event;
use crate::transport::analog::Observation;

/// Which part of the traffic a check is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// All of it, even with `--timing-only`, but not the strobes that are made up for a display that takes whole bytes. One check serves both
    /// enables.
    Bus,
    /// The traffic of one controller, which with `--timing-only` is bare strobes. Each has a check of its own.
    Controller,
    /// Like `Controller`, but no longer called once no such check [is watching](Check::is_watching), until the next function
    /// set, wake-ups, gap or power-on.
    Init,
}

/// A strobe whose rise is in the capture.
#[derive(Clone, Copy)]
pub struct Pulse<'a> {
    pub strobe: &'a Strobe,
    pub rise: &'a Edge,
    /// The data lines that the controller takes notice of.
    pub lines: Pins,
    pub data: &'a DataLines,
    /// As it is before it latches the strobe.
    pub controller: &'a Controller,
    /// DB7 is driven low from the other side, so a read of BF means nothing.
    pub is_forced_low: bool,
}

/// A strobe, and the first change after it of lines that it relied on.
#[derive(Clone, Copy)]
pub struct Hold<'a> {
    pub controller: usize,
    pub fall: &'a Edge,
    pub change: Edge,
}

/// One rule. It implements only the hooks that it needs, and the others cost nothing.
///
/// The hooks for changes, strobes and data writes are the hot loop. There a check should compare and count, and leave
/// the wording to a `move` closure or a `#[cold]` function. Those hooks are `#[inline]`. One that still shows as a
/// function of its own in a profile is `#[inline(always)]`, since each call copies a [`Pulse`].
#[allow(unused_variables)]
pub trait Check: Clone {
    const FACTS: Facts;
    const SCOPE: Scope = Scope::Controller;
    /// The rule is about E, nibbles or the bus, and is skipped where whole bytes arrive.
    const NEEDS_STROBES: bool = false;

    fn new(plan: &Plan) -> Self;

    /// What keeps this rule from running, besides what its facts say that it needs.
    fn obstacle(plan: &Plan) -> Option<&'static str> {
        None
    }

    /// Whether a check of [`Scope::Init`] still needs to see the traffic.
    fn is_watching(&self) -> bool {
        false
    }

    /// RS, R/W, data lines or the backlight changed to `levels`. Only for [`Scope::Bus`], like the three holds.
    fn change(&mut self, change: &Edge, levels: Levels) {}
    fn address_hold(&mut self, hold: &Hold, plan: &Plan, ledger: &mut Ledger) {}
    fn write_hold(&mut self, hold: &Hold, plan: &Plan, ledger: &mut Ledger) {}
    fn read_hold(&mut self, hold: &Hold, plan: &Plan, ledger: &mut Ledger) {}

    /// Any strobe but a stray one. One of the next two hooks follows.
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {}
    fn write_strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {}
    fn read_strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {}
    fn stray_strobe(&mut self, strobe: &Strobe, plan: &Plan, ledger: &mut Ledger) {}

    /// `next` differs in RS or R/W from the nibble before it, `lone`.
    fn mismatch(&mut self, lone: &Transfer, next: &Strobe, plan: &Plan, ledger: &mut Ledger) {}

    /// Any whole transfer that is not stray, with the state after it. Unless it is a status read, one of the next three
    /// hooks follows.
    fn transfer(&mut self, transfer: &Transfer, state: &State, plan: &Plan, ledger: &mut Ledger) {}
    fn instruction(
        &mut self,
        transfer: &Transfer,
        state: &State,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
    }
    fn data_write(&mut self, transfer: &Transfer, state: &State, plan: &Plan, ledger: &mut Ledger) {
    }
    fn data_read(&mut self, transfer: &Transfer, state: &State, plan: &Plan, ledger: &mut Ledger) {}

    /// The data writes between two instructions. The instruction that ends them has not taken effect yet.
    fn run(&mut self, run: &Run, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {}

    /// What the recording or a transport reports, a gap included. Of the lost strobes, a controller gets only its own.
    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {}
    fn observation(&mut self, observation: &Observation, plan: &Plan, ledger: &mut Ledger) {}
    /// The recording has a hole: nothing may be measured or concluded from before it.
    fn gap(&mut self) {}
    /// The supply came or went, and the controllers have been reset.
    fn power(&mut self, edge: &Edge, is_on: bool, plan: &Plan, ledger: &mut Ledger) {}
    /// The traffic is over.
    fn end(&mut self, controllers: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {}
    /// Hands over what the check has counted by itself.
    fn close(&self, ledger: &mut Ledger) {}
    /// Adds to the judgement, once every rule's counts are in it.
    fn conclude(&self, plan: &Plan, judgement: &mut Judgement) {}
}
