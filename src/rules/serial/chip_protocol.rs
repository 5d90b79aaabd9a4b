//! `chip-protocol`: the chip that carries the display's bytes is not set up, or not driven, as it needs.

use super::follower::Follower;
use crate::rules::prelude::*;
use crate::transport::fault::ChipFault;

/// The three 0x3 writes and the switch to 4 bits. Fewer strobes may be a driver that tries the port before its set-up.
const LOST_STROBES: u64 = 4;

#[derive(Clone)]
pub struct ChipProtocol {
    is_serial: bool,
    follower: Follower,
    /// The first fault that spoils a write, and how many have.
    first_loss: Option<Finding>,
    losses: u64,
}

impl Check for ChipProtocol {
    const FACTS: Facts = Facts {
        id: "chip-protocol",
        level: Level::Warning,
        needs: Needs::Nothing,
        idle: "the probes are on the display's own pins",
        finds: "On an MCP230xx or PCA9554: a write is strobed on pins that are inputs, a burst runs on past the port \
            because SEQOP is not set, or a register reads as another value than was written. On a 74HC595: the clock \
            and the latch rise at one timestamp. On a display with I2C of its own: a control byte has undefined bits, \
            or text is written and the voltage follower of an ST7032 or ST7036 is never turned on.",
        why: "The bytes can be sound as the driver means them, and still not reach the screen. The transcript shows \
            what was meant by a burst or a latch.",
        source: "The chips' registers and instructions, second-hand: from drivers, and parts of the makers' datasheets.",
        bad: "write(GPIO, pins);  // IODIR is 0xFF after power-on",
        good: "write(IODIR, 0x00);\nwrite(GPIO, pins);",
    };
    const SCOPE: Scope = Scope::Bus;

    fn new(plan: &Plan) -> Self {
        Self {
            is_serial: plan.port_write().is_some(),
            follower: Follower::new(plan),
            first_loss: None,
            losses: 0,
        }
    }

    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {
        let &Event::ChipFault { at, fault } = event else {
            return;
        };
        let describe = || finding(&at, fault, plan);
        ledger.fail(Rule::ChipProtocol, describe);
        let cause = match fault {
            ChipFault::Inputs(_) => "the expander's pins are left as inputs",
            ChipFault::RunsOn { is_sure: true } => "bursts run on past the expander's port",
            _ => return,
        };
        self.first_loss.get_or_insert_with(|| Finding {
            spoils_from: Some(at.time),
            ..describe().causing(cause)
        });
        self.losses += 1;
        if let Some(first) = self
            .first_loss
            .clone()
            .filter(|_| self.losses == LOST_STROBES)
        {
            ledger.accuse(Rule::ChipProtocol, first);
        }
    }

    #[inline]
    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.follower.instruction(transfer);
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, _: &mut Ledger) {
        self.follower.run(run);
    }

    fn gap(&mut self) {
        self.follower.gap();
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        if let Some(finding) = self.follower.finding(plan) {
            ledger.fail(Rule::ChipProtocol, || finding.clone());
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        if self.is_serial {
            ledger.pass_unless_failed(Rule::ChipProtocol);
        }
    }
}

fn finding(at: &Edge, fault: ChipFault, plan: &Plan) -> Finding {
    let finding = |message: String, label| Finding::new(0, message, fault.help()).label(at, label);
    match fault {
        ChipFault::Inputs(pins) => {
            let message = format!(
                "the expander does not drive {} in this write: the pin's direction is still input",
                plan.name(pins)
            );
            finding(message, "the driver means E to fall").on(pins)
        }
        ChipFault::RunsOn { is_sure } => {
            let unless = if is_sure {
                ""
            } else {
                " by the set-up that the capture shows"
            };
            let message = format!(
                "a burst to the port runs on into other registers, since SEQOP is not set{unless}"
            );
            finding(message, "this byte misses the port")
        }
        ChipFault::ReadBack {
            register,
            written,
            read,
        } => {
            let message = format!(
                "register 0x{register:02X} was written 0x{written:02X}, and reads as 0x{read:02X}"
            );
            finding(message, "the reply")
        }
        ChipFault::LatchWithClock => {
            let message =
                "the clock and the latch rise together, so the outputs may lack the last bit";
            finding(message.to_owned(), "both rise")
        }
        ChipFault::ControlByte(byte) => finding(
            format!("the control byte 0x{byte:02X} has undefined bits"),
            "the control byte",
        ),
    }
}
