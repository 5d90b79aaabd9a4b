//! The whole capture to scale: when there is traffic, how long each screen stays, and where the findings are.

use std::fmt::Write as _;

use super::escape;
use crate::capture::Flow;
use crate::cli::render::picture::Picture;
use crate::controller::frames::{Frames, SETTLE, ScreenSink};
use crate::controller::{Controller, Listener, Screen, Transfer};
use crate::engine::Decoded;
use crate::rules::Finding;
use crate::step::Edge;
use crate::text::counted;
use crate::time::{Period, Time};
use crate::verdict::Report;

/// Traffic is marked in this many parts, which is about one for each pixel.
const PARTS: usize = 1_000;
/// Each picture costs the page some ten kilobytes.
const MOST_SCREENS: usize = 12;
/// A screen that takes a smaller share of the width, in percent, has no room for its number.
const ROOM_FOR_A_NUMBER: f64 = 5.0;

/// Turns times into percent of the width.
#[derive(Clone, Copy)]
struct Scale {
    start: Time,
    end: Time,
}

impl Scale {
    fn percent(self, time: Time) -> f64 {
        let share = (time - self.start).0 as f64 / (self.end - self.start).0.max(1) as f64;
        100.0 * share.clamp(0.0, 1.0)
    }
}

struct Shown {
    /// Its place among all the screens, from 0.
    index: usize,
    from: Time,
    /// `None` if it stays to the end.
    until: Option<Time>,
    screen: Screen,
}

/// Every `stride`th screen, and the latest.
struct Sample {
    screens: Vec<Shown>,
    stride: usize,
    total: usize,
}

impl ScreenSink for Sample {
    fn screen(&mut self, time: Time, screen: &Screen) -> Flow {
        if let Some(previous) = self.screens.last_mut() {
            previous.until = Some(time);
        }
        self.screens
            .retain(|shown| shown.index.is_multiple_of(self.stride));
        if self.screens.len() == MOST_SCREENS {
            self.stride *= 2;
            self.screens
                .retain(|shown| shown.index.is_multiple_of(self.stride));
        }
        self.screens.push(Shown {
            index: self.total,
            from: time,
            until: None,
            screen: screen.clone(),
        });
        self.total += 1;
        Flow::Continue(())
    }
}

pub struct Timeline {
    scale: Scale,
    tick: Period,
    has_traffic: Vec<bool>,
    frames: Frames<Sample>,
}

impl Timeline {
    /// `decoded` is from an earlier pass, and gives the capture's length.
    pub fn new(decoded: &Decoded, controllers: &[Controller; 2]) -> Self {
        let (start, end) = decoded.extent;
        let sample = Sample {
            screens: Vec::new(),
            stride: 1,
            total: 0,
        };
        Self {
            scale: Scale { start, end },
            tick: decoded.plan.tick,
            has_traffic: vec![false; PARTS],
            frames: Frames::new(&decoded.plan, controllers, SETTLE, sample),
        }
    }

    pub fn section(mut self, report: &Report, findings: &[&Finding]) -> String {
        self.frames.finish(self.scale.start);
        let Sample { screens, total, .. } = &self.frames.sink;
        let mut html = format!(
            "<section id=\"timeline\">\n<h2>Timeline</h2>\n\
             <svg class='timeline' height='92' role='group' aria-label='The whole capture, to scale'>{}{}{}{}</svg>\n\
             <div class=\"screens\">\n",
            self.axis(),
            self.traffic(),
            self.screens(),
            self.findings(findings)
        );
        for Shown {
            index,
            from,
            screen,
            ..
        } in screens
        {
            let mut picture = Picture::new(report.decoded.plan.glass.colours);
            picture.add(screen, None);
            let number = index + 1;
            _ = writeln!(
                html,
                "<figure class=\"still\" id=\"screen-{number}\">{}<figcaption>{number}: from {}</figcaption></figure>",
                picture.svg(),
                from.rounded(4)
            );
        }
        html += "</div>\n";
        if *total > screens.len() {
            _ = writeln!(
                html,
                "<p class=\"key\">These are {} of the {}; <code>lcdtrace screen --frames</code> shows them all.</p>",
                screens.len(),
                counted(*total as u64, "screen")
            );
        }
        html + "</section>\n"
    }

    fn axis(&self) -> String {
        let Scale { start, end } = self.scale;
        let mut svg = String::new();
        for (name, y) in [("traffic", 0), ("screens", 24), ("findings", 48)] {
            _ = write!(
                svg,
                "<text class='pin' x='-8' y='{}'>{name}</text><rect class='lane' y='{y}' width='100%' height='20'/>",
                y + 14
            );
        }
        for (half, anchor) in (0..).zip(["start", "middle", "end"]) {
            let time = (start + (end - start).scaled(half, 2)).rounded(3);
            let x = half * 50;
            _ = write!(
                svg,
                "<line x1='{x}%' x2='{x}%' y1='68' y2='75'/><text x='{x}%' y='88' text-anchor='{anchor}'>{time}</text>"
            );
        }
        svg
    }

    fn traffic(&self) -> String {
        let percent = |parts: usize| 100.0 * parts as f64 / PARTS as f64;
        let (mut svg, mut start) = (String::new(), 0);
        for run in self.has_traffic.chunk_by(PartialEq::eq) {
            if run[0] {
                let (x, width) = (percent(start), percent(run.len()));
                _ = write!(
                    svg,
                    "<rect class='traffic' x='{x}%' width='{width}%' y='3' height='14'/>"
                );
            }
            start += run.len();
        }
        svg
    }

    fn screens(&self) -> String {
        let mut svg = String::new();
        for shown in &self.frames.sink.screens {
            let x = self.scale.percent(shown.from);
            // A shape of no width is not drawn at all.
            let width = (self.scale.percent(shown.until.unwrap_or(self.scale.end)) - x).max(0.1);
            let number = shown.index + 1;
            _ = write!(
                svg,
                "<a href='#screen-{number}'><title>{}</title><rect class='screen' x='{x:.2}%' width='{width:.2}%' y='26' height='16'/>",
                escape(&shown.screen.text().join("\n"))
            );
            if width >= ROOM_FOR_A_NUMBER {
                _ = write!(
                    svg,
                    "<text x='{:.2}%' y='38' text-anchor='middle'>{number}</text>",
                    x + width / 2.0
                );
            }
            svg += "</a>";
        }
        svg
    }

    /// The first finding matters most, so it is drawn last and lies on top.
    fn findings(&self, findings: &[&Finding]) -> String {
        let mark = |(index, finding): (usize, &&Finding)| {
            let time = self.tick.at(finding.labels.last()?.edge.time);
            Some(format!(
                "<a href='#finding-{index}' class='{}'><title>{} at {}</title><circle cx='{:.2}%' cy='58' r='6'/></a>",
                finding.level,
                finding.rule.id(),
                time.rounded(4),
                self.scale.percent(time)
            ))
        };
        findings.iter().enumerate().rev().filter_map(mark).collect()
    }
}

impl Listener for Timeline {
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        let percent = self.scale.percent(self.tick.at(transfer.last.time));
        self.has_traffic[(percent / 100.0 * (PARTS - 1) as f64) as usize] = true;
        self.frames.transfer(transfer, controllers);
    }

    fn power(&mut self, edge: &Edge, is_on: bool, controllers: &[Controller; 2]) {
        self.frames.power(edge, is_on, controllers);
    }
}
