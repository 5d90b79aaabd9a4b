//! Places in a file, and the few lines of text that show them.

use std::ops::Range;

use crate::text::{decode, printable};

/// A token or cell. `line` and `column` start at 1; `offset` and `length` count bytes of the decompressed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Span {
    pub line: u64,
    pub column: u64,
    pub offset: u64,
    pub length: u64,
}

/// A span with enough of the file around it to be shown after the file is closed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    pub span: Span,
    /// The lines just above, in order.
    pub above: Vec<String>,
    /// The span's own line, shortened if it is long.
    pub line: String,
    /// Where the span lies in `line`.
    pub highlight: Range<usize>,
}

impl Excerpt {
    /// A longer line is shortened, so that it fits a wide terminal.
    const WIDEST_LINE: usize = 120;
    /// The bytes kept on each side of the token in a shortened line: a third of the width.
    const MARGIN: usize = 40;
    /// More lines above the token's would hide it, so then none are shown.
    const MOST_LINES_ABOVE: usize = 4;

    /// Cuts `token` and its line out of `text`, with the lines above it back to the one that holds `context`.
    pub fn cut(text: &[u8], token: Range<usize>, context: usize, span: Span) -> Self {
        let line_start = |at: usize| memchr::memrchr(b'\n', &text[..at]).map_or(0, |end| end + 1);
        let start = line_start(token.start);
        let end = memchr::memchr2(b'\n', b'\r', &text[token.start..])
            .map_or(text.len(), |at| token.start + at);
        let token = token.start..token.end.min(end).min(token.start + Self::WIDEST_LINE);
        let shown = if end - start <= Self::WIDEST_LINE {
            start..end
        } else {
            start.max(token.start.saturating_sub(Self::MARGIN))..end.min(token.end + Self::MARGIN)
        };
        let show = |bytes: &[u8]| {
            printable(
                decode(bytes)
                    .trim_start_matches('\u{FEFF}')
                    .trim_end_matches('\r'),
            )
        };
        let ellipsis = |cut: bool| if cut { "…" } else { "" };

        let mut line = format!(
            "{}{}",
            ellipsis(shown.start > start),
            show(&text[shown.start..token.start])
        );
        let highlight_start = line.len();
        line += &show(&text[token.clone()]);
        let highlight = highlight_start..line.len();
        line += &show(&text[token.end..shown.end]);
        line += ellipsis(shown.end < end);

        let above = text[line_start(context.min(start))..start]
            .strip_suffix(b"\n")
            .unwrap_or_default();
        let fits = !above.is_empty()
            && above.len() <= Self::WIDEST_LINE
            && memchr::memchr_iter(b'\n', above).count() < Self::MOST_LINES_ABOVE;
        let above = if fits {
            above.split(|&byte| byte == b'\n').map(show).collect()
        } else {
            Vec::new()
        };
        Self {
            span,
            above,
            line,
            highlight,
        }
    }

    /// The excerpt for a range of a document that is held whole.
    pub fn in_document(text: &str, token: Range<usize>) -> Self {
        let token = token.start.min(text.len())..token.end.min(text.len());
        let before = &text.as_bytes()[..token.start];
        let line_start = memchr::memrchr(b'\n', before).map_or(0, |end| end + 1);
        let span = Span {
            line: memchr::memchr_iter(b'\n', before).count() as u64 + 1,
            column: decode(&before[line_start..]).chars().count() as u64 + 1,
            offset: token.start as u64,
            length: token.len() as u64,
        };
        Self::cut(text.as_bytes(), token.clone(), token.start, span)
    }
}
