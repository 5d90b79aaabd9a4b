//! Paths as people write them: with wildcards, and from different folders.

use std::io;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

pub const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// The paths under `folder` that match `pattern`, sorted. The glob crate's own walk would panic at a name that is not
/// UTF-8, or skip it, and a trace must not go untested for its name.
pub fn expand(folder: &Path, pattern: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = vec![folder.to_owned()];
    for component in pattern.components() {
        let mut next = Vec::new();
        for path in &paths {
            match wildcard(component) {
                Some(part) if part.as_str() == "**" => {
                    add_folders(path, &mut Vec::new(), &mut next)?
                }
                Some(part) => next.extend(entries(path, &part)?),
                None => next.push(path.join(component)),
            }
        }
        paths = next;
    }
    paths.retain(|path| path.symlink_metadata().is_ok());
    paths.sort();
    paths.dedup();
    Ok(paths)
}

fn wildcard(component: Component<'_>) -> Option<Pattern> {
    let Component::Normal(name) = component else {
        return None;
    };
    Pattern::new(
        name.to_str()
            .filter(|name| name.contains(['*', '?', '[']))?,
    )
    .ok()
}

fn entries(folder: &Path, name: &Pattern) -> io::Result<Vec<PathBuf>> {
    let here = Path::new(".").join(folder);
    if !here.is_dir() {
        return Ok(Vec::new());
    }
    let named =
        |cause: io::Error| io::Error::new(cause.kind(), format!("{}: {cause}", folder.display()));
    let mut paths = Vec::new();
    for entry in here.read_dir().map_err(named)? {
        let file_name = entry.map_err(named)?.file_name();
        if name.matches_with(&file_name.to_string_lossy(), MATCHING) {
            paths.push(folder.join(file_name));
        }
    }
    Ok(paths)
}

/// Adds `folder` and those under it. `above` holds the real paths that lead here, since a link may point back up.
fn add_folders(
    folder: &Path,
    above: &mut Vec<PathBuf>,
    folders: &mut Vec<PathBuf>,
) -> io::Result<()> {
    let real = Path::new(".").join(folder).canonicalize().ok();
    let Some(real) = real.filter(|real| real.is_dir() && !above.contains(real)) else {
        return Ok(());
    };
    folders.push(folder.to_owned());
    above.push(real);
    for entry in entries(folder, &Pattern::new("*").expect("a valid pattern"))? {
        add_folders(&entry, above, folders)?;
    }
    above.pop();
    Ok(())
}

/// No shell on Windows expands a wildcard. An argument that matches nothing stays, to be reported as missing.
pub fn expand_argument(argument: &Path) -> Vec<PathBuf> {
    let is_pattern = argument
        .components()
        .any(|component| wildcard(component).is_some())
        && !argument.exists();
    let matches = is_pattern.then(|| expand(Path::new(""), argument).unwrap_or_default());
    matches
        .filter(|paths| !paths.is_empty())
        .unwrap_or_else(|| vec![argument.to_owned()])
}

/// Resolves `.` and `..` as far as the path itself allows.
pub fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => _ = result.pop(),
            other => result.push(other),
        }
    }
    result
}

/// With forward slashes, so that it reads the same on every system.
pub fn portable(path: &Path) -> String {
    path.display()
        .to_string()
        .replace(std::path::MAIN_SEPARATOR, "/")
}

/// Turns a path from the working directory into one from `GITHUB_WORKSPACE`, where GitHub looks for annotated files.
pub fn in_workspace() -> impl Fn(&str) -> String {
    let workspace = std::env::var_os("GITHUB_WORKSPACE")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    let roots: Vec<PathBuf> = workspace
        .iter()
        .flat_map(|root| root.canonicalize())
        .chain(workspace.clone())
        .collect();
    let here = std::env::current_dir().unwrap_or_default();
    move |path| {
        let absolute = normalised(&here.join(path));
        let relative = roots
            .iter()
            .find_map(|root| absolute.strip_prefix(root).ok());
        relative.map_or_else(|| path.to_owned(), portable)
    }
}
