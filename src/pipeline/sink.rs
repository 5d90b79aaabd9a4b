//! The sink that every caller pushes into. It surveys the opening, settles the plan, and then makes batches of steps.

use std::ops::ControlFlow::{Break, Continue};

use super::open_step::OpenStep;
use crate::capture::{Ending, Flow, Net, Sink, StepWriter};
use crate::error::{Error, Result};
use crate::pins::{Level, Pin};
use crate::plan::Settled;
use crate::step::Step;
use crate::survey::grid::Grid;
use crate::survey::{Survey, Surveyed};
use crate::time::{Instant, Resolution};
use crate::transport::{Changes, Sampler};
use crate::volts::Volts;
use crate::wiring::Wiring;

/// How many more values the survey of a stream gets once its backlog is nearly full. They fill half of the room that
/// is left, so the backlog never overflows.
const LAST_VALUES: usize = 50_000;

/// Takes what a [`Pipeline`] gives out, and feeds the engine with it.
pub trait Consumer {
    /// Called before the first batch. A stream calls it again for each new plan, and the batches then start again.
    fn begin(&mut self, surveyed: &Surveyed, basis: PlanBasis);
    /// The consumer may keep the batch by swapping it. `grid` has seen the batch, if the resolution is a guess.
    fn take(&mut self, batch: &mut Changes, grid: Option<&Grid>) -> Flow;
    /// A stream has no more bytes for now.
    fn pause(&mut self, _: Pause) -> Flow {
        Continue(())
    }
}

/// How much of the opening a plan was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlanBasis {
    WholeOpening,
    /// As much as a stream's backlog holds.
    FirstPart,
    /// What a stream has brought so far. Another plan follows.
    Provisional,
}

/// What a stream has come to when it pauses.
pub enum Pause {
    /// No value has come since the last pause.
    Unchanged,
    /// Why the opening so far gives no plan.
    NoPlan(Error),
    /// The latest timestamp, and its step if no batch has had that yet.
    At(Option<Instant>, Option<Step>),
}

/// What is known once the last batch has been given out.
pub struct End {
    /// The batches before an error in the file are still given out.
    pub ending: Result<Ending>,
    pub last_time: Option<Instant>,
    /// The true resolution, if a pulse after the opening disproved the guessed one.
    pub finer: Option<Settled<Resolution>>,
}

/// The only sink that the readers' hot loops are compiled for.
pub struct Pipeline<'a> {
    /// `None` once the plan is settled.
    survey: Option<Box<Survey<'a>>>,
    sampler: Sampler,
    batch_size: usize,
    grid: Option<Grid>,
    consumer: &'a mut dyn Consumer,
    /// Why there is no plan.
    obstacle: Option<Error>,
    /// The opening did not fit the backlog, so the batches must come from a second reading.
    must_read_again: bool,
    /// For a stream, what is left of [`LAST_VALUES`].
    values_left: Option<usize>,
    /// The survey has had a value since the last pause.
    has_new_values: bool,
    open_step: OpenStep,
}

impl<'a> Pipeline<'a> {
    fn new(survey: Option<Survey<'a>>, batch_size: usize, consumer: &'a mut dyn Consumer) -> Self {
        Self {
            survey: survey.map(Box::new),
            sampler: Sampler::new(&Wiring::default(), false),
            batch_size,
            grid: None,
            consumer,
            obstacle: None,
            must_read_again: false,
            values_left: None,
            has_new_values: false,
            open_step: OpenStep::default(),
        }
    }

    /// Starts with a survey.
    pub fn surveying(survey: Survey<'a>, batch_size: usize, to: &'a mut dyn Consumer) -> Self {
        Self::new(Some(survey), batch_size, to)
    }

    /// Starts with the plan of an earlier survey.
    pub fn planned(surveyed: &Surveyed, batch_size: usize, to: &'a mut dyn Consumer) -> Self {
        let mut pipeline = Self::new(None, batch_size, to);
        pipeline.adopt(surveyed);
        pipeline
    }

    /// Makes the survey end before its backlog overflows, because a stream cannot be read again.
    pub fn reading_once(mut self) -> Self {
        self.values_left = Some(LAST_VALUES);
        self
    }

    /// Whether the survey has ended without a plan.
    pub fn has_no_plan(&self) -> bool {
        self.obstacle.is_some()
    }

    /// Has `read` push all the values: once, or twice if the opening is too long to keep. Fails if there is no plan.
    pub fn run(mut self, mut read: impl FnMut(&mut Self) -> Result<Ending>) -> Result<End> {
        let mut ending = read(&mut self);
        let _ = self.settle(PlanBasis::WholeOpening);
        if let Some(obstacle) = self.obstacle.take() {
            return Err(ending.err().unwrap_or(obstacle));
        }
        if self.must_read_again {
            ending = read(&mut self);
        }
        let last_time = self.sampler.finish();
        let _ = self.flush(last_time);
        Ok(End {
            ending,
            last_time,
            finer: self.grid.and_then(|grid| grid.corrected()),
        })
    }

    fn adopt(&mut self, surveyed: &Surveyed) {
        let plan = &surveyed.plan;
        self.sampler = Sampler::new(&plan.wiring.value, plan.calibration.is_some());
        let may_be_disproved = surveyed.grid.is_guessed() && plan.calibration.is_none();
        self.grid = may_be_disproved.then(|| surveyed.grid.for_checking());
    }

