//! `i2c-bus`: the bus hangs, or a transaction is cut off, with the display's bytes in it.

use super::lost_byte::LostByte;
use crate::rules::prelude::*;
use crate::text::counted;
use crate::transport::fault::BusFault;

#[derive(Clone)]
pub struct I2cBus {
    is_on_i2c: bool,
    lost: LostByte,
}

impl Check for I2cBus {
    const FACTS: Facts = Facts {
        id: "i2c-bus",
        level: Level::Warning,
        needs: Needs::Nothing,
        idle: "nothing is sent",
        finds: "A byte to the display is cut off by a start or a stop; a transaction stands unfinished for over 100 ms; \
            or SCL or SDA sticks, or the two are shorted, from some point to the end of the capture.",
        why: "The display keeps what it had, and the firmware often freezes with it. The usual cause is printing from \
            an interrupt: the I2C library waits for an interrupt of its own, which cannot run, or it breaks into a \
            transaction of the main loop. A driver that never sends a stop is no fault.",
        source: "Start, stop and acknowledge: PCF8574 datasheet, p. 8. The 100 ms is lcdtrace's own choice.",
        bad: "ISR(TIMER1_COMPA_vect) { lcd.print(rpm); }",
        good: "ISR(TIMER1_COMPA_vect) { is_due = true; }\nvoid loop() { if (is_due) lcd.print(rpm); }",
    };
    const SCOPE: Scope = Scope::Bus;

    fn new(plan: &Plan) -> Self {
        Self {
            is_on_i2c: plan.transport.value.address().is_some(),
            lost: LostByte::new(Rule::I2cBus, "an I2C byte is cut off"),
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        super::not_on_i2c(plan)
    }

    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {
        let &Event::BusFault { at, fault } = event else {
            return;
        };
        let describe = || finding(&at, fault, plan);
        let cause = match fault {
            BusFault::Cut { .. } => return self.lost.fail(ledger, describe),
            // A master that gives up may start again, and draw the screen anew.
            BusFault::Hang { is_final, .. } => is_final.then(|| "the I2C bus hangs".to_owned()),
            BusFault::Line(line) => Some(line.cause()),
        };
        ledger.fail(Rule::I2cBus, describe);
        if let Some(cause) = cause {
            // The bus stops the firmware, so this also accounts for what the firmware then fails to send.
            let finding = Finding {
                spoils_from: Some(at.time),
                ..describe().causing(cause)
            };
            ledger.accuse(Rule::I2cBus, finding);
        }
    }

    fn mismatch(&mut self, _: &Transfer, _: &Strobe, _: &Plan, _: &mut Ledger) {
        self.lost.mismatch();
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.lost.run(run, ledger);
    }

    fn close(&self, ledger: &mut Ledger) {
        if self.is_on_i2c {
            ledger.pass_unless_failed(Rule::I2cBus);
        }
    }
}

fn finding(at: &Edge, fault: BusFault, plan: &Plan) -> Finding {
    const INTERRUPT: &str = "do not print from an interrupt, or from two tasks at once: set a flag there, and print \
        from the main loop";
    let (message, help, label) = match fault {
        BusFault::Cut { bits, by_stop } => {
            let condition = if by_stop { "stop" } else { "start" };
            let bits = counted(u64::from(bits), "bit");
            let message =
                format!("an I2C byte to the display is cut off by a {condition} after {bits}");
            (
                message,
                format!("{INTERRUPT}. If nothing does, look for noise on SDA"),
                "the byte is lost",
            )
        }
        BusFault::Hang { length, is_final } => {
            let length = plan.tick.span(length).rounded(3);
            let until = if is_final {
                "to the end of the capture"
            } else {
                "and is then given up"
            };
            let message =
                format!("the I2C bus hangs: a transaction stands unfinished for {length}, {until}");
            (message, INTERRUPT.to_owned(), "the last change")
        }
        BusFault::Line(line) => {
            let message = format!(
                "{} from here on, so nothing more reaches the display",
                line.cause()
            );
            (
                message,
                line.help().to_owned(),
                "no byte gets through after this",
            )
        }
    };
    Finding::new(0, message, help).label(at, label)
}
