//! The high band of a stretch of one channel, and reading it between its samples.

use std::f64::consts::PI;
use std::ops::Range;

use crate::math::simd::{Simd, Vector};

/// Periods of the cutoff in which the filter's ringing falls by 80 dB.
const SETTLING_PERIODS: f64 = 3.0;

/// Samples on the response's time axis, which may begin before its first tap.
pub struct Band {
    first: isize,
    samples: Vec<f32>,
}

impl Band {
    /// The paper's third-order Butterworth high-pass, run forwards and backwards. What it leaves is then
    /// the low-pass run likewise; run once each, the two would sum to an all-pass, not to the input.
    pub fn high(taps: &[f32], span: &Range<isize>, cutoff_cycles_per_tap: f64) -> Self {
        let settling = (SETTLING_PERIODS / cutoff_cycles_per_tap) as isize;
        let measured = |tap: isize| usize::try_from(tap).ok().and_then(|tap| taps.get(tap)).copied();
        let padded = span.start - settling..span.end + settling;
        let mut signal: Vec<f64> = padded.map(|tap| measured(tap).map_or(0.0, f64::from)).collect();
        let warped = (PI * cutoff_cycles_per_tap).tan();
        high_pass(signal.iter_mut(), warped);
        high_pass(signal.iter_mut().rev(), warped);
        let samples = signal[settling as usize..][..span.len()].iter().map(|&sample| sample as f32).collect();
        Self { first: span.start, samples }
    }

    /// Zero outside the span.
    pub fn at(&self, tap: isize) -> f32 {
        self.samples.get((tap - self.first) as usize).copied().unwrap_or(0.0)
    }

    /// Empty unless all of `taps` is inside the span.
    pub fn stretch(&self, taps: Range<isize>) -> &[f32] {
        self.samples.get((taps.start - self.first) as usize..(taps.end - self.first) as usize).unwrap_or(&[])
    }
}

/// s / (s + 1) and s² / (s² + s + 1), by the bilinear transform.
fn high_pass<'a>(signal: impl Iterator<Item = &'a mut f64>, warped: f64) {
    let (first_gain, pole) = (1.0 / (1.0 + warped), (1.0 - warped) / (1.0 + warped));
    let gain = 1.0 / (1.0 + warped + warped * warped);
    let feedback = [2.0 * (warped * warped - 1.0) * gain, (1.0 - warped + warped * warped) * gain];
    let mut state = [0.0; 3];
    for sample in signal {
        let middle = first_gain * *sample + state[0];
        let output = gain * middle + state[1];
        state = [
            pole * middle - first_gain * *sample,
            state[2] - 2.0 * gain * middle - feedback[0] * output,
            gain * middle - feedback[1] * output,
        ];
        *sample = output;
    }
}

/// A Hann-windowed sinc, tabulated over the fraction of a tap.
pub struct Kernel(Vec<[f32; Self::TAPS]>);

/// Reads any band at one time.
pub struct Reader {
    first: isize,
    factors: [f32; Kernel::TAPS],
}

impl Kernel {
    /// Flat to about 0.45 of the sample rate, and a multiple of every vector width.
    pub const TAPS: usize = 32;
    const PHASES: usize = 64;
    const BEFORE: isize = Self::TAPS as isize / 2 - 1;

    pub fn new() -> Self {
        let phase = |phase: usize| {
            std::array::from_fn(|tap| {
                let angle = PI * ((tap as isize - Self::BEFORE) as f64 - phase as f64 / Self::PHASES as f64);
                let window = (angle / Self::TAPS as f64).cos().powi(2);
                if angle == 0.0 { 1.0 } else { (window * angle.sin() / angle) as f32 }
            })
        };
        Self((0..=Self::PHASES).map(phase).collect())
    }

    pub fn at(&self, tap: f64) -> Reader {
        let whole = tap.floor();
        let phase = (tap - whole) * Self::PHASES as f64;
        let below = (phase as usize).min(Self::PHASES - 1);
        let (from, to, fraction) = (&self.0[below], &self.0[below + 1], (phase - below as f64) as f32);
        let factors = std::array::from_fn(|i| from[i] + (to[i] - from[i]) * fraction);
        Reader { first: whole as isize - Self::BEFORE, factors }
    }
}

/// Takes a band out of `sums`, which begin at tap `first`, and puts in what `readers` find in it.
pub struct Exchange<'a> {
    pub sums: &'a mut [f32],
    pub first: isize,
    pub band: &'a Band,
    /// One for each tap, as are the gains.
    pub readers: &'a [Reader],
    pub gains: &'a [f32],
}

impl Exchange<'_> {
    #[inline(always)]
    pub fn run<S: Simd>(self, simd: S) {
        let Self { sums, first, band, readers, gains } = self;
        let unmoved = band.stretch(first..first + readers.len() as isize);
        for ((sum, gain), (reader, unmoved)) in sums.iter_mut().zip(gains).zip(readers.iter().zip(unmoved)) {
            let from_first = band.samples.get((reader.first - band.first) as usize..);
            let Some(samples) = from_first.and_then(<[f32]>::first_chunk::<{ Kernel::TAPS }>) else {
                continue;
            };
            let mut moved = simd.splat(0.0);
            for (samples, factors) in samples.as_chunks().0.iter().zip(reader.factors.as_chunks().0) {
                moved = moved.add_product(simd.load(samples), simd.load(factors));
            }
            *sum += gain * (moved.sum() - unmoved);
        }
    }
}
