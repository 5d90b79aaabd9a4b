//! Sorts the traffic by kind, once, and calls the hooks of each check.

use super::check::{Check, Hold, Pulse, Scope};
use super::ledger::Ledger;
use super::registry::{Checks, call_hook};
use super::{Judgement, Quota, Rule, controller_of};
use crate::bus::{DataLines, Strobe};
use crate::capture::Flow;
use crate::controller::{Controller, Instruction, Listener, Run, State, Transfer};
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Plan;
use crate::step::{Edge, Step};
use crate::time::Time;
use crate::transport::Event;
use crate::transport::analog::Observation;

/// The last strobe, for as long as some of its lines have not changed.
#[derive(Clone, Copy, Default)]
struct PendingHold {
    controller: usize,
    fall: Edge,
    is_read: bool,
    lines: Pins,
}

impl PendingHold {
    /// Ends the hold of a group of lines, if `change` touches one that is still held.
    #[inline]
    fn release(&mut self, group: Pins, change: &Edge) -> Option<Hold<'_>> {
        let changed = change.pins() & self.lines & group;
        if changed.is_empty() {
            return None;
        }
        self.lines = self.lines & !group;
        Some(Hold {
            controller: self.controller,
            fall: &self.fall,
            change: change.on(changed),
        })
    }
}

/// Applies every rule to the traffic. Finishing a clone gives the verdict so far.
///
/// Its two big parts are boxed, since it is moved about on the stack.
#[derive(Clone)]
pub struct Checker {
    plan: Plan,
    ledger: Box<Ledger>,
    /// For each controller. Those of [`Scope::Bus`] are used in the first only.
    checks: Box<[Checks; 2]>,
    /// For each controller, whether the checks of [`Scope::Init`] are called.
    is_initialising: [bool; 2],
    pending_hold: PendingHold,
    /// For the strobe that comes next.
    is_forced_low: bool,
}

/// Calls a hook of every check of the controller with this index, but for those of [`Scope::Init`].
macro_rules! call_active {
    ($checker:ident, $index:expr, $hook:ident($($argument:expr),*)) => {{
        let plan = &$checker.plan;
        let ledger = &mut *$checker.ledger;
        let checks = &mut *$checker.checks;
        call_hook!(checks[0], Scope::Bus, $hook($($argument,)* plan, ledger));
        call_hook!(checks[$index], Scope::Controller, $hook($($argument,)* plan, ledger));
    }};
}

/// Calls a hook of the checks of one scope.
macro_rules! call_scope {
    ($checker:ident, $index:expr, $scope:expr, $hook:ident($($argument:expr),*)) => {
        call_hook!($checker.checks[$index], $scope, $hook($($argument,)* &$checker.plan, &mut $checker.ledger))
    };
}

/// Calls a hook of every check, watching or not, for both controllers.
macro_rules! call_all {
    ($checker:ident, $hook:ident($($argument:expr),*)) => {{
        call_scope!($checker, 0, Scope::Bus, $hook($($argument),*));
        for index in 0..$checker.decoded_controllers() {
            call_scope!($checker, index, Scope::Controller, $hook($($argument),*));
            call_scope!($checker, index, Scope::Init, $hook($($argument),*));
        }
    }};
}

impl Checker {
    pub fn new(plan: &Plan, quotas: &[Quota; Rule::COUNT]) -> Self {
        let checks = Checks::new(plan);
        Self {
            plan: plan.clone(),
            ledger: Box::new(Ledger::new(quotas)),
            checks: Box::new([checks.clone(), checks]),
            is_initialising: [!plan.timing_only; 2],
            pending_hold: PendingHold::default(),
            is_forced_low: false,
        }
    }

    /// Like [`Self::finish`], for a capture that ends with its last change.
    /// `end` is the capture's last time. The silence before it shows that the firmware left the screen as it is.
    pub fn finish(mut self, end: Time) -> Judgement {
        let [first, second] = &*self.checks;
        let scopes = [
            (first, Scope::Bus),
            (first, Scope::Controller),
            (first, Scope::Init),
            (second, Scope::Controller),
            (second, Scope::Init),
        ];
        for (checks, scope) in scopes {
            call_hook!(checks, scope, close(&mut self.ledger));
        }
        let mut judgement = self.ledger.close(&self.plan, end);
        for (checks, scope) in scopes {
            call_hook!(checks, scope, conclude(&self.plan, &mut judgement));
        }
        judgement
    }

