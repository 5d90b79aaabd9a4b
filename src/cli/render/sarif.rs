//! `--format sarif`: SARIF 2.1.0. Each type is the object of that name in the standard.

use serde::Serialize;

use crate::report::json::pretty;
use crate::rules::{Finding, Level, Rule};
use crate::span::Excerpt;
use crate::verdict::{Annotation, Outcome};

#[derive(Serialize)]
struct Log {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run {
    tool: Tool,
    invocations: [Invocation; 1],
    column_kind: &'static str,
    results: Vec<Result>,
}

#[derive(Serialize)]
struct Tool {
    driver: ToolComponent,
}

#[derive(Serialize)]
struct ToolComponent {
    name: &'static str,
    version: &'static str,
    rules: Vec<ReportingDescriptor>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ReportingDescriptor {
    id: &'static str,
    short_description: Message,
    full_description: Message,
    help: Message,
    default_configuration: ReportingConfiguration,
}

#[derive(Serialize)]
struct ReportingConfiguration {
    level: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Invocation {
    execution_successful: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Result {
    rule_id: &'static str,
    rule_index: Option<usize>,
    level: &'static str,
    message: Message,
    locations: [Location; 1],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related_locations: Vec<Location>,
    #[serde(skip_serializing_if = "Option::is_none")]
    properties: Option<PropertyBag>,
}

#[derive(Serialize)]
struct PropertyBag {
    diagnosis: bool,
}

#[derive(Serialize)]
struct Message {
    text: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Location {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<Message>,
    physical_location: PhysicalLocation,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PhysicalLocation {
    artifact_location: ArtifactLocation,
    region: Region,
}

#[derive(Serialize)]
struct ArtifactLocation {
    uri: String,
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum Region {
    Token {
        start_line: u64,
        start_column: u64,
        end_column: u64,
        byte_offset: u64,
        byte_length: u64,
    },
    /// Code scanning drops a result that has no line.
    Line { start_line: u64 },
}

/// `problems` are those of the run as a whole. `locate` gives a path as the repository knows it.
pub fn document(
    outcomes: &[Outcome],
    problems: &[Finding],
    locate: impl Fn(&str) -> String,
) -> String {
    let mut rules: Vec<ReportingDescriptor> = Rule::ALL.map(ReportingDescriptor::of).into();
    rules.push(ReportingDescriptor::unresolved());
    let of_run = problems.iter().map(|problem| Annotation::of(problem, ""));
    let annotations = outcomes.iter().flat_map(Outcome::annotations).chain(of_run);
    let result = |annotation: Annotation<'_>| {
        let uri = uri(&locate(annotation.path), cfg!(windows));
        Result::of(&annotation, &uri, &rules)
    };
    // SARIF can mark a result as suppressed, but GitHub ignores the mark and would raise an alert.
    let open = annotations.filter(|annotation| !annotation.is_accepted);
    let results = open.map(result).collect();
    let driver = ToolComponent {
        name: "lcdtrace",
        version: env!("CARGO_PKG_VERSION"),
        rules,
    };
    let run = Run {
        tool: Tool { driver },
        invocations: [Invocation {
            execution_successful: outcomes.iter().all(|outcome| outcome.report.is_ok()),
        }],
        column_kind: "unicodeCodePoints",
        results,
    };
    pretty(&Log {
        schema: "https://json.schemastore.org/sarif-2.1.0.json",
        version: "2.1.0",
        runs: [run],
    })
}

impl ReportingDescriptor {
    fn of(rule: Rule) -> Self {
        let facts = rule.facts();
        Self {
            id: facts.id,
            short_description: Message::new(facts.finds),
            full_description: Message::new(facts.why),
            help: Message::new(&format!("{} Source: {}", facts.why, facts.source)),
            default_configuration: ReportingConfiguration {
                level: level(facts.level),
            },
        }
    }

    fn unresolved() -> Self {
        Self {
            id: "unresolved",
            short_description: Message::new("The capture cannot show whether a limit is met."),
            full_description: Message::new(
                "A measurement within one sample of its limit has neither passed nor failed.",
            ),
            help: Message::new(
                "Capture at the rate that `lcdtrace check` names. --deny unresolved makes this an error.",
            ),
            default_configuration: ReportingConfiguration {
                level: level(Level::Note),
            },
        }
    }
}

impl Result {
    fn of(annotation: &Annotation<'_>, uri: &str, rules: &[ReportingDescriptor]) -> Self {
        let finding = &*annotation.finding;
        let related = finding.labels.iter().enumerate().filter_map(|(id, label)| {
            Some(Location {
                id: Some(id),
                message: Some(Message::new(&label.text)),
                ..Location::new(uri, Some(label.excerpt.as_ref()?))
            })
        });
        Self {
            rule_id: annotation.id(),
            rule_index: rules.iter().position(|rule| rule.id == annotation.id()),
            level: level(finding.level),
            message: Message::new(&annotation.whole_text()),
            locations: [Location::new(uri, finding.excerpt())],
            related_locations: related.collect(),
            properties: annotation
                .is_diagnosis
                .then_some(PropertyBag { diagnosis: true }),
        }
    }
}

impl Message {
    /// Escapes the text. In SARIF, braces make a placeholder and `[text](target)` makes a link.
    fn new(text: &str) -> Self {
        Self {
            text: text
                .replace('{', "{{")
                .replace('}', "}}")
                .replace("](", "\\]("),
        }
    }
}

impl Location {
    fn new(uri: &str, excerpt: Option<&Excerpt>) -> Self {
        Self {
            id: None,
            message: None,
            physical_location: PhysicalLocation {
                artifact_location: ArtifactLocation {
                    uri: uri.to_owned(),
                },
                region: excerpt.map_or(Region::Line { start_line: 1 }, Region::of),
            },
        }
    }
}

impl Region {
    fn of(excerpt: &Excerpt) -> Self {
        let Excerpt {
            span,
            line,
            highlight,
            ..
        } = excerpt;
        // A span's column may count bytes, so count the characters again if the excerpt has the start of the line.
        let start_column = if line.starts_with('…') {
            span.column
        } else {
            line[..highlight.start].chars().count() as u64 + 1
        };
        Self::Token {
            start_line: span.line,
            start_column,
            end_column: start_column + line[highlight.clone()].chars().count() as u64,
            byte_offset: span.offset,
            byte_length: span.length,
        }
    }
}

fn level(level: Level) -> &'static str {
    match level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Note | Level::Allow => "note",
    }
}

/// Only on Windows is a backslash a separator. Elsewhere it is part of a name.
fn uri(path: &str, is_windows: bool) -> String {
    let encode_byte = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let encode = |text: &str| text.bytes().map(encode_byte).collect::<String>();
    let path = if is_windows {
        path.trim_start_matches(r"\\?\").replace('\\', "/")
    } else {
        path.to_owned()
    };
    match path.as_bytes() {
        [drive, b':', b'/', ..] if is_windows => {
            format!("file:///{}:{}", char::from(*drive), encode(&path[2..]))
        }
        [b'/', b'/', ..] if is_windows => format!("file:{}", encode(&path)),
        [b'/', ..] => format!("file://{}", encode(&path)),
        _ => encode(&path),
    }
}

#[cfg(test)]
mod tests {
    use super::uri;

    #[test]
    fn backslashes_make_valid_uris() {
        assert_eq!(uri(r"traces\a b.vcd", true), "traces/a%20b.vcd");
        assert_eq!(uri(r"C:\lcd\a.vcd", true), "file:///C:/lcd/a.vcd");
        assert_eq!(uri(r"\\?\C:\a.vcd", true), "file:///C:/a.vcd");
        assert_eq!(uri(r"\\nas\lcd\a.vcd", true), "file://nas/lcd/a.vcd");
        assert_eq!(uri(r"/lcd/a\b.vcd", false), "file:///lcd/a%5Cb.vcd");
    }
}
