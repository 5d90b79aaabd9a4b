//! Recognises a file's format by its content, whatever the file is called.

use super::archive::{self, DsView, Sigrok};
use super::window::{Encoding, Window};
use super::{
    BYTE_ORDER_MARK, Format, Header, MAGIC_BYTES, SUPPORTED, Source, csv, fst, saleae, vcd,
};
use crate::error::{Error, Result};

/// Far more than the few lines that may stand before a VCD's first declaration.
const FIRST_LINES: usize = 16 << 10;

/// Recognises the format, and reads the header.
pub(super) fn format_of(source: &Source) -> Result<(Header, Format)> {
    let magic = source.first_bytes(MAGIC_BYTES)?;
    if source.folder().is_some() || magic.starts_with(saleae::MAGIC) {
        let (header, export) = saleae::Export::open(source)?;
        Ok((header, Format::SaleaeExport(export)))
    } else if magic.starts_with(archive::MAGIC) {
        format_of_zip(source)
    } else if fst::is_fst(&magic) {
        let (header, fst) = fst::Fst::open(source)?;
        Ok((header, Format::Fst(fst)))
    } else if saleae::is_logicdata(&magic) {
        Err(saleae::needs_export(
            "a Saleae Logic 1 session (.logicdata)",
        ))
    } else {
        format_of_text(source)
    }
}

fn format_of_text(source: &Source) -> Result<(Header, Format)> {
    let encoding = Encoding::detect(source)?;
    let mut window = Window::new(source, encoding);
    window.widen(FIRST_LINES)?;
    let text = window
        .text()
        .strip_prefix(BYTE_ORDER_MARK)
        .unwrap_or(window.text());
    if window.at_end() && text.trim_ascii().is_empty() {
        return Err(
            Error::new("the file is empty").help("check that the export or simulation finished")
        );
    }
    if is_binary(text) {
        return Err(
            Error::new("this is binary data in no format that lcdtrace reads").help(SUPPORTED),
        );
    }
    if vcd::is_vcd(text) {
        let (header, vcd) = vcd::Vcd::open(window)?;
        Ok((header, Format::Vcd(Box::new(vcd), encoding)))
    } else {
        csv::open(window, encoding)
    }
}

/// Tells the kind of session by the members that it has.
fn format_of_zip(source: &Source) -> Result<(Header, Format)> {
    let mut archive = archive::unzip(source)?;
    let has = |name: &str| archive.index_for_name(name).is_some();
    if has("metadata") {
        let (header, session) = Sigrok::open(&mut archive)?;
        Ok((header, Format::Sigrok(session)))
    } else if has("header") {
        let (header, session) = DsView::open(&mut archive)?;
        Ok((header, Format::DsView(session)))
    } else if has("meta.json") {
        let (header, session) = saleae::Session::open(&mut archive)?;
        Ok((header, Format::SaleaeSession(session)))
    } else if has("[Content_Types].xml") || has("content.xml") {
        Err(Error::new("this is a spreadsheet")
            .help("export it as CSV, or use the file the analyzer wrote"))
    } else {
        Err(
            Error::new("this zip file is no sigrok, DSView or Saleae session")
                .help(format!("unpack it, or {SUPPORTED}")),
        )
    }
}

/// Whether over 1 in 32 of the first 1024 bytes are control characters that text never has. In random bytes 1 in 12
/// are, and the margin allows for a little damage to text.
pub fn is_binary(text: &[u8]) -> bool {
    let start = &text[..text.len().min(1024)];
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26));
    controls.count() * 32 > start.len()
}
