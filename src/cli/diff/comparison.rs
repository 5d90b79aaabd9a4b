//! All that `diff` finds out about two captures. Each pair is for the good capture and the bad one.

use std::ops::ControlFlow::{Break, Continue};

use super::align::{Alignment, Sent, align};
use super::waits::{ChangedWait, Waits};
use super::wiring;
use crate::controller::Screen;
use crate::controller::frames::{Frames, SETTLE};
use crate::error::{Error, Result};
use crate::pins::Pin;
use crate::pipeline::Session;
use crate::rules::{Finding, Label, Level};
use crate::settings::Tolerance;
use crate::time::Time;
use crate::verdict::Report;

pub struct Comparison {
    pub reports: [Report; 2],
    pub alignment: Alignment,
    /// Where each capture first differs, if they do.
    pub places: [Option<Label>; 2],
    /// The first screen after the difference, or else the last.
    pub screens: [Screen; 2],
    pub waits: Vec<ChangedWait>,
    /// The one fault of the wiring that turns the good capture into the bad one.
    wiring_fault: Option<Finding>,
}

impl Comparison {
    pub fn of(mut sessions: [Session; 2], tolerance: Tolerance) -> Result<Self> {
        let (good, good_waits) = sessions[0].check_with(|plan, _| Waits::new(plan))?;
        let (bad, bad_waits) = sessions[1].check_with(|plan, _| Waits::new(plan))?;
        let reports = [good, bad];
        if reports.iter().any(|report| report.decoded.plan.timing_only) {
            return Err(Error::new(
                "--timing-only does not decode, so there is nothing to compare",
            )
            .help("leave it out"));
        }
        let alignment = align(&sessions, reports.each_ref().map(|report| &report.decoded))?;
        let difference = alignment.difference.as_ref();
        let sent = difference.map_or([None; 2], |difference| difference.places);

        let place = |side: usize| place(&sessions[side], &reports[side], sent[side]);
        let places = [place(0)?, place(1)?];
        let screen = |side: usize| screen_after(&sessions[side], &reports[side], sent[side]);
        let mut wiring_fault = None;
        if difference.is_some() {
            wiring_fault = wiring::fault_between(&sessions, &reports, &alignment)?;
        }
        if let Some(fault) = &mut wiring_fault {
            fault.labels.extend(places[1].clone());
        }
        Ok(Self {
            screens: [screen(0)?, screen(1)?],
            waits: good_waits.changes(&bad_waits, tolerance),
            places,
            wiring_fault,
            alignment,
            reports,
        })
    }

    /// The first finding of each rule that only the bad capture breaks, with the diagnosis first.
    pub fn new_findings(&self) -> Vec<&Finding> {
        let [good, bad] = &self.reports;
        let mut findings: Vec<&Finding> = Vec::new();
        for finding in bad.findings() {
            let rule = finding.rule;
            let is_new = match bad.is_diagnosis(finding) {
                true => good.diagnosis().is_none_or(|known| known.rule != rule),
                false => good.judgement.tally(rule).failed == 0 && !self.is_hidden_in_good(finding),
            };
            if is_new
                && finding.level >= Level::Warning
                && findings.iter().all(|one| one.rule != rule)
            {
                findings.push(finding);
            }
        }
        findings
    }

    /// Whether the good capture measures the same, and only its sample rate keeps that from being a finding.
    fn is_hidden_in_good(&self, finding: &Finding) -> bool {
        let [good, bad] = self.reports.each_ref().map(|report| {
            let resolution = report.decoded.plan.resolution.value.uncertainty();
            (report.judgement.tally(finding.rule), resolution)
        });
        let values = good.0.worst.zip(bad.0.worst);
        good.0.unresolved > 0
            && values.is_some_and(|(one, other)| (one.value - other.value).abs() <= good.1 + bad.1)
    }

    /// The wiring fault, or else the diagnosis or the first error that only the bad capture has.
    pub fn cause(&self) -> Option<&Finding> {
        let is_grave = |finding: &&Finding| {
            finding.level == Level::Error || self.reports[1].is_diagnosis(finding)
        };
        let own = self.new_findings().into_iter().find(is_grave);
        self.wiring_fault.as_ref().or(own)
    }

    pub fn is_same(&self) -> bool {
        self.alignment.difference.is_none() && self.cause().is_none()
    }
}

fn place(session: &Session, report: &Report, sent: Option<Sent>) -> Result<Option<Label>> {
    let mut label = sent.map(|sent| Label {
        text: "the first difference".to_owned(),
        edge: sent.edge.on(Pin::enable(sent.controller.into()).mask()),
        excerpt: None,
    });
    session.add_excerpts(label.iter_mut().collect(), &report.decoded.plan)?;
    Ok(label)
}

/// The first settled screen that is complete at or after a transfer, or else the last screen.
fn screen_after(session: &Session, report: &Report, sent: Option<Sent>) -> Result<Screen> {
    let mut found = None;
    let glass = report.glass_for_people();
    if let Some(sent) = sent {
        let from = report.decoded.plan.tick.at(sent.edge.time);
        let take = |time: Time, screen: &Screen| {
            // The blank screen of an initialisation says nothing.
            if time < from || screen.text().concat().trim().is_empty() {
                return Continue(());
            }
            found = Some(screen.clone());
            Break(())
        };
        session.run(|plan, controllers| {
            let mut plan = plan.clone();
            plan.glass = glass.clone();
            Frames::new(&plan, controllers, SETTLE, take)
        })?;
    }
    Ok(found.unwrap_or_else(|| Screen::of(&glass, &report.decoded.controllers)))
}
