//! `lcdtrace-accepted.toml`. Users keep it in their repositories, so every later release must read version 1.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::path::Path;

use toml::Value;

use crate::cli::output::{self, written};
use crate::document::{Document, Entry};
use crate::error::Result;
use crate::literal;
use crate::pins::{Pin, Pins};
use crate::rules::{Kind, Rule};
use crate::text::suggestion;
use crate::time::{Time, trimmed_decimal};
use crate::verdict::Accepted;

pub const FILE_NAME: &str = "lcdtrace-accepted.toml";

const HEADING: &str = "\
# Written by `lcdtrace test --accept`. Each trace here passes while it has no error or warning of another kind,
# and none that is worse. Delete a line to have it fail again.
version = 1
";

/// What `after` can be: the transfers, as `decode` names them.
const TRANSFERS: [&str; 14] = [
    "clear-display",
    "return-home",
    "entry-mode-set",
    "display-control",
    "cursor-display-shift",
    "function-set",
    "set-cgram-address",
    "set-ddram-address",
    "read-status",
    "write-data",
    "read-data",
    "no-operation",
    "lone-nibble",
    "unknown",
];

/// A trace's path from the project's folder, and its name if it has one.
pub type Key = (String, Option<String>);

/// What each trace has accepted. A trace that was clean has an empty list.
pub type ByTrace = BTreeMap<Key, Vec<Accepted>>;

/// Without a file, nothing is accepted.
pub fn load(path: &Path) -> Result<ByTrace> {
    if path.symlink_metadata().is_err() {
        return Ok(ByTrace::new());
    }
    let remedy = "mend it, or delete it and run `lcdtrace test --accept` again";
    let read = Document::open(path)?.read(|root| read_document(&root));
    read.map_err(|error| {
        if error.details().help.is_some() {
            error
        } else {
            error.help(remedy)
        }
    })
}

fn read_document(root: &Entry<'_>) -> Result<ByTrace> {
    required(root, "version")?.require_version_1()?;
    only_keys(root, &["version", "trace"])?;
    let mut traces = ByTrace::new();
    for table in root.get("trace")?.iter().flat_map(Entry::items) {
        only_keys(&table, &["path", "name", "accepted"])?;
        let path = required(&table, "path")?;
        let entries = required(&table, "accepted")?
            .items()
            .iter()
            .map(read_entry)
            .collect::<Result<_>>()?;
        let name = table.get("name")?.map(|name| name.text()).transpose()?;
        if traces.insert((path.text()?, name), entries).is_some() {
            return Err(path.error("this trace is listed twice"));
        }
    }
    Ok(traces)
}

fn read_entry(table: &Entry<'_>) -> Result<Accepted> {
    only_keys(table, &["rule", "after", "pins", "limit", "worst"])?;
    let time = |key| {
        table
            .get(key)?
            .map(|entry| entry.parsed(literal::time))
            .transpose()
    };
    let transfer = |name: &str| {
        let known = TRANSFERS.into_iter().find(|&known| known == name);
        known.ok_or_else(|| {
            format!(
                "unknown transfer `{name}`; {}",
                suggestion(name, &TRANSFERS)
            )
        })
    };
    let pin = |entry: Entry<'_>| {
        entry.parsed(|name| Pin::parse(name).ok_or_else(|| format!("`{name}` is not a pin")))
    };
    let kind = Kind {
        rule: required(table, "rule")?.parsed(Rule::parse)?,
        after: table
            .get("after")?
            .map(|entry| entry.parsed(transfer))
            .transpose()?,
        limit: time("limit")?.map(|limit| limit.rounded(4)),
        pins: table
            .get("pins")?
            .iter()
            .flat_map(Entry::items)
            .map(pin)
            .collect::<Result<Pins>>()?,
    };
    let worst = time("worst")?;
    if kind.limit.is_some() != worst.is_some() {
        return Err(table.error("`limit` and `worst` go together"));
    }
    Ok(Accepted { kind, worst })
}

fn required<'a>(table: &Entry<'a>, key: &str) -> Result<Entry<'a>> {
    table
        .get(key)?
        .ok_or_else(|| table.error(format!("`{key}` is missing")))
}

fn only_keys(table: &Entry<'_>, keys: &[&str]) -> Result<()> {
    let unknown = table
        .entries()?
        .into_iter()
        .find(|entry| !keys.contains(&entry.key));
    unknown.map_or(Ok(()), |entry| Err(entry.unknown_key(keys)))
}

/// One line for each kind, sorted, so that a review shows just what changed.
pub fn store(path: &Path, traces: &ByTrace) -> Result<()> {
    let mut text = HEADING.to_owned();
    for ((trace, name), entries) in traces {
        let name = name
            .as_deref()
            .map(|name| format!("name = {}\n", Value::from(name)));
        let mut lines: Vec<String> = entries.iter().map(line).collect();
        lines.sort();
        let list = if lines.is_empty() {
            String::new()
        } else {
            format!("\n{}", lines.concat())
        };
        _ = write!(
            text,
            "\n[[trace]]\npath = {}\n{}accepted = [{list}]\n",
            Value::from(trace.as_str()),
            name.unwrap_or_default()
        );
    }
    output::write_file(path, |file| written(file.write_all(text.as_bytes())))
}

fn line(Accepted { kind, worst }: &Accepted) -> String {
    let mut fields = vec![format!("rule = \"{}\"", kind.rule.id())];
    fields.extend(kind.after.map(|after| format!("after = \"{after}\"")));
    if !kind.pins.is_empty() {
        let pins: Vec<&str> = kind.pins.iter().map(|pin| pin.key(Pins::NONE)).collect();
        fields.push(format!("pins = {}", Value::from(pins)));
    }
    fields.extend(
        kind.limit
            .map(|limit| format!("limit = \"{}\"", exact(limit))),
    );
    fields.extend(worst.map(|worst| format!("worst = \"{}\"", exact(worst))));
    format!("    {{ {} }},\n", fields.join(", "))
}

/// With every digit, where `Display` would round.
fn exact(time: Time) -> String {
    let (decimals, unit) = match time.abs() {
        size if size < Time::micros(1) => (6, "ns"),
        size if size < Time::millis(1) => (9, "us"),
        _ => (12, "ms"),
    };
    format!("{}{unit}", trimmed_decimal(time.0, decimals))
}
