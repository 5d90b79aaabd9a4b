//! Latches each strobe into its controller, and tells the listener what came of it.

use super::pace::Pace;
use super::run::Runs;
use super::slip::Slip;
use super::{Controller, Fed, Instruction, Interface, Listener, Transfer, Word};
use crate::bus::{DataLines, Events, Strobe};
use crate::datasheet::InstructionSet;
use crate::pins::{Levels, Pins};
use crate::plan::{Phase, Plan};
use crate::step::Edge;
use crate::time::Ticks;
use crate::transport::Event;

/// The two controllers that can share a bus.
#[derive(Clone)]
pub struct Decoder<L> {
    pub controllers: [Controller; 2],
    pub listener: L,
    runs: [Runs; 2],
    pace: Pace,
    /// The data lines that were captured.
    data_lines: Pins,
    /// False with `--timing-only`.
    decodes: bool,
    /// DL changes nothing: bytes arrive whole, or pins choose the width.
    has_fixed_width: bool,
    instruction_set: InstructionSet,
    /// A lost write is left out of the controller's own state, and not only of its likely one.
    drops_lost_writes: bool,
    /// The longest level of E that is one sample wide. `None` when E is not sampled.
    one_sample: Option<Ticks>,
    /// The capture may lack strobes that the display got, so a mismatch says nothing about the screen.
    may_lack_strobes: bool,
    pub strobes: u64,
    pub stray_strobes: u64,
    pub transfers: u64,
}

impl Plan {
    /// The longest level of E that is one sample wide. `None` when E is not sampled.
    pub fn one_sample_of_e(&self) -> Option<Ticks> {
        let traits = self.transport.value.traits();
        let is_probed = traits.has_strobes && traits.port_write.is_none();
        let resolution = self.resolution.value;
        let period = resolution.period.filter(|_| is_probed)?;
        Some(self.tick.ticks(period.length() + resolution.slack))
    }
}

impl<L: Listener> Decoder<L> {
    pub fn new(plan: &Plan, listener: L) -> Self {
        Self {
            controllers: Controller::pair(plan),
            listener,
            runs: Default::default(),
            pace: Pace::new(plan),
            data_lines: plan.present & Pins::DATA,
            decodes: !plan.timing_only,
            has_fixed_width: !plan.transport.value.traits().has_strobes
                || plan.module.instruction_set.has_fixed_width(),
            instruction_set: plan.module.instruction_set,
            drops_lost_writes: plan.shows_likely,
            one_sample: plan.one_sample_of_e(),
            may_lack_strobes: false,
            strobes: 0,
            stray_strobes: 0,
            transfers: 0,
        }
    }

    /// Gives out the runs that are still open, though more may follow.
    pub fn close_runs(&mut self) {
        self.close_run(0);
        self.close_run(1);
    }

    pub fn finish(&mut self) {
        self.close_runs();
        self.listener.end(&self.controllers);
        self.abandon_nibbles();
    }

    /// Forgets everything except the bus width, since anything may be sent while the recording is broken off.
    pub fn gap(&mut self, at: &Edge) {
        self.start_afresh(|old| Controller::new(old.interface, old.state.forgotten()));
        self.listener.event(&Event::Gap(*at));
    }

    /// Takes up the traffic after a gap.
    pub fn resume(&mut self, phases: [Phase; 2]) {
        for (controller, phase) in self.controllers.iter_mut().zip(phases) {
            controller.interface = Interface::starting(phase);
        }
    }

    fn start_afresh(&mut self, replace: impl Fn(&Controller) -> Controller) {
        self.close_runs();
        self.abandon_nibbles();
        self.runs = Default::default();
        self.controllers = self.controllers.each_ref().map(replace);
    }

    fn close_run(&mut self, index: usize) {
        self.runs[index].close(|run| self.listener.run(run, &self.controllers[index]));
    }

    fn abandon_nibbles(&mut self) {
        let mut order = [0, 1];
        order.sort_by_key(|&index| self.controllers[index].high_nibble.0.time);
        for index in order {
            if let Some(lone) = self.controllers[index].abandon_nibble(index) {
                self.listener.transfer(&lone, &self.controllers);
            }
        }
    }

    #[cold]
    fn resynchronise(&mut self, strobe: &Strobe) {
        let index = strobe.controller;
        let controller = &mut self.controllers[index];
        let (_, is_lone_stray) = controller.high_nibble;
        if controller.slip.is_none() && !self.may_lack_strobes && !is_lone_stray {
            controller.slip = Some(Box::new(Slip {
                interface: controller.interface,
                state: controller.likely_state().clone(),
            }));
        }
        if let Some(lone) = controller.abandon_nibble(index) {
            // First the mismatch, so that the run before it is known to be suspect.
            self.listener.mismatch(&lone, strobe);
            self.close_run(index);
            self.runs[index].interrupt(None);
            self.listener.transfer(&lone, &self.controllers);
        }
    }

