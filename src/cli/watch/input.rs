//! The bytes of a stream, with the clock that the pipeline does not have.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use super::console::{catch_interruptions, is_interrupted};
use crate::cli::options::name_of;
use crate::error::{Error, Result};

/// The time between two pauses. A line or a fault may wait for three of them, and must be out within a second.
const INTERVAL: Duration = Duration::from_millis(150);

/// How often a file is asked whether it has grown.
const POLL: Duration = Duration::from_millis(50);

/// What a pipe holds on Linux.
const PIECE: usize = 64 << 10;

/// Pieces that may wait: 4 MiB, so that an analyzer at 24 MHz is not held up while a pause takes a tenth of a second.
const LEAD: usize = 64;

/// Returns `WouldBlock` whenever a pause is due, and ends at Ctrl-C.
pub struct Input {
    pieces: Receiver<io::Result<Vec<u8>>>,
    piece: Cursor<Vec<u8>>,
    /// `None` during a pause, so that the time spent on it does not count towards the next.
    next_pause: Option<Instant>,
    /// A file has no end, since it may always grow.
    pub is_file: bool,
}

impl Input {
    pub fn open(capture: &Path) -> Result<Self> {
        let unreadable = |cause| Error::unreadable(cause).in_file(&name_of(capture));
        let path = (capture != Path::new("-")).then(|| capture.to_owned());
        let is_file = match &path {
            Some(path) => path.metadata().map_err(unreadable)?.is_file(),
            None if io::stdin().is_terminal() => {
                return Err(Error::new("nothing is piped in to watch").help(
                    "pipe a capture in, or name a file; `lcdtrace watch --help` has examples",
                ));
            }
            None => false,
        };
        catch_interruptions().map_err(unreadable)?;
        let (sender, pieces) = sync_channel(LEAD);
        let reader = Reader { sender };
        // The thread is never joined, since nothing can end a blocked read.
        std::thread::spawn(move || reader.run(path, is_file));
        Ok(Self {
            pieces,
            piece: Cursor::default(),
            next_pause: None,
            is_file,
        })
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = self.piece.read(buffer)? {
            return Ok(count);
        }
        let now = Instant::now();
        let next_pause = *self.next_pause.get_or_insert(now + INTERVAL);
        let received = if is_interrupted() {
            // What has already arrived is still judged.
            let waiting = self.pieces.try_recv();
            waiting.map_err(|_| RecvTimeoutError::Disconnected)
        } else if now < next_pause {
            self.pieces.recv_timeout(next_pause - now)
        } else {
            Err(RecvTimeoutError::Timeout)
        };
        match received {
            Ok(piece) => {
                self.piece = Cursor::new(piece?);
                self.piece.read(buffer)
            }
            Err(RecvTimeoutError::Timeout) => {
                self.next_pause = None;
                Err(ErrorKind::WouldBlock.into())
            }
            Err(RecvTimeoutError::Disconnected) => Ok(0),
        }
    }
}

/// Reads on a thread of its own, so that a read that blocks holds nothing up.
struct Reader {
    sender: SyncSender<io::Result<Vec<u8>>>,
}

impl Reader {
    /// Opening a named pipe waits for its writer, so that is done here too.
    fn run(&self, path: Option<PathBuf>, is_file: bool) {
        let read = match path.map(File::open) {
            None => self.drain(&mut io::stdin()).map(drop),
            Some(Ok(file)) if is_file => self.follow(file),
            Some(Ok(mut pipe)) => self.drain(&mut pipe).map(drop),
            Some(Err(cause)) => Err(cause),
        };
        if let Err(cause) = read {
            let _ = self.sender.send(Err(cause));
        }
    }

    fn follow(&self, mut file: File) -> io::Result<()> {
        let mut position = 0;
        while !is_interrupted() {
            position += self.drain(&mut file)?;
            std::thread::sleep(POLL);
            if file.metadata()?.len() < position {
                return Err(io::Error::other(
                    "it has shrunk, so its writer has started again",
                ));
            }
        }
        Ok(())
    }

    /// Passes on all that there is, and returns how many bytes that was.
    fn drain(&self, reader: &mut dyn Read) -> io::Result<u64> {
        let mut buffer = vec![0; PIECE];
        let mut total = 0;
        while !is_interrupted() {
            match reader.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => {
                    total += count as u64;
                    let sent = self.sender.send(Ok(buffer[..count].to_vec()));
                    sent.map_err(|_| ErrorKind::BrokenPipe)?;
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => std::thread::sleep(POLL),
                Err(cause) => return Err(cause),
            }
        }
        Ok(total)
    }
}
