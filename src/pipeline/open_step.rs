//! A stream may pause between two values of one timestamp. That must not make two steps of them.

use crate::pins::{Levels, Pins};
use crate::step::{Edge, Step};
use crate::time::Instant;
use crate::transport::{Changes, Event, Loss};

/// Holds a timestamp's step back at a pause, and joins it with what comes later under the same timestamp.
#[derive(Default)]
pub struct OpenStep {
    /// The timestamp of the last pause.
    time: Option<Instant>,
    /// The levels at the end of the last batch.
    before: Option<Levels>,
}

impl OpenStep {
    pub fn time(&self) -> Option<Instant> {
        self.time
    }

    /// Takes the step at `now` off the end of `changes`, with its voltages.
    pub fn split_off(&mut self, changes: &mut Changes, now: Option<Instant>) -> Changes {
        self.merge_first_steps(changes);
        self.time = now;
        let count = changes.steps.len();
        let ends_in_gap = changes.events.last().is_some_and(|&(at, _)| at == count);
        let mut open = Changes::default();
        let is_open = |step: &mut Step| Some(step.time) == now && !ends_in_gap;
        open.steps.extend(changes.steps.pop_if(is_open));
        let closed = changes.steps.len();
        open.voltages
            .extend(changes.voltages.extract_if(.., |one| one.step >= closed));
        open.voltages.iter_mut().for_each(|one| one.step = 0);
        open
    }

    /// Makes a batch read as if there had been no pause.
    pub fn join(&mut self, batch: &mut Changes) {
        self.merge_first_steps(batch);
        self.before = batch.steps.last().map(|step| step.levels).or(self.before);
    }

    fn merge_first_steps(&self, batch: &mut Changes) {
        let is_gap = |&(at, event): &(usize, Event)| at == 1 && matches!(event, Event::Gap(_));
        let [held, next, ..] = batch.steps[..] else {
            return;
        };
        if Some(next.time) != self.time || held.time != next.time || batch.events.iter().any(is_gap)
        {
            return;
        }
        batch.steps.remove(0);
        let events = batch.events.iter_mut().map(|(at, _)| at);
        for index in events.chain(batch.voltages.iter_mut().map(|one| &mut one.step)) {
            *index = index.saturating_sub(1);
        }
        // The sampler saw one change of an enable on each side of the pause, and so reported no pulse without width.
        let changed = |from: Levels, to: Levels| Pins(from.high().0 ^ to.high().0) & Pins::ENABLES;
        let before = self.before.unwrap_or(held.levels);
        let twice = changed(before, held.levels) & changed(held.levels, next.levels);
        if !twice.is_empty() {
            let (at, loss) = (Edge::of(&next, twice), Loss::NoWidth);
            batch.events.insert(0, (0, Event::LostStrobe { at, loss }));
        }
    }
}
