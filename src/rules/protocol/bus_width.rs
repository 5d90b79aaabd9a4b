//! `bus-width`: the controller and the firmware disagree on how many data lines there are.

use crate::controller::Word;
use crate::rules::prelude::*;

/// A switch to 4 bits with all eight lines in the capture, until it is clear whether the firmware meant it.
#[derive(Clone, Copy)]
struct Switch {
    function_set: Transfer,
    next_strobe: Option<Edge>,
    /// The same whole byte, with N=1, has been sent again. Its upper half will pass for that of a function set.
    is_repeated: bool,
    /// Read as a whole byte, one of the strobes since has turned the display on.
    turns_display_on: bool,
    /// How many data strobes in a row are text as whole bytes.
    characters: u8,
}

impl Switch {
    /// On four wires, six strobes in a row pass for text in under one case in ten, and only where the function set that
    /// must follow the switch is missing as well.
    const SURE_TEXT: u8 = 6;
}

#[derive(Clone)]
pub struct BusWidth {
    has_eight_lines: bool,
    /// The function set that went from 4-bit mode to 8-bit mode.
    widened: Option<Edge>,
    switch: Option<Switch>,
    has_accused: bool,
}

impl Check for BusWidth {
    const FACTS: Facts = Facts {
        id: "bus-width",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "no data is written",
        finds: "Data is written in 8-bit mode, but DB0-3 are not captured, or the module does not have them. If they \
            are wired and just not probed, say so with `--bus 8`. Or the reverse: whole bytes follow a switch to \
            4 bits.",
        why: "On four wires, a controller in 8-bit mode takes each nibble for a whole character. Either the switch \
            to 4 bits never came, or a later function set had DL=1. On eight wires, a controller that was sent \
            0x28 for 0x38 joins the upper halves of every two bytes.",
        source: "Function set: HD44780U datasheet, pp. 27 and 46.",
        bad: "command(0x38);  // on a 4-wire bus",
        good: "command(0x28);",
    };
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            has_eight_lines: plan.module.has_low_data_lines && plan.bus_is_wide,
            widened: None,
            switch: None,
            has_accused: false,
        }
    }

    #[inline]
    fn write_strobe(&mut self, Pulse { strobe, .. }: Pulse, _: &Plan, ledger: &mut Ledger) {
        if self.switch.is_some() {
            self.read_as_whole_byte(strobe, ledger);
        }
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, plan: &Plan, _: &mut Ledger) {
        let word = transfer.word;
        match transfer.instruction {
            Instruction::FunctionSet if plan.module.instruction_set.has_fixed_width() => {}
            Instruction::FunctionSet if transfer.is_eight_bit => {
                let is_visible = self.has_eight_lines && plan.present.covers(Pins::DATA);
                self.switch = (is_visible && word.bit(4) == Some(false)).then_some(Switch {
                    function_set: *transfer,
                    next_strobe: None,
                    is_repeated: false,
                    turns_display_on: false,
                    characters: 0,
                });
            }
            Instruction::FunctionSet => {
                self.widened = (word.bit(4) == Some(true)).then_some(transfer.last);
                // A driver for four wires follows the switch with a function set.
                self.switch.take_if(|switch| !switch.is_repeated);
            }
            Instruction::DisplayControl if word.bit(2) == Some(true) => self.switch = None,
            _ => {}
        }
    }

    #[inline]
    fn data_write(&mut self, transfer: &Transfer, _: &State, plan: &Plan, ledger: &mut Ledger) {
        if self.has_eight_lines || !transfer.is_eight_bit {
            ledger.pass(Rule::BusWidth);
        } else {
            self.too_wide(transfer, plan, ledger);
        }
    }

    fn gap(&mut self) {
        self.widened = None;
        self.switch = None;
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.gap();
    }
}

impl BusWidth {
    #[cold]
    fn read_as_whole_byte(&mut self, strobe: &Strobe, ledger: &mut Ledger) {
        let Some(switch) = &mut self.switch else {
            return;
        };
        let word = Word::latched(strobe.levels, Pins::DATA);
        switch.next_strobe.get_or_insert(strobe.fall);
        // Lines that are not in use keep their levels, and would make the same bytes by chance.
        let are_low_lines_driven = (word.bits ^ switch.function_set.word.bits) & 0x0F != 0;
        if !word.rs {
            switch.is_repeated |= word == switch.function_set.word && word.bit(3) == Some(true);
            switch.turns_display_on |= word.field(0xFC) == Some(0x0C) && are_low_lines_driven;
            return;
        }
        let is_text = matches!(word.field(0xFF), Some(0x20..0x7F));
        switch.characters += u8::from(is_text && are_low_lines_driven);
        if switch.turns_display_on || switch.characters == Switch::SURE_TEXT {
            let finding = too_narrow(switch);
            ledger.fail(Rule::BusWidth, || finding.clone());
            self.accuse(
                finding.causing("function set selects 4 bits on a bus of eight wires"),
                ledger,
            );
            ledger.distrust(strobe.controller);
            self.switch = None;
        } else if !is_text {
            self.switch = None;
        }
    }

    #[cold]
    fn too_wide(&mut self, transfer: &Transfer, plan: &Plan, ledger: &mut Ledger) {
        ledger.fail(Rule::BusWidth, || self.too_wide_finding(transfer, plan));
        // Otherwise DB0-3 may be wired and only not probed. Data that comes too soon is the second nibble of a byte.
        let has_four_wires =
            self.widened.is_some() || !plan.module.has_low_data_lines || transfer.is_lost;
        if has_four_wires && !self.has_accused {
            let finding = self.too_wide_finding(transfer, plan);
            self.accuse(
                finding.causing("the controller is in 8-bit mode on a bus of four wires"),
                ledger,
            );
        }
        ledger.distrust(transfer.controller);
    }

    fn accuse(&mut self, finding: Finding, ledger: &mut Ledger) {
        if !self.has_accused {
            self.has_accused = true;
            ledger.accuse(Rule::BusWidth, finding);
        }
    }

    fn too_wide_finding(&self, transfer: &Transfer, plan: &Plan) -> Finding {
        let mut help = match self.widened {
            Some(_) => "send function set with DL=0 (0x28, not 0x38)".to_owned(),
            None => "initialise with the single nibbles 3, 3, 3, 2, then the byte 0x28".to_owned(),
        };
        let reason = if plan.module.has_low_data_lines {
            help += "; if DB0-3 are wired and only not probed, pass --bus 8";
            "DB0-3 are not captured".to_owned()
        } else {
            format!("{} has no DB0-3", plan.module.name)
        };
        let message = format!("data is written in 8-bit mode, but {reason}");
        let finding = Finding::about(transfer, "data is written", message, help);
        Finding {
            spoils_from: Some(self.widened.map_or(Instant(i64::MIN), |edge| edge.time)),
            ..finding.label_if(self.widened, "this function set has DL=1")
        }
    }
}

fn too_narrow(switch: &Switch) -> Finding {
    let function_set = &switch.function_set;
    let sent = function_set.word.bits;
    let message =
        format!("function set 0x{sent:02X} switches to 4 bits, but whole bytes follow on DB0-7");
    let help = format!(
        "on eight wires send 0x{:02X}, not 0x{sent:02X}: the controller now joins the upper halves of every two bytes",
        sent | 0x10
    );
    let finding = Finding::about(function_set, "this function set has DL=0", message, help);
    Finding {
        spoils_from: Some(function_set.last.time),
        ..finding.label_if(switch.next_strobe, "a whole byte")
    }
}
