use std::ops::Range;
use std::panic::catch_unwind;
use std::path::Path;

use serde_json::Value;
use tracegen::corpus::{Driver, Program, Waveform};

use super::outcome::{Case, Group, Judgement, Outcome};

/// A program with its driver.
pub struct Subject<'a> {
    pub name: String,
    pub program: Program,
    pub driver: Driver,
    /// Decides where pieces are cut, and which faults are injected.
    pub seed: u64,
    pub keep: Option<&'a Path>,
}

/// What lcdtrace made of a capture.
pub struct Checked {
    /// The capture's entry in the JSON report.
    pub report: Value,
    pub codes: Vec<Vec<Option<u8>>>,
}

pub struct Capture<'a> {
    subject: &'a Subject<'a>,
    group: Group,
    name: String,
    vcd: String,
    options: Vec<(&'static str, String)>,
}

impl<'a> Capture<'a> {
    /// `label` tells the captures of one subject apart.
    pub fn new(
        subject: &'a Subject,
        group: Group,
        label: &str,
        waveform: &Waveform,
        span: Range<i64>,
    ) -> Self {
        let (columns, rows) = subject.program.size;
        let mut options = vec![("size", format!("{columns}x{rows}"))];
        if group == Group::Unnamed {
            options.push(("map", "auto".to_owned()));
        }
        Self {
            subject,
            group,
            name: format!("{}-{label}", subject.name),
            vcd: waveform.sigrok_vcd(subject.driver.megahertz, span),
            options,
        }
    }

    /// Fails if lcdtrace refuses the capture or panics.
    pub fn check(&self) -> Result<Checked, Judgement> {
        let read = || {
            let options = self
                .options
                .iter()
                .fold(lcdtrace::Options::new(), |options, (name, value)| {
                    options.set(name, value)
                });
            let trace = options.read(self.vcd.as_bytes())?;
            let mut document: Value = serde_json::from_str(&trace.report().to_json()).unwrap();
            Ok::<_, lcdtrace::Error>(Checked {
                report: document["captures"][0].take(),
                codes: trace.screen().codes(),
            })
        };
        catch_unwind(read)
            .map_err(|_| Judgement::new(Outcome::Wrong, "panic", ""))?
            .map_err(|refusal| Judgement::new(Outcome::Refused, "refused", refusal.to_string()))
    }

    /// Ends the case. A failure is kept, if that was asked for, with the command that shows it.
    pub fn close(self, judgement: Judgement) -> Case {
        if let Some(folder) = self
            .subject
            .keep
            .filter(|_| judgement.outcome != Outcome::Right)
        {
            let path = folder.join(format!("{}.vcd", self.name));
            let options: String = self
                .options
                .iter()
                .map(|(name, value)| format!(" --{name} {value}"))
                .collect();
            let note = format!(
                "# {:?}: {}\nlcdtrace check {}{options}\n",
                judgement.outcome,
                judgement.kind,
                path.display()
            );
            std::fs::write(&path, &self.vcd)
                .and_then(|()| std::fs::write(path.with_extension("txt"), note))
                .unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
        }
        Case {
            group: self.group,
            name: self.name,
            judgement,
        }
    }
}

/// A string of the report, or nothing.
pub fn text<'a>(object: &'a Value, key: &str) -> &'a str {
    object[key].as_str().unwrap_or_default()
}
