//! What a command implements to show a stream while it goes on.

use crate::capture::Flow;
use crate::controller::Listener;
use crate::error::Error;
use crate::plan::Plan;
use crate::verdict::Report;

pub trait Observer {
    /// Called before the first traffic, and again after each revision.
    fn begin(&mut self, plan: &Plan);
    /// The listener that gets each transfer once, and each change of the supply and the backlight.
    fn traffic(&mut self) -> Option<&mut dyn Listener>;
    /// Called after each batch of traffic.
    fn flush(&mut self);
    /// The plan has changed, so the traffic so far was decoded wrongly. It is sent again.
    fn revise(&mut self, message: &str);
    fn remark(&mut self, message: &str);
    /// Called at each pause. Breaks if the output is closed.
    fn update(&mut self, status: &Status) -> Flow;
}

/// What is known of a stream at a pause.
pub enum Status {
    /// There has been no strobe yet.
    Waiting,
    /// Why nothing can be judged yet. More of the stream may change that.
    Blocked(Error),
    Judged {
        report: Box<Report>,
        /// The opening is not complete, so the plan may change.
        is_provisional: bool,
    },
}
