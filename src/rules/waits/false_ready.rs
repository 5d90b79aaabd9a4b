//! `false-ready`: a BF=0 that cannot have come from the display.

use super::Execution;
use super::wait::Wait;
use crate::rules::prelude::*;

/// Reports the forced reads. The early ones come from `busy`, which knows the waits, by way of [`EarliestReady`].
#[derive(Clone)]
pub struct FalseReady;

impl Check for FalseReady {
    const FACTS: Facts = Facts {
        id: "false-ready",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "BF=0 is not read after Clear or Home",
        finds: "BF=0 is read within a tenth of the execution time of Clear or Home, or through an expander's pin \
            that was written 0. The first leaves the wait unresolved, and the second ends no wait.",
        why: "No controller is that fast, so something else holds DB7 low: the MCU's pin is still an output, R/W \
            does not reach the module, or a simulation has no model of BF. A PCF8574 drives a pin that was \
            written 0, whatever the display says. The firmware then never waits at all.",
        source: "Execution times: HD44780U datasheet, p. 24. Quasi-bidirectional pins: PCF8574 datasheet, p. 8.",
        bad: "expander_write(RW | E);  // DB4-7 are driven low\nbusy = expander_read() & 0x80;",
        good: "expander_write(0xF0 | RW | E);\nbusy = expander_read() & 0x80;",
    };
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }

    #[inline]
    fn read_strobe(&mut self, pulse: Pulse, _: &Plan, ledger: &mut Ledger) {
        let strobe = pulse.strobe;
        if pulse.is_forced_low
            && strobe.is_status_read()
            && pulse.controller.interface.is_between_bytes()
        {
            ledger.fail(Rule::FalseReady, move || forced(strobe));
        }
    }
}

/// How soon BF can clear after Clear and after Home.
#[derive(Clone)]
pub struct EarliestReady {
    clear: Threshold,
    home: Threshold,
}

impl EarliestReady {
    pub fn new(plan: &Plan) -> Self {
        // Some clones are a few times faster than their datasheet, but none ten times.
        let tenth = |key| {
            let time = plan
                .module
                .limit(key)
                .map_or(Time::ZERO, |limit| limit.time);
            Threshold::of_interval(time.scaled(1, 10), plan)
        };
        Self {
            clear: tenth(Key::ClearTime),
            home: tenth(Key::HomeTime),
        }
    }

    /// Whether a read of BF=0 comes late enough to end `wait`. One that does not is reported.
    pub(super) fn is_plausible(
        &self,
        wait: &Wait,
        read: &Strobe,
        plan: &Plan,
        ledger: &mut Ledger,
    ) -> bool {
        let earliest = match wait.execution {
            _ if wait.instruction == Instruction::Unknown => return true,
            Execution::Clear => &self.clear,
            Execution::Home => &self.home,
            Execution::Instruction | Execution::Data => return true,
        };
        let is_plausible = earliest.verdict(read.fall.time - wait.since.time) != Verdict::Failed;
        ledger.require(Rule::FalseReady, is_plausible, || early(wait, read, plan));
        is_plausible
    }
}

fn early(wait: &Wait, read: &Strobe, plan: &Plan) -> Finding {
    let title = wait.instruction.title();
    let length = plan.tick.span(read.fall.time - wait.since.time);
    let message =
        format!("BF=0 is read {length} after {title}, and no controller is ready so soon");
    let help = "make DB7 an input before the read, and check that R/W reaches the module; in a simulation, model BF";
    Finding::new(read.controller, message, help)
        .label(&wait.since, format!("{title} is latched"))
        .label(&read.fall, "BF=0")
        .in_strobe(&read.fall)
        .on(Pin(7).mask())
}

fn forced(read: &Strobe) -> Finding {
    let message =
        "BF is read through a pin that was written 0, so it reads 0 whatever the display says";
    let help = "write 1 to the four data pins before raising E for a read, or use fixed delays";
    Finding::new(read.controller, message, help)
        .label(&read.fall, "status read")
        .in_strobe(&read.fall)
        .on(Pin(7).mask())
}
