//! The list of rules.

use super::Facts;
use super::check::{Check, Scope};
use crate::plan::Plan;
use crate::text::suggestion;

/// Where a rule's findings come from, which is also where JSON lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The checks that follow the traffic.
    Traffic,
    /// The survey, about the capture as a whole.
    Notice,
    /// A command, such as `test`.
    Gate,
}

/// Makes [`Rule`], the set of [`Checks`], and `call_hook!` to call them.
macro_rules! rules {
    (
        Traffic { $($folder:ident::$file:ident::$check:ident,)* }
        $($family:ident { $($rule:ident => $($facts:ident)::+,)* })*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule { $($check,)* $($($rule,)*)* }

        impl Rule {
            pub const COUNT: usize = [$(Self::$check,)* $($(Self::$rule,)*)*].len();
            pub const ALL: [Self; Self::COUNT] = [$(Self::$check,)* $($(Self::$rule,)*)*];

            pub fn facts(self) -> &'static Facts {
                match self {
                    $(Self::$check => &super::$folder::$file::$check::FACTS,)*
                    $($(Self::$rule => &super::$($facts)::+,)*)*
                }
            }

            pub fn family(self) -> Family {
                match self {
                    $(Self::$check => Family::Traffic,)*
                    $($(Self::$rule => Family::$family,)*)*
                }
            }

            /// What keeps the rule from running on this capture at all.
            pub(super) fn obstacle(self, plan: &Plan) -> Option<&'static str> {
                match self {
                    $(Self::$check => obstacle::<super::$folder::$file::$check>(plan),)*
                    _ => None,
                }
            }
        }

        /// One of each check, in a field that is named like its rule.
        #[derive(Clone)]
        #[allow(non_snake_case)]
        pub(super) struct Checks {
            pub has_strobes: bool,
            $(pub $check: super::$folder::$file::$check,)*
        }

        impl Checks {
            pub fn new(plan: &Plan) -> Self {
                Self { has_strobes: plan.has_strobes(), $($check: Check::new(plan),)* }
            }

            pub fn is_any_watching(&self) -> bool {
                $(runs_in(&self.$check, Scope::Init, self.has_strobes) && self.$check.is_watching())||*
            }
        }

        /// Calls a hook of each check of one scope. The scope is a constant, so only the calls that do something remain.
        macro_rules! call_hook {
            ($checks:expr, $scope:expr, $hook:ident $arguments:tt) => {
                call_hook!($checks, $scope, $checks.has_strobes, $hook $arguments)
            };
            ($checks:expr, $scope:expr, $has_strobes:expr, $hook:ident $arguments:tt) => {{
                let has_strobes = $has_strobes;
                $(if super::registry::runs_in(&$checks.$check, $scope, has_strobes) {
                    $checks.$check.$hook $arguments;
                })*
            }};
        }
        pub(super) use call_hook;
    };
}

rules! {
    Traffic {
        timing::e_cycle_time::ECycleTime,
        timing::e_pulse_width::EPulseWidth,
        timing::address_setup::AddressSetup,
        timing::address_hold::AddressHold,
        timing::address_change::AddressChange,
        timing::data_setup::DataSetup,
        timing::data_hold::DataHold,
        timing::read_delay::ReadDelay,
        timing::read_hold::ReadHold,
        waits::busy::Busy,
        waits::power_up_wait::PowerUpWait,
        waits::wake_up_wait::WakeUpWait,
        protocol::nibble_mismatch::NibbleMismatch,
        protocol::bus_width::BusWidth,
        protocol::bus_contention::BusContention,
        protocol::undefined_level::UndefinedLevel,
        analog::e_edge_time::EEdgeTime,
        analog::logic_level::LogicLevel,
        analog::supply_voltage::SupplyVoltage,
        init::no_wake_up::NoWakeUp,
        init::init_incomplete::InitIncomplete,
        init::early_status_read::EarlyStatusRead,
        init::warm_restart::WarmRestart,
        waits::busy::SlowOscillator,
        timing::thin_margin::ThinMargin,
        init::line_mode::LineMode,
        init::late_function_set::LateFunctionSet,
        init::display_off::DisplayOff,
        memory::invalid_address::InvalidAddress,
        memory::off_screen::OffScreen,
        content::text_in_cgram::TextInCgram,
        memory::stale_read::StaleRead,
        memory::stale_read::ReadMismatch,
        recording::undersampled::Undersampled,
        recording::stray_strobe::StrayStrobe,
        recording::truncated::Truncated,
        recording::assumed_start::AssumedStart,
        wiring::stuck_line::StuckLine,
        wiring::shorted_lines::ShortedLines,
        wiring::nibble_order::NibbleOrder,
        wiring::late_data::LateData,
        wiring::garbled_text::GarbledText,
        serial::not_acknowledged::NotAcknowledged,
        recording::gap::Gap,
        recording::lost_strobe::LostStrobe,
        waits::false_ready::FalseReady,
        content::undefined_glyph::UndefinedGlyph,
        content::utf8_text::Utf8Text,
        content::glyph_overlap::GlyphOverlap,
        content::line_overflow::LineOverflow,
        content::flicker::Flicker,
        content::backlight_off::BacklightOff,
        content::geometry::Geometry,
        content::entry_mode::EntryMode,
        content::restart_loop::RestartLoop,
        content::unreadable_text::UnreadableText,
        serial::i2c_bus::I2cBus,
        serial::chip_protocol::ChipProtocol,
    }
    Notice {
        MidRun => notices::MID_RUN,
        InferredWiring => notices::INFERRED_WIRING,
        TwoEnables => notices::TWO_ENABLES,
        OneEnable => notices::ONE_ENABLE,
        OnlyReads => notices::ONLY_READS,
        CrossedProbes => wiring::crossed_probes::FACTS,
        WrongDriver => wiring::wrong_driver::FACTS,
        AssumedBackpack => notices::ASSUMED_BACKPACK,
        DoubtfulTimes => notices::DOUBTFUL_TIMES,
        Unpowered => notices::UNPOWERED,
        CutFile => notices::CUT_FILE,
    }
    Gate {
        OutsideCapture => gates::outside_capture::FACTS,
        FramesLeftOut => gates::frames_left_out::FACTS,
        Snapshot => gates::snapshot::FACTS,
        OrphanSnapshot => gates::orphan_snapshot::FACTS,
        Expect => gates::expect::FACTS,
        Shows => gates::shows::FACTS,
        Unreadable => gates::unreadable::FACTS,
    }
}

#[inline]
pub(super) fn runs_in<C: Check>(_: &C, scope: Scope, has_strobes: bool) -> bool {
    C::SCOPE == scope && (has_strobes || !C::NEEDS_STROBES)
}

fn obstacle<C: Check>(plan: &Plan) -> Option<&'static str> {
    if C::NEEDS_STROBES && !plan.has_strobes() {
        return Some("whole bytes arrive, with no E and no nibbles");
    }
    C::FACTS.needs.obstacle(plan).or_else(|| C::obstacle(plan))
}

impl Rule {
    pub fn id(self) -> &'static str {
        self.facts().id
    }

    pub fn parse(id: &str) -> Result<Self, String> {
        let found = Self::ALL
            .into_iter()
            .find(|rule| rule.id().eq_ignore_ascii_case(id.trim()));
        found.ok_or_else(|| {
            format!(
                "unknown rule `{id}`; {}",
                suggestion(id, &Self::ALL.map(Self::id))
            )
        })
    }
}
