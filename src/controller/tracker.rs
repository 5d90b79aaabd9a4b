//! Follows the screen as it changes.

use super::{Controller, Listener, Screen, Transfer};
use crate::datasheet::Glass;
use crate::plan::Plan;

/// Draws the screen again only when a controller says that it may have changed.
#[derive(Clone)]
pub struct ScreenTracker {
    glass: Glass,
    revisions: [u64; 2],
}

impl ScreenTracker {
    pub fn new(plan: &Plan, controllers: &[Controller; 2]) -> Self {
        Self {
            glass: plan.glass.clone(),
            revisions: controllers
                .each_ref()
                .map(|controller| controller.state.revision),
        }
    }

    pub fn fresh(&mut self, controllers: &[Controller; 2]) -> Option<Screen> {
        let revisions = controllers
            .each_ref()
            .map(|controller| controller.state.revision);
        (std::mem::replace(&mut self.revisions, revisions) != revisions)
            .then(|| Screen::of(&self.glass, controllers))
    }
}

/// Looks for texts on the screen.
#[derive(Clone)]
pub struct Shows {
    tracker: ScreenTracker,
    pub missing: Vec<String>,
}

impl Shows {
    pub fn new(plan: &Plan, controllers: &[Controller; 2], texts: &[String]) -> Self {
        Self {
            tracker: ScreenTracker::new(plan, controllers),
            missing: texts.to_vec(),
        }
    }
}

impl Listener for Shows {
    fn transfer(&mut self, _: &Transfer, controllers: &[Controller; 2]) {
        if !self.missing.is_empty()
            && let Some(screen) = self.tracker.fresh(controllers)
        {
            self.missing.retain(|text| !screen.shows(text));
        }
    }
}
