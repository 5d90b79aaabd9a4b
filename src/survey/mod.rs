//! Makes a [`Plan`] from the opening of a capture: the wiring, the transport, the resolution, the analog levels, and
//! the state that the controllers start in.
//!
//! The [`Survey`] is a sink. It keeps what it reads in a bounded [`Backlog`], from which the check then starts.

pub mod activity;
mod backlog;
mod candidate;
mod choice;
mod controller;
mod crossed;
pub mod grid;
mod levels;
mod named;
mod notices;
pub mod outline;
mod provisional;
mod serial;
mod sink;
mod start;
mod unnamed;

pub use backlog::Backlog;
pub use notices::cut_file;

use crate::capture::{Capture, Header, Kind};
use crate::datasheet::{Glass, Module};
use crate::error::Result;
use crate::infer::{Conditions, Opening};
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Plan, Settled, StartState};
use crate::rules::{Finding, Rule};
use crate::settings::Settings;
use crate::time::Instant;
use crate::transport::Transport;
use candidate::{BusOpening, CandidateWiring};
use grid::Grid;
use levels::Histograms;
use named::Named;
use sink::FollowedNets;

pub struct Survey<'a> {
    header: &'a Header,
    /// Of the capture, for errors.
    name: &'a str,
    settings: &'a Settings,
    module: &'a Module,
    /// A mistake in `--map` is kept for the end, so that the rest of the file can still be described.
    named: Result<Named>,
    /// The wiring may have to be inferred from the traffic.
    may_infer: bool,
    followed: FollowedNets,
    candidates: Vec<CandidateWiring>,
    backlog: Backlog,
    grid: Grid,
    histograms: Histograms,
    timestamps: u64,
    latest: Option<Instant>,
    /// The latest timestamp and its offset, until a value comes under it.
    unopened: Option<(Instant, u64)>,
}

/// What a survey comes to.
#[derive(Clone)]
pub struct Surveyed {
    pub plan: Plan,
    pub notices: Vec<Finding>,
    /// To go on checking a guessed grid with.
    pub grid: Grid,
    pub opening: Opening,
}

impl<'a> Survey<'a> {
    pub fn new(capture: &'a Capture, settings: &'a Settings, module: &'a Module) -> Self {
        Self::of_signals(&capture.header, &capture.source.name, settings, module)
    }

    /// For values that come from no file.
    pub fn of_signals(
        header: &'a Header,
        name: &'a str,
        settings: &'a Settings,
        module: &'a Module,
    ) -> Self {
        let named = Named::of(header, settings);
        let complete = named.as_ref().map_or(&[][..], |named| &named.complete);
        let mut followed = FollowedNets::default();
        let mut candidates: Vec<CandidateWiring> = complete
            .iter()
            .map(|&candidate| CandidateWiring::new(candidate, |net| followed.add(net)))
            .collect();
        followed.spare_the_rest();
        let grid = Grid::new(header, settings.sample_rate);
        for candidate in &mut candidates {
            if let BusOpening::Serial(traffic) = &mut candidate.opening {
                traffic.prepare(settings, grid.tick().ok());
            }
        }

        let probes = unnamed::usable_probes(header);
        let may_infer = !probes.is_empty() && (candidates.is_empty() || settings.map.auto);
        for probe in &probes {
            followed.add(probe.net);
        }
        if may_infer {
            followed.spare_the_rest();
        }

        let named_probes = complete
            .iter()
            .flat_map(|candidate| candidate.wiring.probes())
            .map(|(_, probe)| probe);
        let possible = named_probes.chain(probes.into_iter().filter(|_| may_infer));
        let analog = possible.filter(|probe| header.signals[probe.signal].kind == Kind::Analog);
        let histograms = Histograms::new(analog.map(|probe| probe.net));
        Self {
            header,
            name,
            settings,
            module,
            named,
            may_infer,
            followed,
            candidates,
            backlog: Backlog::default(),
            grid,
            histograms,
            timestamps: 0,
            latest: None,
            unopened: None,
        }
    }

    /// Makes the plan. The backlog holds all that was read, if it is whole.
    pub fn finish(mut self) -> Result<(Surveyed, Backlog)> {
        self.close();
        let surveyed = self.plan().map_err(|error| error.in_file(self.name))?;
        Ok((surveyed, self.backlog))
    }

    fn close(&mut self) {
        self.open_timestamp();
        self.candidates.iter_mut().for_each(CandidateWiring::finish);
    }

    fn plan(&mut self) -> Result<Surveyed> {
        let Self {
            header,
            settings,
            module,
            ..
        } = *self;
        header.defect.clone().map_or(Ok(()), Err)?;
        let mut notices = notices::doubts(header);
        let (mut wiring, mut opening) = self.choose_wiring(&mut notices)?;
        let tick = self.grid.tick()?;
        let resolution = self.grid.resolution()?;
        let calibration = self.histograms.calibrate(
            header,
            &wiring.value,
            module,
            !settings.names_vdd(),
            tick,
        )?;
        if let Some(calibration) = calibration.as_ref().filter(|_| self.backlog.is_whole()) {
            opening = BusOpening::digitised(&self.backlog, &wiring.value, calibration);
        }
        let (transport, mut opening) = match opening {
            BusOpening::Parallel(opening) => {
                (Settled::new(Transport::Parallel, wiring.basis), *opening)
            }
            BusOpening::Serial(traffic) => {
                traffic.settle(settings, tick, resolution.value, &mut notices)?
            }
        };
        let is_inferred = notices
            .iter()
            .any(|notice| notice.rule == Rule::InferredWiring);
        let is_wiring_inferred = is_inferred && transport.value.options().is_none();
        if transport.value.options().is_none() && !settings.timing_only() && !is_inferred {
            wiring.rival = crossed::better_wiring(header, &self.backlog, &wiring.value, &opening);
        }

        let present = transport.value.present(wiring.value.pins());
        let module = controller::module(&transport.value, &opening, module, settings)?;
        let mut plan = Plan {
            glass: Glass::new(&module, if present.has(Pin::E2) { 2 } else { 1 }),
            module,
            tick,
            signal_names: wiring
                .value
                .probes()
                .map(|(pin, probe)| (pin, probe.label(header)))
                .collect(),
            wiring,
            transport,
            resolution,
            calibration,
            start: Settled::new(StartState::RESET, Basis::Guessed),
            dispute: None,
            starts_at_zero: self.grid.first_time() == Some(Instant(0)),
            present,
            timing_only: settings.timing_only(),
            power_on: settings.power_on,
            bus_is_wide: settings.bus_is_wide() || present.covers(Pins::DATA),
            oscillator: settings.oscillator.unwrap_or(Plan::NOMINAL_OSCILLATOR),
            shows_likely: settings.oscillator.is_some(),
            is_wiring_inferred,
            meant: settings.shows.clone(),
        };
        opening.traffic.conditions = Conditions::of(&plan);
        start::settle(&mut plan, &opening, settings.start());

        notices.extend(notices::on_opening(&opening, &plan, header));
        Ok(Surveyed {
            plan,
            notices,
            grid: self.grid.clone(),
            opening,
        })
    }
}
