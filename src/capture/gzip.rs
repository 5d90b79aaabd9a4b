//! Gzip streams as they are found: several members in a row, and zeros after any of them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Unpacks all members. flate2's `MultiGzDecoder` would refuse the zeros that a tape or a block device adds as padding.
pub struct Members<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Members<R> {
    pub fn new(packed: R) -> Self {
        let packed = BufReader::with_capacity(32 << 10, packed);
        Self {
            member: Some(GzDecoder::new(packed)),
        }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let finished = self.member.take().filter(|_| has_more);
            self.member = finished.map(|finished| GzDecoder::new(finished.into_inner()));
        }
        Ok(0)
    }
}

/// Skips zero bytes, and returns whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = bytes.fill_buf()?;
        let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!ahead.is_empty());
        }
        bytes.consume(zeros);
    }
}
