//! Follows the screen as it changes.

use super::{Controller, Screen};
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
