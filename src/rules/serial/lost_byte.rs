//! Tells whether an I2C byte that did not arrive has garbled the display. The driver may have sent it again.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct LostByte {
    rule: Rule,
    cause: &'static str,
    /// The first since the nibble phase was last known to be right.
    suspect: Option<Finding>,
    /// The nibbles have slipped since, so the driver did not send the byte again.
    has_slipped: bool,
    has_accused: bool,
}

impl LostByte {
    pub fn new(rule: Rule, cause: &'static str) -> Self {
        Self {
            rule,
            cause,
            suspect: None,
            has_slipped: false,
            has_accused: false,
        }
    }

    pub fn fail(&mut self, ledger: &mut Ledger, describe: impl Fn() -> Finding) {
        ledger.fail(self.rule, &describe);
        if ledger.trusts(0) {
            self.suspect = Some(describe());
            self.has_slipped = false;
        }
        ledger.distrust(0);
        ledger.distrust(1);
    }

    pub fn mismatch(&mut self) {
        self.has_slipped = true;
    }

    #[inline]
    pub fn run(&mut self, run: &Run, ledger: &mut Ledger) {
        if self.suspect.is_some() {
            self.confirm(run, ledger);
        }
    }

    /// Text that is written before any new wake-ups is garbled.
    #[cold]
    fn confirm(&mut self, run: &Run, ledger: &mut Ledger) {
        if ledger.trusts(run.first.controller) || self.has_accused {
            self.suspect = None;
        }
        let is_garbled = |finding: &mut Finding| {
            let last = run.falls.last();
            self.has_slipped && last.is_some_and(|fall| fall.time > finding.time())
        };
        if let Some(mut finding) = self.suspect.take_if(is_garbled) {
            finding.message += ", and the nibbles fall out of phase";
            finding.spoils_from = Some(finding.time());
            ledger.accuse(self.rule, finding.causing(self.cause));
            self.has_accused = true;
        }
    }
}
