//! `address-change`: RS or R/W moves inside a pulse.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct AddressChange {
    has_lines: bool,
    /// A change in the same sample as an edge of the pulse may really lie inside it. Where the setup or the hold fails
    /// either way, that is left to those rules.
    setup: Threshold,
    hold: Threshold,
    /// The last strobe was counted as passing.
    was_steady: bool,
    /// A pulse up to this long may be several, with the lows between them missed.
    may_be_several: Ticks,
}

impl Check for AddressChange {
    const FACTS: Facts = Facts {
        id: "address-change",
        level: Level::Error,
        needs: Needs::Pins(Pins::ADDRESS),
        idle: "no enable both rises and falls",
        finds: "RS or R/W changes while an enable is high.",
        why: "Both must stand still from before the rise until after the fall. Drivers that leave E high between strobes \
              break this each time they switch between instructions and data.",
        source: "The write and read timing diagrams: HD44780U datasheet, p. 58.",
        bad: "E = 1;\nRS = 1;\nE = 0;",
        good: "RS = 1;\ndelay_ns(100);\nE = 1;\ndelay_us(1);\nE = 0;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        let hides_a_cycle = plan.port_write().is_none() && plan.can_hide(Key::ECycleTime);
        // The limit is four and a half samples, since five in a row are unlikely to all miss the lows of E.
        let longest = plan.resolution.value.uncertainty().scaled(9, 2);
        Self {
            has_lines: plan.present.meets(Pins::ADDRESS),
            setup: Threshold::of(plan.module.limit(Key::AddressSetup), plan),
            hold: Threshold::of(plan.module.limit(Key::AddressHold), plan),
            was_steady: false,
            may_be_several: if hides_a_cycle {
                plan.tick.ticks(longest)
            } else {
                Ticks(0)
            },
        }
    }

    #[inline]
    fn strobe(&mut self, Pulse { strobe, rise, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if !self.has_lines {
            return;
        }
        let is_at_rise = strobe
            .address_before
            .is_some_and(|change| change.time == rise.time);
        if strobe.address_inside.is_none() && !is_at_rise {
            self.was_steady = true;
            return ledger.pass(Rule::AddressChange);
        }
        let may_be_inside = is_at_rise && self.setup.verdict(Ticks(0)) == Verdict::Unresolved;
        self.was_steady = strobe.address_inside.is_none() && !may_be_inside;
        match &strobe.address_inside {
            None if self.was_steady => ledger.pass(Rule::AddressChange),
            Some(change) if strobe.fall.time - rise.time >= self.may_be_several => {
                ledger.fail(Rule::AddressChange, move || {
                    finding(strobe, rise, change, plan)
                });
            }
            _ => ledger.tally(Rule::AddressChange).unresolved += 1,
        }
    }

    #[inline]
    fn address_hold(&mut self, hold: &Hold, _: &Plan, ledger: &mut Ledger) {
        if self.was_steady && super::may_precede_fall(hold, &self.hold) {
            let tally = ledger.tally(Rule::AddressChange);
            tally.passed -= 1;
            tally.unresolved += 1;
        }
    }
}

fn finding(strobe: &Strobe, rise: &Edge, change: &Edge, plan: &Plan) -> Finding {
    let lines = plan.name(change.pins());
    let enable = plan.name(rise.pins());
    let message = format!("{lines} changed while {enable} was high");
    let help = format!("keep {enable} low between strobes, and set {lines} before raising it");
    Finding::new(strobe.controller, message, help)
        .label(rise, format!("{enable} rises"))
        .label(change, format!("{lines} changed"))
        .in_strobe(&strobe.fall)
        .on(change.pins())
}
