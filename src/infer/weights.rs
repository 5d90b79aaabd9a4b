//! Every number that a guess depends on.
//!
//! A cost or a credit is in bits: each bit halves or doubles a likelihood. What firmware sends is counted, in
//! `counts.rs`. The numbers here are set by the reasons given, and `tracegen/fit` measures the error rates that they
//! come to. Run it after any change.

// How sure is sure.

/// A fault must lead every reading as working firmware by this much, after its own cost, for `check` to name it.
pub const SURE: f32 = 11.0;
/// This much is enough where the display is known to be wrong.
pub const LIKELY: f32 = 3.0;
/// The likeliest cause must lead the next by this much to be named alone.
pub const CLEAR_LEAD: f32 = 1.0;
/// A wiring that comes this close to the best is not ruled out.
pub const RIVAL_WIRING: f32 = 4.0;
/// A start state that comes this close is not ruled out. It is just under [`MISMATCH`]: a capture that merely begins
/// inside a byte has no rival, and one whose text speaks for a lost nibble has.
pub const RIVAL_START: f32 = 12.0;
/// Bytes that score this much are more likely a display's than not: a character or two.
pub const PLAUSIBLE: f32 = 4.0;
/// Traffic that scores this much is a display's, and not chance: a word, or half an initialisation.
pub const CONVINCING: f32 = 20.0;

// What firmware sends.

/// The share of captures in Latin letters, in a script from the upper half of the ROM, in any printable characters
/// such as a password, and in any codes at all. The last is for bytes with no pattern, even among the instructions.
pub const SCRIPT_SHARES: [f32; 5] = [0.84, 0.1, 0.04, 0.019, 0.001];
/// The chance that the script changes at a byte: about once in a dozen rows.
pub const SCRIPT_CHANGE: f32 = 0.005;
/// The share of data among the bytes that firmware sends.
pub const DATA_SHARE: f32 = 0.8;
/// How many bytes' worth of trust the counts have against the capture's own habits. A rare character that has been
/// seen once is no surprise the second time.
pub const TRUST_IN_COUNTS: f32 = 12.0;
/// The share of each class's weight that is spread evenly, for the codes that the corpus lacks.
pub const UNSEEN_CODES: f32 = 0.06;
/// The same for the class that comes next.
pub const UNSEEN_CLASSES: f32 = 0.015;
/// The share of bytes that come in another order than the corpus has them. Drivers order instructions as they like.
pub const OTHER_ORDER: f32 = 0.1;
/// A class that is counted this often, in tenths of a byte, is half trusted.
pub const FEW_COUNTS: f32 = 200.0;
/// For each character of a text that the user has given: where it is found, and where another stands in its place.
pub const CHARACTER_FOUND: f32 = 3.0;
pub const CHARACTER_DIFFERS: f32 = 6.0;

// How firmware strobes.

/// Halves of a byte that disagree take a lost strobe, which is rare.
pub const MISMATCH: f32 = 14.0;
/// A driver that leaves out one wait leaves it out every time, so only the first breach of a kind costs much.
pub const FIRST_BREACH: f32 = 9.0;
pub const FURTHER_BREACH: f32 = 1.0;
/// Drivers pause between bytes more than within them. This is for each doubling of the ratio of the two counts, which
/// start from a few. It is one habit, so it counts only up to a limit.
pub const RHYTHM: f32 = 4.0;
pub const FEW_PAUSES: f32 = 2.0;
pub const MOST_RHYTHM: f32 = 12.0;
/// As odds: that a driver does not wait after Clear or Home, that it waits as for them, and that it does so after
/// another byte.
pub const CLEAR_WITHOUT_WAIT: f32 = 0.1;
pub const CLEAR_WITH_WAIT: f32 = 8.0;
pub const OTHER_WITH_WAIT: f32 = 0.5;
/// A wait of more than this many times what Clear takes is a pause between two screens.
pub const LONGEST_CLEAR_WAIT: i64 = 8;
/// For each new value that stays on the lines past the fall of E, up to a limit. Few other signals do that.
pub const HELD_VALUE: f32 = 1.5;
pub const MOST_HELD: f32 = 14.0;
/// The most that it costs if values do not stay. A low sample rate has that effect too.
pub const MOST_NOT_HELD: f32 = 6.0;
/// In 4-bit mode, for each line of DB0-3 that stands still while DB4-7 move. In 8-bit text that would be chance.
pub const STILL_SPARE_LINE: f32 = 0.75;
/// In 4-bit mode, for a strobe before which DB0-3 move, up to a limit: they may serve a keypad.
pub const MOVING_SPARE_LINES: f32 = 2.5;
pub const MOST_MOVING_SPARE_LINES: f32 = 24.0;
/// For each new status read whose address has moved by one with the data before it: two of 128 addresses have.
pub const STEADY_STATUS: f32 = 5.0;

