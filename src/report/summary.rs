//! What a report says about the capture as a whole, in phrases that the terminal and the page share.

use super::describe;
use crate::pins::Pins;
use crate::rules::{Bound, Finding, Level, Rule, Tally};
use crate::text::counted;
use crate::time::{Origin, Period, Resolution, Time};
use crate::verdict::Report;

/// The reason given for a rule that could run, but met no traffic of its kind.
const IDLE: &str = "nothing to judge";

impl Report {
    /// The module, the pins, the resolution and the traffic, each with a heading.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let plan = &self.decoded.plan;
        let mut pins = self.map.clone();
        pins.extend(
            plan.transport
                .value
                .description()
                .map(|chip| format!("; {chip}")),
        );
        let mut facts = vec![("module", self.module_fact())];
        facts.extend(self.suggested_size().map(|size| ("screen", format!("drawn as {size}, which the addresses and the text suggest; give yours with --size"))));
        facts.extend([
            ("pins", pins),
            ("resolution", plan.resolution.value.to_string()),
            ("traffic", self.traffic_fact()),
        ]);
        facts
    }

    /// What was read, and what it was judged by, for one line.
    pub fn facts_in_brief(&self) -> String {
        let plan = &self.decoded.plan;
        let Resolution { period, origin, .. } = plan.resolution.value;
        let rate = period.filter(|_| origin != Origin::Table);
        let mut text = self.format.clone();
        text.extend(rate.map(|rate| format!(" at {rate}")));
        text += &format!(", {}", self.traffic_fact());
        if plan.transport.value.description().is_some() {
            text += &format!(", through {}", plan.transport.value.traits().name);
        }
        text += &format!("; judged as {}", self.module_fact());
        text.extend(
            self.suggested_size()
                .map(|size| format!(", drawn as {size} (set --size)")),
        );
        text
    }

    fn module_fact(&self) -> String {
        let module = &self.decoded.plan.module;
        let mut fact = module.name.clone();
        fact.extend(module.layout.as_ref().map(|layout| format!(", {layout}")));
        fact += &format!(", {}", module.vdd);
        if self.has_default_module {
            fact += " (the default; name yours with --module)";
        }
        fact
    }

    fn traffic_fact(&self) -> String {
        let decoded = &self.decoded;
        let length = (decoded.extent.1 - decoded.extent.0).rounded(3);
        if decoded.plan.timing_only {
            return format!(
                "{} in {length}, not decoded",
                counted(decoded.strobes, "strobe")
            );
        }
        let origin = if decoded.plan.start.value.is_reset {
            "from reset to"
        } else {
            "from mid-run, in"
        };
        let width = if decoded.controllers[0].interface.is_four_bit {
            4
        } else {
            8
        };
        format!(
            "{} in {length}, {origin} {width}-bit mode",
            counted(decoded.transfers, "transfer")
        )
    }

    /// One line that replaces the tables when they are not shown.
    pub fn rule_counts(&self) -> String {
        let count = |holds: fn(&Tally) -> bool| self.tallies().filter(|tally| holds(tally)).count();
        let passed = count(|tally| tally.skipped.is_none() && tally.failed + tally.unresolved == 0);
        let skipped = count(|tally| tally.skipped.is_some());
        let mut text = format!(
            "{} passed, {skipped} skipped",
            counted(passed as u64, "rule")
        );
        let name = |tally: &Tally| match tally.doubt {
            Some(doubt) => format!("{} ({doubt})", tally.rule.id()),
            None => tally.rule.id().to_owned(),
        };
        let unresolved: Vec<String> = self.unresolved().map(name).collect();
        if !unresolved.is_empty() {
            text += &format!(", unresolved: {}", unresolved.join(", "));
        }
        text + "; --verbose has the reasons and the margins"
    }

    /// The rules that get a row in the table: those that measure, and those that found something.
    pub fn tabled_rules(&self) -> impl Iterator<Item = &Tally> {
        self.tallies().filter(|tally| {
            tally.worst.is_some()
                || tally.failed + tally.unresolved > 0 && self.level(tally.rule) != Level::Note
        })
    }

    pub fn quiet_rules(&self) -> usize {
        self.tallies()
            .filter(|tally| {
                tally.worst.is_none()
                    && tally.failed + tally.unresolved == 0
                    && tally.skipped.is_none()
            })
            .count()
    }

    /// Skipped rules by reason. Those that only met no traffic of their kind share one, which comes last.
    pub fn skipped_rules(&self) -> Vec<(String, &'static str)> {
        let mut groups: Vec<(String, &'static str)> = Vec::new();
        for tally in self.tallies() {
            let Some(reason) = tally.skipped else {
                continue;
            };
            let reason = if reason == tally.rule.facts().idle {
                IDLE
            } else {
                reason
            };
            match groups.iter_mut().find(|(_, known)| *known == reason) {
                Some((rules, _)) => *rules += &format!(", {}", tally.rule.id()),
                None => groups.push((tally.rule.id().to_owned(), reason)),
            }
        }
        groups.sort_by_key(|&(_, reason)| reason == IDLE);
        groups
    }

    /// A line for each rule that no sample rate would settle.
    pub fn doubts(&self) -> Option<String> {
        let lines = self
            .unresolved()
            .filter_map(|tally| Some(format!("{}: {}", tally.rule.id(), tally.doubt?)));
        lines.reduce(|all, line| all + "\n" + &line)
    }

    pub fn oscillator_line(&self) -> Option<String> {
        let Some(slowest) = &self.judgement.oscillator else {
            return (self.judgement.tally(Rule::Busy).passed > 0)
                .then(|| "any speed will do: every wait ends by reading BF".to_owned());
        };
        let wait = format!(
            "the {} after {} at {}",
            slowest.wait.rounded(4),
            slowest.after,
            self.decoded.plan.tick.at(slowest.ends).rounded(5)
        );
        Some(match slowest.kilohertz {
            kilohertz @ ..=190 => {
                format!("works down to {kilohertz} kHz (none is slower than 190), set by {wait}")
            }
            kilohertz @ 191..=270 => {
                format!("works only down to {kilohertz} kHz (some run at 190), set by {wait}")
            }
            kilohertz => {
                format!("would have to run at {kilohertz} kHz (nominal is 270) for {wait}")
            }
        })
    }

    /// The verdict's first word, and the rest of its line. With a diagnosis, the word is never PASS.
    pub fn conclusion(&self) -> (&'static str, String) {
        let details = self.verdict_details();
        let Some(cause) = self.diagnosis().and_then(|finding| finding.cause.as_ref()) else {
            let word = if self.passes() { "PASS" } else { "FAIL" };
            return match self.noticed().join("; ") {
                noticed if noticed.is_empty() => (word, details),
                noticed => (word, format!("{details}; noticed: {noticed}")),
            };
        };
        let verdict = match self.unresolved_measurements() {
            _ if !self.passes() => format!("FAIL {details}"),
            Some(unresolved) => format!("No limit is seen to be broken; {unresolved}."),
            None => "The datasheet's limits are met.".to_owned(),
        };
        ("DISPLAY WRONG", format!("{cause}. {verdict}"))
    }

    /// How many errors, warnings and unresolved measurements there are.
    pub fn verdict_details(&self) -> String {
        let mut parts = vec![match self.count_at(Level::Error) {
            0 => "no errors".to_owned(),
            errors => counted(errors, "error"),
        }];
        if let warnings @ 1.. = self.count_at(Level::Warning) {
            parts.push(counted(warnings, "warning"));
        }
        if let accepted @ 1.. = self
            .tallies()
            .map(|tally| self.accepted_count(tally.rule))
            .sum::<u64>()
        {
            parts.push(format!("{accepted} accepted"));
        }
        parts.extend(self.unresolved_measurements());
        parts.join(", ")
    }

    fn unresolved_measurements(&self) -> Option<String> {
        let count = self
            .unresolved()
            .map(|tally| tally.unresolved)
            .reduce(|sum, count| sum + count)?;
        let mut text = format!("{} unresolved", counted(count, "measurement"));
        if let Some(period) = self
            .unresolved()
            .filter_map(|tally| tally.settling_period)
            .min()
        {
            text += &format!(" (sample at {} to settle them)", Period::of(period));
        }
        Some(text)
    }

    /// When a finding happened, on which controller, and in which transfer.
    pub fn circumstances(&self, finding: &Finding) -> String {
        let plan = &self.decoded.plan;
        let controller = if plan.present.covers(Pins::ENABLES) {
            format!(" on E{}", finding.controller + 1)
        } else {
            String::new()
        };
        let during = finding
            .during
            .map(|transfer| format!(", in {}", describe::transfer(transfer, plan.glass.rom)));
        format!(
            "{}{controller}{}",
            self.time_of(finding),
            during.unwrap_or_default()
        )
    }

    /// Places a finding among the others of its rule: `, the first of 12`.
    pub fn remark_on(&self, finding: &Finding, is_first: bool) -> String {
        let tally = self.judgement.tally(finding.rule);
        match self.count_of(finding.rule) {
            _ if finding.is_unresolved => ", unresolved".to_owned(),
            count @ 2.. if is_first => format!(", the first of {count}"),
            2.. if finding.measurement.is_some() && finding.measurement == tally.worst => {
                ", the worst".to_owned()
            }
            _ => String::new(),
        }
    }
}

impl Tally {
    /// The name of the rule's row in the table.
    pub fn title(&self, level: Level) -> String {
        format!(
            "{}{}",
            self.rule.id(),
            if level == Level::Allow {
                " (allowed)"
            } else {
                ""
            }
        )
    }

    /// The limit, the worst value and the margin. A value near its limit keeps all its digits.
    pub fn figures(&self) -> [String; 3] {
        let Some(worst) = self.worst else {
            return Default::default();
        };
        let sign = if worst.bound == Bound::Minimum {
            '≥'
        } else {
            '≤'
        };
        let margin = worst.margin();
        let is_near = margin.abs() < worst.limit.scaled(1, 100);
        let value = if is_near {
            worst.value
        } else {
            worst.value.rounded(4)
        };
        [
            format!("{sign} {}", worst.limit.rounded(4)),
            value.to_string(),
            format!(
                "{}{}",
                if margin < Time::ZERO { "" } else { "+" },
                margin.rounded(4)
            ),
        ]
    }
}
