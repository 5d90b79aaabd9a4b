//! Picks the diagnosis, and puts causes first. One lost nibble makes nonsense of what follows, and a page of warnings
//! would hide that one cause.

use std::cmp::Reverse;

use crate::rules::{Finding, Level, Needs, Rule};

/// Only a rule's first few findings on each controller are tried as causes, which keeps the work linear. A later one
/// seldom explains what these do not.
const CAUSES_OF_A_RULE: usize = 16;

/// How much of a wrong display a cause accounts for, most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    /// Every byte is wrong, so the other rules judge what was never meant.
    Wiring,
    /// Every byte is wrong from there on.
    NibblePhase,
    /// Some of the screen is wrong.
    Content,
    /// The finding says only that the screen is wrong, and not why.
    Symptom,
    /// The text is right, but hard to read.
    HardToRead,
}

fn extent(finding: &Finding) -> Extent {
    use Rule::*;
    match finding.rule {
        StuckLine | ShortedLines | CrossedProbes | NibbleOrder | LateData | WrongDriver => {
            Extent::Wiring
        }
        NibbleMismatch | BusWidth | EPulseWidth => Extent::NibblePhase,
        _ if finding.spoils_from.is_some() => Extent::NibblePhase,
        Shows | UnreadableText | GarbledText => Extent::Symptom,
        Flicker => Extent::HardToRead,
        _ => Extent::Content,
    }
}

/// Whether the rule judges what the strobes were decoded as.
fn reads_bytes(rule: Rule) -> bool {
    let decodes = matches!(rule.facts().needs, Needs::Decoding | Needs::Reset);
    decodes && rule != Rule::PowerUpWait
}

/// Whether `effect` would likely go away once `cause` is mended.
fn explains(cause: &Finding, effect: &Finding) -> bool {
    use Rule::*;
    if cause.rule == effect.rule || cause.is_unresolved {
        return false;
    }
    if cause.cause.is_some() && extent(cause) == Extent::Wiring {
        return wiring_explains(cause, effect);
    }
    if effect.rule == Shows {
        return cause.cause.is_some() && extent(cause) == Extent::NibblePhase;
    }
    if cause.controller != effect.controller {
        return false;
    }
    if let Some(spoiled_from) = cause.spoils_from {
        // Decoding recovers at the mismatch, so later waits are measured truly. Memory and mode stay wrong.
        let is_wait = matches!(effect.rule, Busy | SlowOscillator | WakeUpWait);
        let is_before_recovery = effect.start() <= cause.time() || cause.rule == BusWidth;
        let is_earlier_cause = effect.spoils_from.is_some() && effect.time() <= cause.time();
        return reads_bytes(effect.rule)
            && effect.rule != NoWakeUp
            && effect.time() >= spoiled_from
            && (!is_wait || is_before_recovery)
            && !is_earlier_cause;
    }
    match (cause.rule, effect.rule) {
        (WakeUpWait, Busy | SlowOscillator) => cause.time() == effect.time(),
        (InitIncomplete, NoWakeUp | LineMode | DisplayOff | WarmRestart | OffScreen)
        | (NoWakeUp, WarmRestart)
        | (LineMode, OffScreen | InvalidAddress)
        | (EntryMode | UnreadableText, OffScreen)
        | (RestartLoop, Flicker)
        | (StaleRead, ReadMismatch) => true,
        _ => false,
    }
}

/// The controllers share the wires, so a fault there reaches both.
fn wiring_explains(fault: &Finding, effect: &Finding) -> bool {
    use Rule::*;
    match effect.rule {
        Shows | OnlyReads => true,
        DataSetup | DataHold => fault.rule == LateData,
        rule => reads_bytes(rule) && fault.spoils_from.is_none_or(|start| effect.time() >= start),
    }
}

/// The index of the finding that best explains the display.
fn diagnose(findings: &[Finding]) -> Option<usize> {
    let candidates = (0..findings.len()).filter(|&index| {
        let finding = &findings[index];
        finding.cause.is_some() && !finding.is_unresolved && finding.level >= Level::Warning
    });
    candidates.min_by_key(|&index| (extent(&findings[index]), findings[index].time()))
}

fn early_findings(findings: &[Finding]) -> Vec<Finding> {
    let mut counts = [[0; 2]; Rule::COUNT];
    let is_early = |finding: &&Finding| {
        let count = &mut counts[finding.rule as usize][finding.controller];
        *count += 1;
        *count <= CAUSES_OF_A_RULE
    };
    findings.iter().filter(is_early).cloned().collect()
}

/// Marks findings that follow from others, and sorts: the diagnosis, errors before warnings, causes before effects,
/// then by time. Returns whether there is a diagnosis.
pub fn order(findings: &mut Vec<Finding>, worst_findings: &mut [Finding]) -> bool {
    findings.sort_by_cached_key(Finding::time);
    let causes = early_findings(findings);
    let diagnosis = diagnose(findings).map(|index| findings.remove(index));
    for effect in findings.iter_mut().chain(worst_findings) {
        // Only the diagnosis is sure enough to account for a finding of a higher level than its own.
        let diagnosed = diagnosis.as_ref().filter(|cause| explains(cause, effect));
        let others = causes
            .iter()
            .filter(|cause| cause.level >= effect.level && explains(cause, effect));
        let cause =
            diagnosed.or_else(|| others.max_by_key(|cause| (cause.level, Reverse(cause.time()))));
        effect.follows_from = cause.map(|cause| cause.rule);
    }
    findings.sort_by_cached_key(|finding| {
        (
            finding.level != Level::Error,
            finding.follows_from.is_some(),
            Reverse(finding.level),
        )
    });
    let has_diagnosis = diagnosis.is_some();
    findings.splice(..0, diagnosis);
    has_diagnosis
}
