//! The direct sound and the mirror images of the source.

use std::f64::consts::PI;

use super::{Crossover, LOG_60_DB, Shoebox};
use crate::ambisonics::harmonics::{MAX_ORDER, channel_count, evaluate};
use crate::{Position, SPEED_OF_SOUND};

/// Half the length of the windowed sinc that places an arrival between samples.
const SINC_REACH: f64 = 16.0;
/// The level rises no further inside this distance.
const NEAREST_METRES: f64 = 0.1;

/// Adds every reflection up to the end of the hand-over to interleaved `frames`.
pub(super) fn add_reflections(room: &Shoebox, listener: Position, crossover: &Crossover, frames: &mut [f32]) {
    // Eyring's formula: a ray meets a wall once per mean free path, 4V/S.
    let free_path_metres = 2.0 / room.size.map(f64::recip).sum();
    let wall_gain = (-LOG_60_DB * free_path_metres / (SPEED_OF_SOUND * room.rt60_seconds)).exp();
    let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| {
        let (size, source) = (room.size[axis], room.source[axis]);
        let reach = (crossover.end_metres / size).ceil() as i32;
        let image = |cell: i32| f64::from(cell) * size + if cell % 2 == 0 { source } else { size - source };
        (-reach..=reach).map(|cell| (image(cell) - listener[axis], cell.abs())).collect::<Vec<_>>()
    });
    for &(x, x_bounces) in &along_x {
        for &(y, y_bounces) in &along_y {
            for &(z, z_bounces) in &along_z {
                let (offset, bounces) = (Position::new(x, y, z), x_bounces + y_bounces + z_bounces);
                let share = 1.0 - crossover.diffuse_share(offset.norm());
                if bounces > 0 && share > 0.0 {
                    add_arrival(room, offset, wall_gain.powi(bounces) * share.sqrt(), frames);
                }
            }
        }
    }
}

/// Adds the sound of a point source at `offset` from the listener to interleaved `frames`.
pub(super) fn add_arrival(room: &Shoebox, offset: Position, gain: f64, frames: &mut [f32]) {
    let mut harmonics = [0.0; channel_count(MAX_ORDER)];
    evaluate(room.order, offset, &mut harmonics);
    let delay_samples = offset.norm() / SPEED_OF_SOUND * room.sample_rate;
    let gain = gain / offset.norm().max(NEAREST_METRES);
    let taps = frames.chunks_exact_mut(channel_count(room.order)).enumerate();
    let taps = taps
        .take((delay_samples + SINC_REACH) as usize + 1)
        .skip((delay_samples - SINC_REACH).ceil() as usize);
    for (tap, frame) in taps {
        let phase = PI * (tap as f64 - delay_samples);
        let sinc = if phase.abs() < 1e-9 { 1.0 } else { phase.sin() / phase };
        let value = (gain * sinc * (0.5 + 0.5 * (phase / SINC_REACH).cos())) as f32;
        frame.iter_mut().zip(&harmonics).for_each(|(sample, harmonic)| *sample += value * harmonic);
    }
}
