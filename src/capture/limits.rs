//! How large the parts of a capture may be. Each is far above real files, and bounds the memory a hostile one takes.

use crate::error::{Error, Result};

/// Bytes in one CSV row, VCD token or VCD declaration.
pub const TOKEN: usize = 1 << 20;
/// Bytes of declarations before a dump's first value.
pub const HEADER: u64 = 128 << 20;
/// Signals in one file; scopes too.
pub const SIGNALS: usize = 1_000_000;
/// Columns in a CSV.
pub const COLUMNS: usize = 16_384;
/// Bytes that a block of an FST, other than one of changes, unpacks to.
pub const FST_BLOCK: u64 = 256 << 20;
/// Bytes of settings in a Saleae session.
pub const SESSION_SETTINGS: u64 = 8 << 20;
/// Channels in a sigrok, DSView or Saleae session.
pub const SESSION_CHANNELS: usize = 512;
/// Channels in a Saleae export, each of which is an open file.
pub const EXPORT_CHANNELS: usize = 256;
/// Bits in one signal.
pub const WIDTH: u32 = 1 << 19;
/// Scopes inside each other.
pub const DEPTH: usize = 256;
/// Bytes in a signal's name with its scopes.
pub const PATH: usize = 4_096;

pub fn check_channels(count: usize, limit: usize) -> Result<()> {
    if count > limit {
        return Err(exceeded("the number of channels", limit));
    }
    Ok(())
}

pub fn exceeded(what: &str, limit: impl std::fmt::Display) -> Error {
    Error::new(format!("{what} is over the limit of {limit}"))
        .help("if the file is not damaged, export or dump only the signals of the display")
}
