//! Keeps the parts of a capture that `why` tries repairs on: its start, its end, and where it first goes wrong.

use crate::bus::{DataLines, Strobe};
use crate::controller::script::{Script, Write};
use crate::controller::{Controller, Instruction, Listener, Transfer};
use crate::infer::Window;
use crate::pins::{Levels, Pins};
use crate::plan::Plan;
use crate::step::Edge;
use crate::time::{Instant, Time};
use crate::verdict::Report;

/// Some dozens of screens.
const WRITES_IN_A_SCRIPT: usize = 1_024;

pub struct Sample {
    /// Each with the index of its controller.
    pub windows: Vec<(usize, Window)>,
    /// What was written, in time order for each controller. The first begins with the capture.
    pub scripts: Vec<Script>,
}

/// One controller's part of the sample, while it is gathered.
struct Kept {
    /// The first, and the first after it in which a fault is likelier than sound wires.
    windows: Vec<Window>,
    window: Window,
    /// The first, the last full one, and the one that is being filled.
    scripts: Vec<Script>,
}

pub struct Sampler {
    plan: Plan,
    controllers: [Kept; 2],
    /// The controller and the time of the last strobe.
    last_strobe: Option<(usize, Instant)>,
}

impl Sampler {
    pub fn new(plan: &Plan, controllers: &[Controller; 2]) -> Self {
        let kept = |controller: usize| Kept {
            windows: Vec::new(),
            window: Window::new(plan),
            scripts: vec![Script {
                glass: plan.glass.clone(),
                controller,
                start: controllers[controller].state.clone(),
                writes: Vec::new(),
                end: Time::ZERO,
            }],
        };
        Self {
            plan: plan.clone(),
            controllers: [0, 1].map(kept),
            last_strobe: None,
        }
    }

    pub fn finish(self, report: &Report) -> Sample {
        let mut sample = Sample {
            windows: Vec::new(),
            scripts: Vec::new(),
        };
        for (controller, mut kept) in self.controllers.into_iter().enumerate() {
            kept.windows.push(kept.window);
            let windows = kept.windows.into_iter().filter(Window::has_enough);
            sample
                .windows
                .extend(windows.map(|window| (controller, window)));
            if let Some(last) = kept.scripts.last_mut() {
                last.end = report.decoded.extent.1;
            }
            let is_used = |script: &Script| {
                controller == 0 && script.end == report.decoded.extent.1
                    || !script.writes.is_empty()
            };
            sample
                .scripts
                .extend(kept.scripts.into_iter().filter(is_used));
        }
        if let Some(size) = report.suggested_size() {
            sample
                .scripts
                .iter_mut()
                .for_each(|script| script.glass.layout = size.clone());
        }
        sample
    }
}

impl Listener for Sampler {
    fn strobe(&mut self, strobe: &Strobe, _: &DataLines, _: &Controller) {
        let Kept {
            windows, window, ..
        } = &mut self.controllers[strobe.controller];
        if window.is_full() {
            let is_suspect = |window: &Window| {
                window
                    .rank()
                    .best()
                    .is_some_and(|(best, _)| best.fault.is_some())
            };
            if windows.len() < 2 && window.take_news() && (windows.is_empty() || is_suspect(window))
            {
                windows.push(window.clone());
            }
            window.move_on();
        }
        window.push(strobe);
        self.last_strobe = Some((strobe.controller, strobe.fall.time));
    }

    fn change(&mut self, edge: &Edge, _: Levels) {
        if let Some((controller, _)) = self.last_strobe.filter(|&(_, time)| time == edge.time) {
            self.controllers[controller]
                .window
                .change_at_fall(edge.pins() & Pins::DATA);
        }
    }

    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let word = transfer.word;
        // A script knows only the HD44780's own instructions.
        if word.rw || transfer.instruction != Instruction::of(word) {
            return;
        }
        let scripts = &mut self.controllers[transfer.controller].scripts;
        let script = scripts
            .last_mut()
            .expect("one script is always being filled");
        script.end = self.plan.tick.at(transfer.last.time);
        script.writes.push(Write {
            time: script.end,
            rs: word.rs,
            byte: word.bits,
        });
        // A script ends at an instruction if it can, so that no string is cut in two.
        if script.writes.len() >= WRITES_IN_A_SCRIPT * (1 + usize::from(word.rs)) {
            let mut next = script.with_writes(Vec::new());
            next.start = controllers[transfer.controller].state.clone();
            scripts.drain(1..scripts.len().max(2) - 1);
            scripts.push(next);
        }
    }
}
