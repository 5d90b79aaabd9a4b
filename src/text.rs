//! Text from files: decoding it, and making it safe to print.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Characters of input that a message quotes: enough to recognise it, and short enough to stay on the line.
const LONGEST_QUOTE: usize = 40;

/// Characters of a name that are listed or compared. One fills a line, and comparing takes quadratic time.
const LONGEST_NAME: usize = 80;

/// The Jaro-Winkler similarity above which a name is suggested. A slip in one or two letters scores higher.
const LEAST_LIKENESS: f64 = 0.8;

/// Enough to list every option or rule.
const MOST_CHOICES: usize = 40;

/// Reads bytes as UTF-8, or else as the Latin-1 that Windows tools write.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::Borrowed,
    )
}

/// Recognises UTF-16 by its byte-order mark, or by the zero in every other byte.
pub fn utf16_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes a whole file as an editor on any system may have saved it, with `\n` line ends.
pub fn decode_document(bytes: &[u8]) -> String {
    let text =
        utf16_encoding(bytes).map_or_else(|| decode(bytes), |encoding| encoding.decode(bytes).0);
    text.trim_start_matches('\u{FEFF}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The ASCII character that means the same, or else `character` itself.
///
/// Chinese and Japanese keyboards type full-width characters such as `１`. Web pages have no-break spaces, and
/// spreadsheets put them between thousands.
pub fn ascii_form(character: char) -> char {
    // Unicode has the full-width forms in the order of ASCII.
    const DISTANCE: u32 = '！' as u32 - '!' as u32;
    match character {
        '！'..='～' => char::from((character as u32 - DISTANCE) as u8),
        '\u{A0}' | '\u{202F}' | '\u{3000}' => ' ',
        _ => character,
    }
}

/// The same text in ASCII, if it is not ASCII yet and each character has an [`ascii_form`].
pub fn to_ascii(text: &str) -> Option<String> {
    let is_convertible = !text.is_ascii() && text.chars().all(|c| ascii_form(c).is_ascii());
    is_convertible.then(|| text.chars().map(ascii_form).collect())
}

/// Replaces whatever could move a terminal's cursor, start a new line or reorder the text around it.
pub fn printable(text: &str) -> String {
    let harmless = |c: char| match c {
        '\t' => ' ',
        '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}' => '\u{FFFD}',
        _ if c.is_control() => '\u{FFFD}',
        _ => c,
    };
    text.chars().map(harmless).collect()
}

/// Like [`printable`], but for text of several lines.
pub fn printable_lines(text: &str) -> String {
    text.split('\n')
        .map(printable)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Cuts text to at most `limit` characters, marking the cut.
pub fn clipped(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A short, harmless quotation of raw input.
pub fn quoted(bytes: &[u8]) -> String {
    // A character takes four bytes at most.
    let start = &bytes[..bytes.len().min(4 * LONGEST_QUOTE)];
    format!("`{}`", clipped(&printable(&decode(start)), LONGEST_QUOTE))
}

/// Joins the first few items and counts the rest.
pub fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>, limit: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(limit)
        .map(|item| clipped(item.as_ref(), LONGEST_NAME))
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The known name nearest to a mistyped one, if any is near.
pub fn nearest<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> Option<T> {
    let typed = clipped(typed, LONGEST_NAME).to_lowercase();
    let likeness = |name: &T| {
        strsim::jaro_winkler(&typed, &clipped(name.as_ref(), LONGEST_NAME).to_lowercase())
    };
    let alike = known
        .into_iter()
        .map(|name| (likeness(&name), name))
        .filter(|(likeness, _)| *likeness > LEAST_LIKENESS);
    alike
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name)
}

/// Help for a mistyped name: the nearest known one, or else all of them.
pub fn suggestion<T: AsRef<str>>(typed: &str, known: &[T]) -> String {
    match nearest(typed, known) {
        Some(name) => format!("did you mean `{}`?", name.as_ref()),
        None => format!("choose from {}", listed(known, MOST_CHOICES)),
    }
}

/// Quotes an option's value so that it can be pasted into a shell.
pub fn shell_quoted(value: &str) -> String {
    if value
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "=,._-/:".contains(c))
    {
        value.to_owned()
    } else {
        format!("'{}'", value.replace('\'', r"'\''"))
    }
}

/// `1 transfer`, `2 transfers`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_and_line_breaks_are_replaced() {
        assert_eq!(
            printable("a\x1b[2Jb\nc\u{9b}\u{202e}"),
            "a\u{fffd}[2Jb\u{fffd}c\u{fffd}\u{fffd}"
        );
    }

    #[test]
    fn windows_documents_decode_like_clean_ones() {
        let utf16: Vec<u8> = "\u{feff}a = \"µ\"\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            &utf16[..],
            b"\xef\xbb\xbfa = \"\xc2\xb5\"\r\n",
            b"a = \"\xb5\"\r\n",
        ] {
            assert_eq!(decode_document(bytes), "a = \"µ\"\n");
        }
    }
}
