//! A buffered reader for the FST crate's way of reading: a seek and a few bytes, for each signal in each block.
//!
//! `BufReader` drops its buffer at every seek, and so reads 8 KiB from the file for each of those. Most seeks go a
//! few bytes ahead. Others go back to an earlier signal with the same changes, which is why one page is not enough.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::capture::source::Bytes;

/// The same as `BufReader`'s buffer: large enough to make system calls rare.
const PAGE: u64 = 8 << 10;

/// With this many pages the cache holds 4 MiB at most. A page is allocated when it is first read.
const SLOTS: u64 = 512;

#[derive(Clone, Default)]
struct Page {
    number: Option<u64>,
    /// Shorter than a page at the end of the file.
    bytes: Vec<u8>,
}

pub struct Pages {
    file: Bytes,
    /// A page has one slot: its number modulo [`SLOTS`].
    slots: Vec<Page>,
    position: u64,
}

impl Pages {
    pub fn new(file: Bytes) -> Self {
        Self {
            file,
            slots: vec![Page::default(); SLOTS as usize],
            position: 0,
        }
    }
}

impl BufRead for Pages {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let number = self.position / PAGE;
        let page = &mut self.slots[(number % SLOTS) as usize];
        if page.number != Some(number) {
            page.number = None;
            page.bytes.clear();
            page.bytes.reserve_exact(PAGE as usize);
            self.file.seek(SeekFrom::Start(number * PAGE))?;
            self.file.by_ref().take(PAGE).read_to_end(&mut page.bytes)?;
            page.number = Some(number);
        }
        Ok(page
            .bytes
            .get((self.position % PAGE) as usize..)
            .unwrap_or_default())
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
    }
}

impl Read for Pages {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Seek for Pages {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        // This only moves a number: the file itself is not touched until it is read.
        self.file.seek(SeekFrom::Start(self.position))?;
        self.position = self.file.seek(target)?;
        Ok(self.position)
    }
}

#[test]
fn pages_give_the_files_bytes_wherever_a_seek_lands() {
    let mut random = fastrand::Rng::with_seed(1);
    // Longer than the slots, so that pages replace each other.
    let mut file = vec![0; (PAGE * SLOTS * 3 / 2 + 5) as usize];
    random.fill(&mut file);
    let source = crate::capture::Source::copied("test", &file[..]).unwrap();
    let mut pages = Pages::new(source.bytes());
    for _ in 0..2_000 {
        let from_end = random.usize(..file.len()) >> random.u32(..12);
        let length = random.usize(..3 * PAGE as usize);
        pages.seek(SeekFrom::End(-(from_end as i64))).unwrap();
        let mut read = Vec::new();
        pages
            .by_ref()
            .take(length as u64)
            .read_to_end(&mut read)
            .unwrap();
        assert_eq!(read, file[file.len() - from_end..][..length.min(from_end)]);
    }
}
