//! `lcdtrace decode`

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::options::Input;
use super::output;
use super::output::written;
use crate::cli::render::records::{Records, Syntax};
use crate::cli::render::vcd::Dump;
use crate::engine::Decoded;
use crate::error::{Error, Result};
use crate::pipeline::Session;
use crate::report::transcript::{Polls, Text};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The transcript, folded into what the firmware meant
    Text,
    /// One JSON object for each transfer
    Jsonl,
    /// One row for each transfer, for spreadsheets
    Csv,
    /// The pins with instructions and findings as extra signals, for GTKWave or Surfer
    Vcd,
}

/// Print what the firmware sent
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace decode boot.vcd --module NHD-0220AZ
  lcdtrace decode boot.sr --format vcd -o decoded.vcd")]
pub struct Decode {
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Leave out the times
    #[arg(long)]
    no_times: bool,
    /// List every status read, instead of a count
    #[arg(long)]
    polls: bool,
    /// Write to a file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let mut settings = self.input.settings()?;
        // A viewer can show many more findings than a terminal.
        settings.max_findings.get_or_insert(1_000);
        let is_quiet = self.output.is_some() || !std::io::stdout().is_terminal();
        let decoded = self.input.with_session(&settings, is_quiet, |session| {
            output::write_to(self.output.as_deref(), &self.input.capture, |output| {
                self.write(session, output)
            })
        })?;
        output::mention(decoded.notices, &settings);
        Ok(())
    }

    fn write(&self, session: &mut Session, output: &mut dyn Write) -> Result<Decoded> {
        let (result, decoded) = match self.format {
            Format::Text => {
                let polls = if self.polls {
                    Polls::Each
                } else {
                    Polls::Folded
                };
                let (text, decoded) =
                    session.show(|plan, _| Text::new(plan, polls, !self.no_times, output))?;
                (text.finish().map(drop), decoded)
            }
            Format::Jsonl | Format::Csv => {
                let syntax = if self.format == Format::Csv {
                    Syntax::Csv
                } else {
                    Syntax::Jsonl
                };
                let (records, decoded) =
                    session.show(|plan, _| Records::new(plan, syntax, !self.no_times, output))?;
                (records.finish().map(drop), decoded)
            }
            Format::Vcd if self.no_times => {
                return Err(
                    Error::new("a VCD cannot do without times").help("leave out --no-times")
                );
            }
            Format::Vcd => {
                // Some findings are made only at the end, so they must be known before the dump is written.
                let (report, ()) = session.examine_with(|_, _| ())?;
                session.require_strobes(&report.decoded)?;
                let dump = Dump::new(&report, output)
                    .map_err(|cause| Error::new(format!("cannot write the output: {cause}")))?;
                let (dump, decoded) = session.run(|_, _| dump)?;
                (dump.finish(decoded.extent.1), decoded)
            }
        };
        written(result).map(|()| decoded)
    }
}
