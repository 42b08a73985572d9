//! From the four capsules of a tetrahedral microphone (A-format) to first-order ACN/SN3D.
//!
//! The sums and differences are equation 2 of Zhao et al. (2022), "Interpolating the Directional
//! Room Impulse Response for Dynamic Spatial Audio Reproduction". Two things are added. X, Y and Z
//! get the gain that the capsules' pattern calls for, √3 against W for cardioids. And a filter makes
//! up for the capsules' spacing: it undoes the phase of the order that each channel stands for, and
//! keeps the channel's level in a diffuse field flat, which stays bounded where the array aliases.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::spot_check::{direct_window, product, sampled_rows};
use crate::{ResponseSet, SPEED_OF_SOUND};

/// The capsules' signs in W, Y, Z and X.
const SIGNS: [[f32; 4]; 4] =
    [[1.0, 1.0, 1.0, 1.0], [1.0, -1.0, 1.0, -1.0], [1.0, -1.0, -1.0, 1.0], [1.0, 1.0, -1.0, -1.0]];
/// How far the filters reach to either side of their centre.
const REACH_SECONDS: f64 = 0.002;

/// Capsules in the order front left up, front right down, back left down, back right up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Microphone {
    /// The omnidirectional share of a capsule's pattern, above 0 and below 1: 0.5 for cardioids.
    pub omni_share: f64,
    /// From the centre to each capsule. Zero turns the equalisation off.
    pub radius_metres: f64,
}

impl Default for Microphone {
    /// Cardioids at the radius of the classic Soundfield microphone.
    fn default() -> Self {
        Self { omni_share: 0.5, radius_metres: 0.0147 }
    }
}

impl Microphone {
    /// Converts responses of four channels of `taps` in place, with no added delay. A plane wave
    /// that gives 1 on a capsule's axis gives 1 in W.
    pub fn converter(&self, sample_rate: f64, taps: usize) -> impl FnMut(&mut [f32]) + use<> {
        let filters = [0, 1].map(|order| self.filter(order, sample_rate));
        let reach = filters[0].len() / 2;
        let mut mixed = vec![0.0; 4 * (taps + 2 * reach)];
        move |response| {
            for (mixed, signs) in mixed.chunks_mut(taps + 2 * reach).zip(SIGNS) {
                mixed.fill(0.0);
                for (capsule, sign) in response.chunks(taps).zip(signs) {
                    mixed[reach..].iter_mut().zip(capsule).for_each(|(sum, tap)| *sum += sign * tap);
                }
            }
            response.fill(0.0);
            for (acn, (channel, mixed)) in
                response.chunks_mut(taps).zip(mixed.chunks(taps + 2 * reach)).enumerate()
            {
                for (lag, gain) in filters[acn.min(1)].iter().rev().enumerate() {
                    channel.iter_mut().zip(&mixed[lag..]).for_each(|(sum, tap)| *sum += gain * tap);
                }
            }
        }
    }

    /// Of odd length, with time zero in the middle.
    fn filter(&self, order: usize, sample_rate: f64) -> Vec<f32> {
        if self.radius_metres == 0.0 {
            return vec![self.correction(order, 0.0).re as f32];
        }
        let reach = (REACH_SECONDS * sample_rate).ceil() as i32;
        let steps = 8 * reach;
        let spectrum: Vec<(f64, Complex64)> = (0..steps)
            .map(|step| {
                let radians = PI * (f64::from(step) + 0.5) / f64::from(steps);
                (radians, self.correction(order, radians * sample_rate * self.radius_metres / SPEED_OF_SOUND))
            })
            .collect();
        let tap = |time: i32| {
            let time = f64::from(time);
            let sum: f64 =
                spectrum.iter().map(|(radians, gain)| (gain * Complex64::cis(radians * time)).re).sum();
            // Flat over the inner half, since a taper there would blur the gain at low frequencies.
            let window = 0.5 - 0.5 * (TAU * (time.abs() / f64::from(reach + 1)).max(0.5)).cos();
            (sum / f64::from(steps) * window) as f32
        };
        (-reach..=reach).map(tap).collect()
    }

    /// The gain for the sum (order 0) or a difference (order 1), at wavenumber times radius.
    fn correction(&self, order: usize, kr: f64) -> Complex64 {
        let (omni, eight) = (self.omni_share, 1.0 - self.omni_share);
        // The power of one capsule in a diffuse field, and what it shares with each of the others.
        let own = omni * omni + eight * eight / 3.0;
        let [j0, j1_over_x, j2] = spherical_bessels(kr * (8.0_f64 / 3.0).sqrt());
        let shared = omni * omni * j0 + eight * eight * (2.0 * j2 - j1_over_x) / 3.0;
        let [j0, j1_over_x, _] = spherical_bessels(kr);
        let (mode, power) = match order {
            0 => (Complex64::new(omni * j0, eight * j1_over_x * kr), 4.0 * (own + 3.0 * shared)),
            _ => {
                (Complex64::new(eight * (j0 - 2.0 * j1_over_x), omni * j1_over_x * kr), 12.0 * (own - shared))
            }
        };
        Complex64::from_polar(power.sqrt().recip(), -mode.arg())
    }
}

/// j₀(x), j₁(x) / x and j₂(x).
fn spherical_bessels(x: f64) -> [f64; 3] {
    let (j0, j1_over_x) = if x < 1e-2 {
        (1.0 - x * x / 6.0, 1.0 / 3.0 - x * x / 30.0)
    } else {
        (x.sin() / x, (x.sin() / x - x.cos()) / (x * x))
    };
    [j0, j1_over_x, 3.0 * j1_over_x - j0]
}

/// Whether four channels share their reverberation round 300 Hz, as capsules do and Ambisonic
/// channels do not: cardioids correlate by 2/3. Rumble is left out, since any channels may share that.
pub fn looks_like_capsules(set: &ResponseSet) -> bool {
    if set.channels() != 4 {
        return false;
    }
    let millisecond = (set.sample_rate() / 1000.0) as usize;
    let are_alike = |row: usize| {
        let start = (direct_window(set, row, 4).end + 10 * millisecond).min(set.taps());
        let lows = [0, 1, 2, 3].map(|channel| {
            let sums: Vec<f32> = set.channel(row, channel)[start..]
                .chunks(millisecond)
                .take(300)
                .map(|taps| taps.iter().sum())
                .collect();
            sums.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>()
        });
        let energies = lows.each_ref().map(|low| product(low, low));
        let is_alike =
            |a: usize, b: usize| product(&lows[a], &lows[b]) > 0.3 * (energies[a] * energies[b]).sqrt();
        lows[0].len() >= 20 && (0..4).all(|a| (0..a).all(|b| is_alike(a, b)))
    };
    let verdicts: Vec<bool> = sampled_rows(set).map(are_alike).collect();
    5 * verdicts.iter().filter(|&&is_alike| is_alike).count() >= 4 * verdicts.len()
}
