//! `lcdtrace report`

use std::path::PathBuf;

use clap::Args;

use super::options::Input;
use super::output;
use super::output::written;
use crate::cli::render::html;
use crate::cli::render::html::{RowCollector, SerialLines, Timeline};
use crate::error::Result;
use crate::why::{self, Sampler, Sees};

/// Write a self-contained HTML page, to attach to a CI run or a bug report
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace report boot.vcd --module NHD-0220AZ -o report.html")]
pub struct Report {
    /// The page to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    input: Input,
}

impl Report {
    pub fn run(self) -> Result<()> {
        let settings = self.input.settings()?;

        let page = self.input.with_session(&settings, true, |session| {
            // The second pass knows where the findings are, and so which rows to keep.
            let (report, sampler) = session.check_with(Sampler::new)?;
            let answer = why::answer_from(&report, sampler, &Sees::default(), None);
            let findings = html::shown_findings(&report, report.detail(true));
            let (listeners, _) = session.run(|plan, controllers| {
                let rows = RowCollector::new(plan, controllers, &findings);
                (rows, Timeline::new(&report.decoded, controllers))
            })?;
            let mut serial_lines = SerialLines::new(&findings);
            if report.decoded.plan.transport.value.receiver().is_some() {
                session.for_each_probed_step(|step| serial_lines.push(step))?;
                serial_lines.finish();
            }
            Ok(html::page(
                &report,
                &answer,
                &findings,
                listeners,
                &serial_lines,
            ))
        })?;
        output::write_to(Some(&self.output), &self.input.capture, |output| {
            written(output.write_all(page.as_bytes()))
        })
    }
}
