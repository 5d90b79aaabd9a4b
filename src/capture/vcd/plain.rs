//! The fastest path, for timestamps under which only a few bits change, each with an id code of one character.
//! Analyzers write nothing else.

use super::ids::Ids;
use super::is_space;
use crate::capture::StepWriter;
use crate::capture::digits::KnownPrefix;
use crate::pins::Pins;
use crate::time::Instant;

/// Room for the changes under one timestamp: three bytes for each pin of an 8-bit bus.
const CHANGES_BYTES: usize = 3 * 11;
/// Room for the next timestamp, of any length, and its space.
const TIMESTAMP_BYTES: usize = 32;
/// Room for both, and a newline between them.
const LOOKAHEAD: usize = CHANGES_BYTES + 1 + TIMESTAMP_BYTES;

/// What some changes do. The lower half has the pins that they set, and the upper half those that they set high.
type Effect = u64;

/// A pin that no wiring uses. It counts as already set under each timestamp, and an undeclared id code sets it. So one
/// test finds both a pin that is set twice and an undeclared id code.
const TAKEN: Effect = 1 << 31;

/// The effect of a 0 and of a 1, for each id code of one character.
pub struct Effects([[Effect; 256]; 2]);

impl Effects {
    pub fn new(ids: &Ids, writer: &StepWriter) -> Self {
        let of_zero = std::array::from_fn(|id| {
            let net = ids.single(id as u8);
            net.map_or(TAKEN, |net| writer.pins_of(net).0.into())
        });
        Self([of_zero, of_zero.map(|pins| pins | pins << 32)])
    }

    /// Reads from `start`, just after a timestamp, for as long as the text is plain. Returns the position just after the
    /// last timestamp that it took. `base` is the offset of `text`.
    #[inline(never)]
    pub fn write_steps(
        &self,
        text: &[u8],
        start: usize,
        base: u64,
        prefix: KnownPrefix,
        writer: &mut StepWriter,
    ) -> usize {
        let mut position = start;
        let Some(last_start) = text.len().checked_sub(LOOKAHEAD) else {
            return start;
        };
        writer.extend(|high, time| {
            if position > last_start {
                return None;
            }
            let lines = text[position..].first_chunk()?;
            let (effect, length) = self.of_changes(lines)?;
            let timestamp: &[u8; TIMESTAMP_BYTES] = lines[length..].first_chunk()?;
            let next_time = prefix.read(timestamp)?;
            if !is_space(timestamp[prefix.length()]) || next_time <= time.0 {
                return None;
            }
            let offset = base + (position + length) as u64;
            position += length + prefix.length() + 1;
            let set = Pins((effect ^ TAKEN) as u32);
            let raised = Pins((effect >> 32) as u32);
            Some((high & !set | raised, Instant(next_time), offset))
        });
        position
    }

    /// The effect and the length of the changes that `lines` starts with.
    #[inline]
    fn of_changes(&self, lines: &[u8; LOOKAHEAD]) -> Option<(Effect, usize)> {
        let mut all = TAKEN;
        let mut at = 0;
        for &[digit, id, space] in lines[..CHANGES_BYTES].as_chunks().0 {
            let Some(effects) = self.0.get(usize::from(digit).wrapping_sub(b'0'.into())) else {
                break;
            };
            let effect = effects[usize::from(id)];
            if all & effect != 0 || !is_space(space) {
                return None;
            }
            all |= effect;
            at += 3;
        }
        // A line may end in CR LF.
        if lines[at] == b'\n' {
            at += 1;
        }
        Some((all, at))
    }
}
