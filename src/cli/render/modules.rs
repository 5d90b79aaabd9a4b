//! `lcdtrace modules`: the built-in modules, and one module's limits with their sources.

use crate::datasheet::Module;
use crate::report::Theme;

pub fn list(modules: &[Module], theme: Theme) -> String {
    let row = |module: &Module| {
        let size = module
            .layout
            .as_ref()
            .map_or("any".to_owned(), ToString::to_string);
        vec![
            module.name.clone(),
            size,
            module.vdd.to_string(),
            module.description.clone(),
        ]
    };
    let table = theme.table(
        &["module", "size", "supply", ""],
        modules.iter().map(row),
        |_| false,
    );
    let advice = "A unique prefix will do for --module, and so will the path of a TOML profile.\n`lcdtrace modules NAME` gives a module's limits.";
    format!("{table}\n{advice}\n")
}

pub fn limits(module: &Module, theme: Theme) -> String {
    let mut text = format!(
        "{}  {}\n",
        theme.paint(Theme::BOLD, &module.name),
        module.description
    );
    let mut fact = |heading: &str, fact: String| {
        text += &theme.hanging(&format!("  {heading:6}"), Theme::DIM, &fact)
    };
    fact("supply", module.vdd.to_string());
    if let Some(layout) = &module.layout {
        let halves: Vec<String> = (0..layout.controllers())
            .map(|controller| layout.ranges(controller))
            .collect();
        let needs = if module.two_line { "; needs N=1" } else { "" };
        fact(
            "glass",
            format!(
                "{layout}, showing DDRAM {}{needs}",
                halves.join(" on E1, and on E2 ")
            ),
        );
    }
    if let Some(icons) = &module.icons {
        fact(
            "icons",
            format!(
                "{}, from the top row of the glyph at {:02X}",
                icons.names.join(", "),
                icons.address
            ),
        );
    }
    fact(
        "bus",
        if module.has_low_data_lines {
            "4 or 8 bits"
        } else {
            "4 bits only"
        }
        .to_owned(),
    );
    fact("font", format!("ROM {}", module.rom.name()));

    let rows = module.figures().map(|(key, figure)| {
        vec![
            key.name().to_owned(),
            figure.value.to_string(),
            key.meaning().to_owned(),
            figure.source.clone(),
        ]
    });
    text + "\n"
        + &theme.table(&["figure", "value", "meaning", "source"], rows, |column| {
            column == 1
        })
}