    /// Latches a strobe into the slipped controller, until that is right again or the slip is in doubt.
    #[cold]
    fn follow_slip(&mut self, strobe: &Strobe, latched: Word) {
        self.may_lack_strobes |=
            strobe
                .rise
                .zip(self.one_sample)
                .is_some_and(|(rise, one_sample)| {
                    strobe
                        .previous_fall
                        .is_some_and(|fall| rise.time - fall.time <= one_sample)
                });
        let controller = &mut self.controllers[strobe.controller];
        let Some(mut slip) = controller.slip.take() else {
            return;
        };
        let has_recovered = slip.interface == controller.interface
            && slip.state.agrees_with(controller.likely_state());
        if !has_recovered && !self.may_lack_strobes {
            slip.latch(latched);
            controller.slip = Some(slip);
        }
    }

    #[inline(always)]
    fn carry_out(&mut self, mut transfer: Transfer) {
        let index = transfer.controller & 1;
        let Transfer {
            instruction, word, ..
        } = transfer;
        let joins_run = instruction == Instruction::WriteData && !transfer.is_stray;
        if !joins_run && instruction != Instruction::ReadStatus {
            self.close_run(index);
            self.runs[index].interrupt(Some(&transfer));
        }

        let controller = &mut self.controllers[index];
        transfer.is_lost = transfer.first.time < controller.ready && !word.rw;
        if transfer.is_lost {
            controller.miss_write();
        } else {
            if !transfer.is_stray {
                controller.ready =
                    self.pace
                        .ready_after(instruction, word, transfer.last.time, controller.ready);
            }
            if let Some(likely) = &mut controller.likely {
                likely.apply_likely(instruction, word);
            }
        }
        if !(transfer.is_lost && self.drops_lost_writes) {
            transfer.expected = controller.state.apply(instruction, word);
        }

        self.transfers += u64::from(instruction != Instruction::LoneNibble);
        self.listener.transfer(&transfer, &self.controllers);
        if joins_run && self.runs[index].write(&transfer) {
            self.close_run(index);
        }
    }

    #[inline(never)]
    fn latch_any(&mut self, strobe: &Strobe, data: &DataLines) {
        self.latch(strobe, data);
    }

    #[inline(always)]
    fn latch(&mut self, strobe: &Strobe, data: &DataLines) {
        let index = strobe.controller & 1;
        let latched = Word::latched(strobe.levels, self.data_lines);
        // Read before any call, so that the compiler knows it from the test in `strobe`.
        let instruction_set = self.instruction_set;
        self.strobes += 1;
        self.stray_strobes += u64::from(strobe.is_stray());
        if !self.decodes {
            return self.listener.strobe(strobe, data, &self.controllers[index]);
        }
        if self.controllers[index].interface.clashes_with(latched) {
            self.resynchronise(strobe);
        }
        if self.controllers[index].slip.is_some() {
            self.follow_slip(strobe, latched);
        }

        let controller = &mut self.controllers[index];
        controller
            .wake_ups
            .follow(strobe, latched, controller.interface.is_between_bytes());
        self.listener.strobe(strobe, data, controller);

        let is_eight_bit = !controller.interface.is_four_bit;
        let (word, instruction, first) = match controller.interface.feed(latched) {
            Fed::HighNibble => {
                controller.high_nibble = (strobe.fall, strobe.is_stray());
                return;
            }
            Fed::Orphan(word) => (word, Instruction::LoneNibble, strobe.fall),
            Fed::Byte(word) if is_eight_bit => (word, Instruction::of(word), strobe.fall),
            Fed::Byte(word) => (word, Instruction::of(word), controller.high_nibble.0),
        };
        if self.has_fixed_width {
            controller.interface.is_four_bit = !is_eight_bit;
        }
        let instruction = match instruction_set {
            InstructionSet::Hd44780 => instruction,
            set => controller.read_tables(set, instruction, word),
        };
        let counter = controller.state.counter;
        self.carry_out(Transfer {
            controller: index,
            word,
            instruction,
            first,
            last: strobe.fall,
            is_stray: strobe.is_stray(),
            is_eight_bit,
            is_lost: false,
            counter,
            expected: None,
        });
    }
}

impl<L: Listener> Events for Decoder<L> {
    /// Both branches do the same. The first gets its own copy of the decoder and the rules, from which the compiler
    /// drops all that does not concern text.
    #[inline(never)]
    fn strobe(&mut self, strobe: &Strobe, data: &DataLines) {
        let is_text = strobe.is_data_write() && !strobe.is_stray();
        let is_hd44780 = matches!(self.instruction_set, InstructionSet::Hd44780);
        if is_text && is_hd44780 && strobe.controller == 0 {
            self.latch(strobe, data);
        } else {
            self.latch_any(strobe, data);
        }
    }

    #[inline(always)]
    fn change(&mut self, edge: &Edge, levels: Levels) {
        self.listener.change(edge, levels);
    }

    fn power(&mut self, edge: &Edge, is_on: bool) {
        let interface = match self.has_fixed_width && self.controllers[0].interface.is_four_bit {
            true => Interface::FOUR_BIT,
            false => Interface::EIGHT_BIT,
        };
        self.start_afresh(|old| Controller::new(interface, old.state.power_cycled()));
        self.listener.power(edge, is_on, &self.controllers);
    }

    fn event(&mut self, event: &Event) {
        self.may_lack_strobes |=
            matches!(event, Event::LostStrobe { .. } | Event::NarrowClock { .. });
        match event {
            Event::Scope(observation) => self.listener.observation(observation),
            _ => self.listener.event(event),
        }
    }
}
