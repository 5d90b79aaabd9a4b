//! `stray-strobe`: a fall whose rise came before the capture.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct StrayStrobe;

impl Check for StrayStrobe {
    const FACTS: Facts = Facts {
        id: "stray-strobe",
        level: Level::Note,
        needs: Needs::Pins(Pins::ENABLES),
        idle: "no enable falls",
        finds: "An enable that is high from the start of the capture, or from power-on, falls.",
        why: "E floats while an MCU is in reset, and a PCF8574 powers up with all pins high. The controller latches that \
              fall like any other, so it is decoded; but it is exempt from every other rule and starts no busy time. A \
              full initialisation undoes whatever it did.",
        source: "DB, RS and R/W have pull-ups and E has none: HD44780U datasheet, p. 54.",
        bad: "E floats until the firmware makes it an output",
        good: "a 10k resistor from E to ground",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self
    }

    #[inline]
    fn strobe(&mut self, _: Pulse, _: &Plan, ledger: &mut Ledger) {
        ledger.pass(Rule::StrayStrobe);
    }

    fn stray_strobe(&mut self, strobe: &Strobe, plan: &Plan, ledger: &mut Ledger) {
        ledger.fail(Rule::StrayStrobe, || {
            let enable = plan.name(strobe.fall.pins());
            let message =
                format!("{enable} is high from the start; its fall is decoded, but not judged");
            let help = "nothing to do if an initialisation follows";
            // An expander's pins are high or open until the first write to it.
            let is_normal = plan.transport.value.traits().port_write.is_some();
            Finding {
                is_normal,
                ..Finding::new(strobe.controller, message, help)
            }
            .label(&strobe.fall, format!("{enable} falls"))
            .in_strobe(&strobe.fall)
        });
    }
}
