//! Makes a [`Plan`] from the opening of a capture: the wiring, the transport, the resolution, the analog levels, and
//! the state that the controllers start in.
//!
//! The [`Survey`] is a sink. It keeps what it reads in a bounded [`Backlog`], from which the check then starts.

pub mod activity;
mod audition;
mod backlog;
mod choice;
mod crossed;
pub mod grid;
mod infer;
mod levels;
mod listening;
mod named;
mod notices;
mod provisional;
mod serial;
pub mod sketch;
mod start;
mod unnamed;

pub use backlog::Backlog;
pub use notices::cut_file;

use crate::capture::{Capture, Header, Kind};
use crate::datasheet::{Glass, Module};
use crate::error::Result;
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Plan, Settled, StartState};
use crate::rules::Finding;
use crate::settings::Settings;
use crate::time::Instant;
use crate::transport::Transport;
use audition::{Audition, Heard};
use grid::Grid;
use levels::Histograms;
use listening::Followed;
use named::Named;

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
    followed: Followed,
    auditions: Vec<Audition>,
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
    pub opening: crate::controller::opening::Opening,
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
        let candidates = named.as_ref().map_or(&[][..], |named| &named.complete);
        let mut followed = Followed::default();
        let mut auditions: Vec<Audition> = candidates
            .iter()
            .map(|&candidate| Audition::new(candidate, |net| followed.add(net)))
            .collect();
        followed.spare_the_rest();
        let grid = Grid::new(header, settings.sample_rate);
        for audition in &mut auditions {
            if let Heard::Serial(traffic) = &mut audition.heard {
                traffic.prepare(settings, grid.tick().ok());
            }
        }

        let probes = unnamed::usable_probes(header);
        let may_infer = !probes.is_empty() && (auditions.is_empty() || settings.map.auto);
        for probe in &probes {
            followed.add(probe.net);
        }
        if may_infer {
            followed.spare_the_rest();
        }

        let named_probes = candidates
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
            auditions,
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
        self.auditions.iter_mut().for_each(Audition::finish);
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
        let (mut wiring, mut heard) = self.choose_wiring(&mut notices)?;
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
            heard = Heard::digitised(&self.backlog, &wiring.value, calibration);
        }
        let (transport, opening) = match heard {
            Heard::Parallel(opening) => (Settled::new(Transport::Parallel, wiring.basis), opening),
            Heard::Serial(traffic) => {
                traffic.settle(settings, tick, resolution.value, &mut notices)?
            }
        };
        if transport.value.traits().port_write.is_none() && !settings.timing_only() {
            wiring.rival = crossed::better_wiring(header, &self.backlog, &wiring.value, &opening);
        }

        let present = transport.value.present(wiring.value.pins());
        let module = serial::module(&transport.value, module, settings)?;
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
        };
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
