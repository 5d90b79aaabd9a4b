//! The header of a VCD: everything up to `$enddefinitions`.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till1};
use nom::character::complete::{multispace0, multispace1, u32 as number};
use nom::combinator::{cut, rest, value};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use super::ids::Ids;
use super::{Vcd, is_space, token};
use crate::capture::dump::Provenance;
use crate::capture::window::Window;
use crate::capture::{Clock, Header, Kind, Net, instant, limits, sigrok_cli};
use crate::error::{Error, Result};
use crate::literal;
use crate::text::{decode, quoted};
use crate::time::{Period, Time};

/// How many bytes of values to search for signs of a simulator. The signs are in the initial values.
const FIRST_VALUES: usize = 4 << 10;

/// The standard stops at 100 s. A bound keeps every time within 128 bits of femtoseconds.
const LONGEST_TIMESCALE: Time = Time::millis(1_000_000);

#[derive(Clone, Debug, PartialEq)]
enum Declaration<'a> {
    Version(&'a [u8]),
    Comment(&'a [u8]),
    Timescale(&'a [u8]),
    TimeZero(&'a [u8]),
    Scope(&'a [u8]),
    Upscope,
    Var(Var<'a>),
    Other,
}

#[derive(Clone, Debug, PartialEq)]
struct Var<'a> {
    kind: &'a [u8],
    width: u32,
    id: &'a [u8],
    /// All that follows the id: sigrok lets a name hold spaces.
    name: &'a [u8],
}

fn word(input: &[u8]) -> IResult<&[u8], &[u8]> {
    terminated(take_till1(is_space), multispace0).parse(input)
}

/// Parses one command, without its `$end`.
fn declaration(input: &[u8]) -> IResult<&[u8], Declaration<'_>> {
    let fields = (word, terminated(number, multispace1), word, rest);
    let var = fields.map(|(kind, width, id, name)| Var {
        kind,
        width,
        id,
        name,
    });
    alt((
        preceded((tag("$var"), multispace1), cut(var)).map(Declaration::Var),
        preceded((tag("$scope"), multispace1, word), rest).map(Declaration::Scope),
        value(Declaration::Upscope, tag("$upscope")),
        preceded(tag("$timescale"), rest).map(Declaration::Timescale),
        preceded(tag("$timezero"), rest).map(Declaration::TimeZero),
        preceded(tag("$version"), rest).map(Declaration::Version),
        preceded(tag("$comment"), rest).map(Declaration::Comment),
        value(Declaration::Other, tag("$")),
    ))
    .parse(input)
}

/// Joins the words of a value that may run over several lines.
fn words(bytes: &[u8]) -> String {
    let text = decode(bytes);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

struct Reader {
    header: Header,
    provenance: Provenance,
    ids: Ids,
    empty_nets: Vec<Net>,
    time_zero: i64,
    first_scope: Option<String>,
}

pub fn read(mut window: Window) -> Result<(Header, Vcd)> {
    let mut reader = Reader {
        header: Header::new("VCD", Clock::counting(None)),
        provenance: Provenance::default(),
        ids: Ids::new(),
        empty_nets: Vec::new(),
        time_zero: 0,
        first_scope: None,
    };
    let length = reader.read_declarations(&mut window)?;
    window.slide(length, "declaration")?;
    window.widen(FIRST_VALUES)?;
    let first_values = &window.text()[..window.text().len().min(FIRST_VALUES)];
    reader.provenance.has_simulator_signs |= starts_like_a_simulation(first_values);
    Ok(reader.finish(window.base()))
}

impl Reader {
    /// Returns the position in the window at which the values begin.
    fn read_declarations(&mut self, window: &mut Window) -> Result<usize> {
        let mut position = memchr::memchr(b'$', window.text()).unwrap_or(0);
        loop {
            let text = window.text();
            let place = token(text, position);
            let keyword = &text[place.clone()];
            let offset = window.base() + place.start as u64;
            if offset > limits::HEADER {
                return Err(limits::exceeded("the size of the header", "128 MiB"));
            }
            if keyword == sigrok_cli::FRAME_BEGIN {
                position = place.end;
                continue;
            }
            // Migen may go on to the values with no `$enddefinitions`.
            let starts_values = keyword == b"$dumpvars" || keyword.starts_with(b"#");
            if starts_values && !self.header.signals.is_empty() {
                return Ok(place.start);
            }
            if !keyword.is_empty() && !keyword.starts_with(b"$") {
                let error = Error::new(format!("{} is not a VCD declaration", quoted(keyword)))
                    .help(
                        "values may only follow `$enddefinitions $end`; export the capture again",
                    );
                return Err(error.at(offset, keyword.len()));
            }
            let Some(end) = find_end(window, place.start) else {
                if window.at_end() {
                    let error =
                        Error::new("the file ends before `$enddefinitions`, so it holds no values")
                            .help("check that the export or simulation finished");
                    return Err(error.at(offset, keyword.len()));
                }
                window.slide(place.start, "declaration")?;
                position = 0;
                continue;
            };
            let command = &text[place.start..end];
            position = end + b"$end".len();
            if command.starts_with(b"$enddefinitions") {
                return Ok(position);
            }
            if !command.is_empty() {
                self.apply(command)
                    .map_err(|error| error.at(offset, command.len()))?;
            }
        }
    }

    fn apply(&mut self, command: &[u8]) -> Result<()> {
        let (_, declaration) = declaration(command).map_err(|_| {
            Error::new("this `$var` cannot be read")
                .help("its form is `$var TYPE WIDTH ID NAME $end`")
        })?;
        match declaration {
            Declaration::Version(text) => self.provenance.writer = words(text),
            Declaration::Comment(text) if self.provenance.sample_rate.is_none() => {
                self.provenance.sample_rate = stated_rate(&words(text));
            }
            Declaration::Timescale(text) => self.provenance.timescale = Some(timescale(text)?),
            Declaration::TimeZero(text) => self.time_zero = time_zero(text)?,
            Declaration::Scope(name) => {
                self.first_scope.get_or_insert_with(|| words(name));
                self.header.enter_scope(&words(name))?;
            }
            Declaration::Upscope => self.header.leave_scope(),
            Declaration::Var(var) => self.declare(&var)?,
            Declaration::Comment(_) | Declaration::Other => {}
        }
        Ok(())
    }

    fn declare(&mut self, var: &Var) -> Result<()> {
        let kind = match var.kind {
            b"real" | b"shortreal" => Kind::Analog,
            b"parameter" | b"real_parameter" | b"realtime" | b"string" | b"event" | b"time" => {
                Kind::Other
            }
            _ => Kind::Logic,
        };
        self.provenance.has_simulator_signs |= matches!(var.kind, b"reg" | b"logic" | b"integer");
        let net = self.ids.declare(var.id);
        if var.width == 0 {
            self.empty_nets.push(net);
        }
        self.header.declare(&words(var.name), net, var.width, kind)
    }

    fn finish(mut self, body: u64) -> (Header, Vcd) {
        // simavr writes no `$version`, but it calls its only scope `logic`.
        if self.provenance.writer.is_empty() && self.first_scope.as_deref() == Some("logic") {
            self.provenance.writer = "simavr".to_owned();
        }
        self.provenance.describe(&mut self.header);
        self.empty_nets.sort_unstable();
        let vcd = Vcd {
            ids: self.ids,
            empty_nets: self.empty_nets,
            time_zero: self.time_zero,
            body,
        };
        (self.header, vcd)
    }
}

/// The position of the next `$end` that is a word of its own, if the window holds one.
fn find_end(window: &Window, from: usize) -> Option<usize> {
    let text = window.text();
    let is_end = |&at: &usize| match text[at..].strip_prefix(b"$end") {
        Some([]) => window.at_end(),
        Some([next, ..]) => is_space(*next),
        None => false,
    };
    let dollars = memchr::memchr_iter(b'$', &text[from..]);
    dollars.map(|at| from + at).find(is_end)
}

/// Whether the first values have `$dumpvars` or an undefined level. An analyzer always sees 0 or 1.
fn starts_like_a_simulation(values: &[u8]) -> bool {
    let mut words = values
        .split(|&byte| is_space(byte))
        .take_while(|word| word != b"$comment");
    words.any(|word| {
        word == b"$dumpvars" || matches!(word, [b'x' | b'X' | b'z' | b'Z' | b'U', _, ..])
    })
}

fn timescale(text: &[u8]) -> Result<Time> {
    match literal::time(&words(text)) {
        Ok(tick) if tick > Time::ZERO && tick <= LONGEST_TIMESCALE => Ok(tick),
        _ => Err(
            Error::new(format!("{} is not a timescale", quoted(text.trim_ascii())))
                .help("its form is `$timescale 1 ns $end`"),
        ),
    }
}

fn time_zero(text: &[u8]) -> Result<i64> {
    match words(text).parse::<i64>() {
        Ok(ticks) if instant(ticks.into()).is_ok() => Ok(ticks),
        _ => Err(Error::new(format!(
            "{} is not a time to shift by",
            quoted(text.trim_ascii())
        ))
        .help("its form is `$timezero -500 $end`, in ticks of the timescale")),
    }
}

/// Reads "Acquisition with 7/8 channels at 24 MHz", or "Sample rate: 24 MHz".
fn stated_rate(comment: &str) -> Option<Period> {
    let comment = comment.to_lowercase();
    let labels = ["channels at ", "samplerate", "sample rate"];
    let (_, rate) = labels.iter().find_map(|label| comment.split_once(label))?;
    let mut words = rate.trim_start_matches([':', '=', ' ']).split(' ');
    let number = words.next()?;
    let unit = words.next().unwrap_or_default();
    let with_unit = literal::rate(&format!("{number}{unit}"));
    with_unit.or_else(|_| literal::rate(number)).ok()
}
