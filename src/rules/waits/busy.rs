//! `busy` and its twin `slow-oscillator`: one wait, against the execution time at 270 kHz and at 190.

use super::false_ready::EarliestReady;
use super::lost_writes::LostWrites;
use super::wait::Wait;
use super::{Execution, reads_ready};
use crate::rules::prelude::*;

/// The slowest oscillator for which all waits are long enough, and the wait that sets it.
#[derive(Clone, Debug)]
pub struct Oscillator {
    pub kilohertz: u64,
    pub after: &'static str,
    pub wait: Time,
    pub ends: Instant,
}

#[derive(Clone)]
struct Gauges {
    nominal: Gauge,
    slow: Gauge,
}

/// What is known of the last wait.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// It has been judged, or there is none.
    Over,
    Running,
    /// It is not known whether the controller is busy, for this reason. Only a wait of the full time passes.
    Doubtful(Doubt),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    FalseReady,
    Unprobed,
    LostStrobe,
}

impl Doubt {
    fn reason(self) -> &'static str {
        match self {
            Self::FalseReady => "BF=0 came too soon to be believed",
            Self::Unprobed => "with DB0-3 not probed, the instruction may be Clear or Home",
            Self::LostStrobe => "a strobe may be missing from the capture",
        }
    }
}

#[derive(Clone)]
pub struct Busy {
    /// For each kind of execution.
    gauges: [Gauges; 4],
    wait: Wait,
    status: Status,
    /// What each new wait starts as. After a lost strobe, the halves of one byte may pass for two bytes.
    first_status: Status,
    earliest_ready: EarliestReady,
    lost_writes: LostWrites,
}

impl Check for Busy {
    const FACTS: Facts = Facts {
        id: "busy",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "no transfer is followed by another",
        finds: "A strobe other than a status read comes before the last transfer has had its execution time. The \
            wait runs from fall to fall, and a status read with BF=0 ends it. Where DB0-3 are wired but not \
            probed, an instruction that may be Clear or Home leaves a shorter wait unresolved.",
        why: "A busy controller ignores the strobe: characters go missing, or nibbles fall out of phase. Clear and \
            Home take forty times as long as anything else, and forgetting that is the most common fault of all. \
            It is the diagnosis where the screen, without the writes that are lost at 270 kHz, differs from what \
            was sent for long enough to be seen.",
        source: "The instruction table: HD44780U datasheet, pp. 24-25.",
        bad: "command(0x01);\ndelay_us(50);\nprint(\"Ready\");",
        good: "command(0x01);\ndelay_ms(3);  // or poll BF\nprint(\"Ready\");",
    };

    fn new(plan: &Plan) -> Self {
        let gauges = |key| Gauges {
            nominal: Gauge::of(Rule::Busy, key, plan),
            slow: Gauge::new(Rule::SlowOscillator, plan.module.slow_limit(key), plan),
        };
        Self {
            gauges: Execution::ALL.map(|execution| gauges(execution.key())),
            wait: Wait {
                execution: Execution::Instruction,
                instruction: Instruction::NoOperation,
                since: Edge::default(),
            },
            status: Status::Over,
            first_status: Status::Running,
            earliest_ready: EarliestReady::new(plan),
            lost_writes: LostWrites::new(plan),
        }
    }

    #[inline(always)]
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse {
            strobe, controller, ..
        } = pulse;
        self.lost_writes
            .strobe(self.wait.since.time, strobe, controller, plan, ledger);
        match self.status {
            Status::Over => {}
            Status::Running if !strobe.is_status_read() => {
                self.judge(strobe, controller, plan, ledger)
            }
            Status::Doubtful(doubt) if !strobe.is_status_read() => {
                self.judge_doubtful(doubt, strobe, controller, plan, ledger)
            }
            _ if reads_ready(pulse) => self.ready(strobe, plan, ledger),
            _ => {}
        }
    }

    fn mismatch(&mut self, _: &Transfer, _: &Strobe, _: &Plan, _: &mut Ledger) {
        self.first_status = Status::Running;
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, plan: &Plan, _: &mut Ledger) {
        if let Some(execution) = Execution::of(transfer.instruction) {
            self.start(execution, transfer);
        } else if transfer.instruction == Instruction::Unknown
            && plan.bus_is_wide
            && !plan.start.value.selects_four_bits
        {
            self.start(Execution::Clear, transfer);
            self.status = Status::Doubtful(Doubt::Unprobed);
        }
    }

    #[inline]
    fn data_write(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.start(Execution::Data, transfer);
    }

    fn data_read(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.start(Execution::Data, transfer);
    }

    /// A run that ends without a mismatch shows that the nibbles are in phase again.
    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, _: &mut Ledger) {
        if run.codes.len() < Run::LONGEST {
            self.first_status = Status::Running;
        }
    }

    fn event(&mut self, event: &Event, _: &Plan, _: &mut Ledger) {
        if let Event::LostStrobe { .. } = event {
            self.first_status = Status::Doubtful(Doubt::LostStrobe);
            if self.status == Status::Running {
                self.status = self.first_status;
            }
        }
    }

    fn gap(&mut self) {
        self.forget();
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.forget();
    }

    fn end(&mut self, controllers: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        self.lost_writes.end(controllers, plan, ledger);
    }

    fn close(&self, ledger: &mut Ledger) {
        for Gauges { nominal, slow } in &self.gauges {
            nominal.close(ledger);
            slow.close(ledger);
        }
    }

    fn conclude(&self, plan: &Plan, judgement: &mut Judgement) {
        let needs = Execution::ALL
            .into_iter()
            .filter_map(|execution| self.slowest_oscillator(execution, plan));
        let needs = judgement.oscillator.take().into_iter().chain(needs);
        judgement.oscillator = needs.max_by_key(|oscillator| oscillator.kilohertz);
    }
}

