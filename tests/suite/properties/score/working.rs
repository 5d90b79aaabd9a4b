//! Working firmware must get no diagnosis, no error, no warning that accuses it, and the right screen.

use std::ops::Range;

use fastrand::Rng;
use tracegen::corpus::{Controller, Run};

use super::capture::{Capture, Checked, Subject, text};
use super::outcome::{Case, Group, Judgement, Outcome};

const PIECES_OF_EACH_RUN: usize = 20;

/// A piece with fewer whole writes need not look like a display, so it may be refused.
const FEWEST_WRITES: usize = 8;

/// The warnings that say that something is broken, and not only that it is risky.
const ACCUSATIONS: [&str; 19] = [
    "crossed-probes",
    "entry-mode",
    "flicker",
    "garbled-text",
    "glyph-overlap",
    "i2c-bus",
    "late-data",
    "line-overflow",
    "nibble-order",
    "one-enable",
    "only-reads",
    "restart-loop",
    "shorted-lines",
    "stuck-line",
    "text-in-cgram",
    "undefined-glyph",
    "unreadable-text",
    "utf8-text",
    "wrong-driver",
];

pub fn whole(subject: &Subject) -> Case {
    let run = subject.driver.play(&subject.program);
    let capture = Capture::new(subject, Group::Whole, "whole", run.probed(), 0..run.end);
    let judgement = judge_whole(subject, &run, &capture, &ACCUSATIONS);
    capture.close(judgement.err().unwrap_or_else(Judgement::right))
}

/// Wiring that was guessed may be doubted in a warning.
pub fn unnamed(subject: &Subject) -> Case {
    let run = subject.driver.play(&subject.program);
    let waveform = run
        .probed()
        .clone()
        .unnamed(&mut Rng::with_seed(subject.seed));
    let capture = Capture::new(subject, Group::Unnamed, "unnamed", &waveform, 0..run.end);
    let judgement = judge_whole(subject, &run, &capture, &[]);
    capture.close(judgement.err().unwrap_or_else(Judgement::right))
}

fn judge_whole(
    subject: &Subject,
    run: &Run,
    capture: &Capture,
    accusations: &[&str],
) -> Result<(), Judgement> {
    let checked = capture.check()?;
    not_accused(&checked, accusations)?;
    same_screen(
        &checked,
        &run.controller_at(run.end).codes(subject.program.size),
        false,
    )
}

pub fn pieces(subject: &Subject) -> Vec<Case> {
    let (run, mut random) = (
        subject.driver.play(&subject.program),
        Rng::with_seed(subject.seed),
    );
    (0..PIECES_OF_EACH_RUN)
        .map(|number| {
            let span = cut(&run, number, &mut random);
            let capture = Capture::new(
                subject,
                Group::Pieces,
                &format!("piece-{number}"),
                run.probed(),
                span.clone(),
            );
            let judgement = judge_piece(subject, &run, &capture, span);
            capture.close(judgement.err().unwrap_or_else(Judgement::right))
        })
        .collect()
}

/// The first piece starts at boot, the next two inside an initialisation, and the others anywhere.
fn cut(run: &Run, number: usize, random: &mut Rng) -> Range<i64> {
    let count = run.strobes.len();
    let time = |strobe: usize| {
        run.strobes
            .get(strobe)
            .map_or(run.end, |strobe| strobe.time)
    };
    let first = match number {
        0 => 0,
        1 | 2 => random.choice(&run.initialisations).unwrap() + random.usize(1..12),
        _ => random.usize(1..count - 8),
    };
    // Short pieces are the hard ones, so each doubling of the length is as likely as the next.
    let length = 12.0 * (count as f64 / 12.0).powf(random.f64());
    let last = (first + length as usize).min(count - 1);
    let start = if first == 0 {
        0
    } else {
        random.i64(time(first - 1)..time(first))
    };
    // The end keeps clear of both strobes, so that it is certain which the piece holds.
    start..time(last) + (time(last + 1) - time(last)) * random.i64(30..70) / 100
}

fn judge_piece(
    subject: &Subject,
    run: &Run,
    capture: &Capture,
    span: Range<i64>,
) -> Result<(), Judgement> {
    let first_whole_write = run.writes.iter().find(|&&time| time > span.start);
    let before = run.controller_at(first_whole_write.map_or(span.end, |&time| time.min(span.end)));
    let after = run.controller_at(span.end);
    let writes = after.writes - before.writes;
    let judged = match capture.check() {
        Err(refusal) if refusal.outcome == Outcome::Refused && writes < FEWEST_WRITES => Ok(()),
        Err(failure) => Err(failure),
        Ok(checked) => {
            not_accused(&checked, &ACCUSATIONS).and_then(|()| match shows_layout(&before, &after) {
                true => same_screen(&checked, &after.codes(subject.program.size), true),
                false => Ok(()),
            })
        }
    };
    judged.map_err(|failure| Judgement {
        detail: format!("{writes} writes: {}", failure.detail),
        ..failure
    })
}

/// Whether a piece shows where its text lands. A shift or an entry mode from before its start cannot be seen.
fn shows_layout(before: &Controller, after: &Controller) -> bool {
    !before.shifts_on_entry
        && (after.clears > before.clears || before.shift == 0 && before.step == 1)
}

fn not_accused(checked: &Checked, accusations: &[&str]) -> Result<(), Judgement> {
    let wrong = |level: &str, rule: &str, finding| {
        Err(Judgement::new(
            Outcome::Wrong,
            format!("{level} {rule}"),
            text(finding, "message"),
        ))
    };
    let diagnosis = &checked.report["diagnosis"];
    if !diagnosis.is_null() {
        return wrong("diagnosis", text(diagnosis, "rule"), diagnosis);
    }
    for (list, key) in [("findings", "rule"), ("notices", "id")] {
        for finding in checked.report[list].as_array().into_iter().flatten() {
            let (level, rule) = (text(finding, "level"), text(finding, key));
            if level == "error" || accusations.contains(&rule) {
                return wrong(level, rule, finding);
            }
        }
    }
    Ok(())
}

fn same_screen(
    checked: &Checked,
    truth: &[Vec<u8>],
    may_be_unknown: bool,
) -> Result<(), Judgement> {
    let wrong = |detail: String| Err(Judgement::new(Outcome::Wrong, "screen", detail));
    if !checked
        .codes
        .iter()
        .map(Vec::len)
        .eq(truth.iter().map(Vec::len))
    {
        return wrong("the screen has another size".to_owned());
    }
    for (row, (claimed, truth)) in (1..).zip(checked.codes.iter().zip(truth)) {
        for (column, (&claimed, &code)) in (1..).zip(claimed.iter().zip(truth)) {
            if claimed.map_or(!may_be_unknown, |claimed| claimed != code) {
                let claimed =
                    claimed.map_or("unknown".to_owned(), |claimed| format!("{claimed:#04X}"));
                return wrong(format!(
                    "row {row}, column {column} is {code:#04X}, not {claimed}"
                ));
            }
        }
    }
    Ok(())
}
