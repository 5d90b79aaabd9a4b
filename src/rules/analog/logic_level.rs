//! `logic-level`: a voltage that is neither a low nor a high.

use super::Voltages;
use crate::rules::controller_of;
use crate::rules::prelude::*;
use crate::transport::analog::{Observation, Thresholds};
use crate::volts::Volts;

#[derive(Clone)]
pub struct LogicLevel {
    /// For the strobe that comes next.
    voltages: Option<Voltages>,
}

impl Check for LogicLevel {
    const FACTS: Facts = Facts {
        id: "logic-level",
        level: Level::Error,
        needs: Needs::Analog,
        idle: "no analog line is strobed",
        finds: "A line that the MCU drives settles between VIL and VIH at a strobe, or an enable peaks there, or an \
            input is more than 0.3 V above VDD.",
        why: "The controller may read it either way. The classic case is a 3.3 V MCU and an ST7066U at 5 V, which \
            needs 3.5 V. A line that never reaches VIH is still decoded as it was meant; a lone weak pulse is \
            not. The other way round, 5 V pins drive current through the protection diodes of a 3.3 V module.",
        source: "VIL and VIH under each module's Electrical Characteristics; HD44780U datasheet, pp. 47 and 51.",
        bad: "3.3 V pins straight into an NHD-0240AZ at 5 V",
        good: "a 74HCT245 between them, or a 3.3 V module",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(_: &Plan) -> Self {
        Self { voltages: None }
    }

    fn observation(&mut self, observation: &Observation, plan: &Plan, ledger: &mut Ledger) {
        self.voltages = Voltages::of(observation).or(self.voltages);
        if let Observation::Runt { at, peak } = observation
            && let Some(calibration) = &plan.calibration
        {
            ledger.fail(Rule::LogicLevel, || {
                runt(at, *peak, calibration.input, plan)
            });
        }
    }

    #[inline]
    fn strobe(&mut self, Pulse { strobe, lines, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if let Some(voltages) = &self.voltages {
            judge(strobe, lines, voltages, plan, ledger);
            self.voltages = None;
        }
    }

    fn stray_strobe(&mut self, _: &Strobe, _: &Plan, _: &mut Ledger) {
        self.voltages = None;
    }
}

#[cold]
fn judge(strobe: &Strobe, lines: Pins, voltages: &Voltages, plan: &Plan, ledger: &mut Ledger) {
    let Some(calibration) = &plan.calibration else {
        return;
    };
    let input = calibration.input;
    let driven_data = if strobe.is_read() { Pins::NONE } else { lines };
    let driven = strobe.fall.pins() | Pins::ADDRESS | driven_data;
    let those = |test: &dyn Fn(Volts) -> bool| -> Pins {
        driven
            .iter()
            .filter(|&pin| voltages.at(pin).is_some_and(test))
            .collect()
    };
    let weak = those(&|volts| input.low < volts && volts < input.high);
    if let Some(line) = Line::first_of(weak, strobe, voltages) {
        ledger.fail(Rule::LogicLevel, || line.weak(strobe, input, plan));
    } else if let Some(supply) = Supply::of(voltages, plan)
        && let Some(line) = Line::first_of(
            those(&|volts| volts > supply.highest_input),
            strobe,
            voltages,
        )
    {
        ledger.fail(Rule::LogicLevel, || {
            line.too_high(strobe, supply.volts, plan)
        });
    } else if !those(&|_| true).is_empty() {
        ledger.pass(Rule::LogicLevel);
    }
}

struct Supply {
    volts: Volts,
    highest_input: Volts,
}

impl Supply {
    /// An input may be this far above VDD (HD44780U datasheet, p. 47).
    const HEADROOM: Volts = Volts::millis(300);

    /// `None` for a supply that is out of its range, which is a fault of its own.
    fn of(voltages: &Voltages, plan: &Plan) -> Option<Self> {
        let Some(volts) = voltages.at(Pin::VDD) else {
            // A supply that is not measured may be a tenth above its name.
            let volts = plan.module.vdd;
            return Some(Self {
                volts,
                highest_input: Volts(volts.0 + volts.0 / 10 + Self::HEADROOM.0),
            });
        };
        let is_too_low = plan
            .module
            .supply_range()
            .is_some_and(|(lowest, _)| volts < lowest);
        (!is_too_low).then(|| Self {
            volts,
            highest_input: Volts(volts.0.saturating_add(Self::HEADROOM.0)),
        })
    }
}

/// The line that a finding quotes, out of all those with the same fault.
struct Line {
    pin: Pin,
    volts: Volts,
    all: Pins,
    row: Edge,
}

impl Line {
    /// The enable, if it is among them.
    fn first_of(all: Pins, strobe: &Strobe, voltages: &Voltages) -> Option<Self> {
        let pin = all.iter().min_by_key(|&pin| !strobe.fall.pins().has(pin))?;
        Some(Self {
            pin,
            volts: voltages.at(pin)?,
            all,
            row: voltages.row,
        })
    }

    fn weak(&self, strobe: &Strobe, input: Thresholds, plan: &Plan) -> Finding {
        let Thresholds { low, high } = input;
        let help = if strobe.levels.high().has(self.pin) {
            format!(
                "the module needs {high} for a high: add a level shifter (74HCT), or run it at the MCU's voltage if it \
                 allows that"
            )
        } else {
            format!(
                "the module needs {low} for a low: check the ground connection, and for two outputs on one line"
            )
        };
        self.finding(strobe, &between(input), help, plan)
    }

    fn too_high(&self, strobe: &Strobe, supply: Volts, plan: &Plan) -> Finding {
        let help = "the module's protection diodes conduct: add a level shifter (74LVC), or run the MCU at the module's \
                    voltage";
        Finding {
            source: Some("HD44780U datasheet, p. 47".to_owned()),
            ..self.finding(
                strobe,
                &format!("above VDD ({supply})"),
                help.to_owned(),
                plan,
            )
        }
    }

    fn finding(&self, strobe: &Strobe, fault: &str, help: String, plan: &Plan) -> Finding {
        let name = plan.name(self.pin.mask());
        let mut message = format!("{name} is at {}, {fault}", self.volts);
        let others = self.all & !self.pin.mask();
        if !others.is_empty() {
            message += &format!("; the same goes for {}", plan.name(others));
        }
        let finding = Finding::new(strobe.controller, message, help)
            .label(
                &self.row.on(self.pin.mask()),
                format!("{name} at the strobe"),
            )
            .in_strobe(&strobe.fall)
            .on(self.all);
        Finding {
            source: source(plan),
            ..finding
        }
    }
}

fn runt(at: &Edge, peak: Volts, input: Thresholds, plan: &Plan) -> Finding {
    let enable = plan.name(at.pins());
    let message = format!("{enable} peaks at {peak}, {}", between(input));
    let help = "look for crosstalk or a weak driver; the controller may take this for a strobe, and it is not decoded \
                as one";
    let finding = Finding::new(controller_of(at), message, help).label(at, "the peak");
    Finding {
        source: source(plan),
        ..finding
    }
}

fn between(Thresholds { low, high }: Thresholds) -> String {
    format!("between VIL ({low}) and VIH ({high})")
}

fn source(plan: &Plan) -> Option<String> {
    let (_, source) = plan.module.voltage(Key::Vih, plan.module.vdd)?;
    Some(source.to_owned())
}
