//! `lcdtrace signals`

use clap::{Args, ValueEnum};

use super::options::Input;
use super::progress::Meter;
use super::{options, output};
use crate::capture::{Capture, Ending};
use crate::cli::render::signals::Listing;
use crate::error::Result;
use crate::survey::activity::Overview;
use crate::survey::outline::Outline;
use crate::verdict::Policy;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// List a file's signals, the pin mapping and the time resolution
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace signals digital.csv
  lcdtrace signals dump.fst --format json")]
pub struct Signals {
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    input: Input,
}

impl Signals {
    pub fn run(self) -> Result<()> {
        let settings = self.input.settings()?;
        let module = settings.module()?;
        let listing = Meter::during(true, |meter| -> Result<Listing> {
            let capture = Capture::open(options::open(&self.input.capture, meter)?)?;
            let overview = Overview::take(&capture)?;
            let Outline {
                wiring,
                transport,
                clock,
                mut notices,
                obstacle,
            } = Outline::of(&capture, &settings, &module)?;
            notices.extend((overview.ending == Ending::Cut).then(crate::survey::cut_file));
            Policy::of(&settings).apply(&mut notices);
            Ok(Listing {
                capture,
                overview,
                wiring,
                transport,
                clock,
                notices,
                obstacle,
            })
        })?;
        output::print(&match self.format {
            Format::Text => listing.text(output::theme()),
            Format::Json => listing.json(),
        })
    }
}