// The start of a capture.

/// With nothing to tell them apart, a capture begins between bytes.
pub const MID_BYTE: f32 = 1.0;
/// Firmware keeps to its bus width, so only a gap in an initialisation ends in the other.
pub const OTHER_WIDTH: f32 = 8.0;
/// A function set before any data is more often an initialisation than one that firmware repeats as it runs.
pub const OPENS_WITH_FUNCTION_SET: f32 = 6.0;

// Wirings and transports.

/// For each place that a board is down the list of those on sale.
pub const RARER_BOARD: f32 = 2.0;
/// For a backpack's wiring that no board on sale has. There are some hundreds, and few displays have one.
pub const OWN_WIRING: f32 = 14.0;
/// For each other bit of its port that keeps changing. Few displays share a port with something so busy.
pub const BUSY_SPARE_BIT: f32 = 8.0;
/// For writes that follow a chip's own protocol of registers or control bytes, which other devices' seldom do.
pub const FITS_PROTOCOL: f32 = 10.0;
/// For each pin that is put on an unnamed channel: there are four to eight channels to choose from.
pub const UNNAMED_PIN: f32 = 1.5;

// Faults, against sound wires. A kind's cost is how rare it is, and how many members share that.

pub const STUCK: f32 = 6.0;
/// For each line after the first, and once more for each if they are stuck at different levels.
pub const FURTHER_STUCK_LINE: f32 = 4.5;
/// For two that are low at every write and yet move, as shorted lines would. A pin that is left open is high.
pub const MOVING_STUCK_LINES: f32 = 8.0;
/// Firmware that sends only data, or only instructions, for a hundred bytes is rare. RS is then less of a surprise.
pub const ONE_KIND_ONLY: f32 = 5.0;
pub const SHORTED: f32 = 8.0;
/// Solder bridges neighbours, and neighbours' wires are the ones that get mixed up.
pub const NOT_NEIGHBOURS: f32 = 1.5;
/// For two lines swapped, or a whole cable turned round or one pin off.
pub const CROSSED: f32 = 8.0;
/// For each further line out of place. Among the 40,320 orders of eight lines, some fit any text by chance.
pub const FURTHER_CROSSED_LINE: f32 = 5.0;
/// Control lines are seldom wired in one bundle with the data.
pub const CROSSED_CONTROL_LINE: f32 = 2.0;
pub const LOW_NIBBLE_FIRST: f32 = 7.0;
pub const LATE_DATA: f32 = 5.0;
/// As much as a mismatch, and a little for the choice of the strobe.
pub const SLIP: f32 = 17.0;
/// For each pair of bytes that is new with a slip and a repeat without it: about what a character costs to spell out.
pub const NEW_PAIR: f32 = 5.0;
/// For a line that never moves, in a hypothesis that only moves lines about. On four wires, each carries two bits.
pub const STILL_CROSSED_LINE: f32 = 16.0;
/// For a fault that begins within the capture, besides the choice of the strobe, which counts up to a limit.
pub const ONSET: f32 = 2.0;
pub const MOST_ONSET: f32 = 12.0;
/// For one that ends within it. That is rarer still, and could be at any strobe.
pub const RECOVERY: f32 = 9.0;
