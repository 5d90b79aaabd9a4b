//! The latest strobes of one controller, and whether they are worth a search.

use super::fault::{Circumstances, Fault};
use super::faults::{LONG_PATTERN, SHORTEST_PATTERN, Suspects, has_long_pattern, rank_faults};
use super::hypothesis::Hypothesis;
use super::search::Ranking;
use super::traffic::{Conditions, Latch, Traffic, push_latch};
use crate::bus::Strobe;
use crate::datasheet::{Key, Rom};
use crate::pins::{Pin, Pins};
use crate::plan::{Basis, Plan};

#[derive(Clone)]
pub struct Window {
    /// Whichever the controller, its strobes are on E1 here.
    pub traffic: Traffic,
    present: Pins,
    suspects: Suspects,
    /// A bit for each pair of strobes that has been searched: RS, and a byte in either framing.
    searched: [u64; 8],
    /// The faults whose long patterns have been searched. A dull screen has the same ones for ever.
    searched_patterns: Vec<Fault>,
}

impl Window {
    /// An initialisation and six screens of a 20x4, in 40 KiB.
    const LONGEST: usize = 1_024;
    /// What stays when the window moves on, so that a fault which has just begun is seen whole. It is even, which keeps
    /// the nibble phase.
    const OVERLAP: usize = LONG_PATTERN;

    pub fn new(plan: &Plan) -> Self {
        let data_setup = plan.module.limit(Key::DataSetup);
        let is_too_coarse =
            data_setup.is_some_and(|limit| plan.resolution.value.uncertainty() > limit.time);
        Self {
            traffic: Traffic {
                conditions: Conditions::of(plan),
                ..Traffic::default()
            },
            present: plan.present,
            suspects: Suspects {
                earlier_strobes: 0,
                permanent: true,
                crossed: plan.transport.basis != Basis::Guessed
                    || plan.transport.value.options().is_none(),
                late_data: !is_too_coarse || plan.transport.value.traits().port_write.is_some(),
            },
            searched: [0; 8],
            searched_patterns: Vec::new(),
        }
    }

    #[inline]
    pub fn latches(&self) -> &[Latch] {
        self.traffic.on(Pin::E1)
    }

    #[inline]
    fn latches_mut(&mut self) -> &mut Vec<Latch> {
        &mut self.traffic.latches[Pin::E1.index()]
    }

    /// A window of strobes that were gathered elsewhere.
    pub fn of(plan: &Plan, latches: &[Latch]) -> Self {
        let mut window = Self::new(plan);
        window.latches_mut().extend(latches);
        window
    }

    pub fn has_enough(&self) -> bool {
        self.latches().len() >= SHORTEST_PATTERN
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.latches().len() >= Self::LONGEST
    }

    /// Whether no strobe has been dropped from the front yet.
    pub fn is_first(&self) -> bool {
        self.suspects.permanent
    }

    #[inline]
    pub fn push(&mut self, strobe: &Strobe) {
        let latch = Latch {
            time: strobe.fall.time,
            offset: strobe.fall.offset,
            levels: strobe.levels,
            in_pulse: Pins::NONE,
            at_fall: Pins::NONE,
            is_stray: strobe.is_stray(),
        };
        push_latch(self.latches_mut(), latch);
    }

    /// Notes that these pins change together with the last fall.
    pub fn change_at_fall(&mut self, pins: Pins) {
        if let Some(last) = self.latches_mut().last_mut() {
            last.at_fall = pins;
        }
    }

    pub fn move_on(&mut self) {
        let dropped = self.latches().len().saturating_sub(Self::OVERLAP) & !1;
        self.latches_mut().drain(..dropped);
        self.suspects.earlier_strobes += dropped;
        self.suspects.permanent = false;
    }

    pub fn clear(&mut self) {
        self.latches_mut().clear();
    }

    /// Whether the window holds a byte or a long pattern that no earlier one did. Steady traffic is searched only once.
    pub fn take_news(&mut self) -> bool {
        let is_wide = self.present.covers(Pins::DATA);
        let mut searched = self.searched;
        for pair in self.latches().windows(2) {
            let [before, high] = [0, 1].map(|index| pair[index].levels.high().0 as usize);
            let key = high & 0x1F0 | (before >> 4 ^ if is_wide { high } else { 0 }) & 0x0F;
            searched[key / 64] |= 1 << (key % 64);
        }
        let lines =
            self.present & (if is_wide { Pins::DATA } else { Pins::HIGH_DATA } | Pins::ADDRESS);
        let mut patterns = Fault::all(lines);
        patterns.retain(|&fault| {
            !self.searched_patterns.contains(&fault) && has_long_pattern(fault, self.latches())
        });
        self.searched_patterns.extend(&patterns);
        std::mem::replace(&mut self.searched, searched) != searched || !patterns.is_empty()
    }

    /// Working firmware, and each fault that may be in these strobes.
    pub fn rank(&self) -> Ranking {
        let suspects = Suspects {
            // A text that was meant may come late in the capture, and show what the opening could not.
            permanent: self.suspects.permanent || !self.traffic.meant.is_empty(),
            ..self.suspects
        };
        rank_faults(&self.traffic, self.present, suspects)
    }

    /// The strobes that show a hypothesis's fault.
    pub fn evidence(&self, hypothesis: &Hypothesis) -> impl Iterator<Item = &Latch> {
        let fault = hypothesis.fault;
        let period = self.latches()[hypothesis.period(self.latches())].iter();
        period.filter(move |latch| fault.is_none_or(|fault| fault.can_show_in(latch)))
    }

    pub fn circumstances<'a>(&self, hypothesis: &Hypothesis, plan: &'a Plan) -> Circumstances<'a> {
        let period = hypothesis.period(self.latches());
        let mut around_onset = self
            .latches()
            .iter()
            .skip(period.start.saturating_sub(4))
            .take(8);
        let meant = hypothesis.meant(&self.traffic, 0).into_iter();
        let affected =
            meant.filter(|&(time, _)| hypothesis.onset.is_none_or(|onset| time >= onset));
        Circumstances {
            plan,
            is_four_bit: hypothesis.is_four_bit(),
            extent: extent(
                self.evidence(hypothesis).count(),
                self.is_first() && period.len() == self.latches().len(),
            ),
            sample: sample(
                &affected.map(|(_, bits)| bits).collect::<Vec<_>>(),
                plan.glass.rom,
            ),
            follows_read: period.start > 0 && around_onset.any(Latch::is_read),
        }
    }
}

pub fn extent(strobes: usize, is_throughout: bool) -> String {
    match is_throughout {
        true => format!("all {strobes} strobes"),
        false => format!("the {strobes} strobes from here on"),
    }
}

/// The longest string among some bytes, in quotation marks, for a message.
fn sample(bytes: &[u16], rom: Rom) -> Option<String> {
    // One row of most displays.
    const LONGEST: usize = 20;
    let character = |&bits: &u16| {
        if bits as u8 == b' ' {
            Some(' ')
        } else {
            rom.character(bits as u8)
        }
    };
    let runs = bytes.split(|&bits| bits <= 0xFF);
    let texts = runs.map(|run| {
        run.iter()
            .take(LONGEST)
            .filter_map(character)
            .collect::<String>()
    });
    let longest = texts.rev().max_by_key(|text| text.trim().chars().count())?;
    (!longest.trim().is_empty()).then(|| format!("\"{}\"", longest.trim()))
}
