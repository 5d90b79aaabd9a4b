//! `lcdtrace.toml`

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glob::Pattern;

use super::paths::{self, MATCHING, normalised};

use crate::capture::is_saleae_export;
use crate::document::{Document, Entry};
use crate::error::{Error, Result};
use crate::rules::Rule;
use crate::settings::Settings;
use crate::text::{nearest, suggestion};

pub const FILE_NAME: &str = "lcdtrace.toml";

/// One `[[trace]]`.
struct Group {
    path: String,
    pattern: Pattern,
    /// What to report if the pattern matches nothing. It is made while the document is at hand.
    no_match: Error,
    settings: Settings,
    expect: Option<Vec<Rule>>,
}

/// One test of a capture, with the options of every `[[trace]]` that applies to it.
pub struct Trace {
    /// From the working directory.
    pub path: PathBuf,
    /// From the project's folder.
    pub relative: PathBuf,
    pub settings: Settings,
    pub expect: Vec<Rule>,
}

impl AsRef<Path> for Trace {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

pub struct Project {
    /// From the working directory: empty, or some `..`.
    pub folder: PathBuf,
    pub snapshots: PathBuf,
    settings: Settings,
    groups: Vec<Group>,
}

impl Project {
    /// Looks in the working directory and above it.
    pub fn find() -> Result<Option<Self>> {
        let depth = std::env::current_dir().map_or(1, |here| here.ancestors().count());
        let mut folders =
            (0..depth).map(|level| std::iter::repeat_n("..", level).collect::<PathBuf>());
        let Some(folder) = folders.find(|folder| folder.join(FILE_NAME).is_file()) else {
            return Ok(None);
        };
        Document::open(&folder.join(FILE_NAME))?
            .read(|root| Self::read(&root, folder))
            .map(Some)
    }

    fn read(root: &Entry<'_>, folder: PathBuf) -> Result<Self> {
        root.get("version")?
            .map_or(Ok(()), |version| version.require_version_1())?;
        let mut project = Self {
            snapshots: folder.join("snapshots"),
            folder,
            settings: Settings::default(),
            groups: Vec::new(),
        };
        for entry in root.entries()? {
            match entry.key {
                "version" => {}
                "snapshots" => project.snapshots = project.folder.join(portable(&entry.text()?)),
                "trace" => {
                    project.groups = entry
                        .items()
                        .iter()
                        .map(|table| Group::read(table, &project.folder))
                        .collect::<Result<_>>()?
                }
                "path" | "expect" | "name" => {
                    return Err(entry.unknown_key(&[]).help("it belongs under a [[trace]]"));
                }
                _ => set(
                    &mut project.settings,
                    &entry,
                    &project.folder,
                    &["version", "snapshots", "trace"],
                )?,
            }
        }
        Ok(project)
    }

    /// The path of a capture from the project's folder.
    pub fn relative(&self, capture: &Path) -> PathBuf {
        let absolute = |path: &Path| {
            std::path::absolute(Path::new(".").join(path))
                .map(|path| normalised(&path))
                .unwrap_or_default()
        };
        let capture = absolute(capture);
        let relative = capture.strip_prefix(absolute(&self.folder));
        relative.unwrap_or(&capture).to_owned()
    }

    pub fn require_name(&self, name: &str) -> Result<()> {
        let names: Vec<&str> = self.groups.iter().filter_map(Group::name).collect();
        if names.contains(&name) {
            return Ok(());
        }
        let error = Error::new(format!("no [[trace]] has the name `{name}`")).in_file(FILE_NAME);
        Err(if names.is_empty() {
            error
        } else {
            error.help(suggestion(name, &names))
        })
    }

    /// The defaults, and the options of each `[[trace]]` that applies to the capture under this name.
    pub fn settings_for(&self, capture: &Path, name: Option<&str>) -> Settings {
        let relative = self.relative(capture);
        // Standard input has no path, so only a name can pick its entry.
        let matches = |group: &&Group| {
            group.is_exactly(&relative)
                || group.pattern.matches_path_with(&relative, MATCHING)
                || capture == Path::new("-") && group.name().is_some()
        };
        let groups: Vec<&Group> = self.groups.iter().filter(matches).collect();
        self.trace(capture, &relative, &groups, name).settings
    }

    /// Every test of every capture that a `[[trace]]` matches, sorted by path and name. With `needs_all`, an entry
    /// that matches no file is an error.
    pub fn traces(&self, needs_all: bool) -> Result<Vec<Trace>> {
        if self.groups.is_empty() {
            let error = Error::new("there is no [[trace]], so there is nothing to test")
                .help("add one:\n[[trace]]\npath = \"traces/*.vcd\"");
            return Err(error.in_file(&self.folder.join(FILE_NAME).display().to_string()));
        }
        let mut files: BTreeMap<PathBuf, (PathBuf, Vec<&Group>)> = BTreeMap::new();
        for group in &self.groups {
            let paths = match self.matches(group) {
                Err(_) if !needs_all => continue,
                paths => paths?,
            };
            for path in paths {
                let relative = normalised(path.strip_prefix(&self.folder).unwrap_or(&path));
                files
                    .entry(relative)
                    .or_insert((path, Vec::new()))
                    .1
                    .push(group);
            }
        }
        let mut traces = Vec::new();
        for (relative, (path, groups)) in &files {
            // A pattern without a name only gives options to a file that has named tests.
            let own = groups.iter().filter(|group| !group.is_shared(relative));
            let mut names: BTreeSet<Option<&str>> = own.map(|group| group.name()).collect();
            if names.is_empty() {
                names.insert(None);
            }
            traces.extend(
                names
                    .into_iter()
                    .map(|name| self.trace(path, relative, groups, name)),
            );
        }
        Ok(traces)
    }

