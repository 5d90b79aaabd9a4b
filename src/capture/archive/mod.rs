//! Analyzer sessions that are zip files. sigrok's and DSView's share a description in INI form.

mod dsview;
mod sigrok;

use std::collections::HashMap;
use std::io::Read;

use configparser::ini::Ini;
use zip::ZipArchive;

pub use dsview::DsView;
pub use sigrok::Sigrok;

use super::source::Bytes;
use super::{Clock, Header, Kind, Net, Source, limits};
use crate::error::{Error, Result};
use crate::literal;
use crate::text::decode;

pub const MAGIC: &[u8] = b"PK\x03\x04";

pub type Archive = ZipArchive<Bytes>;

pub fn unzip(source: &Source) -> Result<Archive> {
    ZipArchive::new(source.bytes()).map_err(damaged)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the session file is damaged: {cause}"))
        .help("save the capture again, or export it as VCD or CSV")
}

/// The section of an INI member that lists the probes.
struct Description(HashMap<String, Option<String>>);

impl Description {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_deref()
    }
}

fn description(archive: &mut Archive, member: &str) -> Result<Description> {
    let member = archive.by_name(member).map_err(damaged)?;
    let mut bytes = Vec::new();
    member
        .take(limits::TOKEN as u64)
        .read_to_end(&mut bytes)
        .map_err(damaged)?;
    let mut ini = Ini::new_cs();
    // A channel's name may hold `#` or `;`.
    ini.set_inline_comment_symbols(Some(&[]));
    let sections = ini.read(decode(&bytes).into()).map_err(damaged)?;
    let devices = sections
        .into_iter()
        .filter(|(_, section)| section.contains_key("capturefile"));
    let first = devices.min_by(|(a, _), (b, _)| a.cmp(b));
    first
        .map(|(_, section)| Description(section))
        .ok_or_else(|| {
            Error::new("the session holds no logic channels")
                .help("export its analog channels as CSV and check that")
        })
}

/// Declares each `probeN` as a signal, and returns the N of each net.
fn probes(format: &str, description: &Description) -> Result<(Header, Vec<usize>)> {
    let rate = description.get("samplerate").unwrap_or_default();
    let mut header = Header::new(format, Clock::counting(literal::rate(rate).ok()));
    let mut probes: Vec<(usize, &str)> = description
        .0
        .keys()
        .filter_map(|key| {
            Some((
                key.strip_prefix("probe")?.parse().ok()?,
                description.get(key)?,
            ))
        })
        .collect();
    limits::check_channels(probes.len(), limits::SESSION_CHANNELS)?;
    probes.sort_unstable();
    for (net, (_, name)) in probes.iter().enumerate() {
        header.declare(name, net as Net, 1, Kind::Logic)?;
    }
    let numbers = probes.into_iter().map(|(number, _)| number).collect();
    Ok((header, numbers))
}

/// Reads until `buffer` is full or the member ends.
fn read_fully(member: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    let mut length = 0;
    while length < buffer.len() {
        match member.read(&mut buffer[length..]).map_err(damaged)? {
            0 => break,
            count => length += count,
        }
    }
    Ok(length)
}
