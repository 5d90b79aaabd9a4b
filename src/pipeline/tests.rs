//! A file, a stream in random pieces and the recorder all give one result, whatever the size of a batch.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use fastrand::Rng;
use serde_json::Value;
use tracegen::{Backpack, Firmware, MS, US, catalogue};

use super::Session;
use super::stream::{Followed, Observer, Request, Status, Until, follow};
use crate::capture::{Flow, Source};
use crate::controller::{Controller, Listener, Transfer};
use crate::error::Result;
use crate::plan::Plan;
use crate::report::json;
use crate::rules::Rule;
use crate::settings::Settings;
use crate::time::Instant;
use crate::verdict::{Outcome, Report};

/// An empty piece is a pause.
struct Pieces(VecDeque<Vec<u8>>);

impl Pieces {
    fn cut(bytes: &[u8], mut places: Vec<usize>) -> Self {
        places.extend([0, bytes.len()]);
        places.sort_unstable();
        let pieces = places
            .windows(2)
            .map(|pair| bytes[pair[0]..pair[1]].to_vec());
        Self(
            pieces
                .flat_map(|piece| [piece, Vec::new(), Vec::new()])
                .collect(),
        )
    }
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(mut piece) = self.0.pop_front() else {
            return Ok(0);
        };
        if piece.is_empty() {
            return Err(ErrorKind::WouldBlock.into());
        }
        let count = piece.as_slice().read(buffer)?;
        if count < piece.len() {
            self.0.push_front(piece.split_off(count));
        }
        Ok(count)
    }
}

#[derive(Default)]
struct Notes {
    /// Each transfer's time and byte, since the last revision.
    transfers: Vec<(Instant, u8)>,
    /// How many of them there were at the last pause.
    shown: usize,
    /// Every rule that had a finding at some pause.
    rules: BTreeSet<Rule>,
    remarks: Vec<String>,
}

impl Listener for Notes {
    fn transfer(&mut self, transfer: &Transfer, _: &[Controller; 2]) {
        self.transfers
            .push((transfer.last.time, transfer.word.bits));
    }
}

impl Observer for Notes {
    fn begin(&mut self, _: &Plan) {}

    fn traffic(&mut self) -> Option<&mut dyn Listener> {
        Some(self)
    }

    fn flush(&mut self) {}

    fn revise(&mut self, _: &str) {
        self.transfers.clear();
    }

    fn remark(&mut self, message: &str) {
        self.remarks.push(message.to_owned());
    }

    fn update(&mut self, status: &Status) -> Flow {
        self.shown = self.transfers.len();
        if let Status::Judged { report, .. } = status {
            self.rules
                .extend(report.findings().iter().map(|finding| finding.rule));
        }
        Flow::Continue(())
    }
}

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.set("module", "NHD-0220AZ", Path::new("")).unwrap();
    settings
}

fn watch(pieces: Pieces, until: Option<Until>) -> (Followed, Notes) {
    let request = Request {
        until,
        ..Request::default()
    };
    watch_with(pieces, &request)
}

fn watch_with(pieces: Pieces, request: &Request) -> (Followed, Notes) {
    let notes = RefCell::new(Notes::default());
    let followed = follow("stream", Box::new(pieces), &settings(), request, &notes);
    (followed, notes.into_inner())
}

fn open(bytes: &[u8]) -> Result<Session> {
    Session::open(Source::in_memory("stream", bytes.to_vec()), &settings())
}

fn check(bytes: &[u8]) -> Result<(Report, Notes)> {
    open(bytes)?.check_with(|_, _| Notes::default())
}

/// All of `check --format json` but the file's name and format, and the places in it.
fn verdict(mut report: Report) -> Value {
    report.labels_mut().for_each(|label| label.excerpt = None);
    report.format.clear();
    serde_json::from_str(&json::document(&[Outcome::new("", Ok(report))], &[])).unwrap()
}

/// The verdicts of a file and of a stream in random pieces, each with a random batch size.
fn verdicts(text: &str, random: &mut Rng) -> [Option<Value>; 2] {
    let mut batch_size = || 1 << random.u32(..15);
    let mut session = open(text.as_bytes()).unwrap();
    session.batch_size = batch_size();
    let request = Request {
        batch_size: batch_size().max(16),
        ..Request::default()
    };
    let places = (0..4).map(|_| random.usize(..text.len())).collect();
    let (followed, _) = watch_with(Pieces::cut(text.as_bytes(), places), &request);
    [session.check().ok(), followed.report].map(|report| report.map(verdict))
}

