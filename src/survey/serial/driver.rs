//! Says that the driver is written for another board than the one that the options give.

use super::reading::Given;
use crate::error::Error;
use crate::rules::{Finding, Rule};
use crate::transport::Transport;

fn words(meant: &Transport, given: &Given) -> (String, String) {
    let description = meant.description().unwrap_or_default();
    let message = match (
        given.transport.filter(|&name| name != meant.traits().name),
        given.wiring,
    ) {
        (Some(name), _) => {
            format!("the driver is written for another chip than {name}: {description}")
        }
        (None, Some(wiring)) => {
            format!("the driver is written for another wiring than {wiring}: {description}")
        }
        (None, None) => format!("the driver is written for another board: {description}"),
    };
    let help = format!(
        "give the driver this board's chip and pin numbers, or use a library for it; if the option is what is wrong, pass:\n{}",
        meant.options().unwrap_or_default()
    );
    (message, help)
}

pub fn finding(meant: &Transport, given: &Given) -> Finding {
    let (message, help) = words(meant, given);
    Finding {
        help,
        ..Finding::general(Rule::WrongDriver, message)
            .causing("the driver is written for another board")
    }
}

/// For traffic that never even strobes the board that was given.
pub fn refusal(meant: &Transport, given: &Given) -> Error {
    let (message, help) = words(meant, given);
    Error::new(format!("no strobe reaches the display, since {message}"))
        .help(help)
        .under_rule(Rule::WrongDriver.id())
}
