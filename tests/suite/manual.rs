//! The README and `docs/` say what the product does.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([Path::new(ROOT).join("README.md")])
        .collect()
}

fn blocks(page: impl AsRef<Path>, language: &str) -> Vec<String> {
    let text = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let opening = format!("```{language}\n");
    text.split(&opening)
        .skip(1)
        .map(|rest| rest.split_once("\n```").unwrap().0.to_owned())
        .collect()
}

#[test]
fn the_output_shown_is_real() {
    let examples: Vec<String> = pages()
        .iter()
        .flat_map(|page| blocks(page, "console"))
        .collect();
    assert!(examples.len() >= 2);
    for example in examples {
        let command = example.strip_prefix("$ lcdtrace ").unwrap();
        let (arguments, shown) = command.split_once('\n').unwrap();
        let output = run(arguments).out;
        for part in shown.split('…') {
            assert_has(&output, part.trim_matches('\n'));
        }
    }
}

#[test]
fn the_pictures_shown_are_real() {
    let pixels = |path: PathBuf| {
        let mut reader = png::Decoder::new(std::io::Cursor::new(fs::read(path).unwrap()))
            .read_info()
            .unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        pixels
    };
    let mut pictures = vec![(
        "traces/hello.vcd".to_owned(),
        Path::new(ROOT).join("docs/hello.png"),
    )];
    for entry in fs::read_dir(Path::new(ROOT).join("docs/symptoms")).unwrap() {
        let picture = entry.unwrap().path();
        let rule = picture.file_stem().unwrap().to_str().unwrap();
        pictures.push((format!("traces/bad/{rule}.vcd"), picture));
    }
    assert!(pictures.len() > 1);
    let drawn = Folder::new();
    for (trace, picture) in pictures {
        let output = drawn.path("drawn.png");
        run(&format!("screen {trace} -o {}", output.display())).expect(0);
        assert!(pixels(output) == pixels(picture), "{trace}");
    }
}

#[cfg(unix)]
#[test]
fn the_five_minute_gate_works_for_a_driver_that_breaks_a_limit() {
    let folder = Folder::new();
    folder.write(
        "boot.vcd",
        fs::read(Path::new(ROOT).join("traces/bad/wake-up-wait.vcd")).unwrap(),
    );
    let script = &blocks("docs/ci.md", "sh")[0];
    assert!(
        script
            .lines()
            .last()
            .unwrap()
            .starts_with("lcdtrace test  ")
    );
    let binaries = Path::new(env!("CARGO_BIN_EXE_lcdtrace")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut bash = std::process::Command::new("bash");
    bash.args(["-e", "-c", script])
        .current_dir(folder.path(""))
        .env("PATH", path);
    let output = finish(&mut bash, b"").expect(0).out;
    assert_has(
        &output,
        "FAIL traces/boot.vcd: 1 error; breaks wake-up-wait",
    );
    assert!(
        output.ends_with("ok   traces/boot.vcd: no errors, 1 accepted\n"),
        "{output}"
    );

    let examples = blocks("docs/ci.md", "toml");
    assert_has(&folder.read("lcdtrace-accepted.toml"), &examples[1]);
    folder
        .write("lcdtrace.toml", &examples[2])
        .run("test")
        .expect(0);
}

#[test]
fn the_example_profile_loads() {
    let folder = Folder::new();
    folder.write("panel.toml", &blocks("docs/modules.md", "toml")[0]);
    assert_has(
        &folder.run("modules panel.toml").expect(0).out,
        "Front panel datasheet, p. 9",
    );
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split_once(')').unwrap().0)
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            assert!(target.exists(), "{}: {link}", page.display());
            let is_anchor = |line: &str| {
                line.starts_with('#')
                    && line
                        .trim_start_matches(['#', ' '])
                        .to_lowercase()
                        .replace(' ', "-")
                        .replace(['.', '`'], "")
                        == anchor
            };
            assert!(
                anchor.is_empty() || fs::read_to_string(&target).unwrap().lines().any(is_anchor),
                "{}: {link}",
                page.display()
            );
        }
    }
}
