//! Takes a capture's changes through the transport, the bus and the controllers to a listener.
//!
//! The engine owns no file, thread or clock. The pipeline feeds it.

use std::ops::ControlFlow::Continue;

use crate::bus::{Bus, Events};
use crate::capture::Flow;
use crate::controller::{Controller, Decoder, Listener, Screen};
use crate::infer::{Opening, starts};
use crate::pins::Levels;
use crate::plan::Plan;
use crate::rules::{Finding, Rule};
use crate::step::Step;
use crate::text::counted;
use crate::time::{Instant, Time};
use crate::transport::analog::Digitiser;
use crate::transport::{Change, Changes, Event, Loss, Stage};

pub struct Engine<L> {
    stages: Vec<(Box<dyn Stage>, Changes)>,
    downstream: Downstream<L>,
}

/// The part of the engine that sees the display's own pins.
#[derive(Clone)]
struct Downstream<L> {
    plan: Plan,
    notices: Vec<Finding>,
    bus: Bus,
    decoder: Decoder<L>,
    first_time: Option<Instant>,
    strobes_of_no_width: u64,
    resumption: Option<Resumption>,
}

/// The traffic after a gap, held back until it shows the nibble phase.
#[derive(Clone)]
struct Resumption {
    opening: Opening,
    held: Changes,
}

impl Resumption {
    /// Shared lines may change for long without a strobe, so the steps that are held are limited to 2 MiB.
    const MOST_STEPS: usize = 65_536;
}

impl<L: Listener> Engine<L> {
    pub fn new(plan: &Plan, listener: L) -> Self {
        let digitiser = plan
            .calibration
            .as_ref()
            .map(|calibration| Box::new(Digitiser::new(calibration)) as Box<dyn Stage>);
        let serial = plan.transport.value.stage(plan.tick, plan.resolution.value);
        let stages = digitiser.into_iter().chain(serial);
        Self {
            stages: stages.map(|stage| (stage, Changes::default())).collect(),
            downstream: Downstream {
                plan: plan.clone(),
                notices: Vec::new(),
                bus: Bus::new(plan),
                decoder: Decoder::new(plan, listener),
                first_time: None,
                strobes_of_no_width: 0,
                resumption: None,
            },
        }
    }

    /// Adds the survey's notices, which come first in [`Decoded::notices`].
    pub fn with_notices(mut self, notices: &[Finding]) -> Self {
        self.downstream.notices = notices.to_vec();
        self
    }

    /// Takes the next changes of the probed pins. Breaks once the listener wants no more.
    pub fn push(&mut self, changes: &Changes) -> Flow {
        if let Some(step) = changes.steps.first() {
            self.downstream.first_time.get_or_insert(step.time);
        }
        let mut changes = changes;
        for (stage, output) in &mut self.stages {
            output.clear();
            stage.translate(changes, output);
            changes = output;
        }
        self.downstream.push(changes)
    }

    /// What [`Self::finish`] would give now, while the engine goes on. `open` is the step of a timestamp that
    /// may get more values. It is left out if there are stages, because they cannot be copied.
    pub fn so_far(&self, open: Option<Step>, end: Option<Instant>) -> (L, Decoded)
    where
        L: Clone,
    {
        let mut downstream = self.downstream.clone();
        if self.stages.is_empty() {
            let mut changes = Changes::default();
            changes.steps.extend(open);
            let _ = downstream.push(&changes);
        }
        downstream.finish(end)
    }

    /// `end` is the capture's last time, which may lie after its last change.
    pub fn finish(mut self, end: Option<Instant>) -> (L, Decoded) {
        let mut changes = &Changes::default();
        for (stage, output) in &mut self.stages {
            output.clear();
            stage.translate(changes, output);
            stage.finish(end, output);
            changes = output;
        }
        let _ = self.downstream.push(changes);
        self.downstream.finish(end)
    }
}

