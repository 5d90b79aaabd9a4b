//! Sends each piece of traffic to the observer once, however many passes go over it.

use std::cell::{RefCell, RefMut};

use super::observer::Observer;
use crate::capture::Flow;
use crate::controller::{Controller, Listener, Transfer};
use crate::pins::{Level, Levels, Pin};
use crate::plan::Plan;
use crate::step::{Edge, Step};
use crate::time::Instant;

pub struct Relay<'a> {
    observer: &'a RefCell<dyn Observer>,
    /// How the plan reads the traffic, in words.
    reading: RefCell<String>,
    /// For each [`Channel`], the time of the latest thing that was sent.
    sent: RefCell<[Option<Instant>; 4]>,
}

/// The kinds of traffic that are each in time order.
#[derive(Clone, Copy)]
enum Channel {
    FirstController,
    SecondController,
    Power,
    Backlight,
}

impl<'a> Relay<'a> {
    pub fn new(observer: &'a RefCell<dyn Observer>) -> Self {
        Self {
            observer,
            reading: RefCell::default(),
            sent: RefCell::default(),
        }
    }

    pub fn observer(&self) -> RefMut<'_, dyn Observer> {
        self.observer.borrow_mut()
    }

    /// The listener for a new pass. If its plan reads the traffic differently, everything is sent again.
    pub fn listener(&'a self, plan: &Plan, map: &str) -> RelayListener<'a> {
        let mut reading = format!("{}, on {map}", plan.start.value);
        let chip = plan.transport.value.description();
        reading.extend(chip.map(|chip| format!("; {chip}")));
        if self.reading.replace(reading.clone()) != reading {
            if self.sent.take()[..2] != [None; 2] {
                self.observer().revise(&format!(
                    "the first guess is revised: the stream starts with {reading}. The transcript starts again"
                ));
            }
            self.observer().begin(plan);
        }
        RelayListener {
            relay: self,
            backlight: Level::Undefined,
            is_copy: false,
            is_muted: false,
        }
    }

    fn send(&self, channel: Channel, time: Instant, send: impl FnOnce(&mut dyn Listener)) {
        let latest = &mut self.sent.borrow_mut()[channel as usize];
        if *latest < Some(time) {
            *latest = Some(time);
            self.observer().traffic().map(send);
        }
    }
}

pub struct RelayListener<'a> {
    relay: &'a Relay<'a>,
    backlight: Level,
    /// The engine copies its listener for a verdict so far, and finishes the copy.
    is_copy: bool,
    /// A nibble that is left over when a copy finishes is not sent, because its other half may still come.
    is_muted: bool,
}

impl Clone for RelayListener<'_> {
    fn clone(&self) -> Self {
        Self {
            is_copy: true,
            ..*self
        }
    }
}

impl Listener for RelayListener<'_> {
    fn change(&mut self, edge: &Edge, levels: Levels) {
        let backlight = levels.get(Pin::BACKLIGHT);
        if std::mem::replace(&mut self.backlight, backlight) != backlight {
            let send = |to: &mut dyn Listener| to.change(edge, levels);
            self.relay.send(Channel::Backlight, edge.time, send);
        }
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        if !self.is_muted {
            let channel =
                [Channel::FirstController, Channel::SecondController][transfer.controller];
            let send = |to: &mut dyn Listener| to.transfer(transfer, controllers);
            self.relay.send(channel, transfer.last.time, send);
        }
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        let send = |to: &mut dyn Listener| to.power(edge, is_on, controllers);
        self.relay.send(Channel::Power, edge.time, send);
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        // A closed pipe is ignored here. The next update reports it, and stops the run.
        self.relay.observer().flush();
        Flow::Continue(())
    }

    fn end(&mut self, _: &[Controller; 2]) {
        self.is_muted = self.is_copy;
    }
}