/// Has a driver set the recorder's pins as in `trace`.
#[cfg(feature = "embedded-hal")]
fn recorded(trace: &tracegen::Trace) -> crate::Recorder {
    use embedded_hal::{delay::DelayNs, digital::OutputPin};
    let recorder = crate::Recorder::new().pin_time(std::time::Duration::ZERO);
    let mut pins: Vec<_> = trace.names.iter().map(|name| recorder.pin(name)).collect();
    let mut now = 0;
    for (time, levels) in trace.rows() {
        recorder.delay().delay_ns((time - now) as u32);
        now = time;
        for (pin, level) in pins.iter_mut().zip(levels) {
            pin.set_state((level == '1').into()).unwrap();
        }
    }
    recorder
}

/// Firmware of any length, with a random fault or none. The long ones outlast the survey.
fn random_firmware(random: &mut Rng) -> Firmware {
    let lines = if random.u8(..4) == 0 { 300 } else { 6 };
    let mut lcd = counting(random.usize(1..lines));
    match random.u8(..5) {
        0 => lcd.once(|shape| shape.pulse = random.i64(20..400)),
        1 => lcd.command(0x01).after(random.i64(40 * US..1_400 * US)),
        2 => lcd.nibble(random.u8(..16)),
        3 => lcd.text("20°C"),
        _ => &mut lcd,
    };
    lcd.command(0xC0).text("The last line");
    lcd
}

#[test]
#[cfg(feature = "embedded-hal")]
fn the_result_depends_neither_on_the_caller_nor_on_the_batch_size() {
    let seeds = std::env::var("LCDTRACE_SEEDS").map_or(30, |count| count.parse().unwrap());
    let (mut failures, mut diagnoses, mut sampled_verdicts) = (0, 0, 0);
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let trace = random_firmware(&mut random).trace();
        let recorder = recorded(&trace);
        let report = recorder.check(&settings()).unwrap().0;
        failures += u64::from(!report.passes());
        diagnoses += u64::from(report.diagnosis().is_some());
        let mut vcd = Vec::new();
        recorder.write_vcd(&mut vcd).unwrap();
        let [file, stream] = verdicts(str::from_utf8(&vcd).unwrap(), &mut random);
        assert_eq!(file, Some(verdict(report)), "seed {seed}");
        assert_eq!(file, stream, "seed {seed}");

        // This file states no sample rate, so the resolution is a guess.
        let csv = trace
            .sampled(random.i64(4..100) * 1_000_000, 0)
            .saleae_csv();
        let [file, stream] = verdicts(&csv, &mut random);
        assert_eq!(file, stream, "seed {seed}");
        sampled_verdicts += u64::from(file.is_some());
    }
    println!("of {seeds}: {failures} fail, {diagnoses} diagnosed, {sampled_verdicts} sampled");
    assert!(failures * 5 >= seeds && diagnoses * 5 >= seeds && sampled_verdicts * 10 >= seeds * 9);
}

/// Until one pulse of 100 ns, every timestamp is a whole microsecond.
#[test]
fn a_pulse_that_disproves_the_grid_is_found_wherever_a_batch_ends() {
    let mut text = "$timescale 1ns $end\n$var wire 1 e E $end\n$var wire 1 r RS $end\n\
        $var wire 8 d DB $end\n$enddefinitions $end\n#0 0e 1r b1000001 d\n"
        .to_owned();
    const PULSES: usize = 1_600;
    for pulse in 1..=PULSES {
        let fall = pulse * 71_000;
        let width = if pulse == PULSES - 1 { 100 } else { 1_000 };
        text += &format!("#{} 1e\n#{fall} 0e\n", fall - width);
    }
    text += &format!("#{}\n", (PULSES + 1) * 71_000);
    let (report, _) = check(text.as_bytes()).unwrap();
    assert_eq!(report.judgement.tally(Rule::EPulseWidth).failed, 1);
    let expected = verdict(report);
    for batch_size in 2 * PULSES - 8..2 * PULSES {
        let request = Request {
            batch_size,
            ..Request::default()
        };
        let (followed, _) = watch_with(Pieces(VecDeque::from([text.clone().into()])), &request);
        assert_eq!(verdict(followed.report.unwrap()), expected, "{batch_size}");
    }
}

#[test]
fn a_pause_within_a_timestamp_changes_nothing() {
    let mut text = counting(400).trace().vcd();
    let id = text.lines().find(|line| line.contains(" E ")).unwrap();
    let enable = id.split(' ').nth(3).unwrap().to_owned();
    text += &format!("#9000000000\n1{enable}\n0{enable}\n#9000001000\n");
    let line_ends = text.rmatch_indices('\n').map(|(place, _)| place + 1);
    let (followed, _) = watch(
        Pieces::cut(text.as_bytes(), line_ends.take(60).collect()),
        None,
    );
    let (report, _) = check(text.as_bytes()).unwrap();
    assert_eq!(report.judgement.tally(Rule::LostStrobe).failed, 1);
    assert_eq!(verdict(followed.report.unwrap()), verdict(report));
}

