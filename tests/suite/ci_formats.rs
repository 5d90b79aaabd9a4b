//! The formats for machines, each escaped by its own rules.

use tracegen::US;

use crate::support::*;

const AWKWARD: &str = "a,b%<&>'.vcd";

/// A passing capture, a failing one with an awkward name, and one that cannot be read.
fn mixed() -> Folder {
    let folder = Folder::new();
    folder
        .write("good.vcd", ready().text("Hi").trace().vcd())
        .write("junk.vcd", "$var \x1b[2J<x>\u{1}");
    folder.write(
        AWKWARD,
        ready()
            .command(0x01)
            .after(100 * US)
            .text("<")
            .trace()
            .vcd(),
    );
    folder
}

fn check(format: &str) -> Run {
    mixed()
        .run(&format!(
            "check junk.vcd {AWKWARD} good.vcd --format {format}"
        ))
        .expect(2)
}

#[test]
fn short_is_one_line_for_each_finding() {
    let output = check("short").out;
    let lines: Vec<&str> = output.lines().collect();
    assert!(
        lines.len() == 2 && lines[0].starts_with("junk.vcd:1:1: error[unreadable] "),
        "{output}"
    );
    assert!(
        lines[1].starts_with(&format!("{AWKWARD}:"))
            && lines[1].contains(":1: error[busy] the next strobe comes 100 µs"),
        "{output}"
    );
}

#[test]
fn json_has_every_capture_in_order() {
    let document = check("json").json();
    let verdicts: Vec<_> = document["captures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|capture| capture["verdict"].as_str().unwrap())
        .collect();
    assert_eq!(
        (&document["schema"], verdicts),
        (&1.into(), vec!["unreadable", "fail", "pass"])
    );
    let failing = &document["captures"][1];
    assert_eq!(
        (
            &failing["module"],
            &failing["transfers"],
            &failing["rules"]["busy"]["worst_ns"]
        ),
        (&"hd44780".into(), &11.into(), &100_000.into())
    );
    assert_eq!(
        (
            &failing["findings"][0]["controller"],
            &failing["findings"][0]["during"]
        ),
        (&1.into(), &"Write data: \"<\" (0x3C)".into())
    );
}

#[test]
fn junit_is_well_formed_and_counts_truly() {
    let output = check("junit").out;
    let document = roxmltree::Document::parse(&output).unwrap();
    let tagged = |name: &'static str| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(name))
    };
    let root = document.root_element();
    assert_eq!(
        (root.attribute("failures"), root.attribute("errors")),
        (Some("1"), Some("1"))
    );
    assert_eq!(
        root.attribute("tests").unwrap(),
        tagged("testcase").count().to_string()
    );
    let case = tagged("failure").next().unwrap().parent().unwrap();
    assert_eq!(
        (case.attribute("classname"), case.attribute("name")),
        (Some(AWKWARD), Some("busy"))
    );

    let doubtful = run("check traces/bad/undersampled.csv --format junit")
        .expect(0)
        .out;
    assert_has(
        &doubtful,
        "name=\"e-pulse-width\">\n      <skipped message=\"18 unresolved",
    );
}

#[test]
fn sarif_has_rules_and_regions() {
    let document = check("sarif").json();
    let (run, result) = (&document["runs"][0], &document["runs"][0]["results"][1]);
    assert_eq!(
        (
            &document["version"],
            &run["invocations"][0]["executionSuccessful"]
        ),
        (&"2.1.0".into(), &false.into())
    );
    assert_eq!(
        run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "busy"
    );
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%2Cb%25%3C%26%3E%27.vcd");
    assert!(
        place["region"]["startLine"].as_u64() > Some(50)
            && result["relatedLocations"][1].is_object()
    );
}

#[test]
fn github_annotations_cannot_be_broken_out_of() {
    let output = check("github").out;
    assert!(
        output.lines().count() == 2 && output.lines().all(|line| line.starts_with("::error file=")),
        "{output}"
    );
    assert_has(&output, "file=a%2Cb%25<&>'.vcd,line=");
    assert_has(&output, ")%0Await 1.52 ms after Clear display");
}