    /// One test of a capture. `groups` are all that match its path.
    fn trace(&self, path: &Path, relative: &Path, groups: &[&Group], name: Option<&str>) -> Trace {
        let mut trace = Trace {
            path: path.to_owned(),
            relative: relative.to_owned(),
            settings: self.settings.clone(),
            expect: Vec::new(),
        };
        for group in groups {
            if group.name() == name || group.is_shared(relative) {
                trace.settings = trace.settings.overlaid(&group.settings);
                trace.expect = group.expect.clone().unwrap_or(trace.expect);
            }
        }
        trace
    }

    fn matches(&self, group: &Group) -> Result<Vec<PathBuf>> {
        let literal = self.folder.join(&group.path);
        if literal.exists() {
            return Ok(vec![literal]);
        }
        let mut found =
            paths::expand(&self.folder, Path::new(&group.path)).map_err(Error::unreadable)?;
        // A folder is a capture only if it is a Saleae binary export.
        found.retain(|path| {
            !path.starts_with(&self.snapshots) && (!path.is_dir() || is_saleae_export(path))
        });
        if found.is_empty() {
            let mut help = format!("paths start from the folder of {FILE_NAME}");
            help.extend(
                self.nearest_file(&group.path)
                    .map(|path| format!("; the nearest file is `{path}`")),
            );
            return Err(group.no_match.clone().help(help));
        }
        Ok(found)
    }

    fn nearest_file(&self, mistyped: &str) -> Option<String> {
        // Enough for a firmware's own files, and quick even beside a vendor's whole SDK.
        const MOST_COMPARED: usize = 5_000;
        let depths = ["*.*", "*/*.*", "*/*/*.*"].into_iter();
        let nearby = depths.flat_map(|pattern| {
            paths::expand(&self.folder, Path::new(pattern)).unwrap_or_default()
        });
        let relative = nearby
            .take(MOST_COMPARED)
            .filter_map(|path| Some(paths::portable(path.strip_prefix(&self.folder).ok()?)));
        nearest(mistyped, relative)
    }
}

impl Group {
    fn name(&self) -> Option<&str> {
        self.settings.name.as_deref()
    }

    fn is_exactly(&self, relative: &Path) -> bool {
        Path::new(&self.path) == relative
    }

    /// Whether its options apply to every test of this file.
    fn is_shared(&self, relative: &Path) -> bool {
        self.name().is_none() && !self.is_exactly(relative)
    }

    fn read(table: &Entry<'_>, folder: &Path) -> Result<Self> {
        let mut settings = Settings::default();
        let mut expect = None;
        for entry in table.entries()? {
            match entry.key {
                "path" => {}
                "expect" => {
                    expect = Some(
                        entry
                            .items()
                            .iter()
                            .map(|rule| rule.parsed(Rule::parse))
                            .collect::<Result<_>>()?,
                    )
                }
                "snapshots" | "version" => {
                    return Err(entry
                        .unknown_key(&[])
                        .help("it belongs at the top, above the first [[trace]]"));
                }
                _ => set(&mut settings, &entry, folder, &["path", "expect"])?,
            }
        }
        let entry = table.get("path")?.ok_or_else(|| {
            table
                .error("this [[trace]] has no `path`")
                .help("add path = \"traces/*.vcd\"")
        })?;
        let path = portable(&entry.text()?).trim_start_matches("./").to_owned();
        let pattern = Pattern::new(&path)
            .map_err(|cause| entry.error(format!("not a valid pattern: {}", cause.msg)))?;
        Ok(Self {
            no_match: entry.error(format!("`{path}` matches no file")),
            path,
            pattern,
            settings,
            expect,
        })
    }
}

/// Sets an option from its entry. `own_keys` are the table's other keys, for suggestions.
fn set(settings: &mut Settings, entry: &Entry<'_>, folder: &Path, own_keys: &[&str]) -> Result<()> {
    match entry.key {
        key if !Settings::KEYS.contains(&key) => {
            Err(entry.unknown_key(&[own_keys, &Settings::KEYS].concat()))
        }
        "map" if entry.is_table() => entry
            .entries()?
            .iter()
            .try_for_each(|pin| pin.parsed(|signal| settings.map.assign(pin.key, signal))),
        "backpack" if entry.is_table() => {
            let pairs: Vec<String> = entry
                .entries()?
                .iter()
                .map(|pin| Ok(format!("{}={}", pin.key, pin.text()?)))
                .collect::<Result<_>>()?;
            settings
                .set("backpack", &pairs.join(","), folder)
                .map_err(|message| entry.error(message))
        }
        key if key == "map" || Settings::LIST_KEYS.contains(&key) => entry
            .items()
            .iter()
            .try_for_each(|item| item.parsed(|value| settings.set(entry.key, value, folder))),
        "module" => {
            let mut alone = Settings::default();
            entry.parsed(|name| {
                alone
                    .set("module", &portable(name), folder)
                    .and(settings.set("module", &portable(name), folder))
            })?;
            alone.module().map(drop).map_err(|error| entry.blame(error))
        }
        key => entry.parsed(|value| settings.set(key, value, folder)),
    }
}

/// A path written on Windows works everywhere.
fn portable(path: &str) -> String {
    path.replace('\\', "/")
}
