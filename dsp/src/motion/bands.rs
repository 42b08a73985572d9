//! A third-octave equaliser whose gains are free to change: the signal plus a share of each band.

use std::f64::consts::PI;

use realfft::num_complex::Complex32;

use crate::convolver::flushed;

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

    /// The shares begin at `shares` and change by `steps` with each sample.
    #[inline(always)]
    pub fn process(&mut self, samples: &mut [f32], shares: &[f32; BANDS], steps: &[f32; BANDS]) {
        let scaled = |values: &[f32; BANDS]| -> [f32; BANDS] {
            std::array::from_fn(|band| values[band] * damping(band))
        };
        let (mut shares, steps) = (scaled(shares), scaled(steps));
        let (mut first, mut second) = (self.first, self.second);
        for run in samples.chunks_mut(64) {
            for sample in run {
                let (mut sums, lowest) = ([0.0; 8], second[0]);
                for band in 0..BANDS {
                    let passed =
                        self.feedback[band] * (first[band] + self.tuning[band] * (*sample - second[band]));
                    first[band] = 2.0 * passed - first[band];
                    second[band] += 2.0 * self.tuning[band] * passed;
                    shares[band] += steps[band];
                    sums[band % 8] += shares[band] * passed;
                }
                *sample += sums.iter().sum::<f32>() + shares[0] * 0.5 * (lowest + second[0]);
            }
            (first, second) = (first.map(flushed), second.map(flushed));
        }
        (self.first, self.second) = (first, second);
    }
}
