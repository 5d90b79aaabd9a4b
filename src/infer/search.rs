//! The one search: it scores hypotheses on some traffic, and ranks them.
//!
//! A caller chooses the candidates and a margin, and nothing else.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::fault::Fault;
use super::framing::Framed;
use super::hypothesis::Hypothesis;
use super::model::{self, Observed, TextScore};
use super::traffic::{Latch, Traffic};
use super::weights::{CONVINCING, NEW_PAIR, PLAUSIBLE, SURE};

/// What the traffic comes to under one hypothesis.
#[derive(Clone, Copy, Default)]
pub struct Score {
    /// All of it, less the prior cost. Only this ranks.
    pub bits: f32,
    /// The part that comes from what the bytes say.
    pub text: TextScore,
    /// The part that comes from the texts that the user says were meant.
    pub meant: f32,
    /// Equal for hypotheses that give the same bytes.
    pub bytes_hash: u64,
}

impl Score {
    /// Whether the bytes are more like a display's than not.
    pub fn is_plausible(&self) -> bool {
        self.bits.min(self.text.bits) >= PLAUSIBLE
    }

    /// Whether they are too much like a display's for chance.
    pub fn is_convincing(&self) -> bool {
        self.bits.min(self.text.bits) >= CONVINCING
    }

    /// Whether this reading of some strobes shows `other` to be the wrong one.
    pub fn rules_out(&self, other: &Self) -> bool {
        self.is_convincing() && self.bits - other.bits >= SURE
    }
}

/// Candidates with their scores, likeliest first. Of two that tie, the one that was offered first stays ahead.
#[derive(Clone)]
pub struct Ranking<T = Hypothesis>(Vec<(T, Score)>);

impl<T> Default for Ranking<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<(T, Score)> for Ranking<T> {
    fn from_iter<I: IntoIterator<Item = (T, Score)>>(entries: I) -> Self {
        let mut ranking = Self::default();
        ranking.extend(entries);
        ranking
    }
}

impl<T> Extend<(T, Score)> for Ranking<T> {
    fn extend<I: IntoIterator<Item = (T, Score)>>(&mut self, entries: I) {
        self.0.extend(entries);
        self.0.sort_by(|a, b| b.1.bits.total_cmp(&a.1.bits));
    }
}

impl<T> IntoIterator for Ranking<T> {
    type Item = (T, Score);
    type IntoIter = std::vec::IntoIter<(T, Score)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<T> Ranking<T> {
    pub fn iter(&self) -> impl Iterator<Item = &(T, Score)> {
        self.0.iter()
    }

    pub fn best(&self) -> Option<&(T, Score)> {
        self.0.first()
    }

    /// That of noise, if there is no candidate.
    pub fn best_score(&self) -> Score {
        self.best().map(|&(_, score)| score).unwrap_or_default()
    }

    /// How far the best leads the best of those that `is_rival` picks. Infinite if it picks none.
    pub fn margin(&self, is_rival: impl Fn(&T, &Score) -> bool) -> f32 {
        let rival = self.iter().find(|(one, score)| is_rival(one, score));
        rival.map_or(f32::INFINITY, |(_, score)| {
            self.best_score().bits - score.bits
        })
    }

    /// The others that come within `margin` of the best.
    pub fn rivals(&self, margin: f32) -> impl Iterator<Item = &(T, Score)> {
        let least = self.best_score().bits - margin;
        self.iter()
            .skip(1)
            .take_while(move |(_, score)| score.bits > least)
    }
}

/// One controller's traffic under one framing.
struct Replay {
    latches: Vec<Latch>,
    framed: Framed,
    /// The bytes that are new, and the few before each that the model looks back on.
    evidence: Vec<Observed>,
}

impl Replay {
    /// A [`super::symbol::Sequence`] looks back furthest.
    const CONTEXT: usize = 3;

