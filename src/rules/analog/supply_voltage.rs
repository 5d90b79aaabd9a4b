//! `supply-voltage`: VDD at each strobe.

use super::Voltages;
use crate::rules::prelude::*;
use crate::transport::analog::Observation;

#[derive(Clone)]
pub struct SupplyVoltage {
    /// For the strobe that comes next.
    voltages: Option<Voltages>,
}

impl Check for SupplyVoltage {
    const FACTS: Facts = Facts {
        id: "supply-voltage",
        level: Level::Error,
        needs: Needs::Analog,
        idle: "VDD is not captured as a voltage",
        finds: "VDD is outside the module's range at a strobe.",
        why: "The timing and input limits hold only within it. A diode in a USB supply, or a backlight on a thin wire, \
              takes a 5 V module below 4.7 V.",
        source: "VDD under each module's Electrical Characteristics.",
        bad: "VDD from USB through a diode: 4.4 V",
        good: "VDD from a regulator: 5.0 V",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self { voltages: None }
    }

    fn observation(&mut self, observation: &Observation, _: &Plan, _: &mut Ledger) {
        self.voltages = Voltages::of(observation).or(self.voltages);
    }

    #[inline]
    fn strobe(&mut self, Pulse { strobe, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if let Some(voltages) = &self.voltages {
            judge(strobe, voltages, plan, ledger);
            self.voltages = None;
        }
    }

    fn stray_strobe(&mut self, _: &Strobe, _: &Plan, _: &mut Ledger) {
        self.voltages = None;
    }
}

#[cold]
fn judge(strobe: &Strobe, voltages: &Voltages, plan: &Plan, ledger: &mut Ledger) {
    let module = &plan.module;
    let Some(supply) = voltages.at(Pin::VDD) else {
        return;
    };
    let Some((lowest, highest)) = module.supply_range() else {
        return;
    };
    let describe = || {
        let message = format!("VDD is {supply} during traffic; the range is {lowest} to {highest}");
        let help = "measure the supply at the module, with the backlight on; for a bare controller at another \
                    voltage, give --vdd";
        let finding = Finding::new(strobe.controller, message, help)
            .label(&voltages.row.on(Pin::VDD.mask()), "VDD at the strobe")
            .in_strobe(&strobe.fall);
        let limit = module.voltage(Key::VddMin, module.vdd);
        Finding {
            source: limit.map(|(_, source)| source.to_owned()),
            ..finding
        }
    };
    let is_in_range = (lowest..=highest).contains(&supply);
    ledger.require(Rule::SupplyVoltage, is_in_range, describe);
}
