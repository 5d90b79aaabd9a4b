//! No two files or folders that stand side by side under `src/` import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The names of the modules from the crate's root down, such as `["capture", "csv"]`.
type Module = Vec<String>;

/// Adds each source file at or below `path`. Tests are left out, since they may use anything.
fn collect(path: &Path, module: Module, files: &mut BTreeMap<Module, String>) {
    for entry in std::fs::read_dir(path).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.clone();
        if !["mod", "lib"].contains(&name) {
            inner.push(name.to_owned());
        }
        if ["tests", "main"].contains(&name) {
            continue;
        } else if path.is_dir() {
            collect(&path, inner, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.insert(inner, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// Splits code into names, `::` and single characters. Comments and the module of tests are left out.
fn tokens(source: &str) -> Vec<&str> {
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    for line in code.lines() {
        let mut rest = line.split("//").next().unwrap().trim_start();
        while let Some(first) = rest.chars().next() {
            let length = match first {
                _ if is_name(first) => rest.find(|next| !is_name(next)).unwrap_or(rest.len()),
                _ if rest.starts_with("::") => 2,
                _ => first.len_utf8(),
            };
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Reads the path that starts `tokens`, and adds each path that it stands for: `a::{b, c}` gives two.
fn read_paths(tokens: &mut &[&str], mut path: Module, found: &mut Vec<Module>) {
    while let Some(&token) = tokens.split_off_first() {
        match token {
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "{" => {
                while let [next, ..] = tokens
                    && *next != "}"
                {
                    read_paths(tokens, path.clone(), found);
                    // Skips a renaming with `as`, and the comma.
                    while let [next, rest @ ..] = tokens
                        && *next != "}"
                    {
                        *tokens = rest;
                        if *next == "," {
                            break;
                        }
                    }
                }
                tokens.split_off_first();
            }
            name => path.push(name.to_owned()),
        }
        if tokens.first() != Some(&"::") {
            break;
        }
        tokens.split_off_first();
    }
    found.push(path);
}

/// Each pair of siblings that import each other. A folder imports what any file in it imports.
fn mutual_imports(files: &BTreeMap<Module, String>) -> Vec<String> {
    let mut imports = BTreeSet::new();
    for (module, source) in files {
        let tokens = tokens(source);
        let mut rest = &tokens[..];
        let mut paths = Vec::new();
        while !rest.is_empty() {
            match rest {
                ["crate" | "super", "::", ..] => read_paths(&mut rest, module.clone(), &mut paths),
                _ => rest = &rest[1..],
            }
        }
        for path in paths {
            // The two paths part at a pair of siblings, unless one module is inside the other.
            if let Some(depth) = module
                .iter()
                .zip(&path)
                .position(|(own, other)| own != other)
            {
                imports.insert((module[..=depth].join("/"), path[..=depth].join("/")));
            }
        }
    }
    imports
        .iter()
        .filter(|(from, to)| from < to && imports.contains(&(to.clone(), from.clone())))
        .map(|(from, to)| format!("{from} and {to}"))
        .collect()
}

#[test]
fn no_two_siblings_import_each_other() {
    let mut files = BTreeMap::new();
    collect(Path::new("src"), Module::new(), &mut files);
    assert!(files.len() > 100);
    assert_eq!(mutual_imports(&files), [""; 0]);
}

#[test]
fn each_way_to_import_a_sibling_is_seen() {
    let found = |path: &str, source: &str| {
        let files = [("top/a", "use super::b::B;"), (path, source)];
        let module = |path: &str| path.split('/').map(str::to_owned).collect();
        mutual_imports(
            &files
                .map(|(path, source)| (module(path), source.to_owned()))
                .into(),
        )
    };
    for (path, source) in [
        ("top/b", "use super::a::A;"),
        ("top/b", "use super::{\n    c::{C, D as E},\n    a,\n};"),
        ("top/b", "fn f() { crate::top::a::f() }"),
        ("top/b/inner", "use super::super::a;"),
    ] {
        assert_eq!(found(path, source), ["top/a and top/b"], "{source}");
    }
    for source in [
        "use super::{Parent, c::a};",
        "// use super::a;",
        "use super::{c,};\nlet a;",
    ] {
        assert!(found("top/b", source).is_empty(), "{source}");
    }
}
