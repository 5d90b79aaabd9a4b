//! What the user should know of the plan, and of the capture as a whole.

use super::crossed;
use crate::capture::Header;
use crate::infer::Latch;
use crate::infer::Opening;
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Plan};
use crate::rules::{Finding, Rule};

pub fn doubts(header: &Header) -> Vec<Finding> {
    header
        .doubts
        .iter()
        .map(|doubt| Finding::general(Rule::DoubtfulTimes, doubt))
        .collect()
}

pub fn cut_file() -> Finding {
    Finding::general(
        Rule::CutFile,
        "the file is cut off in its last line, and was read up to there",
    )
}

pub fn on_opening(opening: &Opening, plan: &Plan, header: &Header) -> Vec<Finding> {
    if plan.timing_only || opening.strobes() == 0 {
        return Vec::new();
    }
    let notices = [
        mid_run(plan),
        only_reads(opening, plan),
        enables(plan),
        crossed::notice(plan, header),
    ];
    notices.into_iter().flatten().collect()
}

fn mid_run(plan: &Plan) -> Option<Finding> {
    let start = plan.start.value;
    if start.is_reset || plan.start.basis != Basis::Guessed {
        return None;
    }
    let message = format!(
        "the capture starts mid-run; the traffic suggests {start}. Cells not yet written are unknown. --start overrides this"
    );
    Some(Finding::general(Rule::MidRun, message))
}

fn only_reads(opening: &Opening, plan: &Plan) -> Option<Finding> {
    let message = "every strobe at the start of the capture is a read, so nothing is written: is R/W stuck high?";
    // Polls that are cut off unanswered do not count: the writes may come after them.
    let has_data = opening
        .latches()
        .any(|latch| latch.levels.high().has(Pin::RS));
    // In a true read the display drives the data lines once E is high.
    let answered = opening
        .latches()
        .filter(|latch| latch.in_pulse.meets(Pins::DATA));
    let is_answered = 2 * answered.count() > opening.strobes() && !plan.start.value.is_reset;
    (opening.latches().all(Latch::is_read) && (has_data || !opening.is_full()) && !is_answered)
        .then(|| Finding::general(Rule::OnlyReads, message))
}

fn enables(plan: &Plan) -> Option<Finding> {
    match (plan.glass.layout.controllers(), plan.present.has(Pin::E2)) {
        (2, false) if plan.transport.value.traits().port_write.is_some() => {
            let message = "the module has two controllers, and the second is never strobed: rows 3 and 4 stay blank";
            let help = "drive the second enable too: a 40x4 behind a backpack has it on the bit that is otherwise \
                R/W, and needs a driver that knows of both halves";
            let finding = Finding {
                help: help.to_owned(),
                ..Finding::general(Rule::OneEnable, message)
            };
            Some(finding.noticing("E2 never moves, so rows 3 and 4 stay blank"))
        }
        (2, false) => {
            let message = "the module has two controllers, and E2 is not captured: only the upper half is checked";
            Some(
                Finding::general(Rule::OneEnable, message)
                    .noticing("E2 is not captured, so rows 3 and 4 are unchecked"),
            )
        }
        (1, true) => Some(Finding::general(
            Rule::TwoEnables,
            "the module has one controller: traffic on E2 is checked, but not shown on the screen",
        )),
        _ => None,
    }
}
