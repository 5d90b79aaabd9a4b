//! `wake-up-wait`: the gap after each of the three wake-ups.

use super::reads_ready;
use crate::controller::Word;
use crate::rules::prelude::*;

const TOLERANCE: &str = "Displays usually start all the same; the risk is one that stays blank or shows rubbish after \
                         some resets, most of all when only the MCU is reset.";

#[derive(Clone)]
pub struct WakeUpWait {
    gaps: [Gauge; 3],
    controller: usize,
    /// Wake-ups that open with a stray strobe, until it is known whether a fourth makes that one needless.
    unjudged: Option<[Edge; 3]>,
    /// The third wake-up, until its gap ends.
    third: Option<Edge>,
    /// What the first writes latch, of the capture or after a gap, up to one more than the wake-ups take.
    first_bytes: Vec<u8>,
    is_power_on_known: bool,
}

impl Check for WakeUpWait {
    const FACTS: Facts = Facts {
        id: "wake-up-wait",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "the capture does not have the three 0x3 writes",
        finds: "The gap after one of the three wake-ups is too short. Wake-ups are three writes of 0011 on DB7-4 in \
            a row, with RS low; sent as the bytes 0x03, they are measured from one 3 to the next. BF=0 can end \
            only the third gap.",
        why: "The wake-ups bring the controller to 8-bit mode from any state. The first may complete a half-received Home, \
              so it needs the longest wait, and BF cannot be read until they are done.",
        source: "Initializing by instruction: HD44780U datasheet, pp. 45-46, and each module's example program.",
        bad: "nibble(3); delay_ms(4);\nnibble(3); delay_us(100);\nnibble(3);",
        good: "nibble(3); delay_ms(5);\nnibble(3); delay_us(200);\nnibble(3); delay_us(200);",
    };
    const SCOPE: Scope = Scope::Init;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        let keys = [Key::WakeUp1, Key::WakeUp2, Key::WakeUp3];
        Self {
            gaps: keys.map(|key| Gauge::of(Rule::WakeUpWait, key, plan)),
            controller: 0,
            unjudged: None,
            third: None,
            first_bytes: Vec::new(),
            is_power_on_known: plan.starts_at_power_on() || plan.power_on.is_some(),
        }
    }

    fn is_watching(&self) -> bool {
        self.third.is_some() || self.unjudged.is_some() || self.first_bytes.len() < 4
    }

    /// The first two gaps are judged only at the third wake-up, since until then they may be plain function sets.
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let strobe = pulse.strobe;
        let wake_ups = &pulse.controller.wake_ups;
        self.controller = strobe.controller;
        if self.first_bytes.len() < 4 && !strobe.is_read() {
            self.first_bytes
                .push(Word::latched(strobe.levels, plan.present & Pins::DATA).bits);
        }
        if wake_ups.just_completed && self.may_have_missed_the_first(wake_ups.is_first_stray) {
            return self.judge_as_last_two(wake_ups.falls, plan, ledger);
        }

        if wake_ups.just_completed && wake_ups.is_first_stray {
            self.unjudged = Some(wake_ups.falls);
            return;
        }
        if wake_ups.just_completed {
            return self.judge_first_two(wake_ups.falls, plan, ledger);
        }
        if let Some([stray, second, third]) = self.unjudged.take() {
            // The longest wait follows the wake-up that the firmware means as its first.
            let is_fourth = Word::latched(strobe.levels, Pins::HIGH_DATA).is_wake_up();
            if is_fourth && second.time - stray.time < third.time - second.time {
                return self.judge_first_two([second, third, strobe.fall], plan, ledger);
            }
            self.judge_first_two([stray, second, third], plan, ledger);
        }
        if let Some(third) = self.third.take_if(|_| !strobe.is_status_read()) {
            self.judge(2, &third, &strobe.fall, plan, ledger);
        } else if self.third.take_if(|_| reads_ready(pulse)).is_some() {
            self.gaps[2].pass();
        }
    }

    fn event(&mut self, event: &Event, plan: &Plan, ledger: &mut Ledger) {
        if let Event::Gap(_) = event {
            self.stop(plan, ledger);
            self.first_bytes.clear();
            self.is_power_on_known = false;
        }
    }

    fn power(&mut self, _: &Edge, _: bool, plan: &Plan, ledger: &mut Ledger) {
        self.stop(plan, ledger);
        self.is_power_on_known = true;
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        self.stop(plan, ledger);
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gaps.iter().for_each(|gauge| gauge.close(ledger));
    }
}

impl WakeUpWait {
    /// Whether the capture opens as `30 30 38`: on eight wires, the last two wake-ups and the function set.
    fn may_have_missed_the_first(&self, is_first_stray: bool) -> bool {
        let ends_in_function_set = match self.first_bytes[..] {
            [0x30, third] if is_first_stray => third != 0x30,
            [0x30, 0x30, third] => third != 0x30,
            _ => false,
        };
        ends_in_function_set && !self.is_power_on_known
    }

    /// For a capture that may begin at the first wake-up or at the second. Judges the gaps by the limits that hold
    /// in both cases. A first gap that is too short in only one case is unresolved.
    fn judge_as_last_two(&mut self, falls: [Edge; 3], plan: &Plan, ledger: &mut Ledger) {
        let [first, second, third] = falls;
        let is_short = |gauge: &Gauge| gauge.verdict(first.end(), second.end()) == Verdict::Failed;
        if !is_short(&self.gaps[0]) || is_short(&self.gaps[1]) {
            return self.judge_first_two(falls, plan, ledger);
        }
        ledger.doubt(
            Rule::WakeUpWait,
            "the capture may begin after the first 0x3 write",
            &|| {
                let gap = plan.tick.span(second.time - first.time);
                let message = format!("the first 0x3 write that is seen is followed by {gap}");
                Finding::new(self.controller, message, "record from before the reset")
                    .label(&first, "the 0x3 write")
                    .label(&second, "the next strobe")
            },
        );
        self.judge(2, &second, &third, plan, ledger);
    }

    fn stop(&mut self, plan: &Plan, ledger: &mut Ledger) {
        if let Some(falls) = self.unjudged.take() {
            self.judge_first_two(falls, plan, ledger);
        }
        self.third = None;
    }

    fn judge_first_two(
        &mut self,
        [first, second, third]: [Edge; 3],
        plan: &Plan,
        ledger: &mut Ledger,
    ) {
        self.judge(0, &first, &second, plan, ledger);
        self.judge(1, &second, &third, plan, ledger);
        self.third = Some(third);
    }

    fn judge(&mut self, gap: usize, from: &Edge, to: &Edge, plan: &Plan, ledger: &mut Ledger) {
        let ordinal = ["first", "second", "third"][gap];
        let controller = self.controller;
        let describe = |&Measurement { value, limit, .. }: &Measurement| {
            let message =
                format!("the gap after the {ordinal} 0x3 write is {value}; the minimum is {limit}");
            let help =
                format!("wait at least {limit} after the {ordinal} 0x3 of the initialisation");
            let finding = Finding::new(controller, message, help)
                .label(from, format!("the {ordinal} 0x3 write"))
                .label(to, "the next strobe")
                .in_strobe(to);
            // A controller that has reset itself needs no more than the time of any function set.
            let execution = plan.module.limit(Key::InstructionTime);
            let is_heard = execution.is_none_or(|execution| value >= execution.time);
            Finding {
                tolerance: is_heard.then_some(TOLERANCE),
                ..finding
            }
        };
        self.gaps[gap].judge(from.end(), to.end(), ledger, describe);
    }
}
