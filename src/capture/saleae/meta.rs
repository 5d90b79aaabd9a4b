//! `meta.json` of a Logic 2 session: the channels, their names, the trigger and the protocol analyzers.

use serde::Deserialize;
use serde_json::Value;

use crate::pins::{Pin, Pins};

/// Logic adds and drops fields between releases, so all but the list of files may be missing or null.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Meta {
    bin_data: Vec<ChannelEntry>,
    #[serde(default)]
    data: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ChannelEntry {
    #[serde(rename = "type")]
    kind: String,
    file: String,
    device_channel: Option<u64>,
    /// The channel's number in earlier releases of Logic.
    index: Option<u64>,
}

pub struct DigitalChannel {
    pub number: u64,
    pub name: String,
    /// Its member of the archive.
    pub member: String,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

impl Meta {
    /// The digital channels, in the order of their numbers.
    pub fn digital_channels(&self) -> Vec<DigitalChannel> {
        let mut channels = Vec::new();
        for (position, entry) in (0..).zip(&self.bin_data) {
            if entry.kind == "Digital" {
                let number = entry.device_channel.or(entry.index).unwrap_or(position);
                channels.push(DigitalChannel {
                    number,
                    name: self
                        .label(number)
                        .unwrap_or_else(|| format!("Channel {number}")),
                    member: entry.file.trim_start_matches("./").to_owned(),
                });
            }
        }
        channels.sort_by_key(|channel| channel.number);
        channels
    }

    pub fn channel_count(&self) -> usize {
        self.bin_data.len()
    }

    fn label(&self, number: u64) -> Option<String> {
        let row = items(&self.data["rowsSettings"]).find(|row| {
            row["channel"]["type"] == "Digital" && row["channel"]["deviceChannel"] == number
        })?;
        let name = row["name"].as_str()?.trim();
        (!name.is_empty()).then(|| name.to_owned())
    }

    /// The seconds from the first sample to the point that Logic shows as time 0.
    pub fn zero_seconds(&self) -> f64 {
        let counts_from_trigger = self.data["timeManager"]["t0"]["type"] == "trigger";
        // With no trigger, its time is -1.
        match self.data["digitalTriggerTime"].as_f64() {
            Some(seconds) if counts_from_trigger && seconds > 0.0 => seconds,
            _ => 0.0,
        }
    }

    /// The pins of the session's HD44780 analyzer, or else of its I2C analyzer, each with its index in `channels`.
    ///
    /// The list is empty if analyzers disagree or lack a pin. The channels' names decide then.
    pub fn pins(&self, channels: &[DigitalChannel]) -> Vec<(Pin, usize)> {
        let parallel = Pins::HIGH_DATA | Pin::RS.mask() | Pin::E1.mask();
        let i2c = Pin::SCL.mask() | Pin::SDA.mask();
        for (kind, required) in [("HD44780", parallel), ("I2C", i2c)] {
            let analyzers =
                items(&self.data["analyzers"]).filter(|analyzer| analyzer["type"] == kind);
            let mut maps = analyzers.map(|analyzer| pins_of(analyzer, channels));
            let Some(first) = maps.next() else {
                continue;
            };
            let present = first
                .iter()
                .fold(Pins::NONE, |pins, (pin, _)| pins | pin.mask());
            let is_usable = present.covers(required) && maps.all(|other| other == first);
            return if is_usable { first } else { Vec::new() };
        }
        Vec::new()
    }
}

/// A setting's title is a pin's name, as in `SDA` or `DB4 Signal`. Its value is a channel's number, or null.
fn pins_of(analyzer: &Value, channels: &[DigitalChannel]) -> Vec<(Pin, usize)> {
    let pin_of = |setting: &Value| {
        let title = setting["title"].as_str()?;
        let pin = Pin::parse(title.trim_end_matches(" Signal"))?;
        let number = setting["setting"]["value"].as_u64()?;
        let index = channels
            .iter()
            .position(|channel| channel.number == number)?;
        Some((pin, index))
    };
    let mut pins: Vec<_> = items(&analyzer["settings"]).filter_map(pin_of).collect();
    pins.sort();
    pins
}
