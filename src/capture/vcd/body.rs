//! The value changes of a VCD. This loop sees every byte of the file.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::{ControlFlow, Range};

use super::ids::Ids;
use super::plain::Effects;
use super::{Vcd, is_space, token, token_end};
use crate::capture::digits::KnownPrefix;
use crate::capture::sigrok_cli::{FRAME_BEGIN, FRAME_END, second_frame_error};
use crate::capture::step_writer::RETRY_BYTES;
use crate::capture::window::Window;
use crate::capture::{Ending, Flow, Net, Sink, backwards_error, instant, out_of_range_error};
use crate::error::{Error, Result};
use crate::pins::Level;
use crate::text::quoted;
use crate::time::Instant;
use crate::volts::Volts;

/// The time before the first timestamp.
const NO_TIME: i64 = i64::MIN;

/// Bytes that the fast loop may look at from a token's start: a timestamp of any length, and its space.
const LOOKAHEAD: usize = 32;

const DAMAGED: &str = "the file is damaged here; export the capture again";

struct Parser<'a, S: ?Sized> {
    vcd: &'a Vcd,
    sink: &'a mut S,
    time: i64,
    prefix: KnownPrefix,
    in_comment: bool,
    dumping: Dumping,
    frame: Frame,
    /// The offset of the text being parsed.
    base: u64,
    /// Made when the sink first lends its steps.
    effects: Option<Effects>,
    /// The offset from which [`Self::plain_lines`] is worth a try.
    plain_from: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dumping {
    On,
    /// Inside `$dumpoff`. Its `x` values mark the hole, and are not levels.
    Stopping,
    /// In the hole. Its latest timestamp, which stands at `offset`, is held back until values follow.
    Off {
        offset: u64,
    },
}

/// Which of sigrok-cli's frames the text is in. A dump from any other writer is all in the first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Frame {
    First,
    /// After `FRAME-END`, libsigrok still writes the last time, and values that it had queued.
    FirstEnded,
    /// Only a value makes this an error, since sigrok-cli may begin a frame just as it stops.
    Later,
}

/// Why parsing ended before the end of the text.
enum Halt {
    /// The sink asked to stop.
    Stopped,
    /// A vector's id code is not in the text yet.
    NeedsMore,
}

/// What takes over from the fast loop.
enum Next {
    AnyToken,
    PlainLines,
}

pub fn read<S: Sink + ?Sized>(vcd: &Vcd, mut window: Window, sink: &mut S) -> Result<Ending> {
    let mut parser = Parser {
        vcd,
        sink,
        time: NO_TIME,
        prefix: KnownPrefix::NONE,
        in_comment: false,
        dumping: Dumping::On,
        frame: Frame::First,
        base: 0,
        effects: None,
        plain_from: 0,
    };
    let mut used;
    loop {
        let last_space = window.text().iter().rposition(|&byte| is_space(byte));
        let whole_tokens = last_space.map_or(0, |last| last + 1);
        parser.base = window.base();
        used = 0;
        if let Break(Halt::Stopped) = parser.parse(window.padded(), &mut used, whole_tokens)? {
            return Ok(Ending::Stopped);
        }
        if window.at_end() {
            break;
        }
        if window
            .read_on(used, "token", || parser.sink.pause())?
            .is_break()
        {
            return Ok(Ending::Stopped);
        }
    }

    if may_be_cut(&window.text()[used..], &vcd.ids) {
        return Ok(Ending::Cut);
    }
    window.terminate();
    let last = parser.parse(window.padded(), &mut used, window.text().len());
    let is_whole =
        matches!(last, Ok(Continue(()))) && !parser.in_comment && window.is_used_up(used);
    Ok(Ending::whole_if(is_whole))
}

