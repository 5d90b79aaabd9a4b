//! A pass with the rules on.

use super::Session;
use crate::capture::{Mark, Net};
use crate::controller::{Controller, Listener};
use crate::error::Result;
use crate::plan::Plan;
use crate::rules::Label;
use crate::verdict;
use crate::verdict::{Report, Subject};

impl Session {
    pub fn check(&mut self) -> Result<Report> {
        self.check_with(|_, _| ()).map(|(report, ())| report)
    }

    /// Checks the capture, with a second listener on the same pass.
    pub fn check_with<L: Listener>(
        &mut self,
        listener: impl Fn(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(Report, L)> {
        let (mut report, listener) = self.apply_rules(listener)?;
        report.require_evidence(&self.capture.header)?;
        let plan = report.decoded.plan.clone();
        let mut labels: Vec<&mut Label> = report.labels_mut().collect();
        let marks: Vec<Mark> = labels
            .iter()
            .map(|label| Mark {
                offset: label.edge.offset,
                nets: nets_of(label, &plan),
            })
            .collect();
        labels
            .iter_mut()
            .zip(self.capture.excerpts(&marks)?)
            .for_each(|(label, excerpt)| label.excerpt = excerpt);
        Ok((report, listener))
    }

    /// The findings without their excerpts, even for a capture too poor to be given a verdict.
    pub fn examine(&mut self) -> Result<Report> {
        let (report, ()) = self.apply_rules(|_, _| ())?;
        self.require_strobes(&report.decoded, report.decoded.strobes)
            .map(|()| report)
    }

    fn apply_rules<L: Listener>(
        &mut self,
        listener: impl Fn(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(Report, L)> {
        let settings = self.settings.clone();
        let both = |plan: &Plan, controllers: &[Controller; 2]| {
            (
                verdict::judges(plan, controllers, &settings),
                listener(plan, controllers),
            )
        };
        let (mut listeners, mut decoded, finer) = self.decode(both)?;
        if let Some((finer, surveyed)) = finer.zip(self.surveyed.get_mut()) {
            surveyed.plan.resolution = finer;
            (listeners, decoded, _) = self.decode(both)?;
        }

        let header = &self.capture.header;
        let subject = Subject {
            path: self.capture.source.name.clone(),
            format: header.format.clone(),
            map: decoded.plan.wiring.value.as_map(header),
        };
        let report = Report::new(subject, decoded, listeners.0, &settings);
        Ok((report, listeners.1))
    }
}

/// The nets of the file whose change makes a label's edge.
fn nets_of(label: &Label, plan: &Plan) -> Vec<Net> {
    let carriers = label
        .edge
        .pins()
        .iter()
        .map(|pin| plan.transport.value.carrier(pin));
    carriers
        .filter_map(|pin| plan.wiring.value.get(pin))
        .map(|probe| probe.net)
        .collect()
}
