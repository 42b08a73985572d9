//! A copy of the start of every row, from which the arrivals are lifted one by one.

use std::f32::consts::FRAC_PI_2;

use super::Rows;
use crate::Position;
use crate::harmonics::{self, channel_count};
use crate::motion::{Fraction, KERNEL_TAPS, Voice};

/// Channels to listen to, and their weights.
pub type Beam = Vec<(usize, f32)>;

/// The gains of one order for a plane wave. Their squares sum to 1, so they are also its beam.
pub fn order_beam(order: usize, direction: Position) -> Beam {
    let mut gains = [0.0; crate::set::MAX_CHANNELS];
    harmonics::evaluate(order, direction, &mut gains);
    (order * order..channel_count(order)).map(|channel| (channel, gains[channel])).collect()
}

/// Raised-cosine fades over the first `rise` and the last `fall` taps.
pub fn taper(taps: &mut [f32], rise: usize, fall: usize) {
    let gain = |step: usize, steps: usize| (FRAC_PI_2 * (step as f32 + 0.5) / steps as f32).sin().powi(2);
    taps.iter_mut().zip(0..rise).for_each(|(tap, step)| *tap *= gain(step, rise));
    taps.iter_mut().rev().zip(0..fall).for_each(|(tap, step)| *tap *= gain(step, fall));
}

pub struct Early {
    pub taps: usize,
    rows: Vec<Vec<f32>>,
}

impl Early {
    pub fn new(rows: &Rows, taps: usize) -> Self {
        let taps = taps.min(rows.set().taps());
        let copy = |index| {
            (0..rows.set().channels())
                .flat_map(|channel| &rows.channel(index, channel)[..taps])
                .copied()
                .collect()
        };
        Self { taps, rows: (0..rows.len()).map(copy).collect() }
    }

    pub fn channel(&self, index: usize, channel: usize) -> &[f32] {
        &self.rows[index][channel * self.taps..][..self.taps]
    }

    /// What `beam` hears in a row from time `start`.
    pub fn listen(&self, index: usize, beam: &[(usize, f32)], start: f64, length: usize) -> Vec<f32> {
        let first = start.floor() - KERNEL_TAPS as f64;
        let (mut whole, shift) = (vec![0.0; length + 2 * KERNEL_TAPS], Fraction::new(-first));
        beam.iter().for_each(|&(channel, gain)| shift.add(&mut whole, self.channel(index, channel), gain));
        crate::motion::excerpt(&whole, start - first, length)
    }

    pub fn take_out(&mut self, index: usize, voice: &Voice) {
        voice.add_to(&mut self.rows[index], self.taps, -1.0);
    }

    pub fn put_back(&mut self, index: usize, voice: &Voice) {
        voice.add_to(&mut self.rows[index], self.taps, 1.0);
    }
}
