//! Saleae's binary files: the session that Logic 2 saves, and its binary export.

use super::{Sampled, zipped};

/// Small enough that even a short trace has several chunks.
const RUNS_IN_A_CHUNK: usize = 50;

/// Only this many chunks are small. Later ones are as large as Logic's, so that a long capture is read at a realistic
/// speed.
const SMALL_CHUNKS: usize = 8;
const RUNS_IN_A_LARGE_CHUNK: usize = 20_000;

/// What a session holds beside its samples.
#[derive(Clone, Debug)]
pub struct SaleaeSession {
    /// Of the channels' files: 1, 2 or 3.
    pub version: u32,
    /// The first and the last sample to keep.
    pub trim: Option<(i64, i64)>,
    /// The sample that Logic shows as time 0.
    pub trigger: Option<i64>,
    /// The type of an analyzer, such as `HD44780`, that is set up with the lines' names. The channels then keep
    /// Logic's default labels.
    pub analyzer: Option<&'static str>,
}

impl Default for SaleaeSession {
    fn default() -> Self {
        Self {
            version: 2,
            trim: None,
            trigger: None,
            analyzer: None,
        }
    }
}

impl Sampled {
    /// A `.sal`. It takes time in proportion to the changes, not the samples.
    pub fn saleae_session(&self, session: &SaleaeSession) -> Vec<u8> {
        zipped(self.saleae_session_members(session))
    }

    /// The members of a `.sal` by name, `meta.json` first.
    pub fn saleae_session_members(&self, session: &SaleaeSession) -> Vec<(String, Vec<u8>)> {
        let mut members = vec![("meta.json".to_owned(), self.meta(session).into_bytes())];
        for line in 0..self.names.len() {
            members.push((
                format!("digital-{line}.bin"),
                self.session_channel(line, session),
            ));
        }
        members
    }

