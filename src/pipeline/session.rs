//! Runs the pipeline over a capture that can be read again, as often as a command needs.

use std::sync::OnceLock;

use super::read_ahead::{Batches, read_ahead};
use super::refusal::require_strobes;
use super::sink::{Consumer, End, Pipeline, PlanBasis};
use crate::capture::{Capture, Ending, Flow, Header, Mark, Sink, Source};
use crate::controller::{Controller, Listener};
use crate::datasheet::Module;
use crate::engine::{Decoded, Engine};
use crate::error::{Error, Result};
use crate::plan::{Plan, Settled};
use crate::rules::Label;
use crate::settings::Settings;
use crate::span::Excerpt;
use crate::step::Step;
use crate::survey::grid::Grid;
use crate::survey::{Survey, Surveyed, cut_file};
use crate::time::Resolution;
use crate::transport::Changes;
use crate::verdict::{self, Report};

/// Enough steps that handing them to another thread is cheap, and few enough to stay in cache.
const BATCH_SIZE: usize = 8_192;

/// Values that can be read any number of times.
pub trait Replayable: Sync {
    /// What reports and errors call it.
    fn name(&self) -> &str;
    fn header(&self) -> &Header;
    fn replay(&self, pipeline: &mut Pipeline<'_>) -> Result<Ending>;
    /// The text at each mark, if there is any text.
    fn text_at(&self, _: &[Mark]) -> Result<Vec<Option<Excerpt>>> {
        Ok(Vec::new())
    }
}

impl Replayable for Capture {
    fn name(&self) -> &str {
        &self.source.name
    }

    fn header(&self) -> &Header {
        &self.header
    }

    fn replay(&self, pipeline: &mut Pipeline<'_>) -> Result<Ending> {
        self.read(pipeline)
    }

    fn text_at(&self, marks: &[Mark]) -> Result<Vec<Option<Excerpt>>> {
        self.excerpts(marks)
    }
}

/// A capture with its settings, and its plan once the first reading has settled that.
pub struct Session<C = Capture> {
    pub capture: C,
    /// How many steps the engine takes at a time. No result depends on it.
    pub batch_size: usize,
    settings: Settings,
    module: Module,
    surveyed: OnceLock<Surveyed>,
}

impl Session {
    /// Reads only the header.
    pub fn open(source: Source, settings: &Settings) -> Result<Self> {
        // A wrong module is reported before a wrong file.
        let module = settings.module()?;
        Ok(Self::new(Capture::open(source)?, settings, module))
    }

    /// The plan. This reads the opening if nothing has been read yet.
    pub fn plan(&self) -> Result<&Plan> {
        if let Some(surveyed) = self.surveyed.get() {
            return Ok(&surveyed.plan);
        }
        let mut survey = self.survey();
        self.capture.read(&mut survey as &mut dyn Sink)?;
        let (surveyed, _) = survey.finish()?;
        Ok(&self.surveyed.get_or_init(|| surveyed).plan)
    }
}

impl<C: Replayable> Session<C> {
    pub fn new(capture: C, settings: &Settings, module: Module) -> Self {
        Self {
            capture,
            batch_size: BATCH_SIZE,
            settings: settings.clone(),
            module,
            surveyed: OnceLock::new(),
        }
    }

    pub fn check(&mut self) -> Result<Report> {
        self.check_with(|_, _| ()).map(|(report, ())| report)
    }

