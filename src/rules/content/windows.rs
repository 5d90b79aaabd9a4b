//! Keeps the latest writes to one controller, in windows of a bounded size, for the rules that replay them.

use crate::controller::script::{Script, Write};
use crate::rules::prelude::*;

/// Enough for five restarts that each define all glyphs and fill a 20x4.
const WRITES_IN_A_WINDOW: usize = 1_024;

/// Writes in a row that are sure to be what the firmware sent.
#[derive(Clone)]
pub struct Window {
    controller: usize,
    start: State,
    /// The last fall, RS and the byte of each.
    writes: Vec<(Edge, bool, u8)>,
}

impl Window {
    fn new(controller: usize, start: State) -> Self {
        Self {
            controller,
            start,
            writes: Vec::new(),
        }
    }

    /// The script ends with the last write.
    pub fn script(&self, plan: &Plan) -> Script {
        let write = |&(fall, rs, byte): &(Edge, bool, u8)| Write {
            time: plan.tick.at(fall.time),
            rs,
            byte,
        };
        let writes: Vec<Write> = self.writes.iter().map(write).collect();
        Script {
            glass: plan.glass.clone(),
            controller: self.controller,
            start: self.start.clone(),
            end: writes.last().map_or(Time::ZERO, |write| write.time),
            writes,
        }
    }

    pub fn fall(&self, index: usize) -> &Edge {
        &self.writes[index].0
    }
}

/// The window that is being filled, and the full one before it.
#[derive(Clone)]
pub struct Windows {
    earlier: Option<Window>,
    /// `None` while the state is in doubt.
    current: Option<Window>,
}

impl Windows {
    pub fn new(start: State) -> Self {
        Self {
            earlier: None,
            current: Some(Window::new(0, start)),
        }
    }

    /// Drops the writes so far. The next instruction that is sure opens a new window.
    pub fn forget(&mut self) {
        self.earlier = None;
        self.current = None;
    }

    /// Adds an instruction that has led to `state`. Returns the window if that fills it.
    #[inline]
    pub fn instruction(&mut self, transfer: &Transfer, state: &State) -> Option<&Window> {
        let Some(window) = &mut self.current else {
            self.current = Some(Window::new(transfer.controller, state.forgotten()));
            return None;
        };
        window.controller = transfer.controller;
        window
            .writes
            .push((transfer.last, false, transfer.word.bits));
        self.close_if_longer(WRITES_IN_A_WINDOW, state)
    }

    /// Adds a run that has led to `state`. Returns the window if that fills it.
    #[inline]
    pub fn run(&mut self, run: &Run, state: &State) -> Option<&Window> {
        let window = self.current.as_mut()?;
        window.controller = run.first.controller;
        let writes = run.falls.iter().zip(&run.codes);
        window
            .writes
            .extend(writes.map(|(&fall, &code)| (fall, true, code)));
        // A window ends at an instruction if it can, so that no string is cut in two.
        self.close_if_longer(2 * WRITES_IN_A_WINDOW, state)
    }

    #[inline]
    fn close_if_longer(&mut self, most: usize, state: &State) -> Option<&Window> {
        let full = self.current.take_if(|window| window.writes.len() > most)?;
        let mut next = Window::new(full.controller, state.clone());
        next.writes.reserve(most);
        self.current = Some(next);
        Some(self.earlier.insert(full))
    }

    /// Takes the latest writes: at least a full window of them, if there have been that many.
    pub fn take_latest(&mut self) -> Option<Window> {
        let current = self.current.take()?;
        let Some(mut joined) = self.earlier.take() else {
            return Some(current).filter(|window| !window.writes.is_empty());
        };
        joined.writes.extend(current.writes);
        Some(joined)
    }
}
