//! The transcript beside the screen, and the data that `page.js` draws from.

use std::collections::HashMap;
use std::fmt::Write as _;

use serde::Serialize;

use super::kept_rows::{FIRST_ROWS, Kept, LAST_ROWS, Transcript};
use super::{diagram, escape};
use crate::cli::render::picture::{cell_dots, palette};
use crate::controller::Screen;
use crate::pins::Pins;
use crate::report::transcript::timestamp;
use crate::rules::Finding;
use crate::text::counted;
use crate::verdict::Report;

/// Numbers each distinct string, since most cells and screen rows recur.
#[derive(Default, Serialize)]
#[serde(transparent)]
struct Table {
    entries: Vec<String>,
    #[serde(skip)]
    numbers: HashMap<String, usize>,
}

impl Table {
    fn number(&mut self, entry: String) -> usize {
        *self.numbers.entry(entry).or_insert_with_key(|entry| {
            self.entries.push(entry.clone());
            self.entries.len() - 1
        })
    }
}

pub fn section(report: &Report, findings: &[&Finding], transcript: &Transcript) -> String {
    let plan = &report.decoded.plan;
    let mut html = String::from("<section id=\"transcript\">\n<h2>Transcript</h2>\n");
    if transcript.total > transcript.rows.len() {
        _ = writeln!(
            html,
            "<p class=\"notice\" id=\"omitted\">To stay small, this page leaves out {} of the {} rows. It has the first {FIRST_ROWS}, the last \
             {LAST_ROWS} and those around each finding; <code>lcdtrace decode</code> prints them all. The verdict covers the whole capture.</p>",
            transcript.total - transcript.rows.len(),
            transcript.total,
        );
    }
    _ = write!(
        html,
        "<div class=\"explorer\">\n<div class=\"stage\" hidden>\n<canvas id=\"glass\" role=\"img\"></canvas>\n\
         <input id=\"slider\" type=\"range\" min=\"0\" max=\"{}\" aria-label=\"Row of the transcript\">\n\
         <label id=\"model\" hidden><input id=\"likely\" type=\"checkbox\"> Leave out the writes that a busy controller would miss</label>\n\
         <p id=\"moment\" aria-live=\"polite\"></p>\n<div id=\"waveform\"></div>\n</div>\n<div class=\"listing\">\n\
         <p class=\"search\" hidden><input id=\"search\" type=\"search\" placeholder=\"Search\" aria-label=\"Search the transcript\"> \
         <small id=\"matches\" aria-live=\"polite\"></small></p>\n<ol id=\"rows\" tabindex=\"0\" aria-label=\"Transcript\">\n",
        transcript.rows.len().saturating_sub(1),
    );

    let homes: Vec<Option<usize>> = findings
        .iter()
        .map(|finding| transcript.row_of(finding))
        .collect();
    let mut expected = 0;
    for (index, Kept { number, row, .. }) in transcript.rows.iter().enumerate() {
        if *number > expected {
            _ = writeln!(
                html,
                "<li class=\"gap\">{} left out",
                counted((number - expected) as u64, "row")
            );
        }
        expected = number + 1;
        let controller = row
            .controller
            .filter(|_| plan.present.covers(Pins::ENABLES))
            .map(|index| format!("E{} ", index + 1));
        let time = timestamp(plan.tick, row.start);
        let text = escape(&row.text);
        _ = write!(
            html,
            "<li id=\"row-{index}\"><time>{time}</time> <code>{}{:2}</code> <span>{text}",
            controller.unwrap_or_default(),
            row.code
        );
        html.extend(row.drawing.iter().map(|line| format!("\n{line}")));
        let mut here: Vec<_> = findings
            .iter()
            .enumerate()
            .filter(|(number, _)| homes[*number] == Some(index))
            .collect();
        here.dedup_by_key(|(_, finding)| finding.rule);
        for (number, finding) in here {
            _ = write!(
                html,
                " <a class=\"{}\" href=\"#finding-{number}\" tabindex=\"-1\">{}</a>",
                finding.level,
                finding.rule.id()
            );
        }
        html += "</span>\n";
    }
    // Escaping `<` keeps any text from closing the script element.
    let data = data(report, transcript).replace('<', "\\u003c");
    html + &format!(
        "</ol>\n</div>\n</div>\n<script id=\"data\" type=\"application/json\">{data}</script>\n</section>\n"
    )
}

/// What `page.js` knows as `Data`.
#[derive(Default, Serialize)]
struct Data {
    palette: [String; 6],
    cells: Table,
    lines: Table,
    texts: Table,
    moments: Vec<Moment>,
}

#[derive(Serialize)]
struct Moment {
    sent: Frame,
    #[serde(skip_serializing_if = "Option::is_none")]
    likely: Option<Frame>,
    waveform: String,
}

#[derive(Serialize)]
struct Frame {
    lines: Vec<usize>,
    texts: Vec<usize>,
    on: bool,
    icons: Vec<bool>,
}

impl Data {
    fn frame(&mut self, screen: &Screen) -> Frame {
        let mut lines = Vec::new();
        for row in &screen.rows {
            let mut cell = |character| {
                let inks = cell_dots(character, screen.has_tall_font).into_iter();
                self.cells
                    .number(inks.map(|ink| char::from(b'0' + ink as u8)).collect())
                    .to_string()
            };
            let cells: Vec<String> = row.iter().map(&mut cell).collect();
            lines.push(self.lines.number(cells.join(",")));
        }
        Frame {
            lines,
            texts: screen
                .text()
                .into_iter()
                .map(|row| self.texts.number(row))
                .collect(),
            on: screen.is_on(),
            icons: screen
                .icons
                .iter()
                .flatten()
                .map(|(_, is_lit)| *is_lit && screen.is_on())
                .collect(),
        }
    }
}

fn data(report: &Report, transcript: &Transcript) -> String {
    let plan = &report.decoded.plan;
    let mut data = Data {
        palette: palette(plan.glass.colours).map(|colour| format!("#{colour:06X}")),
        ..Data::default()
    };
    for Kept {
        waveform,
        sent,
        likely,
        ..
    } in &transcript.rows
    {
        let moment = Moment {
            sent: data.frame(sent),
            likely: (!likely.looks_like(sent)).then(|| data.frame(likely)),
            waveform: diagram::draw(waveform, plan.present, plan, None),
        };
        data.moments.push(moment);
    }
    serde_json::to_string(&data).expect("every key is a string")
}
