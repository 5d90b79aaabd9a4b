//! The snapshot files of a project: where each lives, how it differs, and which have lost their trace.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use similar::TextDiff;

use super::output;
use super::output::{unwritable, written};
use crate::error::{Error, Result};

use crate::report::snapshot::{SIGNATURE, VERSION};
use crate::report::{Theme, screen, snapshot};
use crate::rules::{Finding, Rule};
use crate::text::{decode_document, printable, printable_lines};

/// In lines. Nobody reads more, and CI services cut longer messages off.
const LONGEST_DIFF: usize = 200;

/// The trace's own path under `folder`, with its name if it has one, so that no two tests share a snapshot.
pub fn path_for(folder: &Path, trace: &Path, name: Option<&str>) -> PathBuf {
    let parts = trace.components().map(|component| match component {
        Component::Normal(name) => name.to_owned(),
        Component::ParentDir => "_parent_".into(),
        _ => "_root_".into(),
    });
    let mut path = folder.join(parts.collect::<PathBuf>()).into_os_string();
    path.push(name.map(|name| format!("@{name}")).unwrap_or_default());
    path.push(".txt");
    path.into()
}

/// The stored snapshot with `\n` line ends, if there is one.
pub fn load(path: &Path) -> Result<Option<String>> {
    let name = path.display().to_string();
    let text = match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        read => decode_document(&read.map_err(|cause| Error::unreadable(cause).in_file(&name))?),
    };
    match text
        .lines()
        .next()
        .and_then(|line| line.strip_prefix(SIGNATURE))
        .map(str::trim)
    {
        Some(version) if version != VERSION => Err(Error::new(format!(
            "the snapshot has format version {version}, and this lcdtrace reads {VERSION}"
        ))
        .help("install a newer lcdtrace; the file was left as it is")
        .in_file(&name)),
        _ => Ok(Some(text.trim_end().to_owned() + "\n")),
    }
}

pub fn store(path: &Path, snapshot: &str) -> Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .map_err(|cause| unwritable(path, &cause))?;
    output::write_file(path, |file| written(file.write_all(snapshot.as_bytes())))
}

pub fn difference(stored: &str, fresh: &str) -> String {
    printable_lines(
        &match (snapshot::screens(stored), snapshot::screens(fresh)) {
            (Some(stored), Some(fresh)) => first_differing_screens(&stored, &fresh),
            (None, None) => transcript_difference(stored, fresh),
            (Some(_), None) => {
                "The snapshot holds screens, and `snapshot` now asks for the transcript.\n"
                    .to_owned()
            }
            (None, Some(_)) => {
                "The snapshot holds a transcript, and `snapshot` now asks for screens.\n".to_owned()
            }
        },
    )
}

fn first_differing_screens(stored: &[&str], fresh: &[&str]) -> String {
    let index = stored.iter().zip(fresh).take_while(|(a, b)| a == b).count();
    let [old, new] = [stored, fresh].map(|screens| screens.get(index).copied());
    let title = |whose: &str, screens: &[&str]| match screens.len() {
        count if index < count => format!("{whose}, {} of {count}", index + 1),
        count => format!("{whose} ends after {count}"),
    };
    screen::comparison(
        [&title("snapshot", stored), &title("capture", fresh)],
        [old, new].map(Option::unwrap_or_default),
        Theme::PLAIN.width,
    )
}

fn transcript_difference(stored: &str, fresh: &str) -> String {
    let (old_transcript, old_screen) = snapshot::split(stored);
    let (new_transcript, new_screen) = snapshot::split(fresh);
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(5))
        .diff_lines(old_transcript, new_transcript);
    let diff = diff
        .unified_diff()
        .context_radius(2)
        .missing_newline_hint(false)
        .header("snapshot", "capture")
        .to_string();
    let mut text: String = diff
        .lines()
        .take(LONGEST_DIFF)
        .map(|line| format!("{line}\n"))
        .collect();
    if let more @ 1.. = diff.lines().count().saturating_sub(LONGEST_DIFF) {
        text += &format!("… and {more} more lines\n");
    }
    if old_screen == new_screen {
        return text + &format!("The screen is the same before and after:\n{new_screen}");
    }
    let titles = ["The screen before:", "The screen after:"];
    text + &screen::comparison(titles, [old_screen, new_screen], Theme::PLAIN.width)
}

/// Snapshots under `folder` that are not among `wanted`. Other files there, such as insta's, are left alone.
pub fn orphans(folder: &Path, wanted: &BTreeSet<PathBuf>) -> Vec<Finding> {
    let is_snapshot = |path: &Path| {
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(64).read_to_end(&mut head))
            .is_ok()
            && decode_document(&head).starts_with(SIGNATURE)
    };
    let mut entries: Vec<fs::DirEntry> = Path::new(".")
        .join(folder)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .collect();
    entries.sort_by_key(fs::DirEntry::file_name);
    let in_entry = |entry: fs::DirEntry| {
        let path = folder.join(entry.file_name());
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            return orphans(&path, wanted);
        }
        let is_orphan = !wanted.contains(&path) && path.is_file() && is_snapshot(&path);
        let path = printable(&path.display().to_string());
        let message = format!("{path} has no trace; delete it, or add a [[trace]] for its capture");
        Vec::from_iter(is_orphan.then(|| Finding {
            path: Some(path),
            ..Finding::general(Rule::OrphanSnapshot, message)
        }))
    };
    entries.into_iter().flat_map(in_entry).collect()
}
