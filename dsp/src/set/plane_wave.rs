//! The one plane wave that best explains a short stretch of first-order sound.

use std::f64::consts::PI;
use std::ops::Range;

use nalgebra::{Vector3, Vector4};

use crate::{Position, ResponseSet};

/// The direct sound lies in this span round its onset.
const DIRECT_SECONDS: [f64; 2] = [-0.4e-3, 1e-3];
/// Real microphones lose their patterns above about 4 kHz, which a window of this length takes out.
const SMOOTHING_SECONDS: f64 = 0.25e-3;
const CLEAR_COHERENCE: f64 = 0.6;

pub struct PlaneWave {
    /// How much of the first channel is in each of the next three.
    pub gains: Vector3<f64>,
    /// The share of those three's energy that the wave explains.
    pub coherence: f64,
}

impl PlaneWave {
    /// In `span` of four channels, each smoothed over `smoothing` taps to either side.
    pub fn fit(channels: [&[f32]; 4], span: Range<usize>, smoothing: usize) -> Self {
        let taps = channels[0].len();
        let frame = |tap: usize| -> Vector4<f64> {
            let weighted = |other: usize| {
                let weight = 1.0 + (PI * other.abs_diff(tap) as f64 / (smoothing + 1) as f64).cos();
                Vector4::from(channels.map(|channel| f64::from(channel[other]))) * weight
            };
            (tap.saturating_sub(smoothing)..taps.min(tap + smoothing + 1)).map(weighted).sum()
        };
        let (mut products, mut energy) = (Vector4::zeros(), 0.0);
        for frame in span.map(frame) {
            (products, energy) = (products + frame * frame[0], energy + frame.remove_row(0).norm_squared());
        }
        let (pressure, gains) = (products[0], products.remove_row(0) / products[0].max(1e-60));
        Self { gains, coherence: gains.norm_squared() * pressure / energy.max(1e-60) }
    }

    /// In a row of at least four channels, whose direct sound begins at tap `onset`.
    pub fn of_direct_sound(set: &ResponseSet, row: usize, onset: usize) -> Self {
        let rate = set.sample_rate();
        let [start, end] = DIRECT_SECONDS.map(|seconds| (onset as f64 + seconds * rate).round() as usize);
        let smoothing = (SMOOTHING_SECONDS * rate / 2.0) as usize;
        Self::fit([0, 1, 2, 3].map(|channel| set.channel(row, channel)), start..end + 1, smoothing)
    }

    /// Whether it stands out from reverberation and noise.
    pub fn is_clear(&self) -> bool {
        self.coherence > CLEAR_COHERENCE
    }

    /// Towards where it comes from, if the channels are in ACN order. Straight ahead if there is none.
    pub fn direction(&self) -> Position {
        Position::new(self.gains[2], self.gains[0], self.gains[1])
            .try_normalize(1e-12)
            .unwrap_or(Position::x())
    }
}
