//! The screen at one time, and each screen of a capture in turn.

use super::tracker::ScreenTracker;
use super::{Controller, Instruction, Listener, Screen, Transfer};
use crate::capture::Flow;
use crate::plan::Plan;
use crate::step::{Edge, Step};
use crate::time::{Instant, Period, Ticks, Time};

/// Keeps the controllers as they were at one time.
pub struct At {
    tick: Period,
    time: Time,
    pub controllers: [Controller; 2],
}

impl At {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], time: Time) -> Self {
        Self {
            tick: plan.tick,
            time,
            controllers: controllers.clone(),
        }
    }
}

impl Listener for At {
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        if transfer.instruction != Instruction::LoneNibble {
            self.power(&transfer.last, true, controllers);
        }
    }

    fn power(&mut self, edge: &Edge, _: bool, controllers: &[Controller; 2]) {
        if self.tick.at(edge.time) <= self.time {
            self.controllers.clone_from(controllers);
        }
    }
}

/// How long a screen must stay to count. Firmware draws one faster than this, and nobody can read one that is briefer.
pub const SETTLE: Time = Time::millis(20);

/// Takes each screen, with the time at which it was complete.
pub trait ScreenSink {
    fn screen(&mut self, time: Time, screen: &Screen) -> Flow;
}

impl<F: FnMut(Time, &Screen) -> Flow> ScreenSink for F {
    fn screen(&mut self, time: Time, screen: &Screen) -> Flow {
        self(time, screen)
    }
}

/// Gives out each screen that stays for `settle`, stands just before a Clear or a power-off, or is the last.
pub struct Frames<F> {
    tracker: ScreenTracker,
    tick: Period,
    settle: Ticks,
    /// The present screen, and since when it stands. `None` means since the start.
    current: (Screen, Option<Instant>),
    previous: Option<Screen>,
    pub sink: F,
    flow: Flow,
}

impl<F: ScreenSink> Frames<F> {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], settle: Time, sink: F) -> Self {
        Self {
            tracker: ScreenTracker::new(plan, controllers),
            tick: plan.tick,
            settle: plan.tick.ticks(settle),
            current: (Screen::of(&plan.glass, controllers), None),
            previous: None,
            sink,
            flow: Flow::Continue(()),
        }
    }

    fn follow(&mut self, time: Instant, wipes: bool, controllers: &[Controller; 2]) {
        let Some(screen) = self.tracker.fresh(controllers) else {
            return;
        };
        if screen.looks_like(&self.current.0) {
            self.current.0 = screen;
            return;
        }
        if let Some(since) = self
            .current
            .1
            .filter(|&since| wipes || time - since >= self.settle)
        {
            self.give_out(self.tick.at(since));
        }
        self.current = (screen, Some(time));
    }

    fn give_out(&mut self, time: Time) {
        if self.flow.is_continue()
            && !self
                .previous
                .as_ref()
                .is_some_and(|previous| previous.looks_like(&self.current.0))
        {
            self.flow = self.sink.screen(time, &self.current.0);
            self.previous = Some(self.current.0.clone());
        }
    }

    /// Gives out the present screen if it has stayed long enough by `now`.
    pub fn advance(&mut self, now: Time) {
        let since = self.current.1.map(|since| self.tick.at(since));
        if let Some(since) = since.filter(|&since| self.tick.ticks(now - since) >= self.settle) {
            self.give_out(since);
        }
    }

    /// Gives out the present screen in any case. `start` is the time for a screen that never changed.
    pub fn finish(&mut self, start: Time) {
        self.give_out(self.current.1.map_or(start, |since| self.tick.at(since)));
    }
}

impl<F: ScreenSink> Listener for Frames<F> {
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.follow(
            transfer.last.time,
            transfer.instruction == Instruction::Clear,
            controllers,
        );
    }

    fn power(&mut self, edge: &Edge, _: bool, controllers: &[Controller; 2]) {
        self.follow(edge.time, true, controllers);
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        self.flow
    }
}
