//! sigrok's `.sr`: every sample as a little-endian word, in numbered chunks.

use super::{Archive, damaged, description, probes, read_fully, unzip};
use crate::capture::samples::{Channel, Samples};
use crate::capture::{Ending, Header, Sink, Source, limits};
use crate::error::Result;

pub struct Sigrok {
    /// Members of the archive, in time order.
    chunks: Vec<usize>,
    bytes_per_sample: usize,
    probes: Vec<Channel>,
}

impl Sigrok {
    pub fn open(archive: &mut Archive) -> Result<(Header, Self)> {
        let description = description(archive, "metadata")?;
        let (header, numbers) = probes("sigrok session", &description)?;
        let unit_size = description
            .get("unitsize")
            .and_then(|size| size.parse().ok());
        let bytes_per_sample = unit_size
            .filter(|size| (1..=limits::SESSION_CHANNELS / 8).contains(size))
            .ok_or_else(|| damaged("no unitsize"))?;
        let mut probes = Vec::new();
        for (net, number) in (0..).zip(numbers) {
            if !(1..=bytes_per_sample * 8).contains(&number) {
                return Err(damaged("a probe lies outside the sample"));
            }
            probes.push(Channel::new(net, number - 1));
        }
        let chunks = chunks(archive, description.get("capturefile").unwrap_or_default())?;
        Ok((
            header,
            Self {
                chunks,
                bytes_per_sample,
                probes,
            },
        ))
    }

    pub fn read(&self, source: &Source, sink: &mut dyn Sink) -> Result<Ending> {
        let mut archive = unzip(source)?;
        let mut samples = Samples::new(self.bytes_per_sample, self.probes.clone());
        for &chunk in &self.chunks {
            let mut member = archive.by_index(chunk).map_err(damaged)?;
            while let count @ 1.. = read_fully(&mut member, samples.free_space())? {
                if samples.deliver(count, sink).is_break() {
                    return Ok(Ending::Stopped);
                }
            }
        }
        Ok(samples.finish(sink))
    }
}

/// The members named `stem`, in old files, or `stem-1`, `stem-2` and so on.
fn chunks(archive: &Archive, stem: &str) -> Result<Vec<usize>> {
    let mut chunks = Vec::from_iter(archive.index_for_name(stem));
    chunks.extend((1..).map_while(|number| archive.index_for_name(&format!("{stem}-{number}"))));
    let named_so = archive
        .file_names_raw()
        .filter(|name| name.starts_with(stem.as_bytes()));
    if named_so.count() != chunks.len() {
        return Err(damaged("a chunk of samples is missing"));
    }
    Ok(chunks)
}
