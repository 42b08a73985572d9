//! A set together with what every method needs to know about it.

use std::sync::{Arc, OnceLock};

use crate::ResponseSet;
use crate::interpolation::auto::Analysis;
use crate::layout::Layout;
use crate::loudness::{Reference, loudest_programme_energy};

/// The direct sound is the first to come within 12 dB of the response's peak.
const ONSET_LEVEL: f32 = 0.25;

/// A set, its layout, and the onset and level of its responses.
pub struct Survey {
    set: Arc<ResponseSet>,
    layout: Layout,
    onsets: Vec<usize>,
    loudest_energy: f64,
    loudest_programme_energy: OnceLock<f64>,
    /// Kept here, so that changing a setting of `auto` does not repeat it.
    pub(crate) geometry: OnceLock<Arc<Analysis>>,
}

impl Survey {
    /// Reads through the set once.
    pub fn new(set: Arc<ResponseSet>) -> Self {
        let pressure = |row: usize| &set.response(row)[..set.pressure_channels() * set.taps()];
        let rows = 0..set.measurements().len();
        let onsets = rows.clone().map(|row| onset(pressure(row), set.taps())).collect();
        let loudest = rows.map(|row| energy(pressure(row))).fold(0.0, f64::max);
        let loudest_energy = loudest / set.pressure_channels() as f64;
        Self {
            layout: Layout::new(set.measurements(), set.kind()),
            onsets,
            loudest_energy,
            loudest_programme_energy: OnceLock::new(),
            set,
            geometry: OnceLock::new(),
        }
    }

    /// The responses.
    pub fn set(&self) -> &ResponseSet {
        &self.set
    }

    pub(crate) fn shared_set(&self) -> Arc<ResponseSet> {
        Arc::clone(&self.set)
    }

    /// How many taps come before the latest onset.
    pub fn lead_in_taps(&self) -> usize {
        self.onsets.iter().copied().max().unwrap_or(0)
    }

    /// Where they lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The tap at which each row's direct sound begins, in its earliest pressure channel.
    pub fn onsets(&self) -> &[usize] {
        &self.onsets
    }

    /// The gain at which white noise leaves the loudest measurement as loud as it entered.
    pub fn normalizing_gain(&self) -> f32 {
        self.normalizing_gain_for(Reference::White)
    }

    /// The gain at which `reference` leaves the loudest measurement as loud as it entered. The first
    /// call for programme material reads through the set.
    pub fn normalizing_gain_for(&self, reference: Reference) -> f32 {
        let energy = match reference {
            Reference::White => self.loudest_energy,
            Reference::Programme => {
                *self.loudest_programme_energy.get_or_init(|| loudest_programme_energy(&self.set))
            }
        };
        if energy > 1e-24 { energy.sqrt().recip() as f32 } else { 1.0 }
    }
}

/// The sum of squares.
#[inline]
pub fn energy(samples: &[f32]) -> f64 {
    // Eight running sums, because the compiler may not reorder one into a vector.
    let (groups, rest) = samples.as_chunks::<8>();
    let square = |sample: f32| f64::from(sample).powi(2);
    let sums =
        groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|i| sums[i] + square(group[i])));
    sums.iter().sum::<f64>() + rest.iter().copied().map(square).sum::<f64>()
}

/// Of an energy or a ratio of energies, and no less than -300. NaN stays NaN.
pub(crate) fn decibels(energy: f64) -> f64 {
    10.0 * energy.clamp(1e-30, f64::INFINITY).log10()
}

fn onset(channels: &[f32], taps: usize) -> usize {
    let level = ONSET_LEVEL * channels.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
    channels.chunks(taps).filter_map(|taps| taps.iter().position(|tap| tap.abs() >= level)).min().unwrap_or(0)
}
