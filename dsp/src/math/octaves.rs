//! Octave-band filters, applied to whole signals by transform.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use realfft::num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// The lowest filter rings for this long.
const RINGING_SECONDS: f64 = 0.25;

/// The exact centres in hertz, from 63 Hz to 8 kHz, of the octaves that lie below half of `sample_rate`.
pub fn octave_centres(sample_rate: f64) -> impl Iterator<Item = f64> {
    (-4..=3)
        .map(|octave| 1000.0 * f64::from(octave).exp2())
        .filter(move |hertz| hertz * SQRT_2 < sample_rate / 2.0)
}

/// Filters signals of one length.
pub struct Filters {
    taps: usize,
    sample_rate: f64,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Filters {
    pub fn new(taps: usize, sample_rate: f64) -> Self {
        let least = taps + (RINGING_SECONDS * sample_rate) as usize + 16;
        let size = least.next_multiple_of(least.next_power_of_two() / 8);
        let mut planner = RealFftPlanner::new();
        Self {
            taps,
            sample_rate,
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    /// Of each bin.
    pub fn hertz(&self) -> impl Iterator<Item = f64> {
        let step = self.sample_rate / self.forward.len() as f64;
        (0..=self.forward.len() / 2).map(move |bin| bin as f64 * step)
    }

    pub fn spectrum(&self, signal: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        let scale = (padded.len() as f32).recip();
        padded.iter_mut().zip(signal).for_each(|(padded, tap)| *padded = tap * scale);
        self.forward.process(&mut padded, &mut spectrum).expect("the plan made the buffers");
        spectrum
    }

    /// The signal of a [`Self::spectrum`] after a filter with these gains.
    pub fn filtered(&self, spectrum: &[Complex32], gains: &[Complex32]) -> Vec<f32> {
        let mut bins: Vec<_> = spectrum.iter().zip(gains).map(|(bin, gain)| bin * gain).collect();
        (bins[0].im, bins[spectrum.len() - 1].im) = (0.0, 0.0);
        let mut signal = self.inverse.make_output_vec();
        self.inverse
            .process(&mut bins, &mut signal)
            .expect("the plan made the buffer, and the end bins are real");
        signal.truncate(self.taps);
        signal
    }

    /// The gains of a causal Butterworth octave filter of twelfth order.
    pub fn octave(&self, centre_hertz: f64) -> Vec<Complex32> {
        const POLES: u32 = 6;
        let pole = |number: u32| {
            Complex64::cis(std::f64::consts::PI * f64::from(2 * number + POLES + 1) / f64::from(2 * POLES))
        };
        let poles: Vec<_> = (0..POLES).map(pole).collect();
        let gain = |hertz: f64| {
            let ratio = hertz.max(1e-3) / centre_hertz;
            let detuning = Complex64::I * SQRT_2 * (ratio - ratio.recip());
            let gain = poles.iter().map(|pole| detuning - pole).product::<Complex64>().inv();
            if gain.norm_sqr() > 1e-20 {
                Complex32::new(gain.re as f32, gain.im as f32)
            } else {
                Complex32::ZERO
            }
        };
        self.hertz().map(gain).collect()
    }
}
