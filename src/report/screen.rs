//! A screen as text and as JSON.

use crate::controller::Screen;

/// The rows in a frame, and under it whatever the characters alone do not show.
pub fn text(screen: &Screen) -> String {
    let rule = "─".repeat(screen.rows[0].len());
    let mut text = format!("┌{rule}┐\n");
    text.extend(screen.text().iter().map(|row| format!("│{row}│\n")));
    text += &format!("└{rule}┘\n");

    let dark: Vec<String> = (1..)
        .zip(&screen.rows)
        .filter(|(_, row)| !row[0].is_lit)
        .map(|(number, _)| format!("{number}"))
        .collect();
    if !screen.is_on() {
        text += "the display is off: the glass is blank, and this is what it holds\n";
    } else if !dark.is_empty() {
        text += &format!("the display is off in rows {}\n", dark.join(" and "));
    }
    if let Some((row, column)) = screen.cursor() {
        let blinking = if screen.rows[row][column].blinks {
            "blinking "
        } else {
            ""
        };
        text += &format!(
            "{blinking}cursor at row {}, column {}\n",
            row + 1,
            column + 1
        );
    }
    if let Some(icons) = screen.lit_icons() {
        text += &format!(
            "icons: {}\n",
            if icons.is_empty() {
                "none".to_owned()
            } else {
                icons.join(" ")
            }
        );
    }
    if screen
        .rows
        .iter()
        .flatten()
        .any(|character| character.code.is_none())
    {
        text += "░ is a cell that the capture does not reveal\n";
    }
    text
}

/// What `screen --format json` prints of one screen.
#[derive(serde::Serialize)]
struct Json<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    time_ns: Option<crate::time::Time>,
    rows: Vec<String>,
    codes: Vec<Vec<Option<u8>>>,
    display_on: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<Cursor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    icons: Option<Vec<&'a str>>,
}

#[derive(serde::Serialize)]
struct Cursor {
    row: usize,
    column: usize,
    underline: bool,
    blink: bool,
}

/// One line. Only a frame has a time.
pub fn json(screen: &Screen, time: Option<crate::time::Time>) -> String {
    let cursor = screen.cursor().map(|(row, column)| Cursor {
        row: row + 1,
        column: column + 1,
        underline: screen.rows[row][column].has_cursor,
        blink: screen.rows[row][column].blinks,
    });
    let json = Json {
        time_ns: time,
        rows: screen.text(),
        codes: screen.codes(),
        display_on: screen.is_on(),
        cursor,
        icons: screen.lit_icons(),
    };
    serde_json::to_string(&json).expect("every key is a string")
}
