//! Finds a serial bus among signals whose names say nothing.

use super::SerialTraffic;
use super::reading::Given;
use crate::infer::Score;
use crate::infer::weights::UNNAMED_PIN;
use crate::pins::{Levels, Pin};
use crate::step::Step;
use crate::transport::Changes;

/// Chance acknowledges an address now and then, but not the same one this often.
const FEWEST_ACKNOWLEDGES: u64 = 12;

/// The lanes that are SCL and SDA, or a shift register's three, if the `busiest` are, and the score of their traffic.
pub fn find_lanes(steps: &[Step], busiest: &[Pin]) -> Option<(Vec<(Pin, Pin)>, Score)> {
    let busiest = &busiest[..busiest.len().min(3)];
    let mut orders = Vec::new();
    for &clock in busiest {
        for &data in busiest.iter().filter(|&&data| data != clock) {
            orders.push(vec![(Pin::SCL, clock), (Pin::SDA, data)]);
        }
    }
    // A shift register's clock is by far its busiest line.
    if let [clock, one, other] = *busiest {
        for [data, latch] in [[one, other], [other, one]] {
            orders.push(vec![
                (Pin::SCK, clock),
                (Pin::MOSI, data),
                (Pin::LATCH, latch),
            ]);
        }
    }
    orders
        .into_iter()
        .find_map(|order| score(steps, &order).map(|score| (order, score)))
}

/// `None` unless the lanes are surely such a bus.
fn score(steps: &[Step], order: &[(Pin, Pin)]) -> Option<Score> {
    let rewired = |step: &Step| {
        let mut levels = Levels::default();
        for &(pin, lane) in order {
            levels.set(pin.mask(), step.levels.get(lane));
        }
        Step { levels, ..*step }
    };
    let mut traffic = SerialTraffic::new(order.iter().map(|&(pin, _)| pin).collect());
    traffic.take(&Changes {
        steps: steps.iter().map(rewired).collect(),
        ..Changes::default()
    });
    let given = Given::default();
    let is_addressed = traffic.log.devices.iter().any(|(address, device)| {
        let is_usual = address.is_some_and(|address| given.could_be_display(address));
        is_usual
            && device.answered >= FEWEST_ACKNOWLEDGES
            && 8 * device.written > traffic.log.frames
    });
    let scores = traffic
        .readings(&given)
        .into_iter()
        .map(|reading| reading.score);
    let mut score = scores
        .max_by(|a, b| a.bits.total_cmp(&b.bits))
        .unwrap_or_default();
    score.bits -= UNNAMED_PIN * order.len() as f32;
    (is_addressed || score.is_convincing()).then_some(score)
}
