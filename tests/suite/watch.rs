//! `lcdtrace watch`, on real pipes and files. Streams in random pieces are tested beside the pipeline.

mod gating;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;
use tracegen::{Backpack, Firmware, MS};

use crate::support::*;

/// Only keeps a failing test from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

const RAW: &str = "--sample-rate 10MHz --map rs=D0,rw=D1,e=D2,db4=D3,db5=D4,db6=D5,db7=D6";

/// A running `watch`, whose input stays open.
struct Watcher {
    child: Child,
    lines: Receiver<String>,
}

impl Watcher {
    fn start(arguments: &str) -> Self {
        Self::start_in(Path::new(ROOT), arguments)
    }

    fn start_in(folder: &Path, arguments: &str) -> Self {
        let mut child = command_in(folder, arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            stdout
                .lines()
                .try_for_each(|line| sender.send(line.unwrap()))
        });
        Self { child, lines }
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        let stdin = self.child.stdin.as_mut().unwrap();
        stdin.write_all(bytes.as_ref()).unwrap();
        self
    }

    #[track_caller]
    fn wait_for(&mut self, wanted: &str) -> &mut Self {
        let mut seen = String::new();
        while !seen.contains(wanted) {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) => seen += &(line + "\n"),
                Err(_) => panic!("{wanted:?} never came after:\n{seen}"),
            }
        }
        self
    }

    #[cfg(unix)]
    fn interrupt(&mut self) -> &mut Self {
        let kill = format!("kill -INT {}", self.child.id());
        let status = std::process::Command::new("sh")
            .args(["-c", &kill])
            .status();
        assert!(status.unwrap().success());
        self
    }

    fn code(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn count(lcd: &mut Firmware, lines: usize) -> &mut Firmware {
    (0..lines).fold(lcd, |lcd, line| {
        lcd.command(0x80).text(&format!("Count {line:5}"))
    })
}

fn short_pulse(lcd: &mut Firmware) -> &mut Firmware {
    lcd.once(|shape| shape.pulse = 100).text("x")
}

/// As `sigrok-cli -O binary` writes them, at 10 MHz.
fn raw_samples(lcd: &Firmware, bytes_per_sample: usize) -> Vec<u8> {
    let trace = lcd
        .trace()
        .probing(&["RS", "RW", "E", "DB4", "DB5", "DB6", "DB7"]);
    let mut samples = Vec::new();
    let mut word = 0_u32;
    for (time, levels) in trace.rows() {
        let missing = time as usize / 100 - samples.len() / bytes_per_sample;
        samples.extend(word.to_le_bytes()[..bytes_per_sample].repeat(missing));
        let bits = levels.iter().rev().map(|&level| u32::from(level == '1'));
        word = bits.fold(0, |word, bit| word << 1 | bit);
    }
    samples.extend(&word.to_le_bytes()[..bytes_per_sample]);
    samples
}

fn watch_in(folder: &Folder, input: impl AsRef<[u8]>, arguments: &str) -> Run {
    finish(&mut command_in(&folder.path(""), arguments), input.as_ref())
}

#[test]
fn lines_and_findings_come_while_the_stream_is_silent() {
    let trace = short_pulse(ready().text("Hi")).trace();
    for stream in [trace.vcd(), trace.sampled(50_000_000, 0).saleae_csv()] {
        let mut watcher = Watcher::start("watch");
        watcher
            .send(stream)
            .wait_for("Write \"Hix\"")
            .wait_for("error[e-pulse-width]");
        watcher.child.stdin = None;
        assert_eq!(watcher.wait_for("FAIL").code(), Some(1));
    }
}

#[test]
fn until_error_does_not_wait_for_more() {
    let stream = short_pulse(&mut ready()).trace().vcd();
    let mut watcher = Watcher::start("watch --until error");
    assert_eq!(watcher.send(stream).wait_for("FAIL").code(), Some(1));
}

#[test]
fn until_wrong_stops_at_a_diagnosis() {
    let stream = count(&mut ready(), 6)
        .trace()
        .probing(&["RS", "E", "DB4", "DB5", "DB6", "DB7"]);
    let crossed = stream.renamed(|_, name| match name {
        "DB4" => "DB5".to_owned(),
        "DB5" => "DB4".to_owned(),
        other => other.to_owned(),
    });
    let mut watcher = Watcher::start("watch --until wrong");
    watcher.send(crossed.vcd()).wait_for("traffic");
    assert_eq!(watcher.wait_for("DISPLAY WRONG").code(), Some(1));

    pipe(
        short_pulse(&mut ready()).trace().vcd(),
        "watch --until wrong --allow e-pulse-width",
    )
    .expect(0);
}

#[test]
fn a_revised_guess_is_owned_up_to() {
    let stream = ready().text("Hi").trace().vcd();
    // Two wake-ups alone could be one byte from mid-run.
    let (start, rest) = stream.split_at(stream.find("\n#56299").unwrap() + 1);
    Watcher::start("watch")
        .send(start)
        .wait_for("ms")
        .send(rest)
        .wait_for("the first guess is revised")
        .wait_for("Write \"Hi\"");
}

#[test]
fn jsonl_has_the_transfers_of_decode_and_each_finding_once() {
    let mut lcd = ready();
    for _ in 0..50 {
        short_pulse(lcd.command(0x80));
    }
    let stream = lcd.trace().vcd();
    let watched = pipe(&stream, "watch --format jsonl").expect(1);
    let is_finding = |line: &&str| line.contains("\"rule\"");
    // A slow machine may pause within the opening, and revise its guess.
    let lines = watched
        .out
        .rsplit("starts again\"}\n")
        .next()
        .unwrap()
        .lines();
    let (findings, transfers): (Vec<&str>, Vec<&str>) = lines.partition(is_finding);
    let decoded = pipe(&stream, "decode - --format jsonl").out;
    assert_eq!(transfers, decoded.lines().collect::<Vec<_>>());

    let findings = findings
        .iter()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let pulses: Vec<Value> = findings
        .filter(|finding| finding["rule"] == "e-pulse-width")
        .collect();
    assert_eq!(pulses.len(), 1);
    assert_eq!(
        pulses[0]["time_ns"],
        judge(&stream, "").finding("e-pulse-width")["time_ns"]
    );
    assert_has(&watched.err, "error[e-pulse-width] 50 times so far");
}

#[test]
fn a_saved_clip_is_bounded_and_has_the_same_fault() {
    let parallel = count(short_pulse(count(&mut ready(), 1_500)), 1_500).trace();
    let hurried = count(&mut ready(), 150)
        .command(0x01)
        .after(MS / 20)
        .text("lost")
        .trace();
    let streams = [
        (parallel.vcd(), "e-pulse-width", "--until error"),
        (
            parallel.sampled(24_000_000, 3).sigrok_vcd(),
            "e-pulse-width",
            "",
        ),
        (
            Backpack::default().trace(&hurried).vcd(),
            "busy",
            "--until error",
        ),
    ];
    for (stream, rule, until) in streams {
        let folder = Folder::new();
        let watched = watch_in(&folder, &stream, &format!("watch --save fault.vcd {until}"));
        assert_has(
            &watched.expect(1).err,
            &format!("saved the stretch around {rule}"),
        );
        let clip = folder.read("fault.vcd");
        assert!(clip.len() < stream.len() / 2 && clip.len() < 2 << 20);

        let [in_stream, in_clip] = [&stream, &clip].map(|capture| judge(capture, ""));
        assert_eq!(in_clip.errors(), [rule]);
        for field in ["time_ns", "measured_ns"] {
            assert_eq!(in_clip.finding(rule)[field], in_stream.finding(rule)[field]);
        }
        folder.run("report fault.vcd -o fault.html").expect(0);
        assert_has(&folder.read("fault.html"), rule);
    }
}

#[test]
fn a_place_that_cannot_be_saved_to_is_refused_at_once() {
    let folder = Folder::new();
    folder.write("live.vcd", "");
    let refusal = |arguments| folder.run(arguments).expect(2).err;
    assert_has(
        &refusal("watch live.vcd --save missing/fault.vcd"),
        "cannot write",
    );
    assert_has(
        &refusal("watch live.vcd --save live.vcd"),
        "would overwrite",
    );
}

#[test]
fn a_garbled_stream_ends_with_the_verdict_so_far_and_an_error() {
    for lines in [1, 400] {
        let stream = count(&mut ready(), lines).trace().vcd();
        let garbled = pipe(format!("{stream}garbage\n#1\n"), "watch").expect(2);
        assert_has(&garbled.out, &format!("│Count {:5}", lines - 1));
        assert_has(&garbled.err, "is not a VCD value");
        assert_has(&garbled.err, &format!("byte {}", stream.len()));
    }
}

#[test]
fn a_cut_stream_says_so() {
    let stream = short_pulse(&mut ready()).trace().vcd() + "1";
    let cut = pipe(stream, "watch").expect(1);
    assert_has(&cut.out, "FAIL");
    assert_has(&cut.err, "the stream is cut off");
}

#[test]
fn what_cannot_be_followed_is_refused() {
    assert_has(&pipe("", "watch").expect(2).err, "empty");
    let session = ready().trace().sampled(1_000_000, 0).sigrok_session();
    assert_has(
        &pipe(session, "watch").expect(2).err,
        "`lcdtrace check` opens it",
    );
}

#[test]
fn a_pulse_that_disproves_the_guessed_resolution_is_never_passed() {
    let stream = |lines| {
        let mut lcd = ready();
        let coarse = count(&mut lcd, lines)
            .trace()
            .sampled(2_000_000, 0)
            .saleae_csv();
        let end: f64 = coarse
            .lines()
            .last()
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let row = |delay: f64, enable: u8| format!("{:.9},1,0,{enable},0,0,1,0\n", end + delay);
        let rows = [
            (1e-3, 0),
            (2e-3, 1),
            (2.000_05e-3, 0),
            (3e-3, 1),
            (3.001e-3, 0),
            (4e-3, 0),
        ];
        rows.iter().fold(coarse.clone(), |table, &(delay, enable)| {
            table + &row(delay, enable)
        })
    };
    let short = stream(60);
    assert_has(&pipe(&short, "check -").expect(1).out, "e-pulse-width");
    assert_has(&pipe(&short, "watch").expect(1).out, "e-pulse-width");
    assert_has(&pipe(stream(1_500), "watch").expect(2).err, "--sample-rate");
}

#[test]
fn raw_samples_are_recognised_and_their_width_is_checked() {
    let lcd = ready().text("Raw").clone();
    let narrow = raw_samples(&lcd, 1);
    let after_meta = [b"META samplerate: 10000000\n", &narrow[..]].concat();
    let wide = raw_samples(&lcd, 2);
    for (samples, width) in [(&narrow, ""), (&after_meta, ""), (&wide, "--raw 16")] {
        let watched = pipe(samples, &format!("watch {RAW} {width}")).expect(0);
        assert_has(&watched.out, "│Raw ");
    }
    assert_has(
        &pipe(&wide, &format!("watch {RAW}")).expect(2).err,
        "--raw 16",
    );
    assert_has(&pipe(&narrow, "watch").expect(2).err, "--sample-rate");
}

#[test]
#[cfg(unix)]
fn a_growing_file_is_followed_until_ctrl_c() {
    let stream = ready()
        .text("one")
        .command(0xC0)
        .text("two")
        .command(0x0F)
        .trace()
        .vcd();
    let first = ready().text("one").trace().vcd();
    let (start, rest) = stream.split_at(first.len());
    let folder = Folder::new();
    folder.write("live.vcd", start);
    let mut watcher = Watcher::start_in(&folder.path(""), "watch live.vcd");
    watcher.wait_for("Write \"one\"");
    let file = std::fs::File::options()
        .append(true)
        .open(folder.path("live.vcd"));
    file.unwrap().write_all(rest.as_bytes()).unwrap();
    watcher.wait_for("0F  Display").interrupt();
    assert_eq!(watcher.wait_for("│two").wait_for("PASS").code(), Some(0));
}

#[test]
#[cfg(unix)]
fn a_named_pipe_is_followed_to_its_end() {
    let folder = Folder::new();
    let made = std::process::Command::new("mkfifo")
        .arg(folder.path("bus"))
        .status();
    assert!(made.unwrap().success());
    let mut watcher = Watcher::start_in(&folder.path(""), "watch bus");
    folder.write("bus", ready().text("piped").trace().vcd());
    assert_eq!(watcher.wait_for("│piped").wait_for("PASS").code(), Some(0));
}
