//! `e-pulse-width`: from the rise of an enable to its fall.

use crate::datasheet::Limit;
use crate::rules::prelude::*;

/// A pulse that fails, and is far shorter than the one before it.
#[derive(Clone, Copy)]
struct Spike {
    strobe: Strobe,
    rise: Edge,
    usual_width: Ticks,
    effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    /// The pulse may be one of the firmware's own strobes, and have no effect.
    Unknown,
    /// The nibbles have slipped, but wake-ups may yet mend that before any text is written.
    Slips,
    LosesPhase,
    RepeatsCharacter,
}

impl Effect {
    fn is_sure(self) -> bool {
        matches!(self, Self::LosesPhase | Self::RepeatsCharacter)
    }
}

#[derive(Clone)]
pub struct EPulseWidth {
    /// For writes, and for reads.
    gauges: [Gauge; 2],
    /// The first that spike that changed the screen, or else the latest that still may.
    spike: Option<Spike>,
}

impl Check for EPulseWidth {
    const FACTS: Facts = Facts {
        id: "e-pulse-width",
        level: Level::Error,
        needs: Needs::Pins(Pins::ENABLES),
        idle: "no enable both rises and falls",
        finds: "An enable is high for too short a time.",
        why: "The controller may miss the strobe. In 4-bit mode it then pairs every later nibble with the wrong partner. \
              One short pulse among good ones is a spike on the wire, which adds a nibble instead.",
        source: "PWEH in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "E = 1;\nE = 0;",
        good: "E = 1;\ndelay_us(1);\nE = 0;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauges: limits(plan).map(|limit| Gauge::new(Rule::EPulseWidth, limit, plan)),
            spike: None,
        }
    }

    #[inline(always)]
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse {
            strobe,
            rise,
            data,
            controller,
            lines,
            ..
        } = pulse;
        let [write, read] = &mut self.gauges;
        let gauge = if strobe.is_read() { read } else { write };
        let describe =
            move |seen: &Measurement| finding(strobe, rise, "the minimum is", seen, plan);
        let verdict = gauge.judge(rise.end(), strobe.fall.start(), ledger, describe);
        if verdict == Verdict::Failed && self.spike.is_none() && ledger.trusts(strobe.controller) {
            self.spike = Spike::of(strobe, data.last_change(lines), controller);
        }
    }

    fn mismatch(&mut self, lone: &Transfer, _: &Strobe, _: &Plan, _: &mut Ledger) {
        if let Some(spike) = &mut self.spike
            && spike.strobe.controller == lone.controller
            && spike.effect == Effect::Unknown
        {
            spike.effect = Effect::Slips;
        }
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.drop_if_in_phase(transfer);
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.drop_if_in_phase(&run.first);
        if let Some(spike) = &mut self.spike
            && spike.effect == Effect::Slips
            && spike.strobe.controller == run.first.controller
        {
            if ledger.trusts(run.first.controller) {
                self.spike = None;
            } else if run
                .falls
                .last()
                .is_some_and(|fall| fall.time > spike.strobe.fall.time)
            {
                spike.effect = Effect::LosesPhase;
            }
        }
    }

    fn gap(&mut self) {
        self.spike.take_if(|spike| !spike.effect.is_sure());
    }

    fn end(&mut self, controllers: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        let Some(mut spike) = self.spike.filter(|_| !plan.timing_only) else {
            return;
        };
        let controller = &controllers[spike.strobe.controller];
        let (left_over, _) = controller.high_nibble;
        let ends_out_of_phase =
            controller.interface.holds_high_nibble() && left_over.time > spike.strobe.fall.time;
        if spike.effect == Effect::Unknown && ends_out_of_phase {
            spike.effect = Effect::LosesPhase;
        }
        let gauge = &self.gauges[usize::from(spike.strobe.is_read())];
        // Where more than one pulse in ten is short, the short ones come from the firmware, and are not noise.
        if spike.effect.is_sure() && gauge.passes_per_failure() >= 10 {
            let describe = |seen: &Measurement| spike.finding(seen, plan);
            if let Some(finding) =
                gauge.finding(spike.rise.end(), spike.strobe.fall.start(), describe)
            {
                ledger.accuse(Rule::EPulseWidth, finding);
            }
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauges.iter().for_each(|gauge| gauge.close(ledger));
    }
}

impl EPulseWidth {
    /// A later byte of the other kind that comes with no mismatch shows that the nibbles are still in phase.
    #[inline]
    fn drop_if_in_phase(&mut self, transfer: &Transfer) {
        self.spike.take_if(|Spike { strobe, effect, .. }| {
            *effect == Effect::Unknown
                && strobe.controller == transfer.controller
                && strobe.fall.time < transfer.first.time
                && strobe.levels.high().has(Pin::RS) != transfer.word.rs
        });
    }
}

impl Spike {
    #[cold]
    fn of(strobe: &Strobe, data_change: Option<&Edge>, controller: &Controller) -> Option<Self> {
        let rise = strobe.rise?;
        let previous_fall = strobe.previous_fall?;
        let usual_width = previous_fall.time - strobe.previous_rise?.time;
        // The firmware makes all its pulses with one routine, so none of them is half as long as the one before.
        if (strobe.fall.time - rise.time).0 > usual_width.0 / 2 {
            return None;
        }
        let is_bus_still = [data_change, strobe.address_before.as_ref()]
            .into_iter()
            .flatten()
            .all(|change| change.time < previous_fall.time);
        let is_data_write = strobe.levels.high() & Pins::ADDRESS == Pin::RS.mask();
        let repeats = is_bus_still && is_data_write && !controller.interface.is_four_bit;
        let effect = if repeats {
            Effect::RepeatsCharacter
        } else {
            Effect::Unknown
        };
        Some(Self {
            strobe: *strobe,
            rise,
            usual_width,
            effect,
        })
    }

    fn finding(&self, seen: &Measurement, plan: &Plan) -> Finding {
        let enable = plan.name(self.rise.pins());
        let usual = plan.tick.span(self.usual_width).rounded(3);
        let mut finding = finding(&self.strobe, &self.rise, "the minimum is", seen, plan);
        finding.message += &format!(". Amid pulses of {usual} this is a spike, and it ");
        if self.effect == Effect::LosesPhase {
            finding.message += "puts every later byte out of phase";
            finding.spoils_from = Some(self.strobe.fall.time);
        } else {
            finding.message += "repeats a character";
        }
        finding.help = format!(
            "look for noise from a relay, a motor or a long cable: give the load a diode or a snubber, keep {enable}'s \
             wire short and beside ground, and put 100 pF from {enable} to ground at the module. If the display stays \
             right, the spike is only in the probe's lead"
        );
        finding
            .on(self.rise.pins())
            .causing(format!("a noise spike on {enable} adds a strobe"))
    }
}

/// For writes, and for reads.
pub(super) fn limits(plan: &Plan) -> [Option<Limit>; 2] {
    let write = plan.module.limit(Key::EPulseWidth);
    let read = plan.module.limit(Key::EReadPulseWidth);
    [write.clone(), read.or(write)]
}

pub(super) fn finding(
    strobe: &Strobe,
    rise: &Edge,
    wording: &str,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let enable = plan.name(rise.pins());
    let message = format!("{enable} is high for {value}; {wording} {limit}");
    let help = format!("wait at least {limit} between setting {enable} and clearing it");
    Finding::new(strobe.controller, message, help)
        .label(rise, format!("{enable} rises"))
        .label(&strobe.fall, format!("{enable} falls"))
        .in_strobe(&strobe.fall)
}
