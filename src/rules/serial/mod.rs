//! Rules about a serial bus, and the chip on it that carries the display's bytes.

pub mod chip_protocol;
mod follower;
pub mod i2c_bus;
mod lost_byte;
pub mod not_acknowledged;

use crate::plan::Plan;

/// The obstacle of a rule that is about I2C.
fn not_on_i2c(plan: &Plan) -> Option<&'static str> {
    let address = plan.transport.value.address();
    address.is_none().then_some("the display is not on I2C")
}
