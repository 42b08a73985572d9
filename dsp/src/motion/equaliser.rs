//! A third-octave equaliser whose gains are free to change: the signal plus a share of each band.

use std::f64::consts::PI;

use realfft::num_complex::Complex32;

use crate::math::fir::load_at;
use crate::math::flushed;
use crate::math::simd::{LANES, Simd, Vector};

/// From 80 Hz to 16 kHz. The lowest takes in everything below it.
pub const BANDS: usize = 24;

/// One over the quality factor of a third of an octave.
const DAMPING: f32 = 0.2316;

/// In hertz.
pub fn band_centre(band: usize) -> f64 {
    1000.0 * ((band as f64 - 11.0) / 3.0).exp2()
}

/// How many of the bands lie safely below the Nyquist frequency.
pub fn usable_bands(sample_rate: f64) -> usize {
    (0..BANDS).take_while(|&band| band_centre(band) < 0.43 * sample_rate).count()
}

fn damping(band: usize) -> f32 {
    if band == 0 { 1.0 } else { DAMPING }
}

fn warped(hertz: f64, sample_rate: f64) -> f32 {
    (PI * (hertz / sample_rate).min(0.49)).tan() as f32
}

/// What a unit share of `band` adds to the transfer function at `hertz`.
pub fn band_response(band: usize, hertz: f64, sample_rate: f64) -> Complex32 {
    let s = Complex32::I * warped(hertz, sample_rate) / warped(band_centre(band), sample_rate);
    let passed = if band == 0 { Complex32::ONE + s } else { s * DAMPING };
    passed / (s * s + s * damping(band) + 1.0)
}

/// State-variable filters side by side, so that they vectorise across the bands.
#[derive(Clone)]
pub struct BandFilters {
    tuning: [f32; BANDS],
    feedback: [f32; BANDS],
    first: [f32; BANDS],
    second: [f32; BANDS],
}

impl BandFilters {
    pub fn new(sample_rate: f64) -> Self {
        let tuning: [f32; BANDS] = std::array::from_fn(|band| warped(band_centre(band), sample_rate));
        let feedback =
            std::array::from_fn(|band| 1.0 / (1.0 + tuning[band] * (tuning[band] + damping(band))));
        Self { tuning, feedback, first: [0.0; _], second: [0.0; _] }
    }

    pub fn reset(&mut self) {
        (self.first, self.second) = ([0.0; _], [0.0; _]);
    }

    /// Takes on the state of `other`, times `gain`.
    pub fn assume(&mut self, other: &Self, gain: f32) {
        [self.first, self.second] =
            [other.first, other.second].map(|states| states.map(|state| state * gain));
    }

    /// The shares begin at `shares` and change by `steps` with each sample.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, samples: &mut [f32], shares: &Bands, steps: &Bands) {
        let scaled = |values: &Bands| -> Bands { std::array::from_fn(|band| values[band] * damping(band)) };
        let (mut lowest_share, lowest_step) = (0.5 * shares[0], 0.5 * steps[0]);
        let (mut shares, steps) = (load(simd, &scaled(shares)), load(simd, &scaled(steps)));
        let (tuning, feedback) = (load(simd, &self.tuning), load(simd, &self.feedback));
        for run in samples.chunks_mut(64) {
            let (mut first, mut second) = (load(simd, &self.first), load(simd, &self.second));
            for sample in run {
                let (input, mut sums, lowest) = (simd.splat(*sample), simd.splat(0.0), second[0]);
                for at in 0..BANDS / LANES {
                    let passed =
                        (feedback[at] * first[at]).add_product(feedback[at] * tuning[at], input - second[at]);
                    first[at] = passed + (passed - first[at]);
                    second[at] = second[at].add_product(tuning[at] + tuning[at], passed);
                    shares[at] = shares[at] + steps[at];
                    sums = sums.add_product(shares[at], passed);
                }
                lowest_share += lowest_step;
                let [lower, upper]: [wide::f32x4; 2] = bytemuck::cast(sums.lanes());
                *sample += (lower + upper).reduce_add() + lowest_share * (lowest + second[0]).lanes()[0];
            }
            for (stored, [a, b, c]) in [(&mut self.first, first), (&mut self.second, second)] {
                let states: Bands = bytemuck::cast([a.lanes(), b.lanes(), c.lanes()]);
                *stored = std::array::from_fn(|band| flushed(states[band]));
            }
        }
    }
}

type Bands = [f32; BANDS];

#[inline(always)]
fn load<S: Simd>(simd: S, values: &Bands) -> [S::Vector; BANDS / LANES] {
    [load_at(simd, values, 0), load_at(simd, values, LANES), load_at(simd, values, 2 * LANES)]
}