    /// Checks the capture, with a second listener on the same pass.
    pub fn check_with<L: Listener>(
        &mut self,
        listener: impl Fn(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(Report, L)> {
        let (report, listener) = self.examine_with(listener)?;
        report.require_evidence(self.capture.header())?;
        Ok((report, listener))
    }

    /// Like [`Self::check_with`], but gives the report even if the capture is too poor for a verdict: it has no strobe,
    /// or is undersampled. [`Report::require_evidence`] says why `check` would refuse it.
    pub fn examine_with<L: Listener>(
        &mut self,
        listener: impl Fn(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(Report, L)> {
        let settings = &self.settings;
        let both = |plan: &Plan, controllers: &[Controller; 2]| {
            let rules = verdict::rule_listeners(plan, controllers, settings);
            (rules, listener(plan, controllers))
        };
        let (mut listeners, mut decoded, finer) = self.decode(both)?;
        if let Some((finer, surveyed)) = finer.zip(self.surveyed.get_mut())
            && surveyed.plan.resolution.value != finer.value
        {
            surveyed.plan.resolution = finer;
            (listeners, decoded, _) = self.decode(both)?;
        }
        let (name, header) = (self.capture.name(), self.capture.header());
        let mut report = Report::new(name, header, decoded, listeners.0, settings);
        let plan = report.decoded.plan.clone();
        self.add_excerpts(report.labels_mut().collect(), &plan)?;
        Ok((report, listeners.1))
    }

    /// Looks up the lines of the file that the labels point at.
    pub fn add_excerpts(&self, labels: Vec<&mut Label>, plan: &Plan) -> Result<()> {
        let mark = |label: &&mut Label| {
            let pins = label.edge.pins().iter();
            let carriers = pins.map(|pin| plan.transport.value.carrier(pin));
            let probes = carriers.filter_map(|pin| plan.wiring.value.get(pin));
            Mark {
                offset: label.edge.offset,
                nets: probes.map(|probe| probe.net).collect(),
            }
        };
        let marks: Vec<Mark> = labels.iter().map(mark).collect();
        for (label, excerpt) in labels.into_iter().zip(self.capture.text_at(&marks)?) {
            label.excerpt = excerpt;
        }
        Ok(())
    }

    /// Decodes the capture without the rules. The listener is made once the opening has settled the plan.
    pub fn run<L: Listener>(
        &self,
        listener: impl FnOnce(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(L, Decoded)> {
        let mut made = None;
        // Through `dyn`, all these listeners share one copy of the engine, which halves the time to build the command.
        let slot = &mut made;
        let (_, decoded, _) = self.decode(move |plan, controllers| -> &mut dyn Listener {
            let slot = slot;
            slot.insert(listener(plan, controllers))
        })?;
        let listener = made.expect("a pass that succeeds has made its listener");
        Ok((listener, decoded))
    }

    /// Like [`Self::run`], for commands that show the traffic. It fails if there is none to show.
    pub fn show<L: Listener>(
        &self,
        listener: impl FnOnce(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(L, Decoded)> {
        if self.settings.timing_only() {
            return Err(
                Error::new("--timing-only does not decode, so there is nothing to show")
                    .help("leave it out, or use `lcdtrace check`"),
            );
        }
        let (listener, mut decoded) = self.run(listener)?;
        decoded
            .notices
            .extend(self.surveyed.get().and_then(Surveyed::crossed_data_lines));
        self.require_strobes(&decoded).map(|()| (listener, decoded))
    }

    /// Visits the levels of the probes, before any transport has decoded them.
    pub fn for_each_probed_step(&self, visit: impl FnMut(&Step)) -> Result<()> {
        let mut visitor = StepVisitor(visit);
        self.read_into(&mut visitor)?.ending.map(drop)
    }

    /// Refuses a capture in which nothing reaches a controller.
    pub fn require_strobes(&self, decoded: &Decoded) -> Result<()> {
        require_strobes(decoded, decoded.strobes, self.capture.header())
            .map_err(|error| error.in_file(self.capture.name()))
    }

    fn survey(&self) -> Survey<'_> {
        let (header, name) = (self.capture.header(), self.capture.name());
        Survey::of_signals(header, name, &self.settings, &self.module)
    }

    fn read_into(&self, consumer: &mut dyn Consumer) -> Result<End> {
        let pipeline = match self.surveyed.get() {
            Some(surveyed) => Pipeline::planned(surveyed, self.batch_size, consumer),
            None => Pipeline::surveying(self.survey(), self.batch_size, consumer),
        };
        pipeline.run(|pipeline| self.capture.replay(pipeline))
    }

    /// One pass. Also returns the true resolution, if the traffic disproved the one that was guessed.
    fn decode<L: Listener>(
        &self,
        listener: impl FnOnce(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(L, Decoded, Option<Settled<Resolution>>)> {
        let read = |consumer: &mut dyn Consumer| self.read_into(consumer);
        let consume = |batches: Batches| {
            let mut batch = batches.next()?;
            let Surveyed { plan, notices, .. } = self.surveyed.get()?;
            let listener = listener(plan, &Controller::pair(plan));
            let mut engine = Engine::new(plan, listener).with_notices(notices);
            while engine.push(&batch).is_continue() {
                batches.give_back(batch);
                let Some(next) = batches.next() else { break };
                batch = next;
            }
            Some(engine)
        };
        let (end, engine) = read_ahead(&self.surveyed, read, consume);
        let end = end?;
        let is_cut = end.ending? == Ending::Cut;
        let engine = engine.expect("a pipeline that has a plan gives at least one batch");
        let (listener, mut decoded) = engine.finish(end.last_time);
        decoded.notices.extend(is_cut.then(cut_file));
        Ok((listener, decoded, end.finer))
    }
}

struct StepVisitor<F>(F);

impl<F: FnMut(&Step)> Consumer for StepVisitor<F> {
    fn begin(&mut self, _: &Surveyed, _: PlanBasis) {}

    fn take(&mut self, batch: &mut Changes, _: Option<&Grid>) -> Flow {
        batch.steps.iter().for_each(&mut self.0);
        Flow::Continue(())
    }
}