#[test]
fn test_reports_a_snapshot_in_every_format() {
    let folder = mixed();
    folder
        .write("lcdtrace.toml", "[[trace]]\npath = \"good.vcd\"\n")
        .run("test --update")
        .expect(0);
    folder.write("good.vcd", ready().text("]]>&").trace().vcd());
    let output = |format: &str| folder.run(&format!("test --format {format}")).expect(1);
    assert_has(&output("short").out, "good.vcd:1:1: error[snapshot] ");
    assert_eq!(output("json").json()["captures"][0]["snapshot"], "differs");
    assert_eq!(
        output("sarif").json()["runs"][0]["results"][0]["ruleId"],
        "snapshot"
    );
    assert_eq!(output("github").out.lines().count(), 1);
    let junit = output("junit").out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    assert_has(
        document
            .descendants()
            .find(|node| node.has_tag_name("failure"))
            .unwrap()
            .text()
            .unwrap(),
        "+    Write \"]]>&\"",
    );
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let names: Vec<String> = tracegen::catalogue::files()
        .into_iter()
        .map(|(name, _)| format!("traces/{name}"))
        .collect();
    for format in ["human", "json"] {
        let with = |jobs: usize| {
            run(&format!(
                "check {} nothing.vcd --format {format} --jobs {jobs}",
                names.join(" ")
            ))
            .expect(2)
        };
        assert_eq!(with(1), with(7));
    }
}

#[test]
fn sarif_describes_every_rule_and_counts_columns_in_characters() {
    let folder = Folder::new();
    let capture = ready()
        .command(0x01)
        .after(100 * US)
        .text("A")
        .trace()
        .vcd();
    folder.write("a.vcd", capture.replace("\n0#", "\n$comment µs $end 0#"));
    let document = folder
        .run("check a.vcd junk.vcd --format sarif")
        .expect(2)
        .json();
    let run = &document["runs"][0];
    assert_eq!(run["columnKind"], "unicodeCodePoints");
    let region = &run["results"][0]["locations"][0]["physicalLocation"]["region"];
    assert_eq!(region["startColumn"], 18);
    assert_eq!(region["endColumn"], 20);
    for rule in run["tool"]["driver"]["rules"].as_array().unwrap() {
        assert!(
            rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string(),
            "{rule}"
        );
    }
}

#[test]
fn github_gets_paths_from_the_workspace() {
    let folder = Folder::new();
    folder
        .write("firmware/traces/junk.vcd", "junk")
        .write("firmware/src/main.c", "");
    let output = |format: &str| {
        let mut command = command_in(
            &folder.path("firmware/src"),
            "check ../traces/junk.vcd --format",
        );
        finish(
            command.arg(format).env("GITHUB_WORKSPACE", folder.path("")),
            b"",
        )
        .out
    };
    assert_has(&output("github"), "::error file=firmware/traces/junk.vcd,");
    assert_has(&output("sarif"), "\"uri\": \"firmware/traces/junk.vcd\"");
    assert!(output("short").starts_with("../traces/junk.vcd:"));
}

#[test]
fn sarif_has_only_the_findings_that_are_not_accepted() {
    let mut lcd = ready();
    lcd.command(0x01).after(100 * US).text("A");
    let folder = Folder::new();
    folder.write("lcdtrace.toml", "[[trace]]\npath = \"a.vcd\"\n");
    folder.write("a.vcd", lcd.trace().vcd());
    folder.run("test --accept --update").expect(0);

    lcd.after(2_000 * US)
        .once(|shape| shape.pulse = 100)
        .text("B");
    folder.write("a.vcd", lcd.trace().vcd());
    let log = folder.run("test --update --format sarif").expect(1);
    let document = log.json();
    let results = document["runs"][0]["results"].as_array().unwrap();
    let has = |rule: &str| results.iter().any(|result| result["ruleId"] == rule);
    assert!(has("e-pulse-width") && !has("busy"), "{results:?}");
    // The standard wants this field on all results or on none.
    assert!(!log.out.contains("suppressions"));
}
