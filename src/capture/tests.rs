//! The readers written here, against independent parsers and against themselves at other buffer sizes.

mod events;
mod steps;

use std::ops::ControlFlow::Continue;

use ::vcd::{Command, IdCode, Parser, ScopeItem, TimescaleUnit, Value, Writer};
use fastrand::Rng;

use super::*;

/// Every value of every net after each timestamp, with the timestamp's offset.
#[derive(Debug, Default, PartialEq)]
struct Log {
    rows: Vec<Row>,
}

#[derive(Debug, PartialEq)]
struct Row {
    time: Instant,
    offset: u64,
    values: Vec<String>,
}

impl Log {
    fn set(&mut self, net: Net, value: String) {
        let values = &mut self.rows.last_mut().unwrap().values;
        values.resize(values.len().max(net as usize + 1), String::new());
        values[net as usize] = value;
    }
}

impl Sink for Log {
    fn wants(&self, _: Net) -> bool {
        true
    }

    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        let values = self
            .rows
            .last()
            .map(|row| row.values.clone())
            .unwrap_or_default();
        self.rows.push(Row {
            time,
            offset,
            values,
        });
        Continue(())
    }

    fn bit(&mut self, net: Net, level: Level) {
        self.set(net, ["0", "1", "x"][level as usize].to_owned());
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        self.set(net, String::from_utf8_lossy(digits).into_owned());
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        self.set(net, volts.0.to_string());
    }
}

fn open(bytes: &[u8], buffer_size: usize) -> Result<Capture> {
    let mut source = Source::copied("test", bytes)?;
    source.buffer_size = buffer_size;
    Capture::open(source)
}

/// What is read, and how reading ends.
fn read(bytes: &[u8], buffer_size: usize) -> (Log, Result<Ending, String>) {
    let mut log = Log::default();
    let ending = open(bytes, buffer_size).and_then(|capture| capture.read(&mut log));
    (log, ending.map_err(|error| error.to_string()))
}

fn random_vcd(random: &mut Rng) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    writer
        .timescale(1, TimescaleUnit::PS)
        .and_then(|()| writer.add_module("tb"))
        .unwrap();
    let widths: Vec<u32> = (0..random.usize(1..150))
        .map(|_| if random.bool() { 1 } else { random.u32(2..70) })
        .collect();
    let ids: Vec<IdCode> = widths
        .iter()
        .map(|&width| writer.add_wire(width, "wire").unwrap())
        .collect();
    writer
        .upscope()
        .and_then(|()| writer.enddefinitions())
        .unwrap();
    let mut time = 0;
    for _ in 0..60 {
        time += random.u64(1..10) << random.u32(..54);
        writer.timestamp(time).unwrap();
        for _ in 0..random.usize(..5) {
            let net = random.usize(..ids.len());
            let mut value =
                || [Value::V0, Value::V1, Value::V0, Value::V1, Value::X][random.usize(..5)];
            match widths[net] {
                1 => writer.change_scalar(ids[net], value()).unwrap(),
                width => writer
                    .change_vector(ids[net], (0..width).map(|_| value()))
                    .unwrap(),
            }
        }
    }
    bytes
}

fn random_csv(random: &mut Rng) -> Vec<u8> {
    let (separator, mark) = *random
        .choice(&[
            (",", "."),
            (", ", "."),
            (";", ","),
            ("\t", "."),
            ("\",\"", ","),
        ])
        .unwrap();
    let quote = if separator.contains('"') { "\"" } else { "" };
    let end = if random.bool() { "\n" } else { "\r\n" };
    let columns = random.usize(1..40);
    let decimals = random.usize(4..18);
    let trims = random.bool();
    let mut levels = vec!["0"; columns];
    let mut text = format!(
        "{quote}Time [s]{separator}{}{quote}{end}",
        vec!["wire"; columns].join(separator)
    );
    let mut time = -random.f64();
    for _ in 0..200 {
        time += if random.u8(..150) == 0 {
            0.0
        } else {
            0.001 + random.f64() / 5.0
        };
        levels[random.usize(..columns)] = if random.u8(..40) == 0 {
            "X"
        } else {
            ["0", "1"][random.usize(..2)]
        };
        let written = format!("{time:.decimals$}");
        let written = if trims {
            written.trim_end_matches('0').trim_end_matches('.')
        } else {
            &written
        };
        text += &format!(
            "{quote}{}{separator}{}{quote}{end}",
            written.replace('.', mark),
            levels.join(separator)
        );
    }
    text.into_bytes()
}

