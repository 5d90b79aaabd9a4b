//! What Logic 2 saves, a `.sal`: a zip of `meta.json` and a file for each channel.
//!
//! Saleae does not publish the format, so whatever departs from the known layout is refused.

use std::io::Read;

use super::meta::Meta;
use super::runs::{FileHeader, Runs};
use super::{EXPORT_HELP, damaged_session, merge, needs_export};
use crate::capture::archive::{Archive, unzip};
use crate::capture::{Clock, Ending, Header, Kind, Net, Sink, Source, instant, limits};
use crate::error::Result;
use crate::literal;
use crate::time::Instant;

pub struct Session {
    /// The member of the archive that holds each net.
    members: Vec<String>,
    hertz: f64,
    /// The sample that Logic shows as time 0.
    zero_sample: Instant,
}

impl Session {
    pub fn open(archive: &mut Archive) -> Result<(Header, Self)> {
        let meta = read_meta(archive)?;
        limits::check_channels(meta.channel_count(), limits::SESSION_CHANNELS)?;
        let channels = meta.digital_channels();
        let Some(first) = channels.first() else {
            return Err(needs_export("a Saleae session with no digital channels"));
        };
        let hertz = FileHeader::read(&mut member(archive, &first.member)?)?.hertz;
        let period = literal::rate(&hertz.to_string())
            .map_err(|_| damaged_session("it states no sample rate"))?;

        let format = if channels.len() < meta.channel_count() {
            "Saleae session (its analog channels are left out)"
        } else {
            "Saleae session"
        };
        let mut header = Header::new(format, Clock::counting(Some(period)));
        for (net, channel) in channels.iter().enumerate() {
            header.declare(&channel.name, net as Net, 1, Kind::Logic)?;
        }
        header.stated_pins = meta.pins(&channels);
        let session = Self {
            members: channels.into_iter().map(|channel| channel.member).collect(),
            hertz,
            zero_sample: instant((meta.zero_seconds() * hertz).round() as i128)?,
        };
        Ok((header, session))
    }

    pub fn read(&self, source: &Source, sink: &mut dyn Sink) -> Result<Ending> {
        let wanted: Vec<(Net, &String)> = (0..)
            .zip(&self.members)
            .filter(|&(net, _)| sink.wants(net))
            .collect();
        // An open member borrows its archive, and `Runs` may open its member twice.
        let archive = unzip(source)?;
        let mut archives = vec![[archive.clone(), archive]; wanted.len()];
        let mut channels = Vec::new();
        for ((net, name), [main, spare]) in wanted.into_iter().zip(&mut archives) {
            let runs = Runs::open(
                member(main, name)?,
                || member(spare, name),
                self.zero_sample,
            )?;
            if runs.hertz() != self.hertz {
                return Err(damaged_session("its channels differ in sample rate"));
            }
            channels.push((net, runs));
        }
        merge(channels, sink)
    }
}

fn member<'a>(archive: &'a mut Archive, name: &str) -> Result<impl Read + use<'a>> {
    archive
        .by_name(name)
        .map_err(|cause| damaged_session(format!("{name}: {cause}")))
}

fn read_meta(archive: &mut Archive) -> Result<Meta> {
    let mut json = Vec::new();
    let mut bounded = member(archive, "meta.json")?.take(limits::SESSION_SETTINGS + 1);
    bounded.read_to_end(&mut json).map_err(damaged_session)?;
    if json.len() as u64 > limits::SESSION_SETTINGS {
        return Err(
            limits::exceeded("the size of the session's meta.json", "8 MiB").help(EXPORT_HELP),
        );
    }
    serde_json::from_slice(&json).map_err(|cause| damaged_session(format!("meta.json: {cause}")))
}
