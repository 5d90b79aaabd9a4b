//! `lcdtrace check`

use std::path::{Path, PathBuf};

use clap::Args;

use super::options;
use super::options::Shared;
use super::paths;
use super::progress::Meter;
use super::verdicts::Verdicts;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::report::{Theme, human};
use crate::verdict::Outcome;

/// Say why the display is wrong, and judge captures against the module's datasheet
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace check boot.vcd --module NHD-0220AZ
  lcdtrace check digital.csv --module 1602 --map auto
  lcdtrace check boot.sr --shows 'Temp 21.5'
  lcdtrace check scope.csv --timing-only --map e=CH1
  lcdtrace check traces/*.sr --deny warnings --format junit > lcd.xml")]
pub struct Check {
    /// Captures in any supported format, or - for standard input
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,
    #[command(flatten)]
    verdicts: Verdicts,
    #[command(flatten)]
    shared: Shared,
}

impl Check {
    pub fn run(self) -> Result<u8> {
        if self
            .captures
            .iter()
            .filter(|capture| *capture == Path::new("-"))
            .count()
            > 1
        {
            return Err(Error::new("standard input can be read only once").help("give `-` once"));
        }
        let layers = self.shared.resolve()?;

        // A wrong module is one mistake, not one for each capture.
        layers.settings_for(Path::new("-")).module()?;

        let judge = |capture: &PathBuf, meter: &Meter| {
            let session = options::open(capture, meter)
                .and_then(|source| Session::open(source, &layers.settings_for(capture)));
            Outcome::new(
                &options::name_of(capture),
                session.and_then(|mut session| session.check()),
            )
        };
        let captures: Vec<PathBuf> = self
            .captures
            .iter()
            .flat_map(|argument| paths::expand_argument(argument))
            .collect();

        self.verdicts
            .run(&captures, &[], judge, |_, report, theme| {
                let text = human::report(report, report.detail(self.verdicts.verbose), theme);
                if captures.len() == 1 {
                    return text;
                }
                format!(
                    "{}\n{text}\n",
                    theme.paint(Theme::BOLD, format!("── {}", report.path))
                )
            })
    }
}
