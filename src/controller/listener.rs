//! The trait through which the rules and the renderers receive the traffic.

use super::{Controller, Run, Transfer};
use crate::bus::{DataLines, Strobe};
use crate::capture::Flow;
use crate::pins::Levels;
use crate::step::{Edge, Step};
use crate::transport::Event;
use crate::transport::analog::Observation;

/// Receives everything that the decoder learns, in time order.
#[allow(unused_variables)]
pub trait Listener {
    fn step(&mut self, step: &Step) {}
    fn change(&mut self, edge: &Edge, levels: Levels) {}
    /// Called before the controller latches the strobe.
    fn strobe(&mut self, strobe: &Strobe, data: &DataLines, controller: &Controller) {}
    /// `next` differs in RS or R/W from the nibble before it, which follows as the transfer `lone`.
    fn mismatch(&mut self, lone: &Transfer, next: &Strobe) {}
    /// Called after the transfer has taken effect.
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {}
    /// Called when a run is over, before the instruction that ends it takes effect.
    fn run(&mut self, run: &Run, controller: &Controller) {}
    /// For a gap, this is called after the controllers' state is made unknown. A scope's events go to `observation`.
    fn event(&mut self, event: &Event) {}
    /// Called after the controllers have been reset.
    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {}
    fn observation(&mut self, observation: &Observation) {}
    /// Called after each batch of steps.
    fn pause(&mut self, steps: &[Step]) -> Flow {
        Flow::Continue(())
    }
    /// Called at the end of the capture. A nibble that is left over comes after this, as a lone nibble.
    fn end(&mut self, controllers: &[Controller; 2]) {}
}

/// Two listeners on one pass.
impl<A: Listener, B: Listener> Listener for (A, B) {
    #[inline]
    fn step(&mut self, step: &Step) {
        self.0.step(step);
        self.1.step(step);
    }

    #[inline(always)]
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.0.change(edge, levels);
        self.1.change(edge, levels);
    }

    #[inline(always)]
    fn strobe(&mut self, strobe: &Strobe, data: &DataLines, controller: &Controller) {
        self.0.strobe(strobe, data, controller);
        self.1.strobe(strobe, data, controller);
    }

    fn mismatch(&mut self, lone: &Transfer, next: &Strobe) {
        self.0.mismatch(lone, next);
        self.1.mismatch(lone, next);
    }

    #[inline(always)]
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.0.transfer(transfer, controllers);
        self.1.transfer(transfer, controllers);
    }

    fn run(&mut self, run: &Run, controller: &Controller) {
        self.0.run(run, controller);
        self.1.run(run, controller);
    }

    fn event(&mut self, event: &Event) {
        self.0.event(event);
        self.1.event(event);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        self.0.power(edge, is_on, controllers);
        self.1.power(edge, is_on, controllers);
    }

    fn observation(&mut self, observation: &Observation) {
        self.0.observation(observation);
        self.1.observation(observation);
    }

    fn pause(&mut self, steps: &[Step]) -> Flow {
        self.0.pause(steps)?;
        self.1.pause(steps)
    }

    fn end(&mut self, controllers: &[Controller; 2]) {
        self.0.end(controllers);
        self.1.end(controllers);
    }
}

/// Ignores everything, for a pass that only wants the final state.
impl Listener for () {}

/// For listeners that need not be inlined into the hot loop.
impl Listener for &mut (dyn Listener + '_) {
    fn step(&mut self, step: &Step) {
        (**self).step(step);
    }

    fn change(&mut self, edge: &Edge, levels: Levels) {
        (**self).change(edge, levels);
    }

    fn strobe(&mut self, strobe: &Strobe, data: &DataLines, controller: &Controller) {
        (**self).strobe(strobe, data, controller);
    }

    fn mismatch(&mut self, lone: &Transfer, next: &Strobe) {
        (**self).mismatch(lone, next);
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        (**self).transfer(transfer, controllers);
    }

    fn run(&mut self, run: &Run, controller: &Controller) {
        (**self).run(run, controller);
    }

    fn event(&mut self, event: &Event) {
        (**self).event(event);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        (**self).power(edge, is_on, controllers);
    }

    fn observation(&mut self, observation: &Observation) {
        (**self).observation(observation);
    }

    fn pause(&mut self, steps: &[Step]) -> Flow {
        (**self).pause(steps)
    }

    fn end(&mut self, controllers: &[Controller; 2]) {
        (**self).end(controllers);
    }
}
