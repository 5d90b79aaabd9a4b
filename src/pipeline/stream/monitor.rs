//! Takes a stream's batches into the engine, gives a verdict at each pause, and stops at a fault.

use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use super::observer::Status;
use super::recent::{Clip, Recent};
use super::relay::{Relay, RelayListener};
use super::request::{Request, Until};
use crate::capture::{Capture, Ending, Flow};
use crate::controller::Controller;
use crate::engine::{Decoded, Engine};
use crate::error::{Error, Result};
use crate::pipeline::sink::{Consumer, End, Pause, PlanBasis};
use crate::rules::Rule;
use crate::settings::Settings;
use crate::step::Step;
use crate::survey::grid::Grid;
use crate::survey::{Surveyed, cut_file};
use crate::time::Instant;
use crate::transport::Changes;
use crate::verdict::{self, Report, RuleListeners};

/// The rules that later traffic can still satisfy. They are judged only when the stream ends.
const JUDGED_AT_THE_END: [Rule; 7] = [
    Rule::BacklightOff,
    Rule::DisplayOff,
    Rule::Geometry,
    Rule::LateFunctionSet,
    Rule::OffScreen,
    Rule::Truncated,
    Rule::UndefinedGlyph,
];

type Listeners<'a> = (RuleListeners, RelayListener<'a>);

/// The result of following a stream. There is a report, or an error, or both.
#[derive(Default)]
pub struct Followed {
    /// After an error, or a stop at a fault, this is the verdict so far.
    pub report: Option<Report>,
    pub error: Option<Error>,
    pub clip: Option<Clip>,
}

impl Followed {
    pub(super) fn refused(error: Error) -> Self {
        Self {
            error: Some(error),
            ..Self::default()
        }
    }
}

pub struct Monitor<'a> {
    pub settings: &'a Settings,
    pub request: &'a Request,
    relay: &'a Relay<'a>,
    capture: Option<Rc<Capture>>,
    /// The format is not certain yet, so the reader is stopped at the next pause.
    stops_at_pause: bool,
    pass: Option<Pass<'a>>,
    /// Why there is no pass.
    obstacle: Option<Error>,
    /// The fault to stop at, if the last verdict had it: its rule and start. With `--max-findings 0` it has neither.
    suspect: Option<Option<(Rule, Instant)>>,
    stop: Option<Stop>,
    output_is_closed: bool,
}

/// The stream from its start, under one plan.
struct Pass<'a> {
    capture: Rc<Capture>,
    surveyed: Surveyed,
    is_provisional: bool,
    engine: Engine<Listeners<'a>>,
    recent: Recent,
    /// The latest timestamp, and its step if the engine has not had that.
    time: Option<Instant>,
    open: Option<Step>,
}

enum Stop {
    AtFault,
    Failure(Error),
}

impl<'a> Monitor<'a> {
    pub fn new(settings: &'a Settings, request: &'a Request, relay: &'a Relay<'a>) -> Self {
        Self {
            settings,
            request,
            relay,
            capture: None,
            stops_at_pause: false,
            pass: None,
            obstacle: None,
            suspect: None,
            stop: None,
            output_is_closed: false,
        }
    }

    /// Prepares for a reading of `capture` from its start.
    pub fn start(&mut self, capture: &Rc<Capture>, stops_at_pause: bool) {
        self.capture = Some(capture.clone());
        self.stops_at_pause = stops_at_pause;
    }

    pub fn wants_no_more(&self) -> bool {
        self.stop.is_some() || self.output_is_closed
    }

    pub fn finish(mut self, end: Result<End>) -> Followed {
        let (mut pass, ending) = match (self.pass.take(), end) {
            (Some(pass), _) if self.stop.is_some() => (pass, Ok(Ending::Stopped)),
            (Some(mut pass), Ok(end)) => {
                pass.time = end.last_time;
                (pass, end.ending)
            }
            (_, Err(obstacle)) => return Followed::refused(obstacle),
            (None, Ok(_)) => unreachable!("a pipeline that has a plan begins a pass"),
        };
        let capture = pass.capture.clone();
        let recent = std::mem::take(&mut pass.recent);
        let clip = recent.into_clip(&pass.surveyed.plan, &capture.header, pass.time);
        let report = if let Ok(ending @ (Ending::Complete | Ending::Cut)) = ending {
            let (listeners, mut decoded) = pass.engine.finish(pass.time);
            decoded
                .notices
                .extend((ending == Ending::Cut).then(cut_file));
            self.report(&capture, (listeners, decoded), self.settings)
        } else {
            self.report_so_far(&pass)
        };
        let refusal = report.require_evidence(&capture.header).err();
        let failure = match self.stop {
            Some(Stop::Failure(error)) => Some(error),
            _ => ending.err(),
        };
        Followed {
            report: refusal.is_none().then_some(report),
            error: failure.or(refusal),
            clip: Some(clip),
        }
    }

