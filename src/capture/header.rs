//! What a file says before its first value: signals, scopes and clock.

use std::collections::HashMap;

use super::limits;
use crate::error::{Error, Result};
use crate::literal;
use crate::pins::Pin;
use crate::text::printable;
use crate::time::{Period, Time};

/// The number under which a reader reports values. Several signals of a simulator dump can be names for one net.
pub type Net = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Logic,
    Analog,
    /// Strings, parameters, notes: nothing that a pin can be.
    Other,
}

#[derive(Clone, Debug)]
pub struct Signal {
    /// Without scopes or bit range.
    pub name: String,
    pub scope: usize,
    pub net: Net,
    pub width: u32,
    pub kind: Kind,
    /// The indices of the leftmost and rightmost bit, where the file gives them.
    pub range: Option<(i32, i32)>,
}

impl Signal {
    /// The bit that `index` names, counted from the rightmost.
    pub fn bit_at(&self, index: i32) -> Option<u32> {
        let (left, right) = self.range.unwrap_or((self.width as i32 - 1, 0));
        (left.min(right)..=left.max(right))
            .contains(&index)
            .then(|| index.abs_diff(right))
    }

    pub fn index_of(&self, bit: u32) -> i64 {
        match self.range {
            Some((left, right)) if left < right => i64::from(right) - i64::from(bit),
            Some((_, right)) => i64::from(right) + i64::from(bit),
            None => bit.into(),
        }
    }
}

/// What the file reveals about how it was sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sampling {
    #[default]
    Unknown,
    Stated(Period),
    Simulated,
    /// Simulated exactly, but written to the nearest tick.
    Rounded,
    /// A table of bytes, from which the reader makes edges. A byte's time is known only to this period.
    Redrawn(Period),
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// `None` when the file counts samples and gives no rate.
    pub tick: Option<Period>,
    /// The step of the written times.
    pub rounding: Time,
    pub sampling: Sampling,
}

impl Clock {
    /// A clock that counts samples.
    pub fn counting(period: Option<Period>) -> Self {
        Self {
            tick: period,
            rounding: Time(1),
            sampling: period.map_or(Sampling::Unknown, Sampling::Stated),
        }
    }

    pub fn timed(tick: Time, sampling: Sampling) -> Self {
        Self {
            tick: Some(Period::of(tick)),
            rounding: tick,
            sampling,
        }
    }
}

/// The scope that holds all others. It has no name.
const TOP: usize = 0;

struct Scope {
    name: String,
    parent: usize,
    depth: usize,
    path_length: usize,
}

pub struct Header {
    /// The format and, where it is known, the tool: "VCD (Icarus Verilog)".
    pub format: String,
    pub clock: Clock,
    pub signals: Vec<Signal>,
    pub nets: usize,
    /// What the reader had to assume.
    pub doubts: Vec<String>,
    /// The index of the signal for each pin, if the file states it. A session with a protocol analyzer does.
    pub stated_pins: Vec<(Pin, usize)>,
    /// An analog value is a sample of a continuous wave, rather than a level held until its next change.
    pub samples_continuously: bool,
    /// A problem with the file that still allows its signals to be listed, but not judged.
    pub defect: Option<Error>,
    scopes: Vec<Scope>,
    /// The index of each scope, by its parent and its name.
    scope_index: HashMap<(usize, String), usize>,
    open_scope: usize,
    /// All signals are in one scope.
    is_flat: bool,
}

impl Header {
    pub fn new(format: &str, clock: Clock) -> Self {
        Self {
            format: format.to_owned(),
            clock,
            signals: Vec::new(),
            nets: 0,
            doubts: Vec::new(),
            stated_pins: Vec::new(),
            samples_continuously: false,
            defect: None,
            scopes: vec![Scope {
                name: String::new(),
                parent: TOP,
                depth: 0,
                path_length: 0,
            }],
            scope_index: HashMap::new(),
            open_scope: TOP,
            is_flat: true,
        }
    }

    /// Opens a scope, or opens it again as Icarus does for each signal named to `$dumpvars`.
    pub fn enter_scope(&mut self, name: &str) -> Result<()> {
        let parent = self.open_scope;
        let name = printable(name);
        let depth = self.scopes[parent].depth + 1;
        let path_length = self.scopes[parent].path_length + name.len() + 1;
        if depth > limits::DEPTH {
            return Err(limits::exceeded("the depth of scopes", limits::DEPTH));
        }
        self.check_limits(self.scopes.len(), path_length)?;
        let next = self.scopes.len();
        self.open_scope = *self
            .scope_index
            .entry((parent, name.clone()))
            .or_insert(next);
        if self.open_scope == next {
            self.scopes.push(Scope {
                name,
                parent,
                depth,
                path_length,
            });
        }
        Ok(())
    }

    pub fn leave_scope(&mut self) {
        self.open_scope = self.scopes[self.open_scope].parent;
    }

    /// Declares a signal in the open scope. `name` may end in a bit range.
    pub fn declare(&mut self, name: &str, net: Net, width: u32, kind: Kind) -> Result<()> {
        let path_length = self.scopes[self.open_scope].path_length + name.len();
        self.check_limits(self.signals.len(), path_length)?;
        if width > limits::WIDTH {
            return Err(limits::exceeded("the signal's width", limits::WIDTH));
        }
        let mut signal = Signal {
            name: printable(name),
            scope: self.open_scope,
            net,
            width,
            kind,
            range: None,
        };
        // `memory[3]` with eight bits is a word of an array, not a bit of a bus.
        if let (base, Some((left, right))) = literal::bit_range(name)
            && left.abs_diff(right).checked_add(1) == Some(width)
        {
            signal.name = printable(base);
            signal.range = Some((left, right));
        }
        if kind == Kind::Analog {
            signal.width = 1;
        } else if width == 0 {
            signal.width = 1;
            signal.kind = Kind::Other;
        }
        self.is_flat &= self
            .signals
            .last()
            .is_none_or(|last| last.scope == signal.scope);
        self.signals.push(signal);
        self.nets = self.nets.max(net as usize + 1);
        Ok(())
    }

    fn check_limits(&self, count: usize, path_length: usize) -> Result<()> {
        if count >= limits::SIGNALS {
            return Err(limits::exceeded(
                "the number of signals or scopes",
                limits::SIGNALS,
            ));
        }
        if path_length > limits::PATH {
            return Err(limits::exceeded(
                "the length of a signal's name",
                limits::PATH,
            ));
        }
        Ok(())
    }

    pub fn depth(&self, signal: &Signal) -> usize {
        self.scopes[signal.scope].depth
    }

    /// The signal's name with all its scopes, and without a bit range.
    pub fn path(&self, signal: &Signal) -> String {
        let mut parts = vec![signal.name.as_str()];
        let mut scope = signal.scope;
        while scope != TOP {
            parts.push(&self.scopes[scope].name);
            scope = self.scopes[scope].parent;
        }
        parts.reverse();
        parts.join(".")
    }

    /// The name to show and to paste into `--map`. Scopes appear only in files that have several.
    pub fn label(&self, signal: &Signal) -> String {
        let name = if self.is_flat {
            signal.name.clone()
        } else {
            self.path(signal)
        };
        match signal.range {
            Some((index, _)) if signal.width == 1 => format!("{name}[{index}]"),
            _ => name,
        }
    }
}
