//! A screen as text and as JSON.

use crate::controller::Screen;

pub const DISPLAY_IS_OFF: &str =
    "the display is off: the screen is blank, and this is what it holds\n";

/// The rows in a frame, and under it whatever the characters alone do not show.
pub fn text(screen: &Screen) -> String {
    text_with_rows(screen, &screen.text())
}

/// Like [`text`], with other characters in the rows.
pub fn text_with_rows(screen: &Screen, rows: &[String]) -> String {
    let rule = "─".repeat(screen.rows[0].len());
    let mut text = format!("┌{rule}┐\n");
    text.extend(rows.iter().map(|row| format!("│{row}│\n")));
    text += &format!("└{rule}┘\n");

    let dark: Vec<String> = (1..)
        .zip(&screen.rows)
        .filter(|(_, row)| !row[0].is_lit)
        .map(|(number, _)| format!("{number}"))
        .collect();
    if !screen.is_on() {
        text += DISPLAY_IS_OFF;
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

/// Two blocks of lines beside each other, or one under the other if they do not fit in `width`.
pub fn side_by_side(left: &str, right: &str, width: usize) -> String {
    const GUTTER: usize = 3;
    let width_of = |block: &str| block.lines().map(|line| line.chars().count()).max();
    let indent = width_of(left).unwrap_or(0) + GUTTER;
    if indent + width_of(right).unwrap_or(0) > width {
        return format!("{left}{right}");
    }
    let line = |number: usize| {
        let [left, right] =
            [left, right].map(|block| block.lines().nth(number).unwrap_or_default());
        format!("{left:indent$}{right}").trim_end().to_owned() + "\n"
    };
    let height = left.lines().count().max(right.lines().count());
    (0..height).map(line).collect()
}

/// Two screens from [`text`] side by side under their titles, with a `^` under each cell that differs.
pub fn comparison(titles: [&str; 2], screens: [&str; 2], width: usize) -> String {
    let block = |own: usize| {
        let mut block = format!("{}\n", titles[own]);
        let mut others = screens[1 - own].lines();
        for line in screens[own].lines() {
            block += &format!("{line}\n");
            let cells = |line: &'_ str| Some(line.strip_prefix('│')?.strip_suffix('│')?.to_owned());
            if let Some((row, other)) = cells(line).zip(others.next().and_then(cells))
                && row != other
            {
                let mut other = other.chars();
                let mark = |cell| if Some(cell) == other.next() { ' ' } else { '^' };
                block += &format!("│{}│\n", row.chars().map(mark).collect::<String>());
            }
        }
        block
    };
    side_by_side(&block(0), &block(1), width)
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