impl<L: Listener> Downstream<L> {
    fn push(&mut self, changes: &Changes) -> Flow {
        if self.resumption.is_none()
            && !changes
                .events
                .iter()
                .any(|(_, event)| matches!(event, Event::Gap(_)))
        {
            return self.decode(changes);
        }
        let mut flow = Continue(());
        let mut ready = Changes::default();
        changes.for_each(|change| match change {
            Change::Event(Event::Gap(at)) => {
                flow = self.resume(&mut ready);
                self.bus.forget();
                self.decoder.gap(at);
                self.resumption = Some(Resumption {
                    opening: Opening::new(self.plan.present),
                    held: Changes::default(),
                });
            }
            Change::Event(event) => self
                .resumption
                .as_mut()
                .map_or(&mut ready, |resumption| &mut resumption.held)
                .report(*event),
            Change::Step(step) => match &mut self.resumption {
                None => ready.steps.push(*step),
                Some(Resumption { opening, held }) => {
                    opening.feed(std::slice::from_ref(step));
                    held.steps.push(*step);
                    if opening.is_full() || held.steps.len() == Resumption::MOST_STEPS {
                        flow = self.resume(&mut ready);
                    }
                }
            },
        });
        flow?;
        self.decode(&ready)
    }

    /// Decodes what is ready, and then what was held back, in the phase that suits it best.
    fn resume(&mut self, ready: &mut Changes) -> Flow {
        self.decode(&std::mem::take(ready))?;
        let Some(Resumption { opening, held }) = self.resumption.take() else {
            return Continue(());
        };
        if !self.plan.timing_only {
            self.decoder.resume(starts::after_gap(&self.plan, opening));
        }
        self.decode(&held)
    }

    fn decode(&mut self, changes: &Changes) -> Flow {
        for (steps, event) in changes.segments() {
            self.follow(steps);
            if let Some(event) = event {
                self.strobes_of_no_width += u64::from(matches!(
                    event,
                    Event::LostStrobe {
                        loss: Loss::NoWidth,
                        ..
                    }
                ));
                self.decoder.event(event);
            }
        }
        self.decoder.listener.pause(&changes.steps)
    }

    /// The hot loop: the bus, the decoder and the listener all inline into it.
    #[inline(never)]
    fn follow(&mut self, steps: &[Step]) {
        for step in steps {
            self.decoder.listener.step(step);
            self.bus.step(step, &mut self.decoder);
        }
    }

    fn finish(mut self, end: Option<Instant>) -> (L, Decoded) {
        let _ = self.resume(&mut Changes::default());
        self.decoder.finish();
        let mut notices = self.notices;
        if self.bus.unpowered_strobes > 0 {
            let strobes = counted(self.bus.unpowered_strobes, "strobe");
            notices.push(Finding::general(
                Rule::Unpowered,
                format!("{strobes} came while VDD was off, and reached no controller"),
            ));
        }
        let start = self.first_time.unwrap_or_default();
        let extent = (
            self.plan.tick.at(start),
            self.plan.tick.at(end.unwrap_or(start)),
        );
        let Decoder {
            controllers,
            listener,
            strobes,
            stray_strobes,
            transfers,
            ..
        } = self.decoder;
        (
            listener,
            Decoded {
                plan: self.plan,
                controllers,
                notices,
                strobes,
                stray_strobes,
                transfers,
                extent,
                strobes_of_no_width: self.strobes_of_no_width,
                last_levels: self.bus.levels(),
            },
        )
    }
}

/// The result of decoding a capture, apart from its listener.
#[derive(Clone)]
pub struct Decoded {
    pub plan: Plan,
    pub controllers: [Controller; 2],
    pub notices: Vec<Finding>,
    pub strobes: u64,
    pub stray_strobes: u64,
    /// How often an enable changed more than once under one timestamp.
    pub strobes_of_no_width: u64,
    pub last_levels: Levels,
    pub transfers: u64,
    pub extent: (Time, Time),
}

impl Decoded {
    pub fn final_screen(&self) -> Screen {
        Screen::of(&self.plan.glass, &self.controllers)
    }
}
