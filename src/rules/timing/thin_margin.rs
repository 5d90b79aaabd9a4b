//! `thin-margin`: a limit is met, but the maker advises more. The advice on power-on is with `power-up-wait`.

use super::e_pulse_width;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct ThinMargin {
    has_advice: bool,
    /// For writes, and for reads. A pulse that fails these is an error, and gets no advice on top.
    required: [Threshold; 2],
    high: Gauge,
    low: Gauge,
}

impl Check for ThinMargin {
    const FACTS: Facts = Facts {
        id: "thin-margin",
        level: Level::Warning,
        needs: Needs::Pins(Pins::ENABLES),
        idle: "nothing that the profile advises on was measured",
        finds: "The module's limit is met, but its example program or its controller's datasheet asks for more.",
        why: "Where two documents disagree, the larger figure is the safe one. It concerns the E pulse on most Newhaven \
              modules, the wait after power-on at 3.3 V, and the time E is low on a KS0066U.",
        source: "The `advised-` figures that `lcdtrace modules NAME` lists, each with its source.",
        bad: "E = 1;\ndelay_ns(250);  // the table says 230 ns, the example program 300\nE = 0;",
        good: "E = 1;\ndelay_ns(500);\nE = 0;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        let high = Gauge::advised(Key::AdvisedEPulseWidth, Key::EPulseWidth, plan);
        let low = Gauge::of(Rule::ThinMargin, Key::AdvisedELowTime, plan);
        Self {
            has_advice: high.limit().is_some() || low.limit().is_some(),
            required: e_pulse_width::limits(plan).map(|limit| Threshold::of(limit, plan)),
            high,
            low,
        }
    }

    #[inline(always)]
    fn strobe(&mut self, Pulse { strobe, rise, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if !self.has_advice {
            return;
        }
        let required = &self.required[usize::from(strobe.is_read())];
        if required.verdict(strobe.fall.start().time - rise.time) != Verdict::Failed {
            self.high
                .judge(rise.end(), strobe.fall.start(), ledger, move |seen| {
                    e_pulse_width::finding(strobe, rise, "the maker advises", seen, plan)
                });
        }
        if let Some(previous) = &strobe.previous_fall {
            let describe =
                move |seen: &Measurement| low_finding(strobe, previous, rise, seen, plan);
            self.low
                .judge(previous.end(), rise.start(), ledger, describe);
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.high.close(ledger);
        self.low.close(ledger);
    }
}

fn low_finding(
    strobe: &Strobe,
    previous: &Edge,
    rise: &Edge,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let enable = plan.name(rise.pins());
    let message = format!("{enable} is low for {value}; the maker advises {limit}");
    let help = format!("wait at least {limit} between strobes");
    Finding::new(strobe.controller, message, help)
        .label(previous, format!("{enable} falls"))
        .label(rise, format!("{enable} rises"))
        .in_strobe(&strobe.fall)
}
