//! Why a capture, a profile or a setting could not be used.

use std::fmt;
use std::ops::Range;

use crate::span::Excerpt;
use crate::text::{printable, printable_lines};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a capture could not be judged: the cause, the place, and what to do about it.
///
/// A capture that breaks a rule is no `Error`; that is in its [`Report`](crate::Report).
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
pub struct Details {
    pub message: String,
    pub help: Option<String>,
    pub path: Option<String>,
    /// The bytes that caused the error. A reader sets only this, and the excerpt is fetched from it later.
    pub bytes: Option<Range<u64>>,
    pub excerpt: Option<Excerpt>,
    /// Set where the file is sound, and shows that nothing reaches the display: the rule that this cause belongs to.
    pub rule: Option<&'static str>,
}

impl Error {
    pub(crate) fn new(message: impl AsRef<str>) -> Self {
        Self(Box::new(Details {
            message: printable(message.as_ref()),
            ..Details::default()
        }))
    }

    pub(crate) fn help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(printable_lines(help.as_ref()));
        self
    }

    pub(crate) fn at(mut self, offset: u64, length: usize) -> Self {
        self.0.bytes = Some(offset..offset + length as u64);
        self
    }

    /// Marks the error as a cause of a wrong display, unless it is marked already.
    pub(crate) fn under_rule(mut self, rule: &'static str) -> Self {
        self.0.rule.get_or_insert(rule);
        self
    }

    pub(crate) fn showing(mut self, excerpt: Option<Excerpt>) -> Self {
        self.0.excerpt = excerpt;
        self
    }

    /// Names the file, unless the error already names one.
    pub(crate) fn in_file(mut self, path: &str) -> Self {
        self.0.path.get_or_insert_with(|| printable(path));
        self
    }

    pub(crate) fn details(&self) -> &Details {
        &self.0
    }

    pub(crate) fn unreadable(cause: impl fmt::Display) -> Self {
        Self::new(format!("cannot read the file: {cause}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            message,
            help,
            path,
            excerpt,
            ..
        } = self.details();
        match (path, excerpt) {
            (Some(path), Some(Excerpt { span, .. })) => {
                write!(f, "{path}:{}:{}: ", span.line, span.column)?
            }
            (Some(path), None) => write!(f, "{path}: ")?,
            (None, _) => {}
        }
        f.write_str(message)?;
        help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

/// The same as `Display`, so that `unwrap` and `?` in a test print something readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
