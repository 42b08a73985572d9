//! Colours the reflected sound: the later it arrives, the duller it is.

use std::f64::consts::TAU;

use super::{LOG_60_DB, Shoebox};
use crate::ambisonics::harmonics::channel_count;

/// The decay rate grows with the square of the frequency, as in air, and is doubled about here.
const DOUBLING_HZ: f64 = 7000.0;
/// Image sources all have the same sign, so without a high-pass they pile up at 0 Hz.
const HIGH_PASS_HZ: f64 = 20.0;
/// One-pole low-passes, which together come close to a Gaussian.
const STAGES: usize = 4;
/// Channels filtered side by side, with their states in registers.
const LANES: usize = 4;

/// Filters interleaved `frames` in place, and fades out the last twentieth of a response.
pub(super) fn shape(room: &Shoebox, frames: &mut [f32]) {
    let (channels, taps) = (channel_count(room.order), room.taps());
    // A Gaussian of variance σ² passes exp(-σ²ω²/2), so a variance that grows steadily makes each
    // frequency decay exponentially.
    let doubling = TAU * DOUBLING_HZ / room.sample_rate;
    let variance_per_tap = 2.0 * LOG_60_DB / (room.rt60_seconds * room.sample_rate * doubling * doubling);
    let variance_per_tap = (variance_per_tap / STAGES as f64) as f32;
    let leak = (1.0 - (-TAU * HIGH_PASS_HZ / room.sample_rate).exp()) as f32;
    let mut states = vec![[[0.0_f32; LANES]; STAGES + 2]; channels.div_ceil(LANES)];
    for (tap, frame) in frames.chunks_exact_mut(channels).enumerate() {
        // The impulse response of a one-pole filter has the variance (1 - step) / step².
        let step = 2.0 / (1.0 + (1.0 + 4.0 * variance_per_tap * tap as f32).sqrt());
        let fade = (20.0 * (taps - tap) as f32 / taps as f32).min(1.0);
        let (groups, rest) = frame.as_chunks_mut::<LANES>();
        for (group, state) in groups.iter_mut().zip(&mut states) {
            *group = filter(*group, state, step, leak).map(|sample| sample * fade);
        }
        // A square number leaves a remainder of 0 or 1.
        if let ([sample], Some(state)) = (rest, states.last_mut()) {
            *sample = filter([*sample; LANES], state, step, leak)[0] * fade;
        }
    }
}

#[inline(always)]
fn filter(
    mut samples: [f32; LANES],
    states: &mut [[f32; LANES]; STAGES + 2],
    step: f32,
    leak: f32,
) -> [f32; LANES] {
    let (low_passes, high_passes) = states.split_at_mut(STAGES);
    for state in low_passes {
        // The offset keeps the states from turning denormal between arrivals.
        *state = std::array::from_fn(|lane| state[lane] * (1.0 - step) + 1e-20 + step * samples[lane]);
        samples = *state;
    }
    for mean in high_passes {
        *mean = std::array::from_fn(|lane| mean[lane] + leak * (samples[lane] - mean[lane]));
        samples = std::array::from_fn(|lane| samples[lane] - mean[lane]);
    }
    samples
}
