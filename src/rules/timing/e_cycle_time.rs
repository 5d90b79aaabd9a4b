//! `e-cycle-time`: from one rise of an enable to the next.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct ECycleTime {
    gauge: Gauge,
}

impl Check for ECycleTime {
    const FACTS: Facts = Facts {
        id: "e-cycle-time",
        level: Level::Error,
        needs: Needs::Pins(Pins::ENABLES),
        idle: "no enable rises twice",
        finds: "An enable rises again too soon after its last rise.",
        why: "The controller needs time to recover between strobes. The two nibbles of a byte are where it shows, since \
              drivers seldom wait between them, and a faster clock or optimiser closes the gap.",
        source: "tcycE in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "pulse_e();\nput_nibble(byte);\npulse_e();",
        good: "pulse_e();\ndelay_us(1);\nput_nibble(byte);\npulse_e();",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::ECycleTime, Key::ECycleTime, plan),
        }
    }

    #[inline]
    fn strobe(&mut self, Pulse { strobe, rise, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if let Some(previous) = &strobe.previous_rise {
            let describe = move |seen: &Measurement| finding(strobe, previous, rise, seen, plan);
            self.gauge
                .judge(previous.start(), rise.start(), ledger, describe);
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}

fn finding(
    strobe: &Strobe,
    previous: &Edge,
    rise: &Edge,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let enable = plan.name(rise.pins());
    let message = format!("{enable} rises again after {value}; the minimum is {limit}");
    let help = format!("wait between strobes, so that each takes {limit} from rise to rise");
    Finding::new(strobe.controller, message, help)
        .label(previous, format!("{enable} rises"))
        .label(rise, format!("{enable} rises again"))
        .in_strobe(&strobe.fall)
}
