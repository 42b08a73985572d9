//! Keeps a short waveform within the spectrum of the response that it was cut from.
//!
//! The edges of a cut add treble that a dull recording does not have. It cancels while the waveform
//! is in its place, and is heard as soon as it moves.

use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::math::window::taper;

/// A reflection may have this many times its usual share of the response's power at any frequency.
const SLACK: f64 = 2.0;
/// Limiting the spectrum lengthens the waveform, and shortening it widens the spectrum, so they take turns.
const ROUNDS: usize = 8;
const FRAME_IN_WAVEFORMS: usize = 4;

pub struct Bandwidth {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    powers: Vec<f64>,
}

impl Bandwidth {
    /// For waveforms of `length`.
    pub fn of(response: &[f32], length: usize) -> Self {
        let (size, mut planner) = (FRAME_IN_WAVEFORMS * length, RealFftPlanner::new());
        let mut this = Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            powers: vec![f64::MIN_POSITIVE; size / 2 + 1],
        };
        let padded = [&vec![0.0; size], response].concat();
        for frame in padded.windows(size).step_by(length) {
            let mut frame = frame.to_vec();
            taper(&mut frame, size / 2, size / 2);
            let spectrum = this.spectrum(&frame);
            this.powers.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        this
    }

    pub fn limit(&self, waveform: &mut [f32]) {
        let (most, mut taps) = (SLACK * self.usual_share(waveform), self.inverse.make_output_vec());
        for _ in 0..ROUNDS {
            let mut spectrum = self.spectrum(waveform);
            for (bin, power) in spectrum.iter_mut().zip(&self.powers) {
                *bin *= (most * power / bin.norm_sqr()).min(1.0).sqrt() / taps.len() as f64;
            }
            // The only error left is a spectrum that is not finite, which leaves nothing to limit.
            if self.inverse.process(&mut spectrum, &mut taps).is_err() {
                return;
            }
            waveform.iter_mut().zip(&taps).for_each(|(tap, limited)| *tap = *limited as f32);
        }
    }

    /// The geometric mean, weighted by the waveform's own power so that what its edges add hardly counts.
    fn usual_share(&self, waveform: &[f32]) -> f64 {
        let own: Vec<_> = self.spectrum(waveform).iter().map(|bin| bin.norm_sqr() + 1e-60).collect();
        let logs: f64 = own.iter().zip(&self.powers).map(|(own, all)| own * (own / all).ln()).sum();
        (logs / own.iter().sum::<f64>()).exp()
    }

    fn spectrum(&self, taps: &[f32]) -> Vec<Complex<f64>> {
        let (mut frame, mut spectrum) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        frame.iter_mut().zip(taps).for_each(|(slot, &tap)| *slot = tap.into());
        self.forward.process(&mut frame, &mut spectrum).expect("the lengths fit");
        spectrum
    }
}
