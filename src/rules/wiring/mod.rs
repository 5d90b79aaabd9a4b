//! Faults of the wires, which break no limit: lines that are stuck, shorted or crossed, and bytes that are put
//! together wrongly.
//!
//! They compete for the same evidence, so one [`monitor::Monitor`] reports them all. Each rule's file holds its page of
//! the manual, and [`crate::infer::Fault`] its effect and its words.

pub mod crossed_probes;
pub mod garbled_text;
pub mod late_data;
pub mod monitor;
pub mod nibble_order;
pub mod shorted_lines;
pub mod stuck_line;
pub mod wrong_driver;
