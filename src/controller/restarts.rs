//! Recognises firmware that starts again and again.

use super::Instruction;
use super::script::{Script, Write};
use crate::time::Time;

/// Three periods are the fewest that show a steady pace.
const FEWEST_STARTS: usize = 4;
/// Drivers that initialise twice in a row pause for up to 50 ms between the two.
const SHORTEST_IDLE: Time = Time::millis(100);

/// Whole initialisations at a steady pace, with the same writes after each.
#[derive(Clone, Debug)]
pub struct Restarts {
    /// The index of the first write of each initialisation.
    pub starts: Vec<usize>,
    /// The mean time from one to the next.
    pub period: Time,
    pub writes_data: bool,
}

impl Restarts {
    /// Finds restarts that go on to the end of a script.
    pub fn of(script: &Script) -> Option<Self> {
        let writes = &script.writes;
        let starts = initialisations(writes);
        if starts.len() < FEWEST_STARTS {
            return None;
        }
        let periods = starts
            .windows(2)
            .map(|pair| writes[pair[1]].time - writes[pair[0]].time);
        // A watchdog is steady to a few percent. A supply that dips and recovers is less so.
        let is_steady = periods.clone().max()? <= periods.min()?.scaled(3, 2);

        let ends = starts[1..].iter().copied().chain([writes.len()]);
        let attempts: Vec<_> = (starts.iter().zip(ends))
            .map(|(&start, end)| without_function_sets(&writes[start..end]))
            .collect();
        // A reset may cut the writes short anywhere. But if the last start gets further than all others, it succeeded.
        let longest = attempts[..attempts.len() - 1]
            .iter()
            .max_by_key(|attempt| attempt.len())?;
        let are_alike = attempts.iter().all(|attempt| longest.starts_with(attempt));
        // Without a Clear, the screen keeps its text, and nobody sees that the controller is set up again.
        let clears = longest.contains(&(false, 0x01));

        let whole_time = writes[*starts.last()?].time - writes[starts[0]].time;
        (is_steady && are_alike && clears).then(|| Self {
            period: whole_time.scaled(1, starts.len() as i128 - 1),
            writes_data: longest.iter().any(|&(rs, _)| rs),
            starts,
        })
    }
}

fn is_function_set(write: &Write) -> bool {
    write.instruction() == Instruction::FunctionSet
}

/// Where each whole initialisation begins: with two function sets for 8 bits, which is what the three 0x3 writes
/// decode as in any mode. One that directly follows another is a part of it.
fn initialisations(writes: &[Write]) -> Vec<usize> {
    let selects_eight_bits = |write: &Write| is_function_set(write) && write.byte & 0x10 != 0;
    let mut starts: Vec<usize> = Vec::new();
    let mut has_ended = true;
    for (index, pair) in writes.windows(2).enumerate() {
        if has_ended && pair.iter().all(selects_eight_bits) {
            starts.push(index);
            has_ended = false;
        }
        has_ended |= pair[0].rs || pair[1].time - pair[0].time >= SHORTEST_IDLE;
    }
    starts
}

/// RS and the byte of each write. The function sets are left out, since they decode differently from power-on.
fn without_function_sets(writes: &[Write]) -> Vec<(bool, u8)> {
    let others = writes.iter().filter(|write| !is_function_set(write));
    others.map(|write| (write.rs, write.byte)).collect()
}
