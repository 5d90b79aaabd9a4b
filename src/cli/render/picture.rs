//! The screen, dot for dot, as SVG and PNG. Both are drawn from the same rectangles.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::controller::{Character, Screen};
use crate::datasheet::{Colours, Rom};

/// What a rectangle is painted with. Later ones lie on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Bezel,
    Backlight,
    DotOff,
    /// Half on: the blinking block, and the pattern of an unknown cell.
    DotDim,
    DotOn,
    Caption,
}

const INKS: [Ink; 6] = [
    Ink::Bezel,
    Ink::Backlight,
    Ink::DotOff,
    Ink::DotDim,
    Ink::DotOn,
    Ink::Caption,
];

pub fn palette(colours: Colours) -> [u32; 6] {
    let [backlight, off, dim, on] = match colours {
        Colours::YellowGreen => [0xA9C838, 0x9DBB33, 0x667D29, 0x1E2A12],
        Colours::Green => [0x4FD873, 0x48C96A, 0x2E8346, 0x0D2413],
        Colours::Grey => [0xCDD5CF, 0xC0C8C3, 0x7D8795, 0x1F2A44],
        Colours::WhiteOnBlue => [0x1F3FD6, 0x1B36BB, 0x7A8FE2, 0xF0F4FF],
        Colours::WhiteOnBlack => [0x10131C, 0x1C212E, 0x6E7686, 0xF2F5FF],
    };
    [0x23262B, backlight, off, dim, on, 0xC9CED6]
}

/// The dots of one cell, row by row.
pub fn cell_dots(character: &Character, has_tall_font: bool) -> Vec<Ink> {
    let height = if has_tall_font { 11 } else { 8 };
    let ink = |row: usize, column: usize| match character.dots {
        _ if !character.is_lit => Ink::DotOff,
        _ if character.has_cursor && row == height - 1 => Ink::DotOn,
        Some(dots) if dots[row] >> (4 - column) & 1 == 1 => Ink::DotOn,
        None if (row + column).is_multiple_of(2) => Ink::DotDim,
        _ if character.blinks => Ink::DotDim,
        _ => Ink::DotOff,
    };
    (0..height * 5).map(|dot| ink(dot / 5, dot % 5)).collect()
}

// In pixels. `page.js` draws with the same figures.
const DOT: usize = 4;
const PITCH: usize = 5;
const CELL_WIDTH: usize = 6 * PITCH;
const MARGIN: usize = 14;
const BEZEL: usize = 12;

pub struct Picture {
    colours: Colours,
    width: usize,
    height: usize,
    /// For each ink: left, top, width, height.
    rectangles: [Vec<[usize; 4]>; 6],
    description: String,
}

impl Picture {
    pub fn new(colours: Colours) -> Self {
        Self {
            colours,
            width: 0,
            height: BEZEL,
            rectangles: Default::default(),
            description: String::new(),
        }
    }

    fn fill(&mut self, ink: Ink, rectangle: [usize; 4]) {
        self.rectangles[ink as usize].push(rectangle);
    }

    /// Adds a screen under those already there.
    pub fn add(&mut self, screen: &Screen, caption: Option<&str>) {
        if let Some(caption) = caption {
            self.caption(caption);
        }
        let cell_height = (if screen.has_tall_font { 12 } else { 9 }) * PITCH;
        let left = BEZEL + MARGIN;
        let top = self.height + MARGIN;
        let width = screen.rows[0].len() * CELL_WIDTH - PITCH - 1;
        let text_height = screen.rows.len() * cell_height - PITCH - 1;
        let icon_height = if screen.icons.is_some() { 5 * PITCH } else { 0 };
        self.fill(
            Ink::Backlight,
            [
                BEZEL,
                self.height,
                width + 2 * MARGIN,
                text_height + icon_height + 2 * MARGIN,
            ],
        );
        for (row, characters) in screen.rows.iter().enumerate() {
            for (column, character) in characters.iter().enumerate() {
                for (dot, ink) in cell_dots(character, screen.has_tall_font)
                    .into_iter()
                    .enumerate()
                {
                    self.fill(
                        ink,
                        [
                            left + column * CELL_WIDTH + dot % 5 * PITCH,
                            top + row * cell_height + dot / 5 * PITCH,
                            DOT,
                            DOT,
                        ],
                    );
                }
            }
        }
        let icons = screen.icons.as_deref().unwrap_or_default();
        for (index, (_, is_lit)) in icons.iter().enumerate() {
            let middle = left + width * (2 * index + 1) / (2 * icons.len());
            let ink = if *is_lit && screen.is_on() {
                Ink::DotOn
            } else {
                Ink::DotOff
            };
            (0..15).for_each(|line| {
                self.fill(
                    ink,
                    [
                        middle + line - 15,
                        top + text_height + 2 * PITCH + line,
                        2 * (15 - line),
                        1,
                    ],
                )
            });
        }
        self.width = self.width.max(width + 2 * (MARGIN + BEZEL));
        self.height += text_height + icon_height + 2 * MARGIN + BEZEL;
        self.description = screen.text().join(" / ");
    }

    /// Set in the display's own font, so that the PNG needs no other.
    fn caption(&mut self, text: &str) {
        for (column, code) in text.bytes().enumerate() {
            let dots = Rom::A00.dots(code, false);
            for dot in (0..40).filter(|dot| dots[dot / 5] >> (4 - dot % 5) & 1 == 1) {
                self.fill(
                    Ink::Caption,
                    [
                        BEZEL + column * 12 + dot % 5 * 2,
                        self.height + dot / 5 * 2,
                        2,
                        2,
                    ],
                );
            }
        }
        self.width = self.width.max(text.len() * 12 + 2 * BEZEL);
        self.height += 20;
    }

    pub fn svg(&self) -> String {
        let Self { width, height, .. } = self;
        let palette = palette(self.colours);
        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">"#
        );
        _ = writeln!(
            svg,
            "\n<title>{}</title>",
            quick_xml::escape::escape(&self.description)
        );
        _ = writeln!(
            svg,
            r##"<rect width="{width}" height="{height}" fill="#{:06X}"/>"##,
            palette[Ink::Bezel as usize]
        );
        for (rectangles, colour) in self
            .rectangles
            .iter()
            .zip(palette)
            .filter(|(rectangles, _)| !rectangles.is_empty())
        {
            _ = write!(svg, r##"<path fill="#{colour:06X}" d=""##);
            rectangles.iter().for_each(|[left, top, width, height]| {
                _ = write!(svg, "M{left} {top}h{width}v{height}h-{width}z")
            });
            svg += "\"/>\n";
        }
        svg + "</svg>\n"
    }

    pub fn write_png(&self, output: impl Write) -> io::Result<()> {
        let mut pixels = vec![Ink::Bezel as u8; self.width * self.height];
        for (ink, rectangles) in INKS.iter().zip(&self.rectangles) {
            for &[left, top, width, height] in rectangles {
                (top..top + height)
                    .for_each(|row| pixels[row * self.width + left..][..width].fill(*ink as u8));
            }
        }
        let mut encoder = png::Encoder::new(output, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(
            palette(self.colours)
                .iter()
                .flat_map(|colour| colour.to_be_bytes()[1..].to_vec())
                .collect::<Vec<_>>(),
        );
        let mut writer = encoder.write_header()?;
        Ok(writer
            .write_image_data(&pixels)
            .and_then(|()| writer.finish())?)
    }
}
