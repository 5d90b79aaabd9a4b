//! `lcdtrace diff`

mod align;
mod comparison;
mod render;
mod waits;
mod wiring;

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::options::{self, Shared};
use super::output;
use super::progress::Meter;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::settings::Tolerance;
use comparison::Comparison;

/// 5%: more than two boards' clocks differ by, and less than a delay that was changed on purpose.
const DEFAULT_TOLERANCE: Tolerance = Tolerance(50_000);

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The first difference, both screens, the waits that changed, and the cause
    Human,
    /// One document
    Json,
}

/// Compare a capture that works with one that does not
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace diff yesterday.sr today.sr
  lcdtrace diff other-library.csv mine.vcd --size 16x2 --format json")]
pub struct Diff {
    /// The capture that works, in any supported format
    good: PathBuf,
    /// The capture that does not. Its format, rate, transport and start may differ
    bad: PathBuf,
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

impl Diff {
    pub fn run(self) -> Result<u8> {
        if self.good == Path::new("-") && self.bad == self.good {
            return Err(Error::new("standard input can be read only once").help("give `-` once"));
        }
        let layers = self.shared.resolve()?;
        let tolerance = layers.settings_for(&self.bad).tolerance;
        let comparison = Meter::during(true, |meter| {
            let open =
                |path| Session::open(options::open(path, meter)?, &layers.settings_for(path));
            let sessions = [open(&self.good)?, open(&self.bad)?];
            Comparison::of(sessions, tolerance.unwrap_or(DEFAULT_TOLERANCE))
        })?;
        output::print(&match self.format {
            Format::Human => render::human(&comparison, output::theme()),
            Format::Json => render::json(&comparison),
        })?;
        Ok((!comparison.is_same()).into())
    }
}