fn counting(lines: usize) -> Firmware {
    let mut lcd = Firmware::new(4);
    lcd.init();
    for line in 0..lines {
        lcd.command(0x80).text(&format!("Count {line:5}"));
    }
    lcd
}

/// Long enough to outlast the opening, and with a fault after it.
fn long_streams() -> Vec<(String, String)> {
    let mut lcd = counting(400);
    lcd.once(|shape| shape.pulse = 120).text("late");
    let trace = lcd.trace();
    let sampled = trace.sampled(24_000_000, 7);
    let backpack = Backpack::default().trace(&counting(12).trace());
    let streams = [
        ("exact", trace.vcd()),
        ("mid-run", trace.from(70_000_000).vcd()),
        ("sigrok", sampled.sigrok_vcd()),
        ("Saleae", sampled.saleae_csv()),
        ("backpack", backpack.vcd()),
    ];
    streams.map(|(name, text)| (name.to_owned(), text)).into()
}

#[test]
fn a_stream_in_random_pieces_comes_to_what_check_does() {
    let streams: Vec<_> = catalogue::files()
        .into_iter()
        .chain(long_streams())
        .collect();
    let mut judged = 0;
    for (seed, (name, text)) in (0..).zip(&streams) {
        let mut random = Rng::with_seed(seed);
        let is_cut = random.u8(..4) == 0;
        let length = if is_cut {
            random.usize(text.len() / 2..text.len())
        } else {
            text.len()
        };
        let bytes = &text.as_bytes()[..length];
        let places = (0..6).map(|_| random.usize(..length)).collect();
        let (followed, notes) = watch(Pieces::cut(bytes, places), None);
        let Ok((report, expected)) = check(bytes) else {
            assert!(followed.error.is_some(), "{name}, seed {seed}");
            continue;
        };
        assert!(followed.error.is_none(), "{name}: {:?}", followed.error);
        assert_eq!(notes.transfers, expected.transfers, "{name}, seed {seed}");
        assert_eq!(
            verdict(followed.report.unwrap()),
            verdict(report),
            "{name}, seed {seed}"
        );
        judged += 1;
    }
    assert!(judged * 10 > streams.len() * 8, "only {judged} were judged");
}

#[test]
fn legal_traffic_has_no_finding_wherever_it_pauses() {
    let mut lcd = counting(1);
    lcd.command(0x08).command(0x01).text("dark").command(0x0C);
    lcd.data(&[0])
        .command(0x40)
        .data(&catalogue::HEART)
        .command(0xC0)
        .text("done");
    let text = lcd.trace().vcd();
    let timestamps = text.match_indices("\n#").map(|(place, _)| place + 1);
    let pieces = Pieces::cut(text.as_bytes(), timestamps.collect());
    let (followed, notes) = watch(pieces, Some(Until::Wrong));
    assert_eq!(notes.rules, BTreeSet::new());
    let (report, _) = check(text.as_bytes()).unwrap();
    assert_eq!(verdict(followed.report.unwrap()), verdict(report));
}

#[test]
fn the_last_transfer_before_a_silence_is_shown() {
    for lines in [1, 400] {
        let trace = counting(lines).trace();
        let carriers = tracegen::serial_carriers();
        let carried = carriers.iter().filter(|_| lines == 1);
        let carried = carried.map(|carrier| carrier.carry(&counting(30).trace()));
        for trace in carried.chain([trace]) {
            let text = trace.vcd();
            // Without a timestamp at the end of the file, the last change has no successor.
            let (changes, last_line) = text.trim_end().rsplit_once('\n').unwrap();
            let text = if last_line.starts_with('#') {
                format!("{changes}\n")
            } else {
                text
            };
            let (_, notes) = watch(Pieces::cut(text.as_bytes(), Vec::new()), None);
            let (_, expected) = check(text.as_bytes()).unwrap();
            assert_eq!(notes.shown, expected.transfers.len());
        }
    }
}

#[test]
fn an_opening_that_is_too_long_to_keep_loses_no_traffic() {
    let mut lcd = counting(1);
    for index in 0..200_000 {
        lcd.set(100 * US + index * US, "DB4", ['0', '1'][index as usize % 2]);
    }
    lcd.after(300 * MS)
        .once(|shape| shape.pulse = 120)
        .text("late");
    let text = lcd.trace().vcd();
    let (followed, notes) = watch(Pieces::cut(text.as_bytes(), Vec::new()), None);
    assert!(notes.remarks[0].contains("longer than can be kept"));
    let (report, expected) = check(text.as_bytes()).unwrap();
    assert_eq!(notes.transfers, expected.transfers);
    assert_eq!(verdict(followed.report.unwrap()), verdict(report));
}
