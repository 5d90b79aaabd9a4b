//! Runs the reader on a thread of its own, ahead of the engine.
//!
//! Batches arrive in order, so no result depends on how the threads are scheduled.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

use super::sink::{Consumer, PlanBasis};
use crate::capture::Flow;
use crate::survey::Surveyed;
use crate::survey::grid::Grid;
use crate::transport::Changes;

/// How many batches the reader may be ahead: 2 MiB, which evens out the pace of the two threads.
const LEAD: usize = 8;

/// The reader's end of the queue.
struct BatchSender<'a> {
    surveyed: &'a OnceLock<Surveyed>,
    full: SyncSender<Changes>,
    used: Receiver<Changes>,
}

impl Consumer for BatchSender<'_> {
    fn begin(&mut self, surveyed: &Surveyed, _: PlanBasis) {
        self.surveyed.get_or_init(|| surveyed.clone());
    }

    fn take(&mut self, batch: &mut Changes, _: Option<&Grid>) -> Flow {
        let full = std::mem::replace(batch, self.used.try_recv().unwrap_or_default());
        self.full.send(full).map_or(Break(()), Continue)
    }
}

/// The engine's end of the queue. Dropping it stops the reader.
pub struct Batches {
    full: Receiver<Changes>,
    used: Sender<Changes>,
}

impl Batches {
    pub fn next(&self) -> Option<Changes> {
        self.full.recv().ok()
    }

    /// Lets the reader fill a batch again instead of allocating one.
    pub fn give_back(&self, batch: Changes) {
        let _ = self.used.send(batch);
    }
}

/// Runs `read` on another thread and `consume` on this one. `surveyed` is set before the first batch arrives.
pub fn read_ahead<R: Send, T>(
    surveyed: &OnceLock<Surveyed>,
    read: impl FnOnce(&mut dyn Consumer) -> R + Send,
    consume: impl FnOnce(Batches) -> T,
) -> (R, T) {
    let (full_sender, full) = sync_channel(LEAD);
    let (used, used_receiver) = channel();
    let mut sender = BatchSender {
        surveyed,
        full: full_sender,
        used: used_receiver,
    };
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || read(&mut sender));
        let consumed = consume(Batches { full, used });
        let read = reader
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        (read, consumed)
    })
}
