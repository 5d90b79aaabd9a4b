//! `unreadable-text`: most of the text can never be read. This check also replays the traffic for `entry-mode` and
//! `restart-loop`.

use super::windows::{Window, Windows};
use super::{entry_mode, restart_loop};
use crate::controller::legibility::{Legibility, Obstacle, TIME_TO_REVEAL};
use crate::controller::script::{Script, Write};
use crate::rules::prelude::*;

/// Most mistakes show soon after the start, so the first windows are all replayed.
const FIRST_WINDOWS: u64 = 8;
/// After those, one window in this many is replayed, and the last. That keeps the cost near 1% of a long check.
const WINDOWS_PER_REPLAY: u64 = 256;
/// Fewer characters may be a test of the memory, or a marker.
const FEWEST_CHARACTERS: usize = 4;
/// Text that is erased this many times is a loop. Once is a greeting that the main loop wipes, and may be meant.
const FEWEST_CLEARS: usize = 3;

#[derive(Clone)]
pub struct UnreadableText {
    windows: Windows,
    full_windows: u64,
    evidence: Evidence,
}

/// What the replays have shown so far.
#[derive(Clone)]
struct Evidence {
    /// The capture holds all that was written since the initialisation, and none of it could be read.
    is_nothing_read: bool,
    has_text: bool,
    /// The first finding. One mistake is repeated in every window, so the rest would add nothing.
    found: Option<(Rule, Finding)>,
}

impl Check for UnreadableText {
    const FACTS: Facts = Facts {
        id: "unreadable-text",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "no text is written",
        finds: "Most of the text can never be read, and no other rule says why. Either it is erased at once, again \
            and again, and leaves the screen blank, or nothing since the initialisation could be read: it is \
            off the screen, or the display is off, for two seconds or more.",
        why: "The traffic meets the datasheet, and the display still shows nothing of use. `lcdtrace why` ranks the \
            causes. A hidden page, a long line that runs over the edge, and a display that is turned off after it \
            has shown something are fine.",
        source: "The instructions: HD44780U datasheet, pp. 24-29.",
        bad: "lcd.print(level);\nlcd.clear();\ndelay(500);",
        good: "lcd.clear();\nlcd.print(level);\ndelay(500);",
    };

    fn new(plan: &Plan) -> Self {
        let [controller, _] = Controller::pair(plan);
        Self {
            windows: Windows::new(controller.state),
            full_windows: 0,
            evidence: Evidence {
                is_nothing_read: plan.start.value.is_reset,
                has_text: false,
                found: None,
            },
        }
    }

    #[inline]
    fn instruction(
        &mut self,
        transfer: &Transfer,
        state: &State,
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        // The low bits of the three 0x3 writes are seldom captured, and do not matter.
        let is_known =
            transfer.word.known == 0xFF || transfer.instruction == Instruction::FunctionSet;
        if !is_known || !ledger.trusts(transfer.controller) {
            return self.gap();
        }
        // The second table of an ST7032 moves no text, and a replay would take it for the first.
        if transfer.instruction == Instruction::of(transfer.word)
            && let Some(window) = self.windows.instruction(transfer, state)
        {
            self.full_windows += 1;
            self.evidence.sample(window, self.full_windows, plan);
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, controller: &Controller, plan: &Plan, ledger: &mut Ledger) {
        if !run.is_as_sent(ledger) {
            self.gap();
        } else if let Some(window) = self.windows.run(run, &controller.state) {
            self.full_windows += 1;
            self.evidence.sample(window, self.full_windows, plan);
        }
    }

    /// A read moves the address counter, which a replay of the writes would miss.
    fn data_read(&mut self, _: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.gap();
    }

    fn gap(&mut self) {
        self.windows.forget();
        self.evidence.is_nothing_read = false;
    }

    fn power(&mut self, _: &Edge, _: bool, plan: &Plan, _: &mut Ledger) {
        if let Some(window) = self.windows.take_latest() {
            self.full_windows += 1;
            self.evidence.sample(&window, self.full_windows, plan);
        }
        let [controller, _] = Controller::pair(plan);
        self.windows = Windows::new(controller.state.power_cycled());
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        if let Some(window) = self.windows.take_latest() {
            self.evidence.judge_last(&window, plan);
        }
        let found = self.evidence.found.take();
        for rule in [Rule::UnreadableText, Rule::EntryMode, Rule::RestartLoop] {
            match &found {
                Some((broken, finding)) if *broken == rule => ledger.fail(rule, || finding.clone()),
                _ if self.evidence.has_text => ledger.pass(rule),
                _ => {}
            }
        }
    }

    fn conclude(&self, _: &Plan, judgement: &mut Judgement) {
        let says_why = |finding: &Finding| {
            finding.rule != Rule::UnreadableText
                && (finding.cause.is_some() || finding.rule == Rule::DisplayOff)
        };
        let tally = judgement.tally(Rule::UnreadableText);
        if tally.failed + tally.unresolved > 0 && judgement.findings.iter().any(says_why) {
            judgement.skip(
                Rule::UnreadableText,
                "another rule says why the text cannot be read",
            );
        }
    }
}

impl Evidence {
    /// Judges the window with this number, if its turn has come.
    #[cold]
    fn sample(&mut self, window: &Window, number: u64, plan: &Plan) {
        let is_due = number <= FIRST_WINDOWS || number.is_multiple_of(WINDOWS_PER_REPLAY);
        if self.found.is_none() && (is_due || self.is_nothing_read) {
            self.judge(window, &window.script(plan));
        }
    }

