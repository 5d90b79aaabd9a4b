//! `nibble-mismatch`: the two halves of a byte are of different kinds.

use crate::controller::Word;
use crate::rules::prelude::*;

/// RS and R/W.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Access {
    rs: bool,
    rw: bool,
}

impl Access {
    #[inline]
    fn of(word: Word) -> Self {
        Self {
            rs: word.rs,
            rw: word.rw,
        }
    }

    fn name(self) -> &'static str {
        match (self.rs, self.rw) {
            (false, false) => "an instruction",
            (true, false) => "a data write",
            (false, true) => "a status read",
            (true, true) => "a data read",
        }
    }
}

/// What most likely put the halves out of step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    /// A read of one strobe.
    HalfRead,
    /// A read where the poll was already over.
    LeftHigh,
    /// A write, and then a read.
    ReadWithinByte,
    /// The wake-ups or the switch to 4 bits went out as two nibbles each.
    WholeBytes,
    /// Anything else between the switch to 4 bits and the first data.
    Initialisation,
    RunTime,
}

#[derive(Clone)]
pub struct NibbleMismatch {
    /// The kind of the last byte, and when the bytes of that kind began. The slip may lie anywhere among them.
    access: Option<Access>,
    access_since: Instant,
    /// Mid-run the phase is a guess, until the kind has changed between two bytes.
    is_phase_sure: bool,
    /// The last status read gave BF=0.
    was_ready: bool,
    /// Neither data nor a display control has been written since the switch to 4 bits.
    is_initialising: bool,
    /// In 8-bit mode, a function set has been followed by a strobe of 0000: the bytes 0x30, or else 0x03.
    has_padded_wake_up: bool,
    follows_function_set: bool,
    /// A strobe may be missing from the capture, and the display may be in phase.
    has_lost_strobe: bool,
    /// The first mismatch, until wake-ups mend it or data is written out of phase.
    pending: Option<Box<Finding>>,
    has_accused: bool,
}

impl Check for NibbleMismatch {
    const FACTS: Facts = Facts {
        id: "nibble-mismatch",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "the bus is never in 4-bit mode",
        finds: "RS or R/W differs between the two nibbles of a byte.",
        why: "A nibble was lost or added, here or earlier in the same run of bytes. The controller only counts strobes, so \
              every later byte is made of the wrong halves. Usual causes are a status read with one strobe, an \
              initialisation that sends whole bytes too early, two threads sharing the display, and a spike on E. \
              lcdtrace starts a new byte at the mismatch to keep the transcript readable; the display does not.",
        source: "Interfacing to a 4-bit MPU: HD44780U datasheet, pp. 22 and 33.",
        bad: "do { busy = read_nibble() & 8; } while (busy);",
        good: "do { busy = read_nibble() & 8; read_nibble(); } while (busy);",
    };
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    #[inline]
    fn transfer(&mut self, transfer: &Transfer, _: &State, _: &Plan, ledger: &mut Ledger) {
        let access = Some(Access::of(transfer.word));
        if self.access != access {
            self.is_phase_sure |= self.access.is_some();
            self.access = access;
            self.access_since = transfer.first.time;
        }
        if transfer.instruction == Instruction::ReadStatus {
            self.was_ready = transfer.word.bit(7) == Some(false);
        }
        if !transfer.is_eight_bit {
            ledger.pass(Rule::NibbleMismatch);
        }
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        if transfer.is_eight_bit {
            self.eight_bit_instruction(transfer);
        } else if transfer.instruction == Instruction::DisplayControl {
            // Out of phase, the instructions of an initialisation make bytes that end in 0, and never this one.
            self.is_initialising = false;
        }
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.is_initialising = false;
        // A run that ends without a mismatch shows that no strobe is missing.
        self.has_lost_strobe &= run.codes.len() == Run::LONGEST;
        if self.pending.is_some() {
            self.confirm(run, ledger);
        }
    }

    fn mismatch(&mut self, lone: &Transfer, next: &Strobe, plan: &Plan, ledger: &mut Ledger) {
        let reason = self.reason(lone, next);
        let continues_access = self.access.take() == Some(Access::of(lone.word));
        let slip = if continues_access {
            self.access_since
        } else {
            lone.last.time
        };
        let describe = || Finding {
            spoils_from: Some(slip),
            ..finding(lone, next, reason, plan)
        };
        if self.has_lost_strobe {
            self.has_lost_strobe = false;
            return ledger.doubt(
                Rule::NibbleMismatch,
                "a strobe may be missing from the capture",
                &describe,
            );
        }
        ledger.fail(Rule::NibbleMismatch, describe);
        if ledger.trusts(lone.controller) && self.is_phase_sure && !self.has_accused {
            self.pending = Some(Box::new(describe().causing(reason.cause())));
        }
        ledger.distrust(lone.controller);
    }

    fn event(&mut self, event: &Event, _: &Plan, _: &mut Ledger) {
        self.has_lost_strobe |= matches!(event, Event::LostStrobe { .. });
    }