    fn decoded_controllers(&self) -> usize {
        if self.plan.timing_only { 0 } else { 2 }
    }

    /// The data lines that the controller takes notice of in this strobe.
    #[inline]
    fn lines_in_use(&self, strobe: &Strobe, controller: &Controller) -> Pins {
        let is_instruction = !strobe.levels.high().has(Pin::RS);
        let is_narrow = controller.interface.is_four_bit
            || self.plan.start.value.selects_four_bits && is_instruction;
        if is_narrow || !self.plan.module.has_low_data_lines {
            Pins::HIGH_DATA
        } else {
            Pins::DATA
        }
    }

    fn gap(&mut self) {
        for checks in self.checks.iter_mut() {
            for scope in [Scope::Bus, Scope::Controller, Scope::Init] {
                call_hook!(checks, scope, gap());
            }
        }
        self.is_initialising = [!self.plan.timing_only; 2];
        self.pending_hold = PendingHold::default();
        self.is_forced_low = false;
    }

    #[cold]
    fn stray_strobe(&mut self, strobe: &Strobe) {
        let index = strobe.controller;
        call_active!(self, index, stray_strobe(strobe));
        if self.is_initialising[index] {
            call_scope!(self, index, Scope::Init, stray_strobe(strobe));
        }
    }

    #[cold]
    #[inline(never)]
    fn init_strobe(&mut self, strobe: &Strobe, data: &DataLines, controller: &Controller) {
        let Some(rise) = &strobe.rise else { return };
        let index = strobe.controller;
        let pulse = Pulse {
            strobe,
            rise,
            lines: self.lines_in_use(strobe, controller),
            data,
            controller,
            is_forced_low: self.is_forced_low,
        };
        call_scope!(self, index, Scope::Init, strobe(pulse));
        if strobe.is_read() {
            call_scope!(self, index, Scope::Init, read_strobe(pulse));
        } else {
            call_scope!(self, index, Scope::Init, write_strobe(pulse));
        }
        self.is_initialising[index] = true;
        if controller.wake_ups.just_completed {
            self.ledger.trust(index);
        }
    }

    #[cold]
    #[inline(never)]
    fn init_transfer(&mut self, transfer: &Transfer, state: &State) {
        let index = transfer.controller;
        call_scope!(self, index, Scope::Init, transfer(transfer, state));
        match transfer.instruction {
            Instruction::WriteData => {
                call_scope!(self, index, Scope::Init, data_write(transfer, state))
            }
            Instruction::ReadData => {
                call_scope!(self, index, Scope::Init, data_read(transfer, state))
            }
            Instruction::ReadStatus => {}
            _ => call_scope!(self, index, Scope::Init, instruction(transfer, state)),
        }
        self.is_initialising[index] = self.checks[index].is_any_watching();
    }

    #[inline(never)]
    fn instruction(&mut self, transfer: &Transfer, state: &State) {
        let index = transfer.controller & 1;
        call_active!(self, index, instruction(transfer, state));
        self.is_initialising[index] |= transfer.instruction == Instruction::FunctionSet;
    }

    #[inline(never)]
    fn data_read(&mut self, transfer: &Transfer, state: &State) {
        call_active!(self, transfer.controller & 1, data_read(transfer, state));
    }
}

impl Listener for Checker {
    #[inline(always)]
    fn change(&mut self, change: &Edge, levels: Levels) {
        let plan = &self.plan;
        let ledger = &mut *self.ledger;
        let bus = &mut self.checks[0];
        if !bus.has_strobes {
            return;
        }
        call_hook!(bus, Scope::Bus, true, change(change, levels));
        if let Some(hold) = self.pending_hold.release(Pins::ADDRESS, change) {
            call_hook!(bus, Scope::Bus, true, address_hold(&hold, plan, ledger));
        }
        let is_read = self.pending_hold.is_read;
        if let Some(hold) = self.pending_hold.release(Pins::DATA, change) {
            if is_read {
                call_hook!(bus, Scope::Bus, true, read_hold(&hold, plan, ledger));
            } else {
                call_hook!(bus, Scope::Bus, true, write_hold(&hold, plan, ledger));
            }
        }
    }

