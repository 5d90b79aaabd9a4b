//! What a stream needs of a survey that is still under way.

use super::candidate::CandidateWiring;
use super::{Backlog, Survey, Surveyed};
use crate::error::Result;

impl Survey<'_> {
    /// The plan that the opening suggests so far. The survey goes on as if it had not been asked.
    pub fn so_far(&mut self) -> Result<Surveyed> {
        self.candidates
            .iter_mut()
            .for_each(CandidateWiring::catch_up);
        self.plan().map_err(|error| error.in_file(self.name))
    }

    pub fn backlog(&self) -> &Backlog {
        &self.backlog
    }
}
