//! A progress bar for long work, only ever on a terminal.

use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::capture::Progress;

/// Work that ends sooner than this would only make the bar flash.
const DELAY: Duration = Duration::from_millis(500);
/// Often enough to look smooth.
const REFRESH: Duration = Duration::from_millis(100);

pub struct Meter {
    sources: Mutex<Vec<Arc<Progress>>>,
    /// The bytes of all the files, where that is known before they are opened.
    expected: Mutex<u64>,
    bar: ProgressBar,
}

impl Meter {
    /// Runs `work`, with a bar on standard error once it has taken half a second.
    pub fn during<T>(is_wanted: bool, work: impl FnOnce(&Self) -> T) -> T {
        let meter = Self {
            sources: Mutex::default(),
            expected: Mutex::default(),
            bar: ProgressBar::hidden().with_finish(ProgressFinish::AndClear),
        };
        if !is_wanted || !stderr().is_terminal() || std::env::var_os("CI").is_some() {
            return work(&meter);
        }
        let (working, finished) = channel::<()>();
        std::thread::scope(|scope| {
            let meter = &meter;
            scope.spawn(move || {
                let mut pause = DELAY;
                while finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    meter.draw(std::mem::replace(&mut pause, REFRESH) == DELAY);
                }
            });
            let result = work(meter);
            drop(working);
            result
        })
    }

    pub fn track(&self, source: &Arc<Progress>) {
        self.sources
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(source.clone());
    }

    pub fn expect(&self, bytes: u64) {
        *self.expected.lock().unwrap_or_else(PoisonError::into_inner) = bytes;
    }

    /// Takes the bar away while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    fn draw(&self, is_first: bool) {
        let sources = self.sources.lock().unwrap_or_else(PoisonError::into_inner);
        let length = sources
            .iter()
            .map(|source| source.length)
            .sum::<Option<u64>>();
        let position = sources.iter().map(|source| source.position()).sum();
        let template = match length {
            Some(length) => {
                self.bar.set_length(
                    length.max(*self.expected.lock().unwrap_or_else(PoisonError::into_inner)),
                );
                "{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left"
            }
            None => "{spinner} {bytes}, {bytes_per_sec}",
        };
        self.bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_position(position);
        if is_first {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.tick();
    }
}
