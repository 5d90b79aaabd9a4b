//! `why`: ranks the causes of a display that is known to be wrong.
//!
//! `check` must prove that the display is wrong. Here the user has seen that it is, so every cause competes, on the scale
//! of [`crate::infer`]: how common it is, what the capture says for it, and how well it accounts for what is seen.

mod beyond_probes;
mod cause;
mod in_capture;
mod sample;
mod sees;
mod text;

pub use cause::{Cause, Certainty};
pub use sample::Sampler;
pub use sees::Sees;

use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::text::{clipped, printable};
use crate::verdict::Report;
use sample::Sample;

/// More would be a list to work through, and no answer.
const MOST_CAUSES: usize = 3;
/// A cause that is this many bits behind the first is not worth the user's time.
const FARTHEST_BEHIND: f32 = 14.0;

#[derive(Clone, Debug)]
pub struct Answer {
    /// What the capture shows as a whole, in a sentence or two.
    pub summary: String,
    /// One to three, likeliest first.
    pub causes: Vec<Cause>,
}

/// Fails only if the file cannot be read, or its pins are not known.
pub fn answer(session: &mut Session, sees: &Sees) -> Result<Answer> {
    let (report, sampler) = match session.examine_with(Sampler::new) {
        Ok(examined) => examined,
        Err(error) => return nothing_reaches_the_display(error),
    };
    let refusal = report.require_evidence(&session.capture.header).err();
    if let Some(error) = refusal
        .clone()
        .filter(|error| error.details().rule.is_some())
    {
        return nothing_reaches_the_display(error);
    }
    Ok(answer_from(&report, sampler, sees, refusal))
}

/// `refusal` is why `check` would give no verdict, if it would not.
pub fn answer_from(
    report: &Report,
    sampler: Sampler,
    sees: &Sees,
    refusal: Option<Error>,
) -> Answer {
    let sample = sampler.finish(report);
    let mut causes = in_capture::causes(report, &sample, sees, refusal.is_none());
    causes.extend(beyond_probes::causes(report, &sample, sees));
    let causes = rank(causes);
    let summary = match refusal {
        Some(error) => format!("These are guesses, since {}.", error.details().message),
        None => summary(report, &sample, &causes[0]),
    };
    Answer { summary, causes }
}

fn nothing_reaches_the_display(error: Error) -> Result<Answer> {
    let details = error.details();
    let Some(rule) = details.rule else {
        return Err(error);
    };
    let cause = Cause {
        certainty: Certainty::Likely,
        ..Cause::new(
            rule,
            &details.message,
            details.help.as_deref().unwrap_or_default(),
        )
    };
    Ok(Answer {
        summary: "Nothing in the capture reaches the display.".to_owned(),
        causes: vec![cause],
    })
}

/// Keeps the best of each fault, and says how sure the first few are.
fn rank(mut causes: Vec<Cause>) -> Vec<Cause> {
    causes.sort_by(|a, b| b.bits.total_cmp(&a.bits));
    let mut distinct: Vec<Cause> = Vec::new();
    for cause in causes {
        match distinct
            .iter_mut()
            .find(|known| known.is_same_fault(&cause))
        {
            Some(known) => {
                known.repaired_screen = known.repaired_screen.take().or(cause.repaired_screen)
            }
            None => distinct.push(cause),
        }
    }
    let best = distinct[0].bits;
    let others: f32 = distinct[1..]
        .iter()
        .map(|cause| (cause.bits - best).exp2())
        .sum();
    if distinct[0].certainty == Certainty::Possible && others < 1.0 {
        distinct[0].certainty = Certainty::Likely;
    }
    // Once one cause has pushed a proved one aside, that one is a fault, but not the one that is seen.
    for cause in &mut distinct[1..] {
        cause.certainty = Certainty::Possible;
    }
    distinct.truncate(MOST_CAUSES);
    distinct.retain(|cause| cause.bits >= best - FARTHEST_BEHIND);
    distinct
}

fn summary(report: &Report, sample: &Sample, first: &Cause) -> String {
    // The widest row there is.
    const LONGEST: usize = 40;
    let rows = sample
        .scripts
        .iter()
        .flat_map(|script| script.fullest_screen().text());
    let longest = rows
        .map(|row| row.trim_matches([' ', '░']).to_owned())
        .rev()
        .max_by_key(|row| row.chars().count());
    let text = longest
        .filter(|row| !row.is_empty())
        .map(|row| clipped(&printable(&row), LONGEST));
    let is_sound = first.is_beyond_probes && report.passes() && report.diagnosis().is_none();
    let mut summary = match (text, is_sound) {
        (Some(text), true) => format!(
            "The capture is sound: it sends \"{text}\". So the fault likely lies between the probes and the display."
        ),
        (Some(text), false) => format!("The capture puts \"{text}\" on the screen."),
        (None, _) => "The capture puts no text on the screen.".to_owned(),
    };
    let transport = report.decoded.plan.transport;
    if let Some(board) = transport
        .rival
        .filter(|_| first.rule == "wrong-driver")
        .unwrap_or(transport.value)
        .description()
    {
        summary += &format!("\nThe driver believes in this board: {board}.");
    }
    summary
}
