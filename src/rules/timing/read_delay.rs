//! `read-delay`: from the rise of a read to the data lines settling.

use std::ops::Range;

use crate::bus::DataLines;
use crate::datasheet::Limit;
use crate::rules::prelude::*;
use crate::rules::waits::Execution;

#[derive(Clone)]
pub struct ReadDelay {
    gauge: Gauge<true>,
    /// A status that changes later than this in the pulse is a new status, not a slow driver.
    long_read: Ticks,
    /// For each kind of execution, how soon and how late after its transfer the status may change.
    windows: [Range<Ticks>; 4],
    /// For each controller, its last execution. Before any, the internal reset may be running.
    executions: [Option<(Execution, Instant)>; 2],
}

impl Check for ReadDelay {
    const FACTS: Facts = Facts {
        id: "read-delay",
        level: Level::Error,
        needs: Needs::Reads,
        idle: "no read was seen to change the data lines",
        finds: "In a read, the data lines settle too long after the enable rises.",
        why: "The display answers within this time, so something else is loading or driving the bus: most often the MCU, \
              whose pins are still outputs. BF clearing during a long status read, and the address counter moving after \
              it, are not late data.",
        source: "tDDR in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "RW = 1;\nE = 1;\ndata_pins_as_inputs();",
        good: "data_pins_as_inputs();\nRW = 1;\nE = 1;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        // The address counter follows BF by up to 1.5 clocks (HD44780U datasheet, p. 25).
        let counter_lag = Time::micros(8);
        let window = |execution: Execution| {
            let time = |limit: Option<Limit>| limit.map_or(Time::ZERO, |limit| limit.time);
            // The fastest oscillator runs at 350 kHz.
            let soonest = time(plan.module.limit(execution.key())).scaled(270, 350);
            let latest = time(plan.module.slow_limit(execution.key())) + counter_lag;
            plan.tick.ticks(soonest)..plan.tick.ticks(latest)
        };
        Self {
            gauge: Gauge::of(Rule::ReadDelay, Key::ReadDelay, plan),
            long_read: plan.tick.ticks(Time::micros(1)),
            windows: Execution::ALL.map(window),
            executions: [None; 2],
        }
    }

    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        if let Some(execution) = Execution::of(transfer.instruction) {
            self.start(execution, transfer);
        }
    }

    #[inline]
    fn data_write(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.start(Execution::Data, transfer);
    }

    fn data_read(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.start(Execution::Data, transfer);
    }

    #[inline]
    fn read_strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse {
            strobe,
            rise,
            lines,
            ..
        } = pulse;
        if plan.port_write().is_none()
            && let Some(change) = self.settling(strobe, rise, lines, pulse.data, pulse.controller)
        {
            let describe = move |seen: &Measurement| {
                finding(strobe, rise, &change.on(change.pins() & lines), seen, plan)
            };
            self.gauge.judge(rise.end(), change.end(), ledger, describe);
        }
    }

    fn gap(&mut self) {
        self.executions = [None; 2];
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}

impl ReadDelay {
    #[inline]
    fn start(&mut self, execution: Execution, transfer: &Transfer) {
        self.executions[transfer.controller & 1] = Some((execution, transfer.last.time));
    }

    /// The last change that belongs to the display's first answer.
    fn settling<'a>(
        &self,
        strobe: &Strobe,
        rise: &Edge,
        lines: Pins,
        data: &'a DataLines,
        controller: &Controller,
    ) -> Option<&'a Edge> {
        let mut may_be_busy = true;
        let mut may_be_done = false;
        if let Some((execution, since)) = self.executions[strobe.controller & 1] {
            let window = &self.windows[execution as usize];
            may_be_busy = rise.time - since <= window.end;
            may_be_done = strobe.fall.time - since >= window.start;
        }
        let carries_flag = controller.interface.is_between_bytes();
        let replies = data.replies.iter();
        let mut settled = None;
        for (change, lowers_db7) in replies.filter(|(change, _)| change.pins().meets(lines)) {
            let is_late = change.time - rise.time > self.long_read;
            let is_db7_alone = change.pins() & lines == Pin(7).mask();
            let clears_busy_flag =
                *lowers_db7 && (is_late || settled.is_some() || may_be_busy && is_db7_alone);
            // The counter moves once BF has cleared, which may be at any point of a read.
            let is_flag_clear = !change.pins().has(Pin(7)) && strobe.levels.low().has(Pin(7));
            let is_too_slow = self.gauge.verdict(rise.end(), change.end()) != Verdict::Passed;
            let moves_counter = is_too_slow && may_be_done && (is_flag_clear || !carries_flag);
            if strobe.is_status_read()
                && (clears_busy_flag || may_be_busy && (is_late || moves_counter))
            {
                break;
            }
            settled = Some(change);
        }
        settled
    }
}

fn finding(
    strobe: &Strobe,
    rise: &Edge,
    change: &Edge,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let lines = plan.name(change.pins());
    let enable = plan.name(rise.pins());
    let message = format!("{lines} settled {value} after {enable} rose; the maximum is {limit}");
    let help = format!(
        "make the MCU's data pins inputs before raising {enable}, and look for other loads on the bus"
    );
    Finding::new(strobe.controller, message, help)
        .label(rise, format!("{enable} rises"))
        .label(change, format!("{lines} settled"))
        .in_strobe(&strobe.fall)
        .on(change.pins())
}
