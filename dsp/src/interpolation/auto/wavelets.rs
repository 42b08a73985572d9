//! The direct sound's waveform in each row, aligned, and their mix without loss of magnitude.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::graph::Weights;

/// The magnitude is corrected over this many bins to each side, so that it adds no long ringing.
const SMOOTHING_BINS: usize = 3;
const LARGEST_CORRECTION: f32 = 2.0;

/// One waveform per row.
pub struct Wavelets {
    length: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    spectra: Vec<Complex32>,
}

impl Wavelets {
    pub fn new(length: usize, planner: &mut RealFftPlanner<f32>) -> Self {
        let size = (length + length / 8).next_multiple_of(64);
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        Self { length, forward, inverse, spectra: Vec::new() }
    }

    pub fn push(&mut self, wavelet: &[f32], gain: f32) {
        let (mut padded, mut spectrum) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        let scale = gain / padded.len() as f32;
        padded.iter_mut().zip(wavelet).for_each(|(padded, tap)| *padded = tap * scale);
        self.forward.process(&mut padded, &mut spectrum).expect("the plan made the buffers");
        self.spectra.extend(spectrum);
    }

    pub fn mix(&self, weights: &Weights, gain: f32) -> Vec<f32> {
        let mut sums = self.inverse.make_input_vec();
        let bins = sums.len();
        let mut wanted = vec![0.0; bins];
        for &(index, weight) in weights {
            for ((sum, wanted), bin) in sums.iter_mut().zip(&mut wanted).zip(&self.spectra[index * bins..]) {
                *sum += bin * weight as f32;
                *wanted += bin.norm_sqr().sqrt() * weight as f32;
            }
        }
        let reached: Vec<_> = sums.iter().map(|sum| sum.norm_sqr().sqrt()).collect();
        for (bin, sum) in sums.iter_mut().enumerate() {
            let around = bin.saturating_sub(SMOOTHING_BINS)..bins.min(bin + SMOOTHING_BINS + 1);
            let [wanted, reached] =
                [&wanted, &reached].map(|values| values[around.clone()].iter().sum::<f32>() + 1e-25);
            *sum *= gain * (wanted / reached).clamp(LARGEST_CORRECTION.recip(), LARGEST_CORRECTION);
        }
        (sums[0].im, sums[bins - 1].im) = (0.0, 0.0);
        let mut taps = self.inverse.make_output_vec();
        self.inverse
            .process(&mut sums, &mut taps)
            .expect("the plan made the buffers, and the end bins are real");
        taps.truncate(self.length);
        taps
    }
}