    /// Ends the survey, if it is still running, and samples what it has read.
    #[cold]
    fn settle(&mut self, basis: PlanBasis) -> Flow {
        match self.survey.take().map(|survey| survey.finish()) {
            None => Continue(()),
            Some(Err(obstacle)) => {
                self.obstacle = Some(obstacle);
                Break(())
            }
            Some(Ok((surveyed, backlog))) => {
                self.adopt(&surveyed);
                self.consumer.begin(&surveyed, basis);
                self.must_read_again = !backlog.is_whole();
                if self.must_read_again {
                    return Break(());
                }
                backlog.replay(self)
            }
        }
    }

    /// Gives out the steps so far. `end` is the capture's last time, if this is the last batch.
    #[cold]
    #[inline(never)]
    fn flush(&mut self, end: Option<Instant>) -> Flow {
        let batch = &mut self.sampler.changes;
        self.open_step.join(batch);
        if let Some(grid) = &mut self.grid {
            grid.check(&batch.steps, end);
        }
        let flow = self.consumer.take(batch, self.grid.as_ref());
        batch.clear();
        flow
    }

    #[cold]
    #[inline(never)]
    fn survey_time(&mut self, time: Instant, offset: u64) -> Flow {
        if self.values_left == Some(0) {
            self.settle(PlanBasis::FirstPart)?;
        } else if self.destination().time(time, offset).is_break() {
            self.settle(PlanBasis::WholeOpening)?;
        } else {
            return Continue(());
        }
        self.sampler.time(time, offset)
    }

    #[cold]
    #[inline(never)]
    fn survey_bit(&mut self, net: Net, level: Level) {
        self.destination().bit(net, level);
    }

    /// Where the next value goes. Timestamps and bits bypass this once the plan is settled, for speed.
    fn destination(&mut self) -> &mut dyn Sink {
        let Some(survey) = &mut self.survey else {
            return &mut self.sampler;
        };
        self.has_new_values = true;
        if let Some(left) = &mut self.values_left
            && survey.backlog().is_nearly_full()
        {
            *left = left.saturating_sub(1);
        }
        survey.as_mut()
    }

    /// Gives the consumer the whole opening so far, under the plan that it suggests.
    fn run_provisionally(survey: &mut Survey<'_>, size: usize, to: &mut dyn Consumer) -> Pause {
        let end = survey.so_far().and_then(|surveyed| {
            to.begin(&surveyed, PlanBasis::Provisional);
            Pipeline::planned(&surveyed, size, to).run(|pipeline| {
                let _ = survey.backlog().replay(pipeline);
                Ok(Ending::Stopped)
            })
        });
        end.map_or_else(Pause::NoPlan, |end| Pause::At(end.last_time, None))
    }

    /// Gives out all but the step of the latest timestamp, under which more values may come.
    fn flush_closed_steps(&mut self) -> Flow {
        let now = self.sampler.finish();
        let is_silent = self.open_step.time() == now;
        let mut open = self.open_step.split_off(&mut self.sampler.changes, now);
        // The latch ends a transfer, and a shift register's stage cannot take a step back. So after a whole pause of
        // silence, the latch's step is taken as complete.
        let is_latch = |step: &Step| step.levels.high().has(Pin::LATCH);
        let mut flow = self.flush(None);
        std::mem::swap(&mut self.sampler.changes, &mut open);
        if is_silent && flow.is_continue() && self.sampler.changes.steps.iter().any(is_latch) {
            flow = self.flush(None);
        }
        flow?;
        let open = self.sampler.changes.steps.first().copied();
        self.consumer.pause(Pause::At(now, open))
    }
}

impl Sink for Pipeline<'_> {
    #[inline]
    fn wants(&self, net: Net) -> bool {
        self.survey
            .as_ref()
            .map_or_else(|| self.sampler.wants(net), |survey| survey.wants(net))
    }

    fn needs(&self, net: Net) -> bool {
        self.survey
            .as_ref()
            .map_or_else(|| self.sampler.wants(net), |survey| survey.needs(net))
    }

    #[inline(always)]
    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        if self.survey.is_some() {
            return self.survey_time(time, offset);
        }
        self.sampler.time(time, offset)?;
        if self.sampler.changes.steps.len() > self.batch_size {
            self.flush(None)
        } else {
            Continue(())
        }
    }

    #[inline]
    fn bit(&mut self, net: Net, level: Level) {
        if self.survey.is_some() {
            self.survey_bit(net, level)
        } else {
            self.sampler.bit(net, level)
        }
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        self.destination().vector(net, digits);
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        self.destination().volts(net, volts);
    }

    fn gap(&mut self) {
        self.destination().gap();
    }

    fn lend_steps(&mut self, write: &mut dyn FnMut(&mut StepWriter)) {
        if self.survey.is_none() {
            self.sampler.lend(self.batch_size.saturating_add(1), write);
        }
    }

    fn pause(&mut self) -> Flow {
        let pause = match &mut self.survey {
            None => return self.flush_closed_steps(),
            Some(_) if !std::mem::take(&mut self.has_new_values) => Pause::Unchanged,
            Some(survey) => Self::run_provisionally(survey, self.batch_size, self.consumer),
        };
        self.consumer.pause(pause)
    }
}
