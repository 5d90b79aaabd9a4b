//! The shape of the source, as docs/architecture.md draws it.

use std::path::{Path, PathBuf};

/// A module may import only those before it, so no import points right and none goes in a circle.
const ORDER: &str = "text span error time volts literal document datasheet pins step \
    capture wiring transport plan bus controller infer rules engine settings survey verdict pipeline why report \
    simulator recorder api cli";

fn sources(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        let entries = std::fs::read_dir(path).unwrap();
        entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        vec![path.to_owned()]
    } else {
        Vec::new()
    }
}

fn rank(module: &str) -> Option<usize> {
    ORDER.split_whitespace().position(|name| name == module)
}

/// The top-level names that a file reaches for, by `crate::` or by climbing to the root with `super::`.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let code = source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let roots = ["crate::".to_owned(), "super::".repeat(depth)];
    let mut names = Vec::new();
    for line in code {
        // An indented `super::` may stand in a module of tests, from which it climbs one level less.
        let roots = &roots[..if line.starts_with(' ') { 1 } else { 2 }];
        for rest in roots.iter().flat_map(|root| line.split(root).skip(1)) {
            names.push(
                rest.split([':', ';', '(', ')', ' '])
                    .next()
                    .unwrap()
                    .to_owned(),
            );
        }
    }
    names
}

/// The imports of the file at `path`, below `src/`, that break the order.
fn offences(path: &Path, source: &str) -> Vec<String> {
    let parts: Vec<_> = path
        .with_extension("")
        .iter()
        .map(|part| part.to_str().unwrap().to_owned())
        .collect();
    let own = rank(&parts[0]).unwrap_or_else(|| panic!("{} has no place in ORDER", parts[0]));
    let depth = parts.iter().filter(|part| *part != "mod").count();
    let mut names = imports(source, depth);
    names.retain(|name| rank(name).is_none_or(|rank| rank > own));
    names
}

#[test]
fn no_import_points_right() {
    let mut files = sources(Path::new("src"));
    // The roots see everything, and a test may compare with what a later stage prints.
    files.retain(|path| {
        let is_root = path.ends_with("src/lib.rs") || path.ends_with("src/main.rs");
        !is_root
            && !path
                .iter()
                .any(|part| part == "tests" || part == "tests.rs")
    });
    assert!(files.len() > 100);
    for path in files {
        let source = std::fs::read_to_string(&path).unwrap();
        let offences = offences(path.strip_prefix("src").unwrap(), &source);
        assert!(
            offences.is_empty(),
            "{} imports {offences:?}",
            path.display()
        );
    }
}

#[test]
fn each_way_to_import_is_seen() {
    let found = |source| offences(Path::new("bus/mod.rs"), source);
    assert!(found("use crate::plan::Plan;").is_empty());
    assert_eq!(found("use crate::rules::Rule;"), ["rules"]);
    assert_eq!(found("    let page = crate::report::page();"), ["report"]);
    assert_eq!(found("use super::engine;"), ["engine"]);
    assert_eq!(found("use crate::Options;"), ["Options"]);
    assert_eq!(found("use crate::{plan, rules};"), ["{plan,"]);
}
