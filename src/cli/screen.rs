//! `lcdtrace screen`

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::options::Input;
use super::output;
use super::output::written;
use crate::cli::render::picture::Picture;
use crate::controller;
use crate::controller::frames::{At, Frames};
use crate::engine::Decoded;
use crate::error::{Error, Result};
use crate::literal;
use crate::pipeline::Session;
use crate::report::screen;
use crate::rules::{Finding, Rule};
use crate::time::Time;

/// Frames in one picture. More would make it too tall for image viewers.
const MOST_PICTURED: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Svg,
    Png,
}

/// Show the screen
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace screen boot.vcd --module NHD-0220AZ --at 120ms
  lcdtrace screen boot.vcd --module 1602 --oscillator 190kHz
  lcdtrace screen boot.vcd --size 16x2 --frames -o boot.png")]
pub struct Screen {
    /// The time to show, on the capture's clock [default: the end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = literal::time, conflicts_with = "frames")]
    at: Option<Time>,
    /// Show each settled screen in turn, with its time
    #[arg(long)]
    frames: bool,
    /// How long a screen must stay to count as a frame
    #[arg(long, value_name = "TIME", value_parser = literal::time, default_value = "20ms", requires = "frames")]
    settle: Time,
    /// Show what a controller with this clock would, having missed the writes that came while it was busy. 270kHz is
    /// nominal, and modules run from 190kHz to 350kHz
    #[arg(long, value_name = "FREQUENCY", value_parser = oscillator)]
    oscillator: Option<u32>,
    /// [default: by the extension of -o, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to a file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Screen {
    pub fn run(self) -> Result<()> {
        let by_extension =
            || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let format = self.format.or_else(by_extension).unwrap_or(Format::Text);
        let is_to_terminal = self.output.is_none() && io::stdout().is_terminal();
        if format == Format::Png && is_to_terminal {
            return Err(Error::new("a PNG is not for a terminal").help("add -o screen.png"));
        }
        let mut settings = self.input.settings()?;
        settings.oscillator = self.oscillator;
        let is_quiet = !(self.frames && is_to_terminal);
        let decoded = self.input.with_session(&settings, is_quiet, |session| {
            output::write_to(self.output.as_deref(), &self.input.capture, |output| {
                if self.frames {
                    self.write_frames(session, format, output)
                } else {
                    self.write_screen(session, format, output)
                }
            })
        })?;
        output::mention(decoded.notices, &settings);
        Ok(())
    }

    fn write_screen(
        &self,
        session: &Session,
        format: Format,
        output: &mut dyn Write,
    ) -> Result<Decoded> {
        let (shown, mut decoded) = match self.at {
            None => session
                .show(|_, _| ())
                .map(|((), decoded)| (decoded.final_screen(), decoded))?,
            Some(time) => {
                let (at, decoded) =
                    session.show(|plan, controllers| At::new(plan, controllers, time))?;
                (
                    controller::Screen::of(&decoded.plan.glass, &at.controllers),
                    decoded,
                )
            }
        };
        let (start, end) = decoded.extent;
        if let Some(time) = self.at.filter(|time| !(start..=end).contains(time)) {
            decoded.notices.push(Finding::general(
                Rule::OutsideCapture,
                format!("{time} is outside the capture, which runs from {start} to {end}"),
            ));
        }
        written(match format {
            Format::Text => output.write_all(screen::text(&shown).as_bytes()),
            Format::Json => writeln!(output, "{}", screen::json(&shown, None)),
            Format::Svg | Format::Png => write_picture(&decoded, &[(None, shown)], format, output),
        })?;
        Ok(decoded)
    }

    fn write_frames(
        &self,
        session: &Session,
        format: Format,
        output: &mut dyn Write,
    ) -> Result<Decoded> {
        let mut pictured = Vec::new();
        let mut count = 0;
        let mut result = Ok(());
        let emit = |time: Time, shown: &controller::Screen| {
            result = match format {
                Format::Text => {
                    write!(
                        output,
                        "{}at {time}\n{}",
                        if count > 0 { "\n" } else { "" },
                        screen::text(shown)
                    )
                }
                Format::Json => {
                    let frame = screen::json(shown, Some(time));
                    write!(
                        output,
                        "{}\n{frame}",
                        if count > 0 { "," } else { "{\"frames\":[" }
                    )
                }
                Format::Svg | Format::Png => {
                    pictured.extend((count < MOST_PICTURED).then(|| (Some(time), shown.clone())));
                    Ok(())
                }
            };
            count += 1;
            if result.is_ok() {
                Continue(())
            } else {
                Break(())
            }
        };
        let (mut frames, mut decoded) =
            session.show(|plan, controllers| Frames::new(plan, controllers, self.settle, emit))?;
        frames.finish(decoded.extent.0);
        if count > MOST_PICTURED && !pictured.is_empty() {
            let message = format!(
                "the picture has the first {MOST_PICTURED} of {count} frames; text and JSON have all, and --at pictures any one"
            );
            decoded
                .notices
                .push(Finding::general(Rule::FramesLeftOut, message));
        }
        written(result.and_then(|()| match format {
            Format::Text => Ok(()),
            Format::Json => writeln!(output, "\n]}}"),
            Format::Svg | Format::Png => write_picture(&decoded, &pictured, format, output),
        }))?;
        Ok(decoded)
    }
}

/// In hertz. The range is wide enough for any clone, and catches a forgotten unit.
fn oscillator(text: &str) -> Result<u32, String> {
    let hertz = literal::rate(text)
        .ok()
        .map(|period| period.hertz().round());
    hertz.filter(|hertz| (10e3..=10e6).contains(hertz)).map(|hertz| hertz as u32)
.ok_or_else(|| format!("`{text}` is not an oscillator's frequency: write one from 10kHz to 10MHz, such as 270kHz"))
}

fn write_picture(
    decoded: &Decoded,
    frames: &[(Option<Time>, controller::Screen)],
    format: Format,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut picture = Picture::new(decoded.plan.glass.colours);
    for (time, shown) in frames {
        picture.add(
            shown,
            time.map(|time| time.to_string().replace('µ', "u"))
                .as_deref(),
        );
    }
    if format == Format::Png {
        picture.write_png(output)
    } else {
        output.write_all(picture.svg().as_bytes())
    }
}
