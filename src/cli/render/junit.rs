//! `--format junit`: a suite for each capture, a case for each rule.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::lines;
use crate::rules::{Finding, Level, Rule};
use crate::verdict::{Annotation, Outcome};

type Xml = Writer<Vec<u8>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Passed,
    Failed,
    /// The capture could not be judged.
    Broken,
    Skipped,
}

struct Case {
    rule: Rule,
    status: Status,
    message: String,
    output: String,
}

struct Suite {
    title: String,
    cases: Vec<Case>,
}

impl Case {
    fn new(rule: Rule) -> Self {
        Self {
            rule,
            status: Status::Passed,
            message: String::new(),
            output: String::new(),
        }
    }

    fn skip(&mut self, reason: String) {
        self.status = Status::Skipped;
        self.message = reason;
    }

    fn add(&mut self, annotation: &Annotation<'_>) {
        self.output += &format!("{}{}\n", lines::short(annotation), annotation.details());
        let has_failed = matches!(self.status, Status::Failed | Status::Broken);
        if has_failed {
            return;
        }
        if annotation.is_accepted {
            self.skip(format!("suppressed: {}", lines::ACCEPTED));
        } else if annotation.finding.level == Level::Error {
            self.status = if self.rule == Rule::Unreadable {
                Status::Broken
            } else {
                Status::Failed
            };
            self.message = annotation.headline();
        }
    }

    fn write(&self, xml: &mut Xml, path: &str) -> io::Result<()> {
        let element = xml
            .create_element("testcase")
            .with_attributes([("classname", path), ("name", self.rule.id())]);
        let tag = match self.status {
            Status::Passed if self.output.is_empty() => return element.write_empty().map(drop),
            Status::Passed => "system-out",
            Status::Failed => "failure",
            Status::Broken => "error",
            Status::Skipped => "skipped",
        };
        let message = (self.status != Status::Passed).then_some(("message", self.message.as_str()));
        element.write_inner_content(|xml| {
            xml.create_element(tag)
                .with_attributes(message)
                .write_text_content(BytesText::new(&self.output))?;
            Ok(())
        })?;
        Ok(())
    }
}

impl Suite {
    fn of_capture(outcome: &Outcome) -> Self {
        let mut suite = Self {
            title: outcome.title(),
            cases: Vec::new(),
        };
        for tally in outcome.report.iter().flat_map(|report| report.tallies()) {
            let case = suite.case(tally.rule);
            if let Some(reason) = tally.skipped {
                case.skip(reason.to_owned());
            } else if tally.unresolved > 0 {
                // JUnit has no "unresolved", and that must not look like a pass.
                let reason = tally
                    .doubt
                    .map_or("at this sample rate".to_owned(), |doubt| {
                        format!("since {doubt}")
                    });
                case.skip(format!("{} unresolved {reason}", tally.unresolved));
            }
        }
        for annotation in outcome.annotations() {
            suite.case(annotation.finding.rule).add(&annotation);
        }
        if outcome.snapshot.is_some() {
            suite.case(Rule::Snapshot);
        }
        suite
    }

    fn of_problem(problem: &Finding) -> Self {
        let annotation = Annotation::of(problem, "");
        let mut case = Case::new(problem.rule);
        case.add(&annotation);
        Self {
            title: annotation.path.to_owned(),
            cases: vec![case],
        }
    }

    /// A rule's case, which is added if there is none yet.
    fn case(&mut self, rule: Rule) -> &mut Case {
        let index = self
            .cases
            .iter()
            .position(|case| case.rule == rule)
            .unwrap_or_else(|| {
                self.cases.push(Case::new(rule));
                self.cases.len() - 1
            });
        &mut self.cases[index]
    }

    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        let counts = counts(self.cases.iter());
        xml.create_element("testsuite")
            .with_attribute(("name", self.title.as_str()))
            .with_attributes(counts.iter().map(|(name, count)| (*name, count.as_str())))
            .write_inner_content(|xml| {
                self.cases
                    .iter()
                    .try_for_each(|case| case.write(xml, &self.title))
            })?;
        Ok(())
    }
}

fn counts<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> [(&'static str, String); 4] {
    let count = |status| {
        cases
            .clone()
            .filter(|case| case.status == status)
            .count()
            .to_string()
    };
    [
        ("tests", cases.clone().count().to_string()),
        ("failures", count(Status::Failed)),
        ("errors", count(Status::Broken)),
        ("skipped", count(Status::Skipped)),
    ]
}

/// `problems` are those of the run as a whole.
pub fn document(outcomes: &[Outcome], problems: &[Finding]) -> io::Result<String> {
    let loose = problems.iter().map(Suite::of_problem);
    let suites: Vec<Suite> = outcomes
        .iter()
        .map(Suite::of_capture)
        .chain(loose)
        .collect();
    // The schema has no `skipped` on the root.
    let [totals @ .., _] = counts(suites.iter().flat_map(|suite| &suite.cases));

    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites")
        .with_attribute(("name", "lcdtrace"))
        .with_attributes(totals.iter().map(|(name, count)| (*name, count.as_str())))
        .write_inner_content(|xml| suites.iter().try_for_each(|suite| suite.write(xml)))?;
    Ok(String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n")
}