    fn new(hypothesis: &Hypothesis, traffic: &Traffic, controller: usize) -> Self {
        let (latches, mut framed) = hypothesis.frame(traffic, controller);
        // Repeats score nothing, so a slip that turns them into new bytes would gain by it. In truth it loses.
        if hypothesis.fault == Some(Fault::Slip) {
            let working = Hypothesis::working(hypothesis.lanes).filter(Hypothesis::is_four_bit);
            let fewest = working
                .map(|one| one.frame(traffic, controller).1.pairs)
                .min();
            framed.bits -= NEW_PAIR * framed.pairs.saturating_sub(fewest.unwrap_or(0)) as f32;
        }
        let is_needed = |&(index, _): &(usize, &Observed)| {
            let mut ahead = framed.bytes[index..].iter().take(1 + Self::CONTEXT);
            ahead.any(|byte| byte.contexts.is_some())
        };
        let mut next = 0;
        let needed = framed.bytes.iter().enumerate().filter(is_needed);
        let evidence = needed.map(|(index, &byte)| Observed {
            follows_gap: std::mem::replace(&mut next, index + 1) != index,
            ..byte
        });
        Self {
            evidence: evidence.collect(),
            latches,
            framed,
        }
    }

    /// How well a text that the user says was meant is found, once the fault has had its effect on it.
    fn match_score(&self, hypothesis: &Hypothesis, text: &[Option<u8>]) -> f32 {
        let is_four_bit = self.framed.is_four_bit;
        let remaining_fault = hypothesis.remaining_fault(&self.latches, is_four_bit);
        let runs = self
            .framed
            .bytes
            .chunk_by(|a, b| remaining_fault(a) == remaining_fault(b));
        let each = runs.map(|bytes| {
            let fault = remaining_fault(&bytes[0]);
            let arrival = |bits: u16| fault.map_or(bits, |fault| fault.on_byte(bits, is_four_bit));
            let wanted = text
                .iter()
                .map(|code| code.map(|code| arrival(0x100 | u16::from(code)) as u8));
            let data = bytes
                .iter()
                .filter(|byte| byte.bits & 0x100 == arrival(0x100) & 0x100);
            let codes: Vec<u8> = data.map(|byte| byte.bits as u8).collect();
            model::match_score(&wanted.collect::<Vec<_>>(), &codes)
        });
        each.fold(0.0, f32::max)
    }
}

fn score(hypothesis: &Hypothesis, replays: &[Replay; 2], traffic: &Traffic) -> Score {
    let mut score = Score {
        bits: -hypothesis.prior_cost(),
        ..Score::default()
    };
    let mut hasher = DefaultHasher::new();
    for Replay {
        latches,
        framed,
        evidence,
    } in replays.iter().filter(|replay| !replay.latches.is_empty())
    {
        let text = model::score(
            evidence,
            framed.is_four_bit,
            hypothesis.sent_as(latches, framed.is_four_bit),
        );
        score.bits += framed.bits + text.bits;
        score.text = TextScore {
            bits: score.text.bits + text.bits,
            ..text
        };
        evidence.iter().for_each(|byte| byte.bits.hash(&mut hasher));
    }
    for text in &traffic.meant {
        score.meant += replays
            .iter()
            .map(|replay| replay.match_score(hypothesis, text))
            .fold(0.0, f32::max);
    }
    score.bits += score.meant;
    score.bytes_hash = hasher.finish();
    score
}

pub fn rank(traffic: &Traffic, candidates: impl IntoIterator<Item = Hypothesis>) -> Ranking {
    // Faults that only the model undoes share their framing, and come one after the other.
    let mut last: Option<(Hypothesis, [Replay; 2])> = None;
    let scored = candidates.into_iter().map(|hypothesis| {
        let framed = hypothesis.as_framed();
        last.take_if(|(known, _)| *known != framed);
        let replay = |controller| Replay::new(&framed, traffic, controller);
        let (_, replays) = last.get_or_insert_with(|| (framed, [0, 1].map(replay)));
        (hypothesis, score(&hypothesis, replays, traffic))
    });
    scored.collect()
}

/// Moves from `start` to the best of its neighbours for as long as that is better. Ranks the peak and its neighbours.
pub fn climb(
    traffic: &Traffic,
    start: Hypothesis,
    neighbours: impl Fn(&Hypothesis) -> Vec<Hypothesis>,
) -> Ranking {
    let mut peak = start;
    loop {
        let ranking = rank(traffic, [peak].into_iter().chain(neighbours(&peak)));
        match ranking.best() {
            Some(&(best, _)) if best != peak => peak = best,
            _ => return ranking,
        }
    }
}
