//! Reads one profile, and finds the ones it extends.

use std::path::Path;

use super::{Colours, Figure, Icons, InstructionSet, Key, Layout, Rom};
use crate::document::{Document, Entry};
use crate::error::{Error, Result};
use crate::literal;
use crate::text::{listed, nearest, printable};
use crate::volts::Volts;

pub const BUILT_IN: [(&str, &str); 13] = [
    (
        "NHD-0440AZ-NSW-FBW",
        include_str!("profiles/NHD-0440AZ.toml"),
    ),
    (
        "NHD-0240AZ-NSW-BBW",
        include_str!("profiles/NHD-0240AZ.toml"),
    ),
    (
        "NHD-0116GZ-FSPG-FBW",
        include_str!("profiles/NHD-0116GZ.toml"),
    ),
    (
        "NHD-0220AZ-FL-GBW",
        include_str!("profiles/NHD-0220AZ.toml"),
    ),
    (
        "NHD-0108HZ-FSW-GBW",
        include_str!("profiles/NHD-0108HZ.toml"),
    ),
    ("hd44780", include_str!("profiles/hd44780.toml")),
    ("splc780d", include_str!("profiles/splc780d.toml")),
    ("st7066u", include_str!("profiles/st7066u.toml")),
    ("ks0066u", include_str!("profiles/ks0066u.toml")),
    ("aip31068", include_str!("profiles/aip31068.toml")),
    ("st7032", include_str!("profiles/st7032.toml")),
    ("st7036", include_str!("profiles/st7036.toml")),
    ("us2066", include_str!("profiles/us2066.toml")),
];

const LONGEST_CHAIN: usize = 8;

/// What one file says. A figure of `None` takes an inherited one away.
#[derive(Default)]
pub struct Profile {
    pub name: String,
    pub description: String,
    pub vdd: Option<Volts>,
    pub layout: Option<Layout>,
    pub rom: Option<Rom>,
    pub colours: Option<Colours>,
    pub icons: Option<Icons>,
    pub has_low_data_lines: Option<bool>,
    pub two_line: Option<bool>,
    pub has_slow_times: Option<bool>,
    pub instruction_set: Option<InstructionSet>,
    pub limits: Vec<(Key, Option<Figure>)>,
    pub low_voltage: Vec<(Key, Option<Figure>)>,
}

impl Profile {
    /// The named profile, preceded by those it extends.
    pub fn chain(name: &str, folder: &Path) -> Result<Vec<Self>> {
        Self::chain_within(name, folder, LONGEST_CHAIN)
    }

    fn chain_within(name: &str, folder: &Path, room: usize) -> Result<Vec<Self>> {
        if room == 0 {
            return Err(Error::new(format!(
                "profiles extend each other in a circle, or over {LONGEST_CHAIN} deep"
            )));
        }
        let path = folder.join(name);
        let is_path = name.contains(['/', '\\']) || name.to_lowercase().ends_with(".toml");
        let document = match built_in(name) {
            Ok((name, text)) => Document::new(name, text),
            Err(_) if is_path || path.is_file() => Document::open(&path)?,
            Err(unknown) => return Err(unknown),
        };
        document.read(|root| {
            let version = root.get("version")?.ok_or_else(|| {
                root.error("the profile has no format version")
                    .help("put `version = 1` on the first line")
            })?;
            version.require_version_1()?;
            let default_name = path.file_stem().unwrap_or_default().to_string_lossy();
            let profile = Self::read(&root, &printable(&default_name))?;
            let mut chain = match root.get("extends")? {
                Some(base) => {
                    Self::chain_within(&base.text()?, path.parent().unwrap_or(folder), room - 1)
                        .map_err(|error| base.blame(error))?
                }
                None if profile.limits.is_empty() => {
                    return Err(root
                        .error("the profile has no limits, so it would pass anything")
                        .help("add `extends = \"hd44780\"`, or a [limits] table"));
                }
                None => Vec::new(),
            };
            chain.push(profile);
            Ok(chain)
        })
    }

    fn read(root: &Entry<'_>, default_name: &str) -> Result<Self> {
        const KEYS: &[&str] = &[
            "version",
            "name",
            "description",
            "extends",
            "vdd",
            "slow-oscillator",
            "instruction-set",
            "second-table",
            "glass",
            "limits",
            "low-voltage",
        ];
        let mut profile = Self {
            name: default_name.to_owned(),
            ..Self::default()
        };
        let default_source = format!("the profile {default_name}");
        for entry in root.entries()? {
            match entry.key {
                "version" | "extends" => {}
                "name" => profile.name = printable(&entry.text()?),
                "description" => profile.description = printable(&entry.text()?),
                "vdd" => profile.vdd = Some(entry.parsed(literal::volts)?),
                "slow-oscillator" => profile.has_slow_times = Some(entry.boolean()?),
                "instruction-set" => {
                    profile.instruction_set = Some(entry.parsed(InstructionSet::parse)?)
                }
                "second-table" => {
                    profile.instruction_set = Some(match entry.boolean()? {
                        true => InstructionSet::St7032,
                        false => InstructionSet::Hd44780,
                    });
                }
                "glass" => profile.read_glass(&entry)?,
                "limits" => profile.limits = read_figures(&entry, &default_source)?,
                "low-voltage" => profile.low_voltage = read_figures(&entry, &default_source)?,
                key if Key::ALL.iter().any(|known| known.1 == key) => {
                    return Err(entry.unknown_key(KEYS).help("it belongs under [limits]"));
                }
                key if GLASS_KEYS.contains(&key) => {
                    return Err(entry.unknown_key(KEYS).help("it belongs under [glass]"));
                }
                _ => return Err(entry.unknown_key(KEYS)),
            }
        }
        Ok(profile)
    }