    fn engine(&self, capture: &Capture, surveyed: &Surveyed) -> Engine<Listeners<'a>> {
        let plan = &surveyed.plan;
        let rules = verdict::rule_listeners(plan, &Controller::pair(plan), self.settings);
        let map = plan.wiring.value.as_map(&capture.header);
        Engine::new(plan, (rules, self.relay.listener(plan, &map))).with_notices(&surveyed.notices)
    }

    fn report(
        &self,
        capture: &Capture,
        ((rules, _), decoded): (Listeners<'_>, Decoded),
        settings: &Settings,
    ) -> Report {
        let name = &capture.source.name;
        let mut report = Report::new(name, &capture.header, decoded, rules, settings);
        report.suppress(&self.request.accepted);
        report
    }

    fn report_so_far(&self, pass: &Pass<'_>) -> Report {
        // Under a provisional plan the start is known to be a guess, and the user is told so apart from the findings.
        let guess = pass.is_provisional.then_some(Rule::AssumedStart);
        let settings = self
            .settings
            .allowing(JUDGED_AT_THE_END.into_iter().chain(guess));
        let so_far = pass.engine.so_far(pass.open, pass.time);
        self.report(&pass.capture, so_far, &settings)
    }

    /// Judges the stream so far. Stops at the fault that is waited for, or keeps the first fault for the clip.
    fn judge(&mut self) -> Status {
        let Some(pass) = &self.pass else {
            return self
                .obstacle
                .clone()
                .map_or(Status::Waiting, Status::Blocked);
        };
        let is_provisional = pass.is_provisional;
        let report = self.report_so_far(pass);
        let earlier = self.suspect.take();
        match report.require_evidence(&pass.capture.header) {
            Ok(()) => {}
            Err(_) if report.decoded.strobes == report.decoded.stray_strobes => {
                return Status::Waiting;
            }
            Err(obstacle) => return Status::Blocked(obstacle),
        }
        if let Some(until) = self.request.until {
            let fault = until.fault(&report).map(|one| (one.rule, one.start()));
            self.suspect = until.is_met(&report).then_some(fault);
            // Half a screen, or a guess from the first few strobes, may look like a fault until more comes. So a
            // fault must be in two verdicts in a row.
            if earlier.is_some() && earlier == self.suspect {
                self.stop = Some(Stop::AtFault);
            }
        } else if let Some(pass) = &mut self.pass
            && (Until::Error.is_met(&report) || Until::Wrong.is_met(&report))
        {
            pass.recent.hold();
        }
        Status::Judged {
            report: Box::new(report),
            is_provisional,
        }
    }

    /// Starts again if a pulse has disproved the guessed resolution, as `check` does, while the start is still kept.
    fn correct_resolution(&mut self, pass: &mut Pass<'a>, grid: &Grid) {
        let resolution = &mut pass.surveyed.plan.resolution;
        let Some(finer) = grid.corrected().filter(|new| new.value != resolution.value) else {
            return;
        };
        let guessed = resolution.value.uncertainty();
        // More timestamps may move the estimate of the same rate, but by less than a tenth.
        let is_another_rate = finer.value.uncertainty().scaled(11, 10) <= guessed;
        if pass.recent.is_whole() {
            *resolution = finer;
            pass.engine = self.engine(&pass.capture, &pass.surveyed);
            for batch in pass.recent.batches() {
                let _ = pass.engine.push(batch);
            }
        } else if is_another_rate {
            *resolution = finer;
            let error = Error::new(format!(
                "the opening suggested a resolution of {guessed}, which later timestamps disprove, \
                 and a stream cannot be judged again"
            ))
            .help("give the analyzer's rate with --sample-rate, or `exact` for a simulator");
            self.stop = Some(Stop::Failure(error.in_file(&pass.capture.source.name)));
        }
    }

    fn flow(&self) -> Flow {
        self.stop.as_ref().map_or(Continue(()), |_| Break(()))
    }
}

impl Consumer for Monitor<'_> {
    fn begin(&mut self, surveyed: &Surveyed, basis: PlanBasis) {
        // After a stop, the pass that showed the fault is the one to report.
        let Some(capture) = self.capture.clone().filter(|_| self.stop.is_none()) else {
            return;
        };
        self.pass = Some(Pass {
            engine: self.engine(&capture, surveyed),
            capture,
            surveyed: surveyed.clone(),
            is_provisional: basis == PlanBasis::Provisional,
            recent: Recent::default(),
            time: None,
            open: None,
        });
        if basis == PlanBasis::FirstPart {
            self.relay.observer().remark(
                "the opening is longer than can be kept, so the start and any analog levels are settled \
                 from its first part; no traffic is lost, and --start overrides the guess",
            );
        }
    }

    fn take(&mut self, batch: &mut Changes, grid: Option<&Grid>) -> Flow {
        self.flow()?;
        let mut pass = self.pass.take().expect("batches come after `begin`");
        let _ = pass.engine.push(batch);
        pass.recent.push(batch);
        pass.open = None;
        pass.time = pass.time.max(batch.steps.last().map(|step| step.time));
        if let Some(grid) = grid {
            self.correct_resolution(&mut pass, grid);
        }
        let seeks_fault =
            self.request.until.is_some() || self.request.keeps_fault && !pass.recent.is_held();
        // A batch that is not full comes just before a pause or the end, which are judged anyway.
        let is_due = batch.steps.len() > self.request.batch_size && !pass.is_provisional;
        self.pass = Some(pass);
        if seeks_fault && is_due && self.stop.is_none() {
            self.judge();
        }
        self.flow()
    }

    fn pause(&mut self, pause: Pause) -> Flow {
        self.flow()?;
        match (pause, &mut self.pass) {
            (Pause::At(time, open), Some(pass)) => (pass.time, pass.open) = (time, open),
            (Pause::NoPlan(obstacle), _) => (self.pass, self.obstacle) = (None, Some(obstacle)),
            _ => {}
        }
        let status = self.judge();
        self.flow()?;
        self.output_is_closed = self.relay.observer().update(&status).is_break();
        if self.output_is_closed || self.stops_at_pause {
            return Break(());
        }
        Continue(())
    }
}
