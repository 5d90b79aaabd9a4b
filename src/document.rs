//! TOML files that people write, read so that every mistake can be pointed at.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::span::Excerpt;
use crate::text::{ascii_form, decode_document, suggestion, to_ascii};

/// Far more than any settings need. It stops a capture that was named by mistake from being read into memory.
const LARGEST_FILE: u64 = 4 << 20;

pub struct Document {
    pub name: String,
    text: String,
}

/// One value, with its key and its place in the document.
#[derive(Clone)]
pub struct Entry<'a> {
    pub key: &'a str,
    key_place: Range<usize>,
    value: &'a Spanned<DeValue<'a>>,
    document: &'a Document,
}

impl Document {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
        }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| Error::unreadable(cause).in_file(&name))? as u64 > LARGEST_FILE {
            return Err(
                Error::new("the file is over 4 MiB, too large to be settings").in_file(&name),
            );
        }
        let mut text = decode_document(&bytes);
        if DeTable::parse(&text).is_err() {
            text = without_paste_damage(&text);
        }
        Ok(Self { name, text })
    }

    /// Parses the document, and calls `read` with its top-level table.
    pub fn read<T>(&self, read: impl FnOnce(Entry<'_>) -> Result<T>) -> Result<T> {
        let table = DeTable::parse(&self.text).map_err(|cause| {
            let error = self.error(
                cause.span().unwrap_or(0..0),
                format!("not valid TOML: {}", cause.message()),
            );
            if cause.message().contains("escape") || cause.message().contains("unicode") {
                error.help("write paths with forward slashes, or in 'single quotes'")
            } else {
                error
            }
        })?;
        let value = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        read(Entry {
            key: "",
            key_place: 0..0,
            value: &value,
            document: self,
        })
    }

    fn error(&self, place: Range<usize>, message: impl AsRef<str>) -> Error {
        Error::new(message)
            .in_file(&self.name)
            .showing(Some(Excerpt::in_document(&self.text, place)))
    }
}

