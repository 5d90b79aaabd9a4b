//! `power-up-wait`: from power-on to the first write.

use crate::rules::prelude::*;
use crate::transport::analog::Observation;

#[derive(Clone, Copy)]
enum PowerOn {
    Given(Time),
    Seen(Edge),
}

#[derive(Clone)]
pub struct PowerUpWait {
    required: Gauge,
    advised: Gauge,
    /// Until the first write.
    power_on: Option<PowerOn>,
}

impl Check for PowerUpWait {
    const FACTS: Facts = Facts {
        id: "power-up-wait",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "nothing is written",
        finds: "The first write comes too soon after power-on. The start of a capture is not power-on, so this needs \
                `--power-on` or a `vdd` signal.",
        why: "The controller is still resetting itself, and ignores the start of the initialisation. A bootloader often \
              hides the fault by adding a delay of its own.",
        source: "Initializing by instruction: HD44780U datasheet, pp. 45-46.",
        bad: "int main(void) {\n    lcd_init();",
        good: "int main(void) {\n    delay_ms(50);\n    lcd_init();",
    };
    const SCOPE: Scope = Scope::Init;

    fn new(plan: &Plan) -> Self {
        Self {
            required: Gauge::of(Rule::PowerUpWait, Key::PowerUpWait, plan),
            advised: Gauge::advised(Key::AdvisedPowerUpWait, Key::PowerUpWait, plan),
            power_on: plan.power_on.map(PowerOn::Given),
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        plan.power_on
            .is_none()
            .then_some("the power-on time is not known: give --power-on or capture VDD")
    }

    fn is_watching(&self) -> bool {
        self.power_on.is_some()
    }

    fn write_strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Some(power_on) = self.power_on.take() else {
            return;
        };
        let fall = pulse.strobe.fall.end();
        let mut judge = |gauge: &mut Gauge, wording: &str| {
            let describe = |seen: &Measurement| finding(power_on, pulse, wording, seen, plan);
            match power_on {
                PowerOn::Given(time) => gauge.judge_since(time, fall, ledger, describe),
                PowerOn::Seen(edge) => gauge.judge(edge.end(), fall, ledger, describe),
            }
        };
        if judge(&mut self.required, "the minimum is") != Verdict::Failed {
            judge(&mut self.advised, "the maker advises");
        }
    }

    fn observation(&mut self, observation: &Observation, _: &Plan, _: &mut Ledger) {
        if let Observation::SupplyReady(ready) = observation
            && let Some(PowerOn::Seen(edge)) = &mut self.power_on
        {
            *edge = *ready;
        }
    }

    fn gap(&mut self) {
        self.power_on = None;
    }

    /// `--power-on` overrides the first rise of VDD, but not a later power cycle.
    fn power(&mut self, edge: &Edge, is_on: bool, _: &Plan, _: &mut Ledger) {
        let is_overridden = is_on && matches!(self.power_on, Some(PowerOn::Given(_)));
        if !is_overridden {
            self.power_on = is_on.then_some(PowerOn::Seen(*edge));
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.required.close(ledger);
        self.advised.close(ledger);
    }
}

fn finding(
    power_on: PowerOn,
    pulse: Pulse,
    wording: &str,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Pulse { strobe, rise, .. } = pulse;
    let Measurement { value, limit, .. } = seen;
    let message = format!("the first write comes {value} after power-on; {wording} {limit}");
    let help = format!("wait at least {limit} after the supply is up before the first write");
    let finding = Finding::new(strobe.controller, message, help).in_strobe(&strobe.fall);
    let finding = match power_on {
        PowerOn::Seen(edge) => finding.label(&edge, "VDD comes up"),
        PowerOn::Given(_) => finding.label(rise, format!("{} rises", plan.name(rise.pins()))),
    };
    finding.label(&strobe.fall, "the first write")
}
