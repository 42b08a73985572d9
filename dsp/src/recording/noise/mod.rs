//! Finds a recording's noise floor, and continues the decay where it sinks into that.
//!
//! The new decay is made of the last clean reverberation, with random phases that all channels share.
//! So it keeps their balance and their coherence, and has none of the noise's hum.

mod band;
mod frames;

use std::f32::consts::TAU;
use std::ops::Range;

use band::Band;
use frames::{Frames, RANDOM_PHASE_LOSS};
use realfft::num_complex::Complex32;

use crate::ResponseSet;
use crate::math::energy;

/// Bands are half an octave wide, since air shortens the decay quickly, but hold at least this many bins.
const FEWEST_BINS: usize = 2;
/// A signal whose peak has less than this many times the power of its floor is no room's response.
const LEAST_PEAK: f64 = 50.0;
/// The last quarter of a floor has at least this share of the power in the two before, and lasts this long.
const STEADY: f64 = 0.5;
const SHORTEST_SECONDS: f64 = 0.05;

/// The share of the energy in a row's first channel that is steady noise.
pub fn share(set: &ResponseSet, row: usize, onset: usize) -> f64 {
    let taps = set.channel(row, 0);
    // A shorter file among longer ones was padded with silence.
    let taps = &taps[..taps.iter().rposition(|&tap| tap != 0.0).unwrap_or(0).max(onset)];
    let quarter = (taps.len() - onset) / 4;
    let power = |number: usize| energy(&taps[onset + number * quarter..][..quarter]) / quarter.max(1) as f64;
    let peak = f64::from(taps.iter().fold(0.0, |peak: f32, tap| peak.max(tap.abs())));
    let is_floor =
        quarter as f64 > SHORTEST_SECONDS * set.sample_rate() && power(3) > STEADY * power(1).max(power(2));
    let is_response = peak * peak > LEAST_PEAK * power(3);
    if is_floor && is_response {
        (power(2).midpoint(power(3)) * taps.len() as f64 / energy(taps)).min(1.0)
    } else {
        0.0
    }
}

/// Denoises the rows of one set.
pub struct Denoiser {
    frames: Frames,
    bands: Vec<Range<usize>>,
    frame_rate: f64,
    taps: usize,
    pressure_channels: usize,
    onsets: Vec<usize>,
}

impl Denoiser {
    /// Finds the onsets of `set`.
    pub fn new(set: &ResponseSet) -> Self {
        let frames = Frames::new(set.sample_rate());
        let next = |band: &Range<usize>| {
            let end = (band.end * 10 / 7).max(band.end + FEWEST_BINS);
            (band.end < frames.bins())
                .then(|| band.end..if end * 8 / 7 < frames.bins() { end } else { frames.bins() })
        };
        Self {
            bands: std::iter::successors(Some(0..FEWEST_BINS + 1), next).collect(),
            frame_rate: set.sample_rate() / frames.hop() as f64,
            frames,
            taps: set.taps(),
            pressure_channels: set.pressure_channels(),
            onsets: crate::set::onsets::find(set),
        }
    }

    /// Changes the `response` of a row in place. Without a floor it stays as it is.
    pub fn apply(&self, row: usize, response: &mut [f32]) {
        // Powers are summed in 32 bits, whose range a very quiet or loud set would pass.
        let peak = response.iter().fold(f32::MIN_POSITIVE, |peak, tap| peak.max(tap.abs()));
        let analyse =
            |channel: &[f32]| self.frames.analyse(&channel.iter().map(|tap| tap / peak).collect::<Vec<_>>());
        let pressure: Vec<_> = response.chunks(self.taps).take(self.pressure_channels).map(analyse).collect();
        let fit = |bins: &Range<usize>| {
            let mut powers = vec![0.0; self.frames.whole_in(self.taps)];
            for spectra in &pressure {
                powers.iter_mut().zip(self.powers(spectra, bins)).for_each(|(sum, power)| *sum += power);
            }
            Band::fit(bins.clone(), &powers, self.frames.at(self.onsets[row]), self.frame_rate)
        };
        let bands: Vec<_> = self.bands.iter().filter_map(fit).collect();
        // If every band is steady, it may as well be a long decay that was cut short.
        if !bands.iter().any(Band::has_decay) {
            return;
        }
        let mut change = vec![0.0; self.taps];
        for channel in response.chunks_mut(self.taps) {
            change.fill(0.0);
            self.add_change(&analyse(channel), &bands, row, &mut change);
            channel.iter_mut().zip(&change).for_each(|(tap, change)| *tap += peak * change);
        }
    }

    fn powers(&self, spectra: &[Complex32], bins: &Range<usize>) -> Vec<f32> {
        let power = |frame: &[Complex32]| frame[bins.clone()].iter().map(Complex32::norm_sqr).sum();
        spectra.chunks(self.frames.bins()).map(power).collect()
    }

    /// Only the difference is transformed back, so what is kept stays exact.
    fn add_change(&self, spectra: &[Complex32], bands: &[Band], row: usize, change: &mut [f32]) {
        let powers: Vec<_> = bands.iter().map(|band| self.powers(spectra, &band.bins)).collect();
        let levels: Vec<_> = bands.iter().zip(&powers).map(|(band, powers)| band.levels(powers)).collect();
        let phases: [_; 256] =
            std::array::from_fn(|step| Complex32::from_polar(RANDOM_PHASE_LOSS, TAU * step as f32 / 256.0));
        let (mut random, count) = (fastrand::Rng::with_seed(row as u64), self.frames.bins());
        let mut bins = vec![Complex32::ZERO; count];
        for (number, frame) in spectra.chunks(count).enumerate() {
            bins.fill(Complex32::ZERO);
            for ((band, levels), powers) in bands.iter().zip(&levels).zip(&powers) {
                let donor = random.usize(band.donors.clone());
                let [kept, added] = band.gains(levels, (number, powers[number]), donor);
                for bin in band.bins.clone() {
                    let phase = phases[usize::from(random.u8(..))];
                    bins[bin] = frame[bin] * (kept - 1.0) + spectra[donor * count + bin] * phase * added;
                }
            }
            self.frames.add(number, &mut bins, change);
        }
    }
}