    #[inline(always)]
    fn strobe(&mut self, strobe: &Strobe, data: &DataLines, controller: &Controller) {
        let Some(rise) = &strobe.rise else {
            return self.stray_strobe(strobe);
        };
        let index = strobe.controller & 1;
        let lines = self.lines_in_use(strobe, controller);
        self.pending_hold = PendingHold {
            controller: index,
            fall: strobe.fall,
            is_read: strobe.is_read(),
            lines: lines | Pins::ADDRESS,
        };
        let pulse = Pulse {
            strobe,
            rise,
            lines,
            data,
            controller,
            is_forced_low: self.is_forced_low,
        };
        if self.is_initialising[index] || controller.wake_ups.just_completed {
            self.init_strobe(strobe, data, controller);
        }
        let plan = &self.plan;
        let ledger = &mut *self.ledger;
        let checks = &mut *self.checks;
        let bus = &mut checks[0];
        if bus.has_strobes {
            call_hook!(bus, Scope::Bus, true, strobe(pulse, plan, ledger));
            if strobe.is_read() {
                call_hook!(bus, Scope::Bus, true, read_strobe(pulse, plan, ledger));
            } else {
                call_hook!(bus, Scope::Bus, true, write_strobe(pulse, plan, ledger));
            }
        }
        let own = &mut checks[index];
        call_hook!(own, Scope::Controller, strobe(pulse, plan, ledger));
        if strobe.is_read() {
            call_hook!(own, Scope::Controller, read_strobe(pulse, plan, ledger));
            self.is_forced_low = false;
        } else {
            call_hook!(own, Scope::Controller, write_strobe(pulse, plan, ledger));
        }
    }

    fn mismatch(&mut self, lone: &Transfer, next: &Strobe) {
        if !lone.is_stray && !next.is_stray() {
            call_active!(self, lone.controller, mismatch(lone, next));
        }
    }

    #[inline(always)]
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let index = transfer.controller & 1;
        let state = &controllers[index].state;
        if !transfer.is_stray && transfer.instruction != Instruction::LoneNibble {
            call_active!(self, index, transfer(transfer, state));
            match transfer.instruction {
                Instruction::WriteData => call_active!(self, index, data_write(transfer, state)),
                Instruction::ReadData => self.data_read(transfer, state),
                Instruction::ReadStatus => {}
                _ => self.instruction(transfer, state),
            }
            if self.is_initialising[index] {
                self.init_transfer(transfer, state);
            }
        }
        self.ledger.transfer(transfer);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, _: &[Controller; 2]) {
        call_all!(self, power(edge, is_on));
        self.is_initialising = [!self.plan.timing_only; 2];
        self.pending_hold = PendingHold::default();
        self.ledger.trust(0);
        self.ledger.trust(1);
    }

    fn run(&mut self, run: &Run, controller: &Controller) {
        call_active!(self, run.first.controller & 1, run(run, controller));
    }

    fn event(&mut self, event: &Event) {
        if let Event::LostStrobe { at, .. } = event {
            return call_active!(self, controller_of(at), event(event));
        }
        call_all!(self, event(event));
        match event {
            Event::Gap(_) => self.gap(),
            Event::ForcedLow => self.is_forced_low = true,
            _ => {}
        }
    }

    fn observation(&mut self, observation: &Observation) {
        call_all!(self, observation(observation));
    }

    fn pause(&mut self, steps: &[Step]) -> Flow {
        self.ledger.draw_waveforms(steps);
        Flow::Continue(())
    }

    fn end(&mut self, controllers: &[Controller; 2]) {
        call_all!(self, end(controllers));
        self.ledger.draw_waveforms(&[]);
    }
}
