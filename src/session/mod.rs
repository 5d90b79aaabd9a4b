//! Takes a capture from its file through the survey and the engine, for every command and for the library.

mod check;
mod intake;
pub mod live;
mod read_ahead;
mod refusal;

use std::sync::OnceLock;

use crate::capture::{Capture, Ending, Source};
use crate::controller::{Controller, Listener};
use crate::datasheet::Module;
use crate::engine::{Decoded, Engine};
use crate::error::Error;
use crate::error::Result;
use crate::plan::{Plan, Settled};
use crate::settings::Settings;
use crate::survey::{Survey, Surveyed, cut_file};
use crate::time::Resolution;
use read_ahead::Batches;

/// Enough steps that handing them to another thread is cheap, and few enough to stay in cache.
const BATCH_SIZE: usize = 8_192;

pub struct Session {
    pub capture: Capture,
    /// How many steps the engine takes at a time. No result depends on it.
    pub batch_size: usize,
    settings: Settings,
    module: Module,
    /// Settled in the course of the first reading.
    surveyed: OnceLock<Surveyed>,
}

impl Session {
    /// Reads only the header.
    pub fn open(source: Source, settings: &Settings) -> Result<Self> {
        let module = settings.module()?;
        Ok(Self {
            capture: Capture::open(source)?,
            batch_size: BATCH_SIZE,
            settings: settings.clone(),
            module,
            surveyed: OnceLock::new(),
        })
    }

    fn survey(&self) -> Survey<'_> {
        Survey::new(&self.capture, &self.settings, &self.module)
    }

    /// The plan, for which the opening is read if nothing has been yet.
    pub fn plan(&self) -> Result<&Plan> {
        if let Some(surveyed) = self.surveyed.get() {
            return Ok(&surveyed.plan);
        }
        let mut survey = self.survey();
        self.capture
            .read(&mut survey as &mut dyn crate::capture::Sink)?;
        let (surveyed, _) = survey.finish()?;
        Ok(&self.surveyed.get_or_init(|| surveyed).plan)
    }

    /// Decodes the capture for a listener, which is made once the opening has settled the plan.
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
        Ok((
            made.expect("a pass that succeeds has made its listener"),
            decoded,
        ))
    }

    /// Like [`Self::run`], for commands that show the traffic rather than judge it.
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
        self.require_strobes(&decoded, decoded.strobes)
            .map(|()| (listener, decoded))
    }

    /// Also returns a finer resolution, if the traffic disproved the one that was guessed.
    fn decode<L: Listener>(
        &self,
        listener: impl FnOnce(&Plan, &[Controller; 2]) -> L,
    ) -> Result<(L, Decoded, Option<Settled<Resolution>>)> {
        let consume = |batches: Batches| {
            let mut batch = batches.next()?;
            let Surveyed { plan, notices, .. } = self.surveyed.get()?;
            let mut engine = Engine::new(plan, listener(plan, &Controller::pair(plan)));
            while engine.push(&batch).is_continue() {
                batches.give_back(batch);
                let Some(next) = batches.next() else { break };
                batch = next;
            }
            Some((engine, notices))
        };
        let (read, consumed) = read_ahead::read_ahead(|drain| intake::read(self, drain), consume);
        let read = read?;
        let (engine, notices) =
            consumed.expect("a reading that succeeds settles the plan, and gives a batch");
        let (listener, mut decoded) = engine.finish(read.last_time);
        decoded.notices.splice(..0, notices.iter().cloned());
        decoded
            .notices
            .extend((read.ending == Ending::Cut).then(cut_file));
        Ok((listener, decoded, read.finer))
    }
}
