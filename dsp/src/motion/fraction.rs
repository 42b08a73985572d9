//! Delays by fractions of a sample, quick enough to redo for every voice at every step.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// Flat to 0.86 of the Nyquist frequency, with the window below.
pub const KERNEL_TAPS: usize = 32;
const KAISER_BETA: f64 = 7.0;
const PHASES: usize = 256;

static KERNELS: LazyLock<Vec<[f32; KERNEL_TAPS]>> = LazyLock::new(|| {
    let half = (KERNEL_TAPS / 2) as f64;
    let kernel = |phase: usize| {
        std::array::from_fn(|tap| {
            let time = tap as f64 - (half - 1.0) - phase as f64 / PHASES as f64;
            let sinc = if time == 0.0 { 1.0 } else { (PI * time).sin() / (PI * time) };
            (sinc * crate::resample::kaiser(time / half, KAISER_BETA)) as f32
        })
    };
    (0..=PHASES).map(kernel).collect()
});

/// Makes the table, so that the audio thread never has to.
pub fn prepare() {
    LazyLock::force(&KERNELS);
}

/// A delay as a short filter. A whole delay is one tap, and so exact.
pub struct Fraction {
    /// The delay of the first tap.
    pub start: isize,
    kernel: [f32; KERNEL_TAPS],
    length: usize,
}

impl Fraction {
    /// For a delay in samples, which may be negative.
    #[inline]
    pub fn new(delay: f64) -> Self {
        if (delay - delay.round()).abs() < 1e-6 {
            return Self { start: delay.round() as isize, kernel: [1.0; _], length: 1 };
        }
        let phase = (delay - delay.floor()) * PHASES as f64;
        let (index, share) = ((phase as usize).min(PHASES - 1), phase.fract() as f32);
        let (below, above) = (&KERNELS[index], &KERNELS[index + 1]);
        Self {
            start: delay.floor() as isize + 1 - (KERNEL_TAPS / 2) as isize,
            kernel: std::array::from_fn(|tap| below[tap] + (above[tap] - below[tap]) * share),
            length: KERNEL_TAPS,
        }
    }

    /// The filter.
    pub fn kernel(&self) -> &[f32] {
        &self.kernel[..self.length]
    }

    /// Without the taps that would come before time zero.
    pub fn causal(mut self) -> Self {
        let early = (-self.start).clamp(0, self.length as isize) as usize;
        self.kernel.copy_within(early.., 0);
        Self { start: self.start + early as isize, length: self.length - early, ..self }
    }

    /// Adds `input`, delayed and times `gain`, to `sums`. What falls outside them is dropped.
    #[inline(always)]
    pub fn add(&self, sums: &mut [f32], input: &[f32], gain: f32) {
        for (shift, tap) in (self.start..).zip(self.kernel()) {
            let input = input.get((-shift).max(0) as usize..).unwrap_or_default();
            let sums = sums.get_mut(shift.max(0) as usize..).unwrap_or_default();
            let tap = tap * gain;
            sums.iter_mut().zip(input).for_each(|(sum, sample)| *sum += tap * sample);
        }
    }
}

/// `length` samples of `signal` from time `start`, with silence outside it.
pub fn excerpt(signal: &[f32], start: f64, length: usize) -> Vec<f32> {
    let mut excerpt = vec![0.0; length];
    Fraction::new(-start).add(&mut excerpt, signal, 1.0);
    excerpt
}
