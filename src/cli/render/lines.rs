//! One line for each annotation: `--format short` and `--format github`.

use crate::rules::Level;
use crate::span::Span;
use crate::verdict::Annotation;

/// Why a finding is suppressed.
pub const ACCEPTED: &str = "accepted in lcdtrace-accepted.toml";

impl Annotation<'_> {
    pub fn span(&self) -> Option<Span> {
        self.finding.excerpt().map(|excerpt| excerpt.span)
    }

    /// The message with its circumstances, in one line.
    pub fn headline(&self) -> String {
        let finding = &*self.finding;
        let mut remarks = Vec::from_iter(self.name.map(|name| format!("in the test {name}")));
        if let Some(report) = self.report.filter(|_| !finding.labels.is_empty()) {
            remarks.push(format!("at {}", report.circumstances(finding)));
        }
        if let Some(count @ 2..) = self.count {
            remarks.push(format!("{count} in all"));
        }
        if let Some(cause) = finding.follows_from {
            remarks.push(format!("likely follows from {}", cause.id()));
        }
        if let Some(cause) = finding.cause.as_ref().filter(|_| self.is_diagnosis) {
            remarks.push(format!("DISPLAY WRONG: {cause}"));
        }
        let message = finding.message.replace('\n', " ");
        if remarks.is_empty() {
            message
        } else {
            format!("{message} ({})", remarks.join("; "))
        }
    }

    /// What to do, or a diff: any number of lines.
    pub fn details(&self) -> String {
        let finding = &*self.finding;
        let parts = [
            finding.help.as_str(),
            finding.tolerance.unwrap_or_default(),
            finding.details.trim_end(),
        ];
        let parts: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        parts.join("\n")
    }

    pub fn whole_text(&self) -> String {
        format!("{}\n{}", self.headline(), self.details())
            .trim_end()
            .to_owned()
    }
}

/// `file:line:col: level[rule] message`. What has no line of its own stands at 1:1, so that editors still match it.
pub fn short(annotation: &Annotation<'_>) -> String {
    let (line, column) = annotation
        .span()
        .map_or((1, 1), |span| (span.line, span.column));
    format!(
        "{}:{line}:{column}: {}[{}] {}\n",
        annotation.path,
        annotation.finding.level,
        annotation.id(),
        annotation.headline()
    )
}

/// A workflow command of GitHub Actions. `file` is the annotation's path from the root of the repository.
pub fn github(annotation: &Annotation<'_>, file: &str) -> String {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let command = match annotation.finding.level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Note | Level::Allow => "notice",
    };
    let place = annotation
        .span()
        .map(|span| format!(",line={},col={}", span.line, span.column));
    format!(
        "::{command} file={}{},title={}::{}\n",
        property(file),
        place.unwrap_or_default(),
        property(annotation.id()),
        data(&annotation.whole_text())
    )
}
