//! `lcdtrace why`

use clap::{Args, ValueEnum};

use super::options::Input;
use super::output;
use crate::error::{Error, Result};
use crate::report;
use crate::why::{self, Sees};

/// Rank the causes of a display that you can see is wrong
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace why boot.sr --module 1602
  lcdtrace why boot.sr --sees blocks
  lcdtrace why boot.sr --sees 'Iemmo-!wosme!'
  lcdtrace why boot.sr --sees garbage --shows 'Hello, world!'")]
pub struct Why {
    /// What the display shows: blank, blocks, garbage, or some of a row, with ? for a cell that you cannot type. May be repeated
    #[arg(long, value_name = "WHAT", allow_hyphen_values = true)]
    sees: Vec<String>,
    /// How to print the causes
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
}

impl Why {
    pub fn run(self) -> Result<()> {
        let sees =
            Sees::parse(&self.sees).map_err(|help| Error::new("--sees is empty").help(help))?;
        let settings = self.input.settings()?;
        let answer = self
            .input
            .with_session(&settings, true, |session| why::answer(session, &sees))?;
        output::print(&match self.format {
            Format::Human => report::why::text(&answer, output::theme()),
            Format::Json => report::why::json(&answer),
        })
    }
}