impl Busy {
    #[inline]
    fn start(&mut self, execution: Execution, transfer: &Transfer) {
        self.wait = Wait {
            execution,
            instruction: transfer.instruction,
            since: transfer.last,
        };
        self.status = self.first_status;
    }

    fn forget(&mut self) {
        self.status = Status::Over;
        self.first_status = Status::Running;
        self.lost_writes.forget();
    }

    #[inline(always)]
    fn judge(&mut self, next: &Strobe, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        let wait = &self.wait;
        let Gauges { nominal, slow } = &mut self.gauges[wait.execution as usize];
        let describe = move |seen: &Measurement| wait.finding(next, seen, plan);
        if nominal.judge(wait.since.end(), next.fall.end(), ledger, describe) == Verdict::Failed {
            self.lost_writes.short_wait(wait, next, controller, ledger);
        } else {
            let describe = move |seen: &Measurement| wait.slow_finding(next, seen);
            slow.judge(wait.since.end(), next.fall.end(), ledger, describe);
        }
        self.status = Status::Over;
    }

    #[cold]
    fn judge_doubtful(
        &mut self,
        doubt: Doubt,
        next: &Strobe,
        controller: &Controller,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        let is_lost_strobe = doubt == Doubt::LostStrobe;
        if is_lost_strobe && !controller.interface.is_four_bit {
            // There is no phase to lose, and the wait can only have been shorter than it looks.
            self.first_status = Status::Running;
        }
        let wait = &self.wait;
        let Gauges { nominal, slow } = &mut self.gauges[wait.execution as usize];
        let describe = || {
            let length = plan.tick.span(next.fall.time - wait.since.time);
            let message = format!(
                "the next strobe comes {length} after {}",
                wait.instruction.title()
            );
            let help = match doubt {
                Doubt::FalseReady => "mend the read of BF, or wait out the execution time",
                Doubt::Unprobed => "probe DB0-3 as well",
                Doubt::LostStrobe => "see lost-strobe",
            };
            wait.labelled(next, message, help.to_owned())
        };
        for (rule, gauge) in [(Rule::Busy, nominal), (Rule::SlowOscillator, slow)] {
            if !is_lost_strobe
                && gauge.verdict(wait.since.end(), next.fall.end()) == Verdict::Passed
            {
                gauge.pass();
            } else {
                ledger.doubt(rule, doubt.reason(), &describe);
                break;
            }
        }
        self.status = Status::Over;
    }

    /// A status read gives BF=0.
    fn ready(&mut self, read: &Strobe, plan: &Plan, ledger: &mut Ledger) {
        if self.status == Status::Doubtful(Doubt::FalseReady) {
            return;
        }
        if !self
            .earliest_ready
            .is_plausible(&self.wait, read, plan, ledger)
        {
            self.status = Status::Doubtful(Doubt::FalseReady);
            return;
        }
        let Gauges { nominal, slow } = &mut self.gauges[self.wait.execution as usize];
        nominal.pass();
        slow.pass();
        self.status = Status::Over;
    }

    /// The oscillator that this kind of wait needs, if the wait was as short as the sample rate allows.
    fn slowest_oscillator(&self, execution: Execution, plan: &Plan) -> Option<Oscillator> {
        let gauge = &self.gauges[execution as usize].nominal;
        let (wait, ends) = gauge.worst?;
        let shortest = wait - plan.resolution.value.uncertainty();
        let shortest = shortest.0.max(wait.0 / 2).max(1);
        let kilohertz = (270 * gauge.limit()?.0 + shortest - 1) / shortest;
        Some(Oscillator {
            kilohertz: u64::try_from(kilohertz).unwrap_or(u64::MAX),
            after: execution.subject(),
            wait,
            ends,
        })
    }
}

/// Measured by [`Busy`].
#[derive(Clone)]
pub struct SlowOscillator;

impl Check for SlowOscillator {
    const FACTS: Facts = Facts {
        id: "slow-oscillator",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no wait was long enough to ask",
        finds: "A wait is long enough at the nominal 270 kHz, but not at 190 kHz, and BF=0 was not read.",
        why: "The controller runs from an RC oscillator that may be that slow and still be within its datasheet. Such \
              firmware works on the bench and fails on some modules of a batch. Over temperature, the SPLC780D datasheet \
              allows as much as 4.1 ms and 100 us.",
        source: "The oscillator's range, 190 to 350 kHz, and the execution times: SPLC780D datasheet, p. 8.",
        bad: "command(0x01);\ndelay_us(1600);",
        good: "command(0x01);\ndelay_us(2200);  // or poll BF",
    };

    fn new(_: &Plan) -> Self {
        Self
    }
}
