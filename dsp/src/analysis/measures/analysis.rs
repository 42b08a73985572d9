//! The features of one response that the measures compare.

use std::f64::consts::{PI, SQRT_2, TAU};
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::mean;
use crate::Position;
use crate::math::energy;
use crate::math::level::decibels;
use crate::math::octaves::octave_centres;

/// Shorter signals are padded to this, so that the lowest third octave holds several bins.
const BAND_TRANSFORM_TAPS: usize = 8192;
const SHORT_TRANSFORM_TAPS: usize = 4096;
/// The short part of a head's response at 48 kHz: before the onset, in all, and fading out.
const SHORT_PART_TAPS: [f64; 3] = [32.0, 288.0, 32.0];

/// Above this, the ears no longer follow the waveform.
const INTERAURAL_HERTZ: f64 = 1500.0;

type Transform = Arc<dyn Fft<f64>>;

/// Transforms for responses of one length and rate.
pub(super) struct Analyser {
    pub sample_rate: f64,
    taps: usize,
    whole: [Transform; 2],
    bands: Transform,
    short: Transform,
}

impl Analyser {
    pub fn new(taps: usize, sample_rate: f64) -> Self {
        let mut planner = FftPlanner::new();
        let short_taps = (SHORT_PART_TAPS[1] * sample_rate / 48_000.0) as usize + 1;
        Self {
            sample_rate,
            taps,
            whole: [planner.plan_fft_forward(taps), planner.plan_fft_inverse(taps)],
            bands: planner.plan_fft_forward(BAND_TRANSFORM_TAPS),
            short: planner.plan_fft_forward(SHORT_TRANSFORM_TAPS.max(short_taps)),
        }
    }

    /// The taps around a time, cut to the response.
    pub fn around(&self, tap: f64, before_ms: f64, after_ms: f64) -> Range<usize> {
        let edge =
            |ms: f64| ((tap + ms * self.sample_rate / 1000.0).round_ties_even() as usize).min(self.taps);
        edge(-before_ms)..edge(after_ms)
    }

    /// The magnitude of the analytic signal, at any scale.
    pub fn envelope(&self, channel: &[f32]) -> Vec<f64> {
        let mut bins = spectrum(&self.whole[0], channel.iter().map(|&tap| tap.into()));
        for (index, bin) in bins.iter_mut().enumerate().skip(1) {
            *bin *= 1.0 + f64::from(self.taps.cmp(&(2 * index)) as i8);
        }
        self.whole[1].process(&mut bins);
        bins.iter().map(|sample| sample.norm_sqr().sqrt()).collect()
    }

    /// The mean power in each third octave, in decibels.
    pub fn third_octaves(&self, part: &[f32]) -> Vec<f64> {
        let transform = if part.len() > BAND_TRANSFORM_TAPS { &self.whole[0] } else { &self.bands };
        let bins = spectrum(transform, part.iter().map(|&tap| tap.into()));
        let bin_from = |hertz: f64| (hertz * bins.len() as f64 / self.sample_rate).ceil() as usize;
        let centres = (-7..12).map(|band| 1000.0 * (f64::from(band) / 3.0).exp2());
        let half_band = (1f64 / 6.0).exp2();
        let bands = centres.filter(|&centre| centre < 0.4 * self.sample_rate);
        let bands = bands.map(|centre| &bins[bin_from(centre / half_band)..bin_from(centre * half_band)]);
        let bands = bands.filter(|band| !band.is_empty());
        bands.map(|band| decibels(mean(band.iter().map(Complex64::norm_sqr)))).collect()
    }

    /// The energy of the difference over that of `truth`, in decibels for each octave.
    pub fn octave_errors(&self, truth: &[f32], estimate: &[f32]) -> Vec<f64> {
        let transform = if self.taps > BAND_TRANSFORM_TAPS { &self.whole[0] } else { &self.bands };
        let errors =
            spectrum(transform, truth.iter().zip(estimate).map(|(&a, &b)| f64::from(a) - f64::from(b)));
        let truth = spectrum(transform, truth.iter().map(|&tap| tap.into()));
        let of_octave = |centre: f64| {
            let [low, high] = [centre / SQRT_2, centre * SQRT_2]
                .map(|hertz| (hertz * truth.len() as f64 / self.sample_rate).ceil() as usize);
            let energy = |bins: &[Complex64]| bins[low..high].iter().map(Complex64::norm_sqr).sum::<f64>();
            decibels(energy(&errors) / energy(&truth))
        };
        octave_centres(self.sample_rate).map(of_octave).collect()
    }