/// Half of the files get a wrong byte, and some lose their end.
fn damaged(mut bytes: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    let at = random.usize(bytes.len() / 2..bytes.len());
    match random.u8(..4) {
        0 | 1 => bytes[at] = *random.choice(b"012#b,;.\" \n-ex").unwrap(),
        2 => bytes.truncate(at),
        _ => {}
    }
    bytes
}

#[test]
fn vcd_values_agree_with_the_vcd_crate() {
    for seed in 0..100 {
        let bytes = random_vcd(&mut Rng::with_seed(seed));
        let mut parser = Parser::new(&bytes[..]);
        let header = parser.parse_header().unwrap();
        let code = |item: &ScopeItem| {
            if let ScopeItem::Var(var) = item {
                Some(var.code)
            } else {
                None
            }
        };
        let ids: Vec<IdCode> = header
            .find_scope(&["tb"])
            .unwrap()
            .items
            .iter()
            .filter_map(code)
            .collect();
        let mut theirs = Log::default();
        let net = |id| ids.iter().position(|&known| known == id).unwrap() as Net;
        for command in parser {
            match command.unwrap() {
                Command::Timestamp(time) => _ = theirs.time(Instant(time as i64), 0),
                Command::ChangeScalar(id, value) => theirs.set(net(id), value.to_string()),
                Command::ChangeVector(id, value) => theirs.set(net(id), value.to_string()),
                other => panic!("{other:?}"),
            }
        }
        let (mut ours, ending) = read(&bytes, 4096);
        for row in &mut ours.rows {
            assert_eq!(bytes[row.offset as usize], b'#', "seed {seed}");
            // The crate gives no offsets.
            row.offset = 0;
        }
        assert_eq!(
            (ours, ending),
            (theirs, Ok(Ending::Complete)),
            "seed {seed}"
        );
    }
}

#[test]
fn the_fast_path_for_plain_rows_agrees_with_the_csv_crate() {
    let mut complete = 0;
    for seed in 0..600 {
        let mut random = Rng::with_seed(seed);
        let Ok(capture) = open(&damaged(random_csv(&mut random), &mut random), 4096) else {
            continue;
        };
        let Format::Csv(table, encoding) = &capture.format else {
            panic!("seed {seed} is not a table")
        };
        let [fast, slow] = [true, false].map(|uses_templates| {
            let mut log = Log::default();
            let window = Window::new(&capture.source, *encoding);
            let ending = if uses_templates {
                table.read(window, &mut log)
            } else {
                table.read_without_templates(window, &mut log)
            };
            (
                log,
                ending.map_err(|error| (error.to_string(), error.details().bytes.clone())),
            )
        });
        assert_eq!(fast, slow, "seed {seed}");
        complete += usize::from(fast.1 == Ok(Ending::Complete));
    }
    assert!(
        complete > 100,
        "only {complete} files were read to their end"
    );
}

#[test]
fn the_size_of_the_read_buffer_changes_nothing() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let bytes = if seed % 2 == 0 {
            random_vcd(&mut random)
        } else {
            random_csv(&mut random)
        };
        let bytes = damaged(bytes, &mut random);
        let reference = read(&bytes, 1 << 20);
        for size in [1, 7, 64, random.usize(2..3_000)] {
            assert_eq!(
                read(&bytes, size),
                reference,
                "seed {seed}, buffer of {size}"
            );
        }
    }
}
