//! Looks for the one fault of the wiring that turns the strobes of one capture into those of the other.
//!
//! It compares strobes and not transfers, because such a fault also changes how the strobes pair up into bytes.

use std::ops::ControlFlow::{Break, Continue};

use super::align::Alignment;
use crate::bus::{DataLines, Strobe};
use crate::capture::Flow;
use crate::controller::{Controller, Listener};
use crate::error::Result;
use crate::infer::{Fault, Framing, Hypothesis, Lanes, Window};
use crate::pins::{Pin, Pins};
use crate::pipeline::Session;
use crate::plan::Phase;
use crate::rules::{Finding, Rule};
use crate::step::Step;
use crate::text::counted;
use crate::time::Instant;
use crate::verdict::Report;

/// The strobes that are compared in each capture. It is enough for any start-up and many screens.
const WINDOW: usize = 8_192;
/// A fault must mend at least this many strobes. A changed character is one or two, and some fault always fits those.
const LEAST_MENDED: usize = 4;
/// A fault that sets in later must hold for this many strobes. The end of a changed text may fit one by chance.
const LEAST_AFTER_ONSET: usize = 24;
/// A fault must mend all but one in this many differences. The rest may be a reading that has changed.
const LEFT_OVER: usize = 10;

/// The lines that are high at each strobe, from some time on.
struct Strobes {
    from: Option<Instant>,
    high: Vec<Pins>,
}

impl Listener for Strobes {
    fn strobe(&mut self, strobe: &Strobe, _: &DataLines, _: &Controller) {
        if !strobe.is_stray() && Some(strobe.fall.time) >= self.from && self.high.len() < WINDOW {
            self.high.push(strobe.levels.high());
        }
    }

    fn pause(&mut self, _: &[Step]) -> Flow {
        if self.high.len() < WINDOW {
            Continue(())
        } else {
            Break(())
        }
    }
}

pub fn fault_between(
    sessions: &[Session; 2],
    reports: &[Report; 2],
    alignment: &Alignment,
) -> Result<Option<Finding>> {
    let strobes = |side: usize| -> Result<Vec<Pins>> {
        let from = alignment.starts[side].filter(|_| alignment.skipped != [0, 0]);
        let (strobes, _) = sessions[side].run(|_, _| Strobes {
            from,
            high: Vec::new(),
        })?;
        Ok(strobes.high)
    };
    let (mut good, bad) = (strobes(0)?, strobes(1)?);
    let [good_plan, plan] = reports.each_ref().map(|report| &report.decoded.plan);
    let is_four_bit = good_plan.start.value.selects_four_bits;
    let data = if is_four_bit {
        Pins::HIGH_DATA
    } else {
        Pins::DATA
    };
    let lines = (data | Pins::ADDRESS) & plan.present & (good_plan.present | Pin::RW.mask());

    // Polls vary in number, so reads are left out, unless the fault may be that writes have become reads.
    let is_write = |high: &Pins| !high.has(Pin::RW);
    good.retain(is_write);
    let writes: Vec<Pins> = bad.iter().copied().filter(is_write).collect();
    let found = [writes, bad]
        .iter()
        .find_map(|bad| search(&good, bad, lines));
    Ok(found.and_then(|(fault, onset, count)| {
        let mut extent = counted(count as u64, "strobe");
        if onset > 0 {
            extent += ", from the first difference on";
        }
        let phase = if is_four_bit {
            Phase::FourBit
        } else {
            Phase::EightBit
        };
        let hypothesis = Hypothesis::new(Lanes::named(lines), Framing::Firmware(phase));
        let circumstances = Window::new(plan).circumstances(&hypothesis, plan);
        let cause = fault.cause();
        let message = format!("{cause}: that turns GOOD into BAD in {extent}");
        let finding = Finding {
            help: fault.help(&circumstances),
            ..Finding::general(Rule::parse(fault.rule()).ok()?, message)
        };
        Some(finding.on(fault.pins()).causing(cause))
    }))
}

/// The fault, the strobe at which it sets in, and for how many strobes it was seen to hold.
fn search(good: &[Pins], bad: &[Pins], lines: Pins) -> Option<(Fault, usize, usize)> {
    let pairs: Vec<(Pins, Pins)> = good
        .iter()
        .zip(bad)
        .map(|(&a, &b)| (a & lines, b & lines))
        .collect();
    let first = pairs.iter().position(|(good, bad)| good != bad)?;
    let differing = pairs.iter().filter(|(good, bad)| good != bad).count();
    let later = Some(first).filter(|first| pairs.len() - first >= LEAST_AFTER_ONSET);
    [0].into_iter().chain(later).find_map(|onset| {
        let pairs = &pairs[onset..];
        let rate = |fault: Fault| {
            let misfits = pairs
                .iter()
                .filter(|&&(good, bad)| fault.on_strobe(good) & lines != bad);
            (misfits.count(), fault)
        };
        let best_of = |faults: Vec<Fault>| {
            let rated = faults.into_iter().map(rate);
            rated.min_by(|a, b| a.0.cmp(&b.0).then(a.1.cost().total_cmp(&b.1.cost())))
        };
        let mut best = best_of(Fault::all(lines))?;
        while let Some(wider) = best_of(best.1.extensions(lines)).filter(|wider| wider.0 < best.0) {
            best = wider;
        }
        let (misfits, fault) = best;
        let explains = misfits * LEFT_OVER <= differing && differing - misfits >= LEAST_MENDED;
        explains.then_some((fault, onset, pairs.len()))
    })
}
