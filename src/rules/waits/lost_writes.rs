//! Finds out whether the writes that a busy controller missed changed the screen.

use super::Execution;
use super::wait::Wait;
use crate::controller::script::TIME_TO_SEE;
use crate::controller::{Character, Screen};
use crate::rules::prelude::*;

/// A wait that was too short, and the strobe that ended it.
#[derive(Clone, Copy)]
struct ShortWait {
    wait: Wait,
    next: Strobe,
}

#[derive(Clone)]
pub struct LostWrites {
    /// The wait since which the likely state has differed from the one that was sent.
    short_wait: Option<ShortWait>,
    /// For each kind of execution, the wait below which few modules are done.
    far_short: [Ticks; 4],
    time_to_see: Ticks,
    /// The start of the last pause in which the screens were compared.
    last_pause: Option<Instant>,
    has_accused: bool,
}

impl LostWrites {
    pub fn new(plan: &Plan) -> Self {
        // The oscillator is an RC one, so many modules are a tenth faster than the datasheet's time.
        let far_short = |execution: Execution| {
            let limit = plan.module.limit(execution.key());
            plan.tick
                .ticks(limit.map_or(Time::ZERO, |limit| limit.time.scaled(9, 10)))
        };
        Self {
            short_wait: None,
            far_short: Execution::ALL.map(far_short),
            time_to_see: plan.tick.ticks(TIME_TO_SEE),
            last_pause: None,
            has_accused: false,
        }
    }

    /// Takes note of a wait that `next` cuts short.
    #[cold]
    pub fn short_wait(
        &mut self,
        wait: &Wait,
        next: &Strobe,
        controller: &Controller,
        ledger: &Ledger,
    ) {
        let is_open = !self.has_accused && ledger.trusts(next.controller);
        if is_open && (self.short_wait.is_none() || has_no_effect(controller)) {
            let is_far_short =
                next.fall.time - wait.since.time < self.far_short[wait.execution as usize];
            self.short_wait = is_far_short.then_some(ShortWait {
                wait: *wait,
                next: *next,
            });
        }
    }

    /// Compares the likely screen with the one sent, if they have stood still for long enough to be seen.
    #[inline]
    pub fn strobe(
        &mut self,
        still_since: Instant,
        strobe: &Strobe,
        controller: &Controller,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        if self.short_wait.is_some()
            && strobe.fall.time - still_since >= self.time_to_see
            && self.last_pause != Some(still_since)
        {
            self.last_pause = Some(still_since);
            self.compare_screens(controller, plan, ledger);
        }
    }

    pub fn end(&mut self, controllers: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        if let Some(short_wait) = self.short_wait {
            self.compare_screens(&controllers[short_wait.next.controller], plan, ledger);
        }
    }

    pub fn forget(&mut self) {
        self.short_wait = None;
    }

    #[cold]
    fn compare_screens(&mut self, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        let Some(ShortWait { wait, next }) = self.short_wait else {
            return;
        };
        if !ledger.trusts(next.controller) || has_no_effect(controller) {
            return;
        }
        // Both halves of a 40x4 are drawn from this controller, so that only its own losses show.
        let pair = [controller.clone(), controller.clone()];
        let sent = Screen::of(&plan.glass, &pair);
        let likely = Screen::likely(&plan.glass, &pair);
        let Some(row) = differing_row(&sent, &likely) else {
            return;
        };
        let gauge: Gauge = Gauge::of(Rule::Busy, wait.execution.key(), plan);
        let describe = |seen: &Measurement| wait.finding(&next, seen, plan);
        if let Some(mut finding) = gauge.finding(wait.since.end(), next.fall.end(), describe) {
            finding.message +=
                &format!("; writes are lost, and {}", difference(&sent, &likely, row));
            let cause = format!("the wait after {} is too short", wait.execution.subject());
            ledger.accuse(Rule::Busy, finding.causing(cause));
        }
        self.short_wait = None;
        self.has_accused = true;
    }
}

/// Whether the lost writes have made no difference so far, as far as is known.
fn has_no_effect(controller: &Controller) -> bool {
    controller.state.agrees_with(controller.likely_state())
}

fn differing_row(sent: &Screen, likely: &Screen) -> Option<usize> {
    // What the dots are known to be. A display that is off is blank.
    let dots = |character: &Character| {
        if character.is_lit {
            character.dots
        } else {
            Some([0; 11])
        }
    };
    let differ = |(a, b): (&Character, &Character)| match dots(a).zip(dots(b)) {
        Some((a, b)) => a != b,
        None => a.is_lit && b.is_lit && a.code.zip(b.code).is_some_and(|(a, b)| a != b),
    };
    let rows = (0..sent.rows.len())
        .filter(|&row| sent.rows[row].iter().zip(&likely.rows[row]).any(differ));
    // Text that is missing says more than text that has turned up elsewhere.
    rows.min_by_key(|&row| row_text(sent, row).is_empty())
}

fn row_text(screen: &Screen, row: usize) -> String {
    screen.text()[row].trim_end_matches([' ', '░']).to_owned()
}

fn difference(sent: &Screen, likely: &Screen, row: usize) -> String {
    let meant = row_text(sent, row);
    let shown = row_text(likely, row);
    if sent.is_on() != likely.is_on() {
        format!(
            "the display likely stays {}",
            if likely.is_on() { "on" } else { "off" }
        )
    } else if meant == shown {
        "a glyph is likely damaged".to_owned()
    } else {
        format!("a row likely reads \"{shown}\" instead of \"{meant}\"")
    }
}