    fn read_glass(&mut self, table: &Entry<'_>) -> Result<()> {
        for entry in table.entries()? {
            match entry.key {
                "size" => self.layout = Some(entry.parsed(Layout::parse_size)?),
                "rom" => self.rom = Some(entry.parsed(Rom::parse)?),
                "colours" => self.colours = Some(entry.parsed(Colours::parse)?),
                "two-line" => self.two_line = Some(entry.boolean()?),
                "data-lines" => {
                    self.has_low_data_lines = Some(entry.parsed(|text| match text {
                        "4" | "8" => Ok(text == "8"),
                        _ => Err("a module has 4 or 8 data lines".to_owned()),
                    })?);
                }
                "rows" | "icons" | "icon-address" => {}
                _ => return Err(entry.unknown_key(GLASS_KEYS)),
            }
        }
        if let Some(entry) = table.get("rows")? {
            let rows: Result<Vec<_>> = entry
                .items()
                .iter()
                .map(|row| row.parsed(Layout::parse_row))
                .collect();
            let layout = Layout::from_rows(rows?).map_err(|message| entry.error(message))?;
            if self
                .layout
                .as_ref()
                .is_some_and(|sized| sized.size() != layout.size())
            {
                return Err(entry.error(format!(
                    "these rows make a {layout} glass, which is not the `size` given"
                )));
            }
            self.layout = Some(layout);
        }
        self.icons = match (table.get("icons")?, table.get("icon-address")?) {
            (None, None) => None,
            (Some(names), Some(_)) if names.items().len() > 5 => {
                return Err(names.error("a glyph row has five dots"));
            }
            (Some(names), Some(address)) => Some(Icons {
                names: names
                    .items()
                    .iter()
                    .map(|name| Ok(printable(&name.text()?)))
                    .collect::<Result<_>>()?,
                address: address.parsed(|text| {
                    text.parse()
                        .ok()
                        .filter(|address| *address < 0x68)
                        .ok_or("not a DDRAM address".to_owned())
                })?,
            }),
            (Some(lone), None) | (None, Some(lone)) => {
                return Err(lone.error("`icons` and `icon-address` go together"));
            }
        };
        Ok(())
    }
}

const GLASS_KEYS: &[&str] = &[
    "size",
    "rows",
    "rom",
    "colours",
    "two-line",
    "data-lines",
    "icons",
    "icon-address",
];

fn read_figures(table: &Entry<'_>, default_source: &str) -> Result<Vec<(Key, Option<Figure>)>> {
    let mut figures = Vec::new();
    for entry in table.entries()? {
        let known = Key::ALL.iter().find(|known| known.1 == entry.key);
        let &(key, ..) = known.ok_or_else(|| entry.unknown_key(&Key::ALL.map(|known| known.1)))?;
        let (mut value, mut source) = (entry.clone(), default_source.to_owned());
        if entry.is_table() {
            for part in entry.entries()? {
                match part.key {
                    "value" => {}
                    "source" => source = printable(&part.text()?),
                    _ => return Err(part.unknown_key(&["value", "source"])),
                }
            }
            value = entry
                .get("value")?
                .ok_or_else(|| entry.error("the figure has no `value`"))?;
        }
        let value = value.parsed(|text| (text != "none").then(|| key.parse(text)).transpose())?;
        figures.push((key, value.map(|value| Figure { value, source })));
    }
    figures.sort_by_key(|(key, _)| *key);
    Ok(figures)
}

fn built_in(name: &str) -> Result<(&'static str, &'static str)> {
    let typed = name.trim().to_lowercase();
    let typed = match typed.as_str() {
        "hd44780u" => "hd44780",
        "st7032i" => "st7032",
        "ssd1311" => "us2066",
        // These named the ST7066U before there were other Sitronix controllers.
        "st" | "st7" | "st70" => "st7066u",
        typed => typed,
    };
    let matches: Vec<_> = BUILT_IN
        .into_iter()
        .filter(|(known, _)| known.to_lowercase().starts_with(typed))
        .collect();
    match matches[..] {
        [only] => Ok(only),
        [] => {
            let names = BUILT_IN.map(|(known, _)| known.get(..10).unwrap_or(known));
            let sized = Layout::in_part_number(name).map(|size| {
                format!(
                    "for a {size} with an HD44780 or a clone of it, give --size {size} instead. "
                )
            });
            let similar = nearest(name, names).map(|known| format!("did you mean `{known}`? "));
            let guess: String = similar.into_iter().chain(sized).collect();
            Err(Error::new(format!("unknown module `{name}`")).help(format!(
                "{guess}--module takes {}, a size such as 1602, or the path of a TOML profile",
                listed(names, BUILT_IN.len())
            )))
        }
        _ => Err(
            Error::new(format!("`{name}` starts more than one module's name")).help(format!(
                "give --module one of {}",
                listed(matches.iter().map(|(known, _)| known), 9)
            )),
        ),
    }
}