    fn meta(&self, session: &SaleaeSession) -> String {
        let each_line = |item: &dyn Fn(usize, &str) -> String| {
            let items = self
                .names
                .iter()
                .enumerate()
                .map(|(line, name)| item(line, name));
            items.collect::<Vec<_>>().join(",")
        };
        let key = if session.version == 1 {
            "index"
        } else {
            "deviceChannel"
        };
        let files = each_line(&|line, _| {
            format!(r#"{{"type":"Digital","{key}":{line},"file":"./digital-{line}.bin"}}"#)
        });
        let rows = each_line(&|line, name| {
            let label = session
                .analyzer
                .map_or(name.to_owned(), |_| format!("Channel {line}"));
            format!(r#"{{"name":{label:?},"channel":{{"type":"Digital","deviceChannel":{line}}}}}"#)
        });
        let analyzer = session.analyzer.map_or(String::new(), |kind| {
            let suffix = if kind == "HD44780" { " Signal" } else { "" };
            let settings = each_line(&|line, name| {
                format!(r#"{{"title":"{name}{suffix}","setting":{{"value":{line}}}}}"#)
            });
            format!(r#"{{"type":"{kind}","settings":[{settings}]}}"#)
        });
        let trigger = session
            .trigger
            .map_or(-1.0, |sample| sample as f64 / self.hertz as f64);
        let times = format!(
            r#""digitalTriggerTime":{trigger},"timeManager":{{"t0":{{"type":"trigger"}}}}"#
        );
        format!(
            r#"{{"binData":[{files}],"data":{{"rowsSettings":[{rows}],"analyzers":[{analyzer}],{times}}}}}"#
        )
    }

    fn session_channel(&self, line: usize, session: &SaleaeSession) -> Vec<u8> {
        let mut bytes = b"<SALEAE>".to_vec();
        bytes.extend(session.version.to_le_bytes());
        bytes.extend(100_u32.to_le_bytes());
        bytes.push(1);
        bytes.extend((self.hertz as f64).to_le_bytes());
        // The date.
        bytes.extend([0; 16]);
        match session.trim {
            Some((first, last)) => {
                for sample in [first, last] {
                    bytes.push(1);
                    bytes.extend(sample.to_le_bytes());
                }
            }
            None => bytes.extend([0, 0]),
        }
        let chunks = self.chunks(line);
        bytes.extend((chunks.len() as u64).to_le_bytes());
        for chunk in chunks {
            chunk.write(session.version, self.hertz, &mut bytes);
        }
        bytes
    }

    /// Every other chunk ends at an edge, and the rest in the middle of a run.
    fn chunks(&self, line: usize) -> Vec<Chunk> {
        let mut is_high = self.rows[0].1[line] == '1';
        let mut chunks = Vec::new();
        let mut chunk = Chunk::at(0, is_high);
        for end in self.transitions(line).into_iter().chain([self.end()]) {
            let room = if chunks.len() < SMALL_CHUNKS {
                RUNS_IN_A_CHUNK
            } else {
                RUNS_IN_A_LARGE_CHUNK
            };
            if chunk.run_count >= room {
                if chunks.len() % 2 == 0 && end - chunk.end > 1 {
                    chunk.run_to(chunk.end + 1);
                }
                let next = Chunk::at(chunk.end, is_high);
                chunks.push(chunk);
                chunk = next;
            }
            chunk.run_to(end);
            is_high = !is_high;
        }
        chunks.push(chunk);
        chunks
    }

    /// The files of the binary export, by name.
    pub fn saleae_binary(&self, version: i32) -> Vec<(String, Vec<u8>)> {
        self.export(version, &[(0, self.end())])
    }

    /// The same in version 1, with nothing recorded between the samples `from` and `to`.
    pub fn saleae_binary_with_hole(&self, from: i64, to: i64) -> Vec<(String, Vec<u8>)> {
        self.export(1, &[(0, from), (to, self.end())])
    }

    fn export(&self, version: i32, chunks: &[(i64, i64)]) -> Vec<(String, Vec<u8>)> {
        let seconds = |sample: i64| (sample as f64 / self.hertz as f64).to_le_bytes();
        let file = |line: usize| {
            let transitions = self.transitions(line);
            let mut bytes = b"<SALEAE>".to_vec();
            bytes.extend(version.to_le_bytes());
            bytes.extend([0; 4]);
            if version == 1 {
                bytes.extend((chunks.len() as u64).to_le_bytes());
            }
            for &(begin, end) in chunks {
                let before = transitions.partition_point(|&sample| sample <= begin);
                let through = transitions.partition_point(|&sample| sample < end);
                let is_high = (self.rows[0].1[line] == '1') != (before % 2 == 1);
                bytes.extend(u32::from(is_high).to_le_bytes());
                if version == 1 {
                    bytes.extend((self.hertz as f64).to_le_bytes());
                }
                bytes.extend(seconds(begin));
                bytes.extend(seconds(end));
                bytes.extend(((through - before) as u64).to_le_bytes());
                bytes.extend(
                    transitions[before..through]
                        .iter()
                        .flat_map(|&sample| seconds(sample)),
                );
            }
            (format!("digital_{line}.bin"), bytes)
        };
        (0..self.names.len()).map(file).collect()
    }

    /// The samples at which a line changes.
    fn transitions(&self, line: usize) -> Vec<i64> {
        let changes = self
            .rows
            .windows(2)
            .filter(|pair| pair[0].1[line] != pair[1].1[line]);
        changes.map(|pair| pair[1].0).collect()
    }
}

struct Chunk {
    first: i64,
    end: i64,
    starts_high: bool,
    runs: Vec<u8>,
    run_count: usize,
}

impl Chunk {
    fn at(first: i64, starts_high: bool) -> Self {
        Self {
            first,
            end: first,
            starts_high,
            runs: Vec::new(),
            run_count: 0,
        }
    }

    /// Adds a run: its length less one, as six bits and then groups of seven.
    fn run_to(&mut self, end: i64) {
        let value = end - self.end - 1;
        let groups = (0..).find(|groups| value >> (7 * groups) < 0x40).unwrap();
        self.runs
            .push((value >> (7 * groups)) as u8 | if groups > 0 { 0x40 } else { 0 });
        for group in (0..groups).rev() {
            self.runs
                .push((value >> (7 * group)) as u8 & 0x7F | if group > 0 { 0x80 } else { 0 });
        }
        self.end = end;
        self.run_count += 1;
    }

    fn write(&self, version: u32, hertz: i64, bytes: &mut Vec<u8>) {
        let words = |words: &[i64]| -> Vec<u8> {
            words.iter().flat_map(|word| word.to_le_bytes()).collect()
        };
        bytes.extend(words(&[self.first, self.end]));
        match version {
            1 => bytes.extend(words(&[self.end - self.first, hertz, 1])),
            _ => bytes.extend(u16::from(self.starts_high).to_le_bytes()),
        }
        bytes.extend(words(&[self.runs.len() as i64]));
        bytes.extend(&self.runs);
        if version == 1 {
            // An index of one entry, for sample 0 at byte 0.
            bytes.extend(words(&[1, 0, 0]));
            bytes.extend(u32::from(self.starts_high).to_le_bytes());
        }
    }
}
