//! Every guess, made one way: which reading of the same strobes is likeliest, and by how many bits.
//!
//! A [`Hypothesis`] is a way to read some [`Traffic`]. The [`search`] scores each by one model, and returns a
//! [`Ranking`]. The other files only choose what is tried: start states, wirings, and faults. The survey takes the best
//! and keeps the rival. A rule reports a fault that leads working firmware by a wide margin.

mod counts;
mod fault;
pub mod faults;
#[cfg(test)]
mod fit;
mod framing;
mod hypothesis;
mod model;
mod opening;
pub mod search;
pub mod starts;
mod symbol;
mod traffic;
pub mod weights;
mod window;
pub mod wirings;

pub use fault::Fault;
pub use framing::Framing;
pub use hypothesis::Hypothesis;
pub use opening::Opening;
pub use search::{Ranking, Score};
pub use traffic::{Conditions, LANES, Lanes, Latch, Traffic};
pub use window::{Window, extent};
