//! A signal as overlapping short spectra, and back.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

const FRAME_SECONDS: f64 = 0.02;
const OVERLAP: usize = 4;
/// The sum of the squared Hann windows that cover a sample.
const COVERAGE: f32 = 1.5;
/// A frame with random phases spreads over its whole length, and so loses this factor in the window.
pub const RANDOM_PHASE_LOSS: f32 = 2.0;

/// Frame n is centred on tap (n - 1) times the hop, so every tap lies in four frames.
pub struct Frames {
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Frames {
    pub fn new(sample_rate: f64) -> Self {
        let (size, mut planner) =
            (((FRAME_SECONDS * sample_rate) as usize).next_power_of_two(), RealFftPlanner::new());
        let window = (0..size).map(|tap| (PI * tap as f32 / size as f32).sin().powi(2)).collect();
        Self { window, forward: planner.plan_fft_forward(size), inverse: planner.plan_fft_inverse(size) }
    }

    pub fn hop(&self) -> usize {
        self.window.len() / OVERLAP
    }

    pub fn bins(&self) -> usize {
        self.window.len() / 2 + 1
    }

    /// The frame that is centred nearest to `tap`.
    pub fn at(&self, tap: usize) -> usize {
        (tap + self.hop() / 2) / self.hop() + 1
    }

    /// How many frames end within so many taps.
    pub fn whole_in(&self, taps: usize) -> usize {
        taps / self.hop()
    }

    /// The bins of one frame after another.
    pub fn analyse(&self, signal: &[f32]) -> Vec<Complex32> {
        let (lead, count) = ((OVERLAP - 1) * self.hop(), signal.len().div_ceil(self.hop()) + OVERLAP - 1);
        let mut padded = vec![0.0; count * self.hop() + lead];
        padded[lead..][..signal.len()].copy_from_slice(signal);
        let (mut frame, mut spectra) =
            (self.forward.make_input_vec(), vec![Complex32::ZERO; count * self.bins()]);
        for (taps, bins) in
            padded.windows(frame.len()).step_by(self.hop()).zip(spectra.chunks_mut(self.bins()))
        {
            frame.iter_mut().zip(taps).zip(&self.window).for_each(|((tap, from), gain)| *tap = from * gain);
            self.forward.process(&mut frame, bins).expect("the plan made the buffer");
        }
        spectra
    }

    /// Adds the frame of this `number` to `signal`. Its bins are used up.
    pub fn add(&self, number: usize, bins: &mut [Complex32], signal: &mut [f32]) {
        (bins[0].im, bins[self.bins() - 1].im) = (0.0, 0.0);
        let mut frame = self.inverse.make_output_vec();
        self.inverse.process(bins, &mut frame).expect("the plan made the buffer, and the end bins are real");
        let (lead, start, scale) =
            ((OVERLAP - 1) * self.hop(), number * self.hop(), (COVERAGE * frame.len() as f32).recip());
        let taps = frame.iter().zip(&self.window).skip(lead.saturating_sub(start));
        for (sum, (tap, gain)) in signal.iter_mut().skip(start.saturating_sub(lead)).zip(taps) {
            *sum += tap * gain * scale;
        }
    }
}
