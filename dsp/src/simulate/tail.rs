//! The diffuse tail: one plane-wave impulse per sample, of random sign and direction.
//!
//! Every listener hears the same waves, each at its own time. So two positions are as coherent as
//! in a real diffuse field, and each channel has its proper share of the power.

use super::{Crossover, LOG_60_DB, Shoebox};
use crate::ambisonics::harmonics::{channel_count, evaluate, even_directions};
use crate::{Position, SPEED_OF_SOUND};

const DIRECTIONS: usize = 1024;

pub(super) struct Tail {
    directions: Vec<Position>,
    /// Runs over directions, then channels.
    harmonics: Vec<f32>,
    /// The root mean square of W at each tap.
    envelope: Vec<f32>,
}

impl Tail {
    pub fn new(room: &Shoebox) -> Self {
        let channels = channel_count(room.order);
        let directions: Vec<_> = even_directions(DIRECTIONS).collect();
        let mut harmonics = vec![0.0; DIRECTIONS * channels];
        harmonics
            .chunks_mut(channels)
            .zip(&directions)
            .for_each(|(gains, &from)| evaluate(room.order, from, gains));
        // There is one image per room volume, each with a power of 1/r²: 4πc/V in every second.
        let level =
            (4.0 * std::f64::consts::PI * SPEED_OF_SOUND / (room.size.product() * room.sample_rate)).sqrt();
        let decay_per_tap = LOG_60_DB / (room.rt60_seconds * room.sample_rate);
        let envelope =
            (0..room.taps()).map(|tap| (level * (-decay_per_tap * tap as f64).exp()) as f32).collect();
        Self { directions, harmonics, envelope }
    }

    /// Writes the tail into silent, interleaved `frames`.
    pub fn write(&self, room: &Shoebox, listener: Position, crossover: &Crossover, frames: &mut [f32]) {
        let channels = channel_count(room.order);
        let (taps, taps_per_metre) = (frames.len() / channels, room.sample_rate / SPEED_OF_SOUND);
        let from_centre = (listener - room.size / 2.0) * taps_per_metre;
        let leads: Vec<_> =
            self.directions.iter().map(|from| from.dot(&from_centre).round() as isize).collect();
        let mut envelope = self.envelope[..taps].to_vec();
        for (tap, level) in
            envelope.iter_mut().enumerate().take((crossover.end_metres * taps_per_metre) as usize + 1)
        {
            *level *= crossover.diffuse_share(tap as f64 / taps_per_metre).sqrt() as f32;
        }
        let seed = room.source.iter().fold(0_u64, |seed, axis| seed.rotate_left(21) ^ axis.to_bits());
        let mut random = fastrand::Rng::with_seed(seed);
        let longest_lead = (room.size.norm() / 2.0 * taps_per_metre).ceil() as isize;
        for tap_at_centre in -longest_lead..taps as isize + longest_lead {
            let bits = random.u32(..);
            let (direction, sign) = (bits as usize % DIRECTIONS, 1.0 - 2.0 * (bits >> 31) as f32);
            if let Some(tap) =
                usize::try_from(tap_at_centre - leads[direction]).ok().filter(|&tap| tap < taps)
            {
                let (value, gains) =
                    (sign * envelope[tap], &self.harmonics[direction * channels..][..channels]);
                frames[tap * channels..]
                    .iter_mut()
                    .zip(gains)
                    .for_each(|(sample, gain)| *sample += value * gain);
            }
        }
    }
}