    fn gap(&mut self) {
        *self = Self {
            has_accused: self.has_accused,
            ..Self::starting(false)
        };
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        *self = Self {
            has_accused: self.has_accused,
            ..Self::starting(true)
        };
    }
}

impl NibbleMismatch {
    fn starting(is_reset: bool) -> Self {
        Self {
            access: None,
            access_since: Instant(0),
            is_phase_sure: is_reset,
            was_ready: false,
            is_initialising: false,
            has_padded_wake_up: false,
            follows_function_set: false,
            has_lost_strobe: false,
            pending: None,
            has_accused: false,
        }
    }

    fn eight_bit_instruction(&mut self, transfer: &Transfer) {
        let is_function_set = transfer.instruction == Instruction::FunctionSet;
        self.has_padded_wake_up |=
            self.follows_function_set && transfer.word.field(0xF0) == Some(0);
        self.follows_function_set = is_function_set;
        if is_function_set && transfer.word.bit(4) == Some(false) {
            self.is_initialising = true;
        }
    }

    /// Text that is written out of phase cannot reach the screen as it was meant.
    #[cold]
    fn confirm(&mut self, run: &Run, ledger: &mut Ledger) {
        let is_mended = ledger.trusts(run.first.controller);
        let is_later = |pending: &mut Box<Finding>| run.first.last.time >= pending.time();
        if let Some(pending) = self.pending.take_if(is_later).filter(|_| !is_mended) {
            ledger.accuse(Rule::NibbleMismatch, *pending);
            self.has_accused = true;
        }
    }

    fn reason(&self, lone: &Transfer, next: &Strobe) -> Reason {
        let follows_poll = self.access
            == Some(Access {
                rs: false,
                rw: true,
            })
            && self.was_ready;
        let is_write_begun_as_read =
            lone.word.rw && !next.is_read() && lone.word.rs == next.levels.high().has(Pin::RS);
        if is_write_begun_as_read && follows_poll {
            Reason::LeftHigh
        } else if lone.word.rw {
            Reason::HalfRead
        } else if self.is_initialising && self.has_padded_wake_up && !lone.word.rs {
            Reason::WholeBytes
        } else if next.is_read() {
            Reason::ReadWithinByte
        } else if self.is_initialising && !lone.word.rs {
            Reason::Initialisation
        } else {
            Reason::RunTime
        }
    }
}

impl Reason {
    fn cause(self) -> &'static str {
        match self {
            Self::HalfRead => "a read has one strobe instead of two",
            Self::LeftHigh => "R/W is left high after a poll",
            Self::ReadWithinByte => "R/W is high for half of a byte",
            Self::WholeBytes => "the three 0x3 writes are sent as whole bytes",
            Self::Initialisation => "the initialisation ends out of nibble phase",
            Self::RunTime => "the nibbles fall out of phase",
        }
    }

    fn help(self, enable: &str) -> String {
        match self {
            Self::HalfRead => format!(
                "a read in 4-bit mode takes two strobes: pulse {enable} again for the low nibble, with R/W still high"
            ),
            Self::LeftHigh => format!(
                "R/W is still high from the poll, so half of this write became a read: clear R/W when the poll is \
                 over, before {enable} next rises"
            ),
            Self::ReadWithinByte => format!(
                "if R/W is left high after a poll, the next nibble becomes a read: clear R/W before {enable} next \
                 rises. Poll only between whole bytes, never between their nibbles"
            ),
            Self::WholeBytes => "the three 0x3 writes that open the initialisation go out as whole bytes (0x30, 0x20), and the low half of the last puts every \
                 later byte out of phase: send 0x3, 0x3, 0x3 and 0x2 with one strobe each, and whole bytes from 0x28 on"
                .to_owned(),
            Self::Initialisation => "the switch to 4 bits must be one strobe of 0x2, after the three 0x3 writes with \
                 one strobe each; send whole bytes, from 0x28 on, only after that"
                .to_owned(),
            Self::RunTime => format!(
                "a nibble was lost or added, here or among the bytes just before. Most often a second thread or an \
                 interrupt writes to the display too: let one task own it, or lock around each message. Otherwise \
                 look for noise on {enable} that is too short for this capture"
            ),
        }
    }
}

fn finding(lone: &Transfer, next: &Strobe, reason: Reason, plan: &Plan) -> Finding {
    let first = Access::of(lone.word).name();
    let second = Access::of(Word::latched(next.levels, Pins::NONE)).name();
    let message = format!("a byte begins as {first} and ends as {second}");
    let is_about_rw = matches!(reason, Reason::LeftHigh | Reason::ReadWithinByte);
    Finding::new(
        lone.controller,
        message,
        reason.help(&plan.name(next.fall.pins())),
    )
    .label(&lone.last, format!("high nibble of {first}"))
    .label(&next.fall, format!("low nibble, but of {second}"))
    .on(if is_about_rw {
        Pin::RW.mask()
    } else {
        Pins::NONE
    })
}
