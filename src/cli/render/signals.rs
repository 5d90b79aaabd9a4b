//! `lcdtrace signals`: what is in a file, whether or not it can be checked.

use serde::Serialize;

use crate::capture::{Capture, Kind, Signal};
use crate::error::Error;
use crate::report::{Theme, human, json};
use crate::rules::Finding;
use crate::survey::activity::Overview;
use crate::time::{Origin, Period, Resolution, Time};
use crate::transport::Transport;
use crate::wiring::Wiring;

pub struct Listing {
    pub capture: Capture,
    pub overview: Overview,
    pub wiring: Wiring,
    pub transport: Transport,
    /// `None` for a file that counts samples and gives no rate.
    pub clock: Option<(Period, Resolution)>,
    pub notices: Vec<Finding>,
    /// Why `check` would refuse the file.
    pub obstacle: Option<Error>,
}

impl Listing {
    fn extent(&self) -> Option<(Time, Time)> {
        self.overview
            .extent
            .zip(self.clock)
            .map(|((start, end), (tick, _))| (tick.at(start), tick.at(end)))
    }

    fn edges(&self, signal: &Signal) -> u64 {
        self.overview.activity[signal.net as usize].edges
    }

    pub fn text(&self, theme: Theme) -> String {
        let header = &self.capture.header;
        let mut text = format!(
            "{}  {}\n",
            theme.paint(Theme::BOLD, &self.capture.source.name),
            theme.paint(Theme::DIM, &header.format)
        );
        let mut fact = |heading: &str, fact: String| {
            text += &theme.hanging(&format!("  {heading:10}"), Theme::DIM, &fact)
        };
        match (self.extent(), self.overview.extent) {
            (Some((start, end)), _) => {
                fact("length", format!("{}, from {start} to {end}", end - start))
            }
            (None, Some((start, end))) => {
                fact("length", format!("{} samples", (end - start).0 + 1))
            }
            (None, None) => fact("length", "no values".to_owned()),
        }
        fact(
            "resolution",
            self.clock.map_or(
                "unknown: give --sample-rate".to_owned(),
                |(_, resolution)| resolution.to_string(),
            ),
        );
        if !self.wiring.pins().is_empty() {
            fact("pins", self.wiring.as_option(header));
        }
        if let Some(options) = self.transport.options() {
            fact("backpack", options);
        }

        let row = |(index, signal): (usize, &Signal)| {
            let pins: Vec<String> = self
                .wiring
                .probes()
                .filter(|(_, probe)| probe.signal == index)
                .map(|(pin, _)| pin.label(self.wiring.pins()))
                .collect();
            let kind = match (
                signal.kind,
                self.overview.activity[signal.net as usize].extremes,
            ) {
                (Kind::Analog, Some((lowest, highest))) => format!("{lowest} to {highest}"),
                (Kind::Logic, _) => crate::text::counted(signal.width.into(), "bit"),
                _ => "-".to_owned(),
            };
            vec![
                header.label(signal),
                kind,
                self.edges(signal).to_string(),
                pins.join(" "),
            ]
        };
        let rows = header.signals.iter().enumerate().map(row);
        text += "\n";
        text += &theme.table(&["signal", "holds", "edges", "pin"], rows, |column| {
            column == 2
        });
        text.extend(
            self.notices
                .iter()
                .map(|notice| human::general(notice, theme)),
        );
        if let Some(error) = self.obstacle.as_ref().map(Error::details) {
            text += &format!(
                "\n{}",
                theme.hanging("cannot be checked yet:", Theme::DOUBTFUL, &error.message)
            );
            text.extend(
                error
                    .help
                    .iter()
                    .map(|help| theme.hanging("help:", Theme::HINT, help)),
            );
        }
        text
    }

    pub fn json(&self) -> String {
        let header = &self.capture.header;
        let signal = |signal: &Signal| {
            let extremes = self.overview.activity[signal.net as usize].extremes;
            let volts = extremes
                .map(|(lowest, highest)| [lowest, highest].map(|volts| f64::from(volts.0) / 1e6));
            SignalJson {
                name: header.label(signal),
                width: signal.width,
                edges: self.edges(signal),
                kind: signal.kind,
                volts,
            }
        };
        let pins = self
            .wiring
            .probes()
            .map(|(pin, probe)| (pin.key(self.wiring.pins()), probe.label(header)));
        json::pretty(&Json {
            path: &self.capture.source.name,
            format: &header.format,
            signals: header.signals.iter().map(signal).collect(),
            pins: pins.collect(),
            resolution_ns: self.clock.map(|(_, resolution)| resolution.uncertainty()),
            resolution_from: self.clock.map(|(_, resolution)| resolution.origin),
            start_ns: self.extent().map(|(start, _)| start),
            end_ns: self.extent().map(|(_, end)| end),
            notices: self.notices.iter().map(json::Notice::of).collect(),
            i2c_address: self.transport.address(),
            obstacle: self.obstacle.as_ref().map(json::Refusal::of),
        })
    }
}

#[derive(Serialize)]
struct Json<'a> {
    path: &'a str,
    format: &'a str,
    signals: Vec<SignalJson>,
    #[serde(serialize_with = "json::as_object")]
    pins: Vec<(&'static str, String)>,
    resolution_ns: Option<Time>,
    resolution_from: Option<Origin>,
    start_ns: Option<Time>,
    end_ns: Option<Time>,
    notices: Vec<json::Notice<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    i2c_address: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacle: Option<json::Refusal<'a>>,
}

#[derive(Serialize)]
struct SignalJson {
    name: String,
    width: u32,
    edges: u64,
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    volts: Option<[f64; 2]>,
}