    fn judge(&mut self, window: &Window, script: &Script) {
        // The second controller has no place on a screen for one.
        if script.controller >= script.glass.layout.controllers() {
            return self.is_nothing_read = false;
        }
        let legibility = Legibility::of(script);
        self.has_text |= legibility.total() > 0;
        self.is_nothing_read &= legibility.legible == 0;
        if legibility.illegible.is_empty() {
            return;
        }
        let clears_text =
            |pair: &&[Write]| pair[0].rs && pair[1].instruction() == Instruction::Clear;
        let clears = script.writes.windows(2).filter(clears_text);
        if let Some(finding) = entry_mode::finding(window, script) {
            self.found = Some((Rule::EntryMode, finding));
        } else if clears.count() >= FEWEST_CLEARS {
            self.found = finding(window, script, &legibility, &[Obstacle::Erased]);
        }
    }

    fn judge_last(&mut self, window: &Window, plan: &Plan) {
        let mut script = window.script(plan);
        if self.found.is_none() {
            self.judge(window, &script);
        }
        if let Some(finding) = restart_loop::finding(window, &script) {
            self.found = Some((Rule::RestartLoop, finding));
        }
        if self.found.is_some() || !self.is_nothing_read {
            return;
        }
        let obstacles = [Obstacle::OffScreen, Obstacle::DisplayOff, Obstacle::InCgram];
        let judge = |script: &Script| finding(window, script, &Legibility::of(script), &obstacles);
        self.found = judge(&script).or_else(|| {
            // The writes so far prove nothing, but a long enough silence after them would.
            script.end = script.end + TIME_TO_REVEAL;
            judge(&script).map(|(rule, finding)| (rule, finding.unless_ended_before(script.end)))
        });
    }
}

/// The finding, if these obstacles hide most of the text and leave the screen blank.
fn finding(
    window: &Window,
    script: &Script,
    legibility: &Legibility,
    obstacles: &[Obstacle],
) -> Option<(Rule, Finding)> {
    let counts = obstacles.iter().map(|&obstacle| legibility.count(obstacle));
    let (hidden, total) = (counts.sum::<usize>(), legibility.total());
    // A display that is cleared and drawn again without a pause is blank for up to four fifths of the time, and can
    // still be read.
    let is_blank = legibility.blank_time >= legibility.whole_time.scaled(9, 10);
    if hidden < FEWEST_CHARACTERS || hidden * 2 <= total || !is_blank {
        return None;
    }
    let commonest = *obstacles
        .iter()
        .max_by_key(|&&obstacle| legibility.count(obstacle))?;
    let &(index, _) = legibility
        .illegible
        .iter()
        .find(|&&(_, own)| own == commonest)?;
    let reason = match commonest {
        Obstacle::DisplayOff => "the display is off",
        Obstacle::Erased => "it is erased as soon as it is written",
        Obstacle::InCgram => "it goes to CGRAM",
        _ => "it is off the screen",
    };
    let message =
        format!("the text can never be read, since {reason} ({hidden} of {total} characters)");
    let help = "run `lcdtrace why` on this capture: it ranks the changes that would show the text";
    let finding = Finding::new(script.controller, message, help)
        .label(window.fall(index), "the first such character")
        .causing(format!("the text cannot be read, since {reason}"));
    Some((Rule::UnreadableText, finding))
}
