//! As much as can be said of a capture, even of one that cannot be checked.

use super::{Survey, Surveyed};
use crate::capture::{Capture, Sink};
use crate::datasheet::Module;
use crate::error::{Error, Result};
use crate::pins::Pins;
use crate::rules::{Finding, Rule};
use crate::settings::Settings;
use crate::time::{Period, Resolution};
use crate::transport::Transport;
use crate::wiring::Wiring;

pub struct Outline {
    pub wiring: Wiring,
    pub transport: Transport,
    /// `None` for a file that counts samples and gives no rate.
    pub clock: Option<(Period, Resolution)>,
    pub notices: Vec<Finding>,
    /// Why `check` would refuse the file.
    pub obstacle: Option<Error>,
}

impl Outline {
    pub fn of(capture: &Capture, settings: &Settings, module: &Module) -> Result<Self> {
        let mut survey = Survey::new(capture, settings, module);
        capture.read(&mut survey as &mut dyn Sink)?;
        survey.close();
        let resolution = survey
            .grid
            .resolution()
            .ok()
            .map(|resolution| resolution.value);
        let clock = survey.grid.tick().ok().zip(resolution);
        Ok(match survey.plan() {
            Ok(Surveyed {
                plan, mut notices, ..
            }) => {
                // What the traffic means is for `check` to say.
                notices.retain(|notice| {
                    matches!(
                        notice.rule,
                        Rule::DoubtfulTimes | Rule::InferredWiring | Rule::AssumedBackpack
                    )
                });
                Self {
                    wiring: plan.wiring.value,
                    transport: plan.transport.value,
                    clock,
                    notices,
                    obstacle: None,
                }
            }
            Err(obstacle) => Self {
                wiring: survey.closest_wiring(),
                transport: Transport::Parallel,
                clock,
                notices: Vec::new(),
                obstacle: Some(obstacle),
            },
        })
    }
}

impl Survey<'_> {
    fn closest_wiring(&mut self) -> Wiring {
        if let Ok((wiring, _)) = self.choose_wiring(&mut Vec::new()) {
            return wiring.value;
        }
        // Bare `D0` to `D7`, with no RS or E, are just the analyzer's default labels.
        let closest = self.named.as_ref().ok().map(|named| named.closest);
        closest
            .filter(|wiring| wiring.pins().meets(Pins::ADDRESS | Pins::ENABLES))
            .unwrap_or_default()
    }
}
