//! The figures a profile can state.

use std::fmt;

use crate::literal;
use crate::time::{Time, trimmed_decimal};
use crate::volts::Volts;

/// Which figure. Its name in a profile is in [`Key::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    ECycleTime,
    EPulseWidth,
    EReadPulseWidth,
    EEdgeTime,
    AddressSetup,
    AddressHold,
    DataSetup,
    DataHold,
    ReadDelay,
    ReadHold,
    ClearTime,
    HomeTime,
    InstructionTime,
    DataTime,
    SlowClearTime,
    SlowHomeTime,
    SlowInstructionTime,
    SlowDataTime,
    PowerUpWait,
    WakeUp1,
    WakeUp2,
    WakeUp3,
    AdvisedEPulseWidth,
    AdvisedELowTime,
    AdvisedPowerUpWait,
    VddMin,
    VddMax,
    Vil,
    Vih,
}

impl Key {
    /// Each key, its name, and what it means.
    pub const ALL: [(Self, &str, &str); 29] = [
        (
            Self::ECycleTime,
            "e-cycle-time",
            "E rise to the next rise, at least",
        ),
        (Self::EPulseWidth, "e-pulse-width", "E high, at least"),
        (
            Self::EReadPulseWidth,
            "e-read-pulse-width",
            "E high in a read, at least",
        ),
        (
            Self::EEdgeTime,
            "e-edge-time",
            "E rise or fall time, at most",
        ),
        (
            Self::AddressSetup,
            "address-setup",
            "RS and R/W steady before E rises",
        ),
        (
            Self::AddressHold,
            "address-hold",
            "RS and R/W steady after E falls",
        ),
        (Self::DataSetup, "data-setup", "DB steady before E falls"),
        (Self::DataHold, "data-hold", "DB steady after E falls"),
        (
            Self::ReadDelay,
            "read-delay",
            "E rise to read data, at most",
        ),
        (
            Self::ReadHold,
            "read-hold",
            "read data steady after E falls",
        ),
        (Self::ClearTime, "clear-time", "Clear display at 270 kHz"),
        (Self::HomeTime, "home-time", "Return home at 270 kHz"),
        (
            Self::InstructionTime,
            "instruction-time",
            "other instructions at 270 kHz",
        ),
        (
            Self::DataTime,
            "data-time",
            "a data write or read at 270 kHz",
        ),
        (
            Self::SlowClearTime,
            "slow-clear-time",
            "Clear display at 190 kHz",
        ),
        (
            Self::SlowHomeTime,
            "slow-home-time",
            "Return home at 190 kHz",
        ),
        (
            Self::SlowInstructionTime,
            "slow-instruction-time",
            "other instructions at 190 kHz",
        ),
        (
            Self::SlowDataTime,
            "slow-data-time",
            "a data write or read at 190 kHz",
        ),
        (
            Self::PowerUpWait,
            "power-up-wait",
            "power-on to the first write",
        ),
        (Self::WakeUp1, "wake-up-1", "after the first wake-up"),
        (Self::WakeUp2, "wake-up-2", "after the second wake-up"),
        (Self::WakeUp3, "wake-up-3", "after the third wake-up"),
        (
            Self::AdvisedEPulseWidth,
            "advised-e-pulse-width",
            "E high, for thin-margin",
        ),
        (
            Self::AdvisedELowTime,
            "advised-e-low-time",
            "E low, for thin-margin",
        ),
        (
            Self::AdvisedPowerUpWait,
            "advised-power-up-wait",
            "power-on wait, for thin-margin",
        ),
        (Self::VddMin, "vdd-min", "lowest supply"),
        (Self::VddMax, "vdd-max", "highest supply"),
        (Self::Vil, "vil", "highest input that reads as low"),
        (Self::Vih, "vih", "lowest input that reads as high"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn meaning(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    /// The key that holds this execution time for a slow oscillator.
    pub fn slow(self) -> Option<Self> {
        match self {
            Self::ClearTime => Some(Self::SlowClearTime),
            Self::HomeTime => Some(Self::SlowHomeTime),
            Self::InstructionTime => Some(Self::SlowInstructionTime),
            Self::DataTime => Some(Self::SlowDataTime),
            _ => None,
        }
    }

    /// Parses a value of the kind this key takes.
    pub fn parse(self, text: &str) -> Result<Value, String> {
        match (self, text.to_lowercase().strip_suffix("vdd")) {
            (Self::Vil | Self::Vih, Some(factor)) => match literal::volts(factor) {
                Ok(Volts(millionths @ 0..=1_000_000)) => {
                    Ok(Value::PercentOfVdd(millionths / 10_000))
                }
                _ => Err(format!(
                    "`{text}` is not a share of the supply, such as 0.7 VDD"
                )),
            },
            (Self::Vil | Self::Vih | Self::VddMin | Self::VddMax, _) => {
                literal::volts(text).map(Value::Volts)
            }
            _ => match literal::time(text)? {
                time if (Time::ZERO..=Time::millis(60_000)).contains(&time) => {
                    Ok(Value::Time(time))
                }
                _ => Err(format!(
                    "`{text}` is out of range: a limit lies between 0 and 60 s"
                )),
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Time(Time),
    Volts(Volts),
    PercentOfVdd(i32),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(time) => time.fmt(f),
            Self::Volts(volts) => volts.fmt(f),
            Self::PercentOfVdd(percent) => {
                f.pad(&format!("{} VDD", trimmed_decimal((*percent).into(), 2)))
            }
        }
    }
}

/// A value, and where it was read.
#[derive(Clone, Debug)]
pub struct Figure {
    pub value: Value,
    pub source: String,
}

/// A [`Figure`] that is a time.
#[derive(Clone, Debug)]
pub struct Limit {
    pub time: Time,
    pub source: String,
}

#[test]
fn the_table_is_in_the_order_of_the_enum() {
    assert!(
        Key::ALL
            .iter()
            .enumerate()
            .all(|(index, (key, ..))| *key as usize == index)
    );
}
