//! The fault of the wires, if any, that turns a text into what the capture holds.

use crate::bus::Strobe;
use crate::infer::weights::{CHARACTER_FOUND, SURE};
use crate::infer::{Fault, Window};
use crate::plan::Plan;

/// A fault that accounts for one text.
#[derive(Clone)]
pub struct Damage {
    pub fault: Fault,
    pub help: String,
    /// What the fault makes of the text's codes.
    pub codes: Vec<u8>,
}

/// Follows the strobes, with each text as evidence of what was meant.
#[derive(Clone)]
pub struct DamageSearch {
    plan: Plan,
    windows: [Window; 2],
    found: Vec<(String, Damage)>,
}

impl DamageSearch {
    pub fn new(plan: &Plan) -> Self {
        Self {
            plan: plan.clone(),
            windows: [Window::new(plan), Window::new(plan)],
            found: Vec::new(),
        }
    }

    pub fn strobe<'a>(&mut self, strobe: &Strobe, texts: impl Iterator<Item = &'a str>) {
        if self.windows[strobe.controller].is_full() {
            if self.windows[strobe.controller].take_news() {
                for text in texts {
                    let is_known = self.found.iter().any(|(known, _)| known == text);
                    let damage = (!is_known)
                        .then(|| self.search(strobe.controller, text))
                        .flatten();
                    self.found
                        .extend(damage.map(|damage| (text.to_owned(), damage)));
                }
            }
            self.windows[strobe.controller].move_on();
        }
        self.windows[strobe.controller].push(strobe);
    }

    pub fn of(&self, text: &str) -> Option<Damage> {
        let known = self.found.iter().find(|(known, _)| known == text);
        let earlier = known.map(|(_, damage)| damage.clone());
        earlier.or_else(|| (0..2).find_map(|controller| self.search(controller, text)))
    }

    fn search(&self, controller: usize, text: &str) -> Option<Damage> {
        let mut window = Some(self.windows[controller].clone()).filter(Window::has_enough)?;
        let codes = self.plan.glass.rom.codes(text);
        window.traffic.meant = vec![codes.clone()];
        let ranking = window.rank();
        let (best, score) = ranking.best()?;
        let is_whole = score.meant >= CHARACTER_FOUND * codes.len() as f32;
        let fault = best
            .fault
            .filter(|_| is_whole && ranking.margin(|one, _| one.fault.is_none()) >= SURE)?;
        let arrival = |code: u8| fault.on_byte(0x100 | u16::from(code), best.is_four_bit()) as u8;
        Some(Damage {
            fault,
            help: fault.help(&window.circumstances(best, &self.plan)),
            codes: codes.into_iter().flatten().map(arrival).collect(),
        })
    }
}