/// Whether the last change of a file, which has no newline after it, may have lost the end of its id code.
fn may_be_cut(last: &[u8], ids: &Ids) -> bool {
    let id = match last.iter().rposition(|&byte| is_space(byte)) {
        Some(space) => &last[space + 1..],
        None => last.get(1..).unwrap_or_default(),
    };
    !matches!(last, [] | [b'#' | b'$', ..]) && ids.is_prefix(id)
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// Parses the tokens from `position` to `end`, where the text has a space.
    fn parse(
        &mut self,
        padded: &[u8],
        position: &mut usize,
        end: usize,
    ) -> Result<ControlFlow<Halt>> {
        while *position < end {
            let can_use_fast_loop = !self.in_comment
                && self.dumping == Dumping::On
                && self.time != NO_TIME
                && self.frame != Frame::Later;
            if can_use_fast_loop {
                match self.common_tokens(padded, position, end) {
                    Break(()) => return Ok(Break(Halt::Stopped)),
                    Continue(Next::PlainLines) => {
                        self.plain_lines(&padded[..end], position);
                        continue;
                    }
                    Continue(Next::AnyToken) => {}
                }
            }
            if *position < end
                && let Break(halt) = self.any_token(padded, position, end)?
            {
                return Ok(Break(halt));
            }
        }
        Ok(Continue(()))
    }

    /// Makes steps of the plain lines after a timestamp, if the sink lends its steps.
    fn plain_lines(&mut self, text: &[u8], position: &mut usize) {
        let start = *position;
        self.sink.lend_steps(&mut |writer| {
            let effects = self
                .effects
                .get_or_insert_with(|| Effects::new(&self.vcd.ids, writer));
            *position = effects.write_steps(text, start, self.base, self.prefix, writer);
            self.time = writer.time.0;
        });
        if *position == start {
            self.plain_from = self.base + (start + RETRY_BYTES) as u64;
        }
    }

    /// Takes timestamps, bits and vectors for as long as nothing is unusual about them.
    #[inline(never)]
    fn common_tokens(
        &mut self,
        padded: &[u8],
        position: &mut usize,
        end: usize,
    ) -> ControlFlow<(), Next> {
        // Copies let the compiler keep these in registers across the calls to the sink.
        let ids = &self.vcd.ids;
        let prefix = self.prefix;
        let sink = &mut *self.sink;
        let mut time = self.time;
        // Cutting the text here makes one check do for two: `LOOKAHEAD` bytes are left only while a token is left.
        let text = &padded[..end + LOOKAHEAD - 1];
        let end_offset = self.base + text.len() as u64;
        let mut rest = &text[*position..];
        let mut flow = Continue(Next::AnyToken);
        while let Some(next) = rest.first_chunk::<LOOKAHEAD>() {
            if next[0] & !1 == b'0' {
                let level = Level::from_bit(next[0] & 1 == 1);
                if is_space(next[2]) {
                    let Some(net) = ids.single(next[1]) else {
                        break;
                    };
                    sink.bit(net, level);
                    rest = &rest[3..];
                } else {
                    let length = token_end(rest, 0);
                    let Some(net) = ids.get(&rest[1..length]) else {
                        break;
                    };
                    sink.bit(net, level);
                    rest = &rest[length + 1..];
                }
            } else if next[0] == b'#' {
                match prefix.read(next) {
                    Some(value) if is_space(next[prefix.length()]) && value >= time => time = value,
                    _ => break,
                }
                let offset = end_offset - rest.len() as u64;
                sink.time(Instant(time), offset)?;
                rest = &rest[prefix.length() + 1..];
                if offset >= self.plain_from {
                    flow = Continue(Next::PlainLines);
                    break;
                }
            } else if next[0] == b'b' {
                let id_start = token_end(rest, 0) + 1;
                if id_start + LOOKAHEAD > rest.len() {
                    break;
                }
                let id_end = token_end(rest, id_start);
                let digits = &rest[1..id_start - 1];
                match ids.get(&rest[id_start..id_end]) {
                    Some(net) if !sink.wants(net) => {}
                    Some(net) if is_binary(digits) => sink.vector(net, digits),
                    _ => break,
                }
                rest = &rest[id_end + 1..];
            } else if is_space(next[0]) {
                rest = &rest[1..];
            } else {
                break;
            }
        }
        *position = text.len() - rest.len();
        self.time = time;
        flow
    }

    /// Takes one token of any kind, or says what is wrong with it.
    fn any_token(
        &mut self,
        padded: &[u8],
        position: &mut usize,
        end: usize,
    ) -> Result<ControlFlow<Halt>> {
        let text = &padded[..end];
        let mut place = token_before_frame_line(text, *position);
        *position = place.start;
        let word = &text[place.clone()];
        let offset = self.base + place.start as u64;
        let here = |error: Error| error.at(offset, word.len());
        let mut flow = Continue(());
        match word {
            [] => {}
            _ if self.in_comment => self.in_comment = word != b"$end",
            FRAME_END if self.frame == Frame::First => self.frame = Frame::FirstEnded,
            FRAME_BEGIN if self.frame == Frame::FirstEnded => self.frame = Frame::Later,
            FRAME_BEGIN | FRAME_END => {}
            [b'$', ..] => flow = self.keyword(word, offset).map_err(here)?,
            [b'#', ..] => {
                flow = self
                    .timestamp(&padded[place.start..], word.len(), offset)
                    .map_err(here)?
            }
            _ if self.frame == Frame::Later => return Err(here(second_frame_error())),
            [kind @ (b'b' | b'B' | b'r' | b'R' | b's' | b'S'), value @ ..] => {
                place = token_before_frame_line(text, place.end);
                if place.is_empty() {
                    return Ok(Break(Halt::NeedsMore));
                }
                let net = self.net(text, place.clone(), offset)?;
                flow = self.before_value(offset);
                if flow.is_continue() && self.dumping == Dumping::On && self.sink.wants(net) {
                    self.wide_value(net, kind.to_ascii_lowercase(), value)
                        .map_err(here)?;
                }
            }
            [digit, ..] => {
                let level = Level::from_digit(*digit).ok_or_else(|| here(not_a_value(word)))?;
                let net = self.net(text, place.start + 1..place.end, offset)?;
                flow = self.before_value(offset);
                if flow.is_continue() && self.dumping == Dumping::On {
                    self.sink.bit(net, level);
                }
            }
        }
        *position = place.end;
        Ok(flow.map_break(|()| Halt::Stopped))
    }

    fn keyword(&mut self, keyword: &[u8], offset: u64) -> Result<Flow> {
        match keyword {
            b"$dumpoff" => {
                if self.dumping == Dumping::On {
                    if self.before_value(offset).is_break() {
                        return Ok(Break(()));
                    }
                    self.sink.gap();
                }
                self.dumping = Dumping::Stopping;
            }
            b"$end" if self.dumping == Dumping::Stopping => self.dumping = Dumping::Off { offset },
            b"$end" | b"$dumpvars" | b"$dumpall" | b"$dumpon" => {}
            b"$comment" | b"$date" | b"$version" | b"$timescale" | b"$timezero" | b"$vcdclose"
            | b"$attrbegin" | b"$attrend" | b"$scope" | b"$upscope" | b"$var"
            | b"$enddefinitions" => self.in_comment = true,
            // `$` is also an id code, so this may be a change that lost its level. Skipping to `$end` would drop the
            // changes after it.
            _ => return Err(not_a_value(keyword)),
        }
        Ok(Continue(()))
    }

    /// Takes the timestamp in the first `length` bytes of `padded`.
    fn timestamp(&mut self, padded: &[u8], length: usize, offset: u64) -> Result<Flow> {
        let number = &padded[1..length];
        let whole = without_zero_fraction(number);
        let time = instant(i128::from(ticks(whole)?) + i128::from(self.vcd.time_zero))?;
        if time.0 < self.time {
            let help = "if two dumps were joined in one file, split them; otherwise export the capture again";
            return Err(
                backwards_error(&format!("#{}", self.time - self.vcd.time_zero)).help(help),
            );
        }
        self.time = time.0;
        self.prefix = match whole {
            _ if whole.len() < number.len() => KnownPrefix::NONE,
            [b'-', ..] => KnownPrefix::of(padded, length, time.0, -1),
            _ => KnownPrefix::of(padded, length, time.0, 1),
        };
        if self.dumping == Dumping::On {
            return Ok(self.sink.time(time, offset));
        }
        self.dumping = Dumping::Off { offset };
        Ok(Continue(()))
    }

    /// Gives the sink the time of the value at `offset`, if it does not have it yet.
    fn before_value(&mut self, offset: u64) -> Flow {
        // simavr writes its initial values before any timestamp.
        if self.time == NO_TIME {
            self.time = self.vcd.time_zero;
            return self.sink.time(Instant(self.time), offset);
        }
        if let Dumping::Off { offset } = self.dumping {
            self.dumping = Dumping::On;
            return self.sink.time(Instant(self.time), offset);
        }
        Continue(())
    }

    fn wide_value(&mut self, net: Net, kind: u8, value: &[u8]) -> Result<()> {
        match kind {
            b'b' if value.is_empty() && self.vcd.empty_nets.binary_search(&net).is_ok() => {}
            b'b' => {
                // PyMTL3 keeps Python's prefix.
                let digits = value.strip_prefix(b"0b").unwrap_or(value);
                if is_binary(digits) {
                    self.sink.vector(net, digits);
                } else if self.sink.needs(net) {
                    return Err(not_a_value(&[b"b", value].concat()));
                } else {
                    self.sink.vector(net, b"x");
                }
            }
            b'r' => {
                let number = str::from_utf8(value)
                    .ok()
                    .and_then(|text| text.parse::<f64>().ok());
                match number {
                    Some(volts) if !volts.is_nan() => self.sink.volts(net, Volts::from_f64(volts)),
                    None if self.sink.needs(net) => return Err(not_a_value(value)),
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Looks up the id of a change that starts at `offset`.
    fn net(&self, text: &[u8], id: Range<usize>, offset: u64) -> Result<Net> {
        let length = (self.base + id.end as u64 - offset) as usize;
        let id = &text[id];
        self.vcd.ids.get(id).ok_or_else(|| {
            let error = match id {
                [] => Error::new("this value has no id code"),
                _ => Error::new(format!("no `$var` declares the id code {}", quoted(id))),
            };
            error.at(offset, length).help(DAMAGED)
        })
    }
}

/// Like [`token`], but a frame line at the end of a token is left for the next one. After 0.5.2, libsigrok writes its
/// newline before each time and not after the values, so sigrok-cli's line is joined to the last of them.
fn token_before_frame_line(text: &[u8], from: usize) -> Range<usize> {
    let place = token(text, from);
    let before = [FRAME_BEGIN, FRAME_END]
        .into_iter()
        .find_map(|line| text[place.clone()].strip_suffix(line));
    match before {
        Some(word @ [_, ..]) => place.start..place.start + word.len(),
        _ => place,
    }
}

#[inline]
fn is_binary(digits: &[u8]) -> bool {
    !digits.is_empty()
        && digits
            .iter()
            .all(|&digit| Level::from_digit(digit).is_some())
}

/// Migen writes its times as Python prints a float: `#3.0`.
fn without_zero_fraction(number: &[u8]) -> &[u8] {
    match memchr::memchr(b'.', number) {
        Some(point) if number[point + 1..].iter().all(|&digit| digit == b'0') => &number[..point],
        _ => number,
    }
}

fn ticks(number: &[u8]) -> Result<i64> {
    let digits = number.strip_prefix(b"-").unwrap_or(number);
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        let error = Error::new(format!(
            "{} is not a timestamp",
            quoted(&[b"#", number].concat())
        ));
        return Err(error.help("a VCD's times are whole numbers"));
    }
    let ticks = str::from_utf8(number)
        .ok()
        .and_then(|number| number.parse().ok());
    ticks.ok_or_else(out_of_range_error)
}

fn not_a_value(word: &[u8]) -> Error {
    Error::new(format!("{} is not a VCD value", quoted(word))).help(DAMAGED)
}