/// Undoes what a web page, a word processor or a keyboard does to TOML: a Markdown fence around it, and no-break
/// spaces, curly quotes or full-width characters in its syntax. Strings and comments stay as they are, and so do the
/// numbers of lines and columns.
fn without_paste_damage(text: &str) -> String {
    let mut mended = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        let length = if rest.starts_with("```") {
            line_length()
        } else if first == '#' {
            mended += &rest[..line_length()];
            line_length()
        } else if let Some((quote, content, length)) = string_at(rest) {
            mended.extend([quote, content, quote]);
            length
        } else {
            mended.push(ascii_form(first));
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    mended
}

/// If a string starts `text`: the quote that TOML wants around it, its content, and its length as written.
fn string_at(text: &str) -> Option<(&'static str, &str, usize)> {
    // The opening quote, the closing one, and TOML's. Triple quotes come first, since they start like single ones.
    const QUOTES: [(&str, &str, &str); 6] = [
        ("\"\"\"", "\"\"\"", "\"\"\""),
        ("'''", "'''", "'''"),
        ("\"", "\"", "\""),
        ("'", "'", "'"),
        ("“", "”", "\""),
        ("‘", "’", "'"),
    ];
    let (opening, closing, quote) = QUOTES
        .into_iter()
        .find(|(opening, ..)| text.starts_with(opening))?;
    let inside = &text[opening.len()..];
    let is_escaped = |at: usize| {
        let backslashes = inside[..at].bytes().rev().take_while(|&byte| byte == b'\\');
        quote.starts_with('"') && backslashes.count() % 2 == 1
    };
    let end = inside
        .match_indices(closing)
        .find(|&(at, _)| !is_escaped(at));
    Some(match end {
        Some((end, _)) => (quote, &inside[..end], opening.len() + end + closing.len()),
        // The string never closes. The rest is left as it is, for the parser to report.
        None => ("", text, text.len()),
    })
}

impl<'a> Entry<'a> {
    /// An error that points at the value.
    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.document.error(self.value.span(), message)
    }

    /// Points `error` at this value, unless it already names a file.
    pub fn blame(&self, error: Error) -> Error {
        if error.details().path.is_some() {
            return error;
        }
        error
            .in_file(&self.document.name)
            .showing(Some(Excerpt::in_document(
                &self.document.text,
                self.value.span(),
            )))
    }

    pub fn unknown_key(&self, known: &[&str]) -> Error {
        let error = self.document.error(
            self.key_place.clone(),
            format!("unknown key `{}`", self.key),
        );
        error.help(suggestion(self.key, known))
    }

    fn expected(&self, what: &str) -> Error {
        self.error(format!(
            "`{}` must be {what}; this is a TOML {}",
            self.key,
            self.value.get_ref().type_str()
        ))
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    /// The entries of a table, in the order they were written.
    pub fn entries(&self) -> Result<Vec<Entry<'a>>> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected("a table"))?;
        let mut entries: Vec<Entry<'a>> = table
            .iter()
            .map(|(key, value)| Entry {
                key: key.get_ref(),
                key_place: key.span(),
                value,
                document: self.document,
            })
            .collect();
        entries.sort_by_key(|entry| entry.key_place.start);
        Ok(entries)
    }

    pub fn get(&self, key: &str) -> Result<Option<Entry<'a>>> {
        Ok(self.entries()?.into_iter().find(|entry| entry.key == key))
    }

    /// The items of an array. A single value counts as an array of one.
    pub fn items(&self) -> Vec<Entry<'a>> {
        match self.value.get_ref().as_array() {
            Some(array) => array
                .iter()
                .map(|value| Entry {
                    value,
                    ..self.clone()
                })
                .collect(),
            None => vec![self.clone()],
        }
    }

    /// A string, number or boolean as text, so that `vdd = 3.3` and `vdd = "3.3"` mean the same.
    pub fn text(&self) -> Result<String> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                .map(|number| number.to_string())
                .map_err(|_| self.error("the number is too large")),
            _ => Err(self.expected("a string")),
        }
    }

    /// Parses the value's text. If that fails and the text is in full-width characters, it is parsed again as ASCII.
    pub fn parsed<T>(&self, mut parse: impl FnMut(&str) -> Result<T, String>) -> Result<T> {
        let text = self.text()?;
        let parsed = parse(&text).or_else(|message| parse(&to_ascii(&text).ok_or(message)?));
        parsed.map_err(|message| self.error(message))
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value
            .get_ref()
            .as_bool()
            .ok_or_else(|| self.expected("true or false"))
    }

    /// Checks a `version` entry against the only format there is so far.
    pub fn require_version_1(&self) -> Result<()> {
        match self.text()?.as_str() {
            "1" => Ok(()),
            other => Err(self
                .error(format!("this lcdtrace reads format version 1, not {other}"))
                .help("install a newer lcdtrace, or set `version = 1`")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::without_paste_damage;

    #[test]
    fn pasted_syntax_is_mended_and_strings_are_not() {
        for (pasted, expected) in [
            ("```toml\na\u{A0}= 1\n```\n", "\na = 1\n\n"),
            ("a ＝ ［“it’s”, ‘x’］", "a = [\"it’s\", 'x']"),
            (
                "a = \"\\\"\u{A0}“１”\"\u{A0}# it's １",
                "a = \"\\\"\u{A0}“１”\" # it's １",
            ),
            (
                "a = \"\"\"\n```\"\u{A0}\"\"\"",
                "a = \"\"\"\n```\"\u{A0}\"\"\"",
            ),
            ("a = 'b\\'\u{A0}", "a = 'b\\' "),
            ("a = “open\u{A0}", "a = “open\u{A0}"),
        ] {
            assert_eq!(without_paste_damage(pasted), expected);
        }
    }
}
