//! Standard output and standard error for `watch`, and Ctrl-C.
//!
//! A reader that stops reading, such as a pager, blocks a write for ever, and Ctrl-C does not end that write. So each
//! stream is written by a thread of its own, which `watch` stops waiting for after Ctrl-C. It can then still save.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::text::printable_lines;

/// After Ctrl-C, a write that takes longer than this is given up. A reader that is only slow takes far less.
const LONGEST_WRITE: Duration = Duration::from_secs(1);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static STDOUT: LazyLock<Output> = LazyLock::new(|| Output::new(io::stdout()));
static STDERR: LazyLock<Output> = LazyLock::new(|| Output::new(io::stderr()));

/// Takes texts to a writing thread, and brings back the result of each write.
type Channels = (Sender<String>, Receiver<io::Result<()>>);

/// `None` once the thread has been given up.
struct Output(Mutex<Option<Channels>>);

impl Output {
    fn new(mut stream: impl Write + Send + 'static) -> Self {
        let (text_sender, texts) = channel::<String>();
        let (result_sender, results) = channel();
        std::thread::spawn(move || {
            for text in texts {
                let written = stream.write_all(text.as_bytes());
                let _ = result_sender.send(written.and_then(|()| stream.flush()));
            }
        });
        Self(Mutex::new(Some((text_sender, results))))
    }

    fn write(&self, text: &str) -> io::Result<()> {
        let mut thread = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (texts, results) = thread.as_ref().ok_or(ErrorKind::BrokenPipe)?;
        let _ = texts.send(text.to_owned());
        loop {
            let was_interrupted = is_interrupted();
            match results.recv_timeout(LONGEST_WRITE) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) if !was_interrupted => {}
                Err(_) => break,
            }
        }
        *thread = None;
        Err(ErrorKind::BrokenPipe.into())
    }
}

/// Makes Ctrl-C and a request to terminate end the stream, and not the process.
pub fn catch_interruptions() -> io::Result<()> {
    flag::register(SIGINT, INTERRUPTED.clone())?;
    flag::register(SIGTERM, INTERRUPTED.clone()).map(drop)
}

/// From here on Ctrl-C ends the process, since nothing is left to save.
pub fn release_interruptions() {
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_default(signal, Arc::new(AtomicBool::new(true)));
    }
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// Writes the text as it is. `anstream` would strip the view's cursor moves along with the colours.
pub fn print(text: &str) -> io::Result<()> {
    STDOUT.write(text)
}

pub fn print_to_stderr(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let _ = STDERR.write(text);
}

pub fn remark(message: &str) {
    print_to_stderr(&format!("note: {}\n", printable_lines(message)));
}
