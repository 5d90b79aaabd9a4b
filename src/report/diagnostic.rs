//! Shows findings and errors through miette, from the few lines that were kept of a file of any size.

use std::fmt;
use std::ops::Range;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError,
    MietteSpanContents, Severity, SourceCode, SourceSpan, SpanContents, ThemeStyles,
};

use super::Theme;
use crate::error::Error;
use crate::rules::{Finding, Level};
use crate::span::Excerpt;

/// Lines that follow each other in the file.
#[derive(Debug)]
struct Block {
    first_line: u64,
    lines: Vec<String>,
}

impl Block {
    /// Takes in `next` if it touches this block and they agree where they overlap.
    fn absorb(&mut self, next: &Self) -> bool {
        let Some(overlap) = next
            .first_line
            .checked_sub(self.first_line)
            .and_then(|start| self.lines.get(start as usize..))
        else {
            return false;
        };
        let agrees = overlap.iter().zip(&next.lines).all(|(a, b)| a == b);
        if agrees {
            self.lines.extend(
                next.lines
                    .iter()
                    .skip(overlap.len())
                    .cloned()
                    .collect::<Vec<_>>(),
            );
        }
        agrees
    }
}

/// The blocks as one text, which answers miette with the line numbers of the real file.
#[derive(Debug, Default)]
struct Excerpts {
    path: String,
    text: String,
    /// Each block's place in `text`, and its first line.
    blocks: Vec<(Range<usize>, u64)>,
    /// Each label, with its real line and column.
    labels: Vec<(LabeledSpan, u64, u64)>,
}

impl Excerpts {
    fn of(finding: &Finding, path: &str) -> Self {
        let labels = finding
            .labels
            .iter()
            .filter_map(|label| Some((label.excerpt.as_ref()?, label.text.as_str())));
        Self::new(path, labels.collect())
    }

    fn new(path: &str, mut labels: Vec<(&Excerpt, &str)>) -> Self {
        labels.sort_by_key(|(excerpt, _)| excerpt.span.offset);
        let mut blocks: Vec<Block> = Vec::new();
        // The block of each label.
        let mut block_indices = Vec::new();
        for (excerpt, _) in &labels {
            let lines = excerpt
                .above
                .iter()
                .chain([&excerpt.line])
                .cloned()
                .collect();
            let block = Block {
                first_line: excerpt.span.line - excerpt.above.len() as u64,
                lines,
            };
            if !blocks.last_mut().is_some_and(|last| last.absorb(&block)) {
                blocks.push(block);
            }
            block_indices.push(blocks.len() - 1);
        }
        let mut excerpts = Self {
            path: path.to_owned(),
            ..Self::default()
        };
        for block in &blocks {
            let start = excerpts.text.len();
            excerpts.text += &(block.lines.join("\n") + "\n");
            excerpts
                .blocks
                .push((start..excerpts.text.len(), block.first_line));
        }
        for ((excerpt, text), block_index) in labels.into_iter().zip(block_indices) {
            let above = &blocks[block_index].lines
                [..(excerpt.span.line - blocks[block_index].first_line) as usize];
            let start = excerpts.blocks[block_index].0.start
                + above.iter().map(|line| line.len() + 1).sum::<usize>()
                + excerpt.highlight.start;
            // One token can be two edges, as when a port or an I2C byte changes several pins.
            let same_token = excerpts
                .labels
                .pop_if(|(label, ..)| label.offset() == start);
            let text = same_token
                .iter()
                .filter_map(|(label, ..)| label.label())
                .chain([text])
                .collect::<Vec<_>>()
                .join(", and ");
            let label = LabeledSpan::new(Some(text), start, excerpt.highlight.len());
            excerpts
                .labels
                .push((label, excerpt.span.line, excerpt.span.column));
        }
        excerpts
    }
}

impl SourceCode for Excerpts {
    /// With context, gives the whole block. Without, miette wants only the place, for its heading.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let holds_it = |(range, _): &&(Range<usize>, u64)| {
            range.contains(&span.offset()) && span.offset() + span.len() < range.end
        };
        let (range, first_line) = self
            .blocks
            .iter()
            .find(holds_it)
            .ok_or(MietteError::OutOfBounds)?;
        let label = self
            .labels
            .iter()
            .find(|(label, ..)| before == 0 && label.offset() == span.offset());
        let (line, column) = label.map_or((*first_line, 1), |&(_, line, column)| (line, column));
        let text = &self.text[range.clone()];
        Ok(Box::new(MietteSpanContents::new_named(
            self.path.clone(),
            text.as_bytes(),
            range.clone().into(),
            line as usize - 1,
            column as usize - 1,
            text.lines().count() - 1,
        )))
    }
}

#[derive(Debug)]
struct Shown {
    level: Level,
    code: Option<String>,
    message: String,
    excerpts: Excerpts,
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Shown {}

impl Diagnostic for Shown {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.code.as_ref()?))
    }

    fn severity(&self) -> Option<Severity> {
        Some(match self.level {
            Level::Error => Severity::Error,
            Level::Warning => Severity::Warning,
            Level::Note | Level::Allow => Severity::Advice,
        })
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.excerpts)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(
            self.excerpts.labels.iter().map(|(label, ..)| label.clone()),
        ))
    }
}

impl Shown {
    fn render(&self, theme: Theme) -> String {
        let styles = if theme.has_colour {
            ThemeStyles::ansi()
        } else {
            ThemeStyles::none()
        };
        let handler = GraphicalReportHandler::new_themed(GraphicalTheme {
            styles,
            ..GraphicalTheme::unicode()
        })
        .with_width(theme.width)
        .with_links(false)
        .with_break_words(false)
        .with_word_separator(textwrap::WordSeparator::AsciiSpace)
        .with_word_splitter(textwrap::WordSplitter::NoHyphenation);
        let mut text = String::new();
        match handler.render_report(&mut text, self) {
            Ok(()) => text
                .lines()
                .filter(|line| !line.is_empty())
                .map(|line| format!("{}\n", line.trim_end()))
                .collect(),
            Err(fmt::Error) => format!("{}\n", self.message),
        }
    }
}

/// A finding's heading, message and labelled lines.
pub fn finding(finding: &Finding, path: &str, remark: &str, theme: Theme) -> String {
    let code = Some(format!("{}[{}]{remark}", finding.level, finding.rule.id()));
    Shown {
        level: finding.level,
        code,
        message: finding.message.clone(),
        excerpts: Excerpts::of(finding, path),
    }
    .render(theme)
}

/// Only the labelled lines, for a finding whose heading is written otherwise.
pub fn excerpts(finding: &Finding, path: &str, theme: Theme) -> String {
    let shown = Shown {
        level: finding.level,
        code: None,
        message: String::new(),
        excerpts: Excerpts::of(finding, path),
    };
    shown.render(theme)
}

pub fn error(error: &Error, theme: Theme) -> String {
    let details = error.details();
    let code = Some(
        details
            .path
            .as_ref()
            .map_or("error".to_owned(), |path| format!("error in {path}")),
    );
    let excerpts = Excerpts::new(
        details.path.as_deref().unwrap_or(""),
        details
            .excerpt
            .iter()
            .map(|excerpt| (excerpt, "here"))
            .collect(),
    );
    let shown = Shown {
        level: Level::Error,
        code,
        message: details.message.clone(),
        excerpts,
    }
    .render(theme);
    details.help.iter().fold(shown, |shown, help| {
        shown + &theme.hanging("  help:", Theme::HINT, help)
    })
}