    /// In the direct sound of two ears: by how many taps the right is later, and by how many decibels weaker.
    pub fn interaural(&self, ears: &[f32]) -> (f64, f64) {
        let ears = [&ears[..self.taps], &ears[self.taps..]];
        let first = ears.iter().map(|ear| onset(&self.envelope(ear))).fold(f64::MAX, f64::min);
        let direct = ears.map(|ear| &ear[self.around(first, 1.0, 4.0)]);
        let [left, right] = direct.map(|taps| spectrum(&self.short, taps.iter().map(|&tap| tap.into())));
        let bins =
            (INTERAURAL_HERTZ.min(self.sample_rate / 2.0) * left.len() as f64 / self.sample_rate) as usize;
        let product = |lag: f64| -> f64 {
            let step = Complex64::cis(TAU * lag / left.len() as f64);
            (0..bins).rev().fold(Complex64::ZERO, |sum, bin| sum * step + right[bin] * left[bin].conj()).re
        };
        let best_near = |centre: f64, reach: f64| {
            let lags = (-40..=40).map(|step| centre + reach * f64::from(step) / 40.0);
            lags.map(|lag| (lag, product(lag)))
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(centre, |best| best.0)
        };
        let reach = self.sample_rate * 1e-3;
        (best_near(best_near(0.0, reach), reach / 40.0), decibels(energy(direct[0]) / energy(direct[1])))
    }

    /// The root of the energy under a Hann window of 1 ms.
    pub fn echogram(&self, channel: &[f32], part: Range<usize>) -> Vec<f32> {
        let half = (self.sample_rate / 1000.0).round_ties_even() as usize / 2;
        let weight = |offset: usize| 0.5 + 0.5 * (PI * offset as f64 / half.max(1) as f64).cos();
        let window: Vec<_> = (0..=half).map(weight).collect();
        let smoothed = |centre: usize| {
            let taps = centre.saturating_sub(half)..channel.len().min(centre + half + 1);
            taps.map(|tap| window[tap.abs_diff(centre)] * f64::from(channel[tap]).powi(2)).sum::<f64>().sqrt()
        };
        part.map(|centre| smoothed(centre) as f32).collect()
    }

    /// The magnitudes from 200 Hz to 16 kHz of the 6 ms that begin just before `onset`.
    pub fn short_magnitudes(&self, channel: &[f32], onset: f64) -> Vec<f32> {
        let [lead, length, fade] =
            SHORT_PART_TAPS.map(|taps| (taps * self.sample_rate / 48_000.0).round() as usize);
        let faded = |index: usize| {
            let tap = (onset as usize + index).checked_sub(lead).and_then(|tap| channel.get(tap));
            let falling =
                |into: usize| 0.5 - 0.5 * (TAU * (fade + into) as f64 / (2 * fade - 1) as f64).cos();
            tap.map_or(0.0, |&tap| f64::from(tap) * index.checked_sub(length - fade).map_or(1.0, falling))
        };
        let bins = spectrum(&self.short, (0..length).map(faded));
        let hertz = |bin: usize| bin as f64 * self.sample_rate / bins.len() as f64;
        let audible = (0..=bins.len() / 2).filter(|&bin| hertz(bin) > 200.0 && hertz(bin) < 16_000.0);
        audible.map(|bin| bins[bin].norm_sqr().sqrt() as f32).collect()
    }
}

fn spectrum(transform: &Transform, samples: impl Iterator<Item = f64>) -> Vec<Complex64> {
    let mut bins: Vec<_> = samples.map(Complex64::from).collect();
    bins.resize(transform.len(), Complex64::ZERO);
    transform.process(&mut bins);
    bins
}

/// Where an envelope first reaches half of its peak, to a fraction of a tap.
pub(super) fn onset(envelope: &[f64]) -> f64 {
    let level = envelope.iter().copied().fold(0.0, f64::max) / 2.0;
    match envelope.iter().position(|&value| value >= level) {
        None | Some(0) => 0.0,
        Some(tap) => tap as f64 - (envelope[tap] - level) / (envelope[tap] - envelope[tap - 1]),
    }
}

/// The unit intensity vector of a part of an ACN response, or zero if it has none.
pub(super) fn direction(response: &[f32], taps: usize, part: Range<usize>) -> Position {
    let along = |acn: usize| -> f64 {
        part.clone().map(|tap| f64::from(response[tap]) * f64::from(response[acn * taps + tap])).sum()
    };
    Position::new(along(3), along(1), along(2)).try_normalize(0.0).unwrap_or_default()
}
