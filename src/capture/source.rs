//! A capture's raw bytes, readable more than once even when they come down a pipe.
//!
//! Choosing the pins reads ahead, and showing a finding goes back for its lines. So what was read from a pipe is kept:
//! in memory while it is small, and then in an unnamed temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::SpooledTempFile;

use crate::error::{Error, Result};
use crate::text::printable;

/// Most piped captures are smaller, and never touch the disk.
const KEPT_IN_MEMORY: usize = 2 << 20;

/// Recognising a format reads the start of a file several times, and never more than this.
const CACHED_BYTES: usize = 256 << 10;

/// The parsers' buffer stays in the processor's cache at this size, and system calls are rare.
const BUFFER_SIZE: usize = 128 << 10;

trait Storage: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Storage for T {}

struct Store {
    storage: Box<dyn Storage>,
    length: u64,
    /// The first bytes of the storage, as far as they have been read.
    cached: Vec<u8>,
    /// The part of a pipe that has not been read yet.
    rest: Option<Box<dyn Read + Send>>,
}

impl Store {
    /// Moves the next bytes of the pipe through `buffer` into storage.
    fn store_more(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(rest) = &mut self.rest else {
            return Ok(0);
        };
        let count = rest.read(buffer)?;
        if count == 0 {
            self.rest = None;
        }
        self.storage.seek(SeekFrom::Start(self.length))?;
        self.storage.write_all(&buffer[..count]).map_err(|cause| {
            io::Error::other(format!(
                "cannot keep a copy of the piped input ({cause}); point TMPDIR at free space"
            ))
        })?;
        self.length += count as u64;
        Ok(count)
    }

    /// Reads stored bytes from `position`, which is before the end.
    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if position < self.cached.len() as u64 {
            return (&self.cached[position as usize..]).read(buffer);
        }
        // A file that grows meanwhile is read to the length it had when opened, so that all passes agree.
        let available = (self.length - position).min(buffer.len() as u64) as usize;
        self.storage.seek(SeekFrom::Start(position))?;
        let count = self.storage.read(&mut buffer[..available])?;
        if position == self.cached.len() as u64 {
            let kept = count.min(CACHED_BYTES - self.cached.len());
            self.cached.extend_from_slice(&buffer[..kept]);
        }
        Ok(count)
    }

    fn store_up_to(&mut self, position: u64) -> io::Result<()> {
        while self.length < position && self.rest.is_some() {
            self.store_more(&mut [0; 16 << 10])?;
        }
        Ok(())
    }
}

/// How far the latest pass over a source has come, in raw bytes.
#[derive(Debug, Default)]
pub struct Progress {
    position: AtomicU64,
    /// The bytes read in all passes together.
    #[cfg(test)]
    pub total: AtomicU64,
    /// `None` for a pipe or a folder.
    pub length: Option<u64>,
}

impl Progress {
    pub fn position(&self) -> u64 {
        self.position.load(Relaxed)
    }
}

pub struct Source {
    /// The path as the user gave it, safe to print.
    pub name: String,
    pub path: Option<PathBuf>,
    pub progress: Arc<Progress>,
    /// How much text is parsed at a time. No result depends on it.
    pub buffer_size: usize,
    store: Arc<Mutex<Store>>,
}

impl Source {
    /// Opens a file, a folder or a named pipe.
    pub fn open(path: &Path, name: &str) -> Result<Self> {
        let opened = std::fs::metadata(path).and_then(|metadata| {
            Ok(if metadata.is_dir() {
                Self::piped(name, io::empty())
            } else if metadata.is_file() {
                Self::stored(name, Box::new(File::open(path)?), metadata.len())
            } else {
                Self::piped(name, File::open(path)?)
            })
        });
        let source = opened.map_err(|cause| Error::unreadable(cause).in_file(name))?;
        Ok(Self {
            path: Some(path.to_owned()),
            ..source
        })
    }

    /// Reads from `pipe` only as far as is needed.
    pub fn piped(name: &str, pipe: impl Read + Send + 'static) -> Self {
        let storage = Box::new(SpooledTempFile::new(KEPT_IN_MEMORY));
        let store = Store {
            storage,
            length: 0,
            cached: Vec::new(),
            rest: Some(Box::new(pipe)),
        };
        Self::new(name, store)
    }

    /// Copies all of `reader` first, so that it may be borrowed.
    pub fn copied(name: &str, mut reader: impl Read) -> Result<Self> {
        let mut storage = SpooledTempFile::new(KEPT_IN_MEMORY);
        let length = io::copy(&mut reader, &mut storage)
            .map_err(|cause| Error::unreadable(cause).in_file(name))?;
        Ok(Self::stored(name, Box::new(storage), length))
    }

    pub fn in_memory(name: &str, bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self::stored(name, Box::new(io::Cursor::new(bytes)), length)
    }

    fn stored(name: &str, storage: Box<dyn Storage>, length: u64) -> Self {
        let store = Store {
            storage,
            length,
            cached: Vec::new(),
            rest: None,
        };
        Self::new(name, store)
    }

    fn new(name: &str, store: Store) -> Self {
        let progress = Progress {
            length: store.rest.is_none().then_some(store.length),
            ..Progress::default()
        };
        Self {
            name: printable(name),
            path: None,
            progress: Arc::new(progress),
            buffer_size: BUFFER_SIZE,
            store: Arc::new(Mutex::new(store)),
        }
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| path.is_dir())
    }

    /// A new reader, at the first byte. Readers do not move each other.
    pub fn bytes(&self) -> Bytes {
        Bytes {
            store: self.store.clone(),
            progress: self.progress.clone(),
            position: 0,
        }
    }

    pub fn first_bytes(&self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.bytes()
            .take(length)
            .read_to_end(&mut bytes)
            .map_err(Error::unreadable)?;
        Ok(bytes)
    }
}

#[derive(Clone)]
pub struct Bytes {
    store: Arc<Mutex<Store>>,
    progress: Arc<Progress>,
    position: u64,
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut store = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        store.store_up_to(self.position)?;
        let count = if buffer.is_empty() || self.position > store.length {
            0
        } else if self.position == store.length {
            store.store_more(buffer)?
        } else {
            store.read_at(self.position, buffer)?
        };
        self.position += count as u64;
        self.progress.position.store(self.position, Relaxed);
        #[cfg(test)]
        self.progress.total.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

impl Seek for Bytes {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => {
                let mut store = self.store.lock().unwrap_or_else(PoisonError::into_inner);
                store.store_up_to(u64::MAX)?;
                store.length.checked_add_signed(distance)
            }
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
