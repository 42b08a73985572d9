//! Short-time spectra of the lowest frequencies, made at a reduced sample rate.

use std::f32::consts::PI;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::math::simd::dispatch;
use crate::math::sums::dot;

/// In samples at the reduced rate.
pub const FRAME: usize = 64;
const HOP: usize = FRAME / 2;
/// Up to a quarter of the reduced rate, where a cubic B-spline keeps aliases 38 dB down.
pub const BINS: usize = FRAME / 4;

/// A real number for each bin.
pub type Gains = [f32; BINS];

/// The real parts of one frame's bins, then the imaginary parts.
#[derive(Clone, Copy, Default)]
pub struct Spectrum(pub [Gains; 2]);

impl Spectrum {
    #[inline(always)]
    pub fn add(&mut self, other: &Self, gains: &Gains) {
        for (sums, parts) in self.0.iter_mut().zip(&other.0) {
            *sums = std::array::from_fn(|bin| sums[bin] + parts[bin] * gains[bin]);
        }
    }

    /// Bin by bin.
    #[inline(always)]
    pub fn times(&self, Self([cosines, sines]): &Self) -> Self {
        let [real, imaginary] = &self.0;
        Self([
            std::array::from_fn(|bin| real[bin] * cosines[bin] - imaginary[bin] * sines[bin]),
            std::array::from_fn(|bin| real[bin] * sines[bin] + imaginary[bin] * cosines[bin]),
        ])
    }

    /// With every bin turned by the angle that `radians` gives for it.
    pub fn turn(radians: impl Fn(usize) -> f64) -> Self {
        Self([f64::cos, f64::sin].map(|part| std::array::from_fn(|bin| part(radians(bin)) as f32)))
    }

    /// The real part of the cross-spectrum.
    pub fn product(&self, other: &Self, bin: usize) -> f64 {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| f64::from(ours[bin]) * f64::from(theirs[bin])).sum()
    }
}

/// Frame n ends n hops after tap 0.
pub struct Framing {
    /// Taps to one sample at the reduced rate.
    factor: usize,
    spline: Vec<f32>,
    /// Undoes the spline's loss on the way down and up, and the transforms' scale.
    make_up: Gains,
    window: [f32; FRAME],
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Framing {
    pub fn new(factor: usize) -> Self {
        let offset = |tap: usize| tap as f64 / factor as f64 - 2.0;
        let spline = |x: f64| ((2.0 - x.abs()).powi(3) - 4.0 * (1.0 - x.abs()).max(0.0).powi(3)) / 6.0;
        let gain = |bin: usize| -> f64 {
            let term = |x: f64| spline(x) * (TAU * x * bin as f64 / FRAME as f64).cos();
            (0..4 * factor).map(offset).map(term).sum()
        };
        let mut planner = RealFftPlanner::new();
        Self {
            factor,
            spline: (0..4 * factor).map(|tap| spline(offset(tap)) as f32).collect(),
            make_up: std::array::from_fn(|bin| (factor as f64 / (FRAME as f64 * gain(bin).powi(2))) as f32),
            window: std::array::from_fn(|at| (PI * (at as f32 + 0.5) / FRAME as f32).sin()),
            forward: planner.plan_fft_forward(FRAME),
            inverse: planner.plan_fft_inverse(FRAME),
        }
    }

    /// In radians per tap.
    pub fn frequency(&self, bin: usize) -> f64 {
        TAU * bin as f64 / (FRAME * self.factor) as f64
    }

    pub fn delay(&self, taps: f64) -> Spectrum {
        Spectrum::turn(|bin| -self.frequency(bin) * taps)
    }

    /// The frames that make up `taps`.
    pub fn frames_over(&self, taps: Range<usize>) -> Range<usize> {
        (taps.start / self.factor).div_ceil(HOP)..(taps.end / self.factor + 2) / HOP + 3
    }

    /// The taps that `frames` are made from.
    pub fn taps_under(&self, frames: &Range<usize>) -> Range<isize> {
        let tap = |frame: usize, samples: isize| ((frame * HOP) as isize + samples) * self.factor as isize;
        tap(frames.start, -(FRAME as isize) - 2)..tap(frames.end, 1 - HOP as isize)
    }

    /// `taps` are [`Self::taps_under`] some frames.
    pub fn analyse(&self, taps: &[f32]) -> Vec<Spectrum> {
        let mut reduced = vec![0.0; taps.len() / self.factor - 3];
        dispatch!(|| for (at, sample) in reduced.iter_mut().enumerate() {
            *sample = dot(&taps[at * self.factor..], &self.spline);
        });
        let (mut bins, mut scratch) = ([Complex32::ZERO; HOP + 1], self.forward.make_scratch_vec());
        let transform = |samples: &[f32]| {
            let mut frame: [f32; FRAME] = std::array::from_fn(|at| samples[at] * self.window[at]);
            self.forward
                .process_with_scratch(&mut frame, &mut bins, &mut scratch)
                .expect("the lengths are the plan's");
            Spectrum([std::array::from_fn(|bin| bins[bin].re), std::array::from_fn(|bin| bins[bin].im)])
        };
        reduced.windows(FRAME).step_by(HOP).map(transform).collect()
    }

    /// Overwrites `taps`, which begin at `first_tap`, with the sound of `spectra`, which begin at `first_frame`.
    pub fn synthesise(&self, spectra: &[Spectrum], first_frame: usize, first_tap: usize, taps: &mut [f32]) {
        // There is silence on both sides, as far as the spline reaches.
        const MARGIN: usize = 4;
        let mut reduced = vec![0.0; (spectra.len() + 1) * HOP + 2 * MARGIN];
        let (mut frame, mut scratch) = ([0.0; FRAME], self.inverse.make_scratch_vec());
        for (number, Spectrum([real, imaginary])) in spectra.iter().enumerate() {
            let mut bins = [Complex32::ZERO; HOP + 1];
            (0..BINS)
                .for_each(|bin| bins[bin] = Complex32::new(real[bin], imaginary[bin]) * self.make_up[bin]);
            bins[0].im = 0.0;
            let done = self.inverse.process_with_scratch(&mut bins, &mut frame, &mut scratch);
            done.expect("the lengths are the plan's, and the end bins are real");
            let sums = reduced[MARGIN + number * HOP..].iter_mut();
            sums.zip(frame.iter().zip(&self.window)).for_each(|(sum, (sample, gain))| *sum += sample * gain);
        }

        let (mut at, mut phase) = (first_tap / self.factor + FRAME + MARGIN - 1, first_tap % self.factor);
        let mut left = taps;
        dispatch!(|| while !left.is_empty() {
            let count = left.len().min(self.factor - phase);
            let (run, later) = std::mem::take(&mut left).split_at_mut(count);
            let samples = at.checked_sub(first_frame * HOP).and_then(|at| reduced.get(at..)?.first_chunk());
            let [a, b, c, d] = samples.copied().unwrap_or([0.0; 4]);
            let piece = |number: usize| &self.spline[number * self.factor + phase..][..count];
            let (first, second, third, fourth) = (piece(3), piece(2), piece(1), piece(0));
            for tap in 0..count {
                run[tap] = a * first[tap] + b * second[tap] + c * third[tap] + d * fourth[tap];
            }
            (left, at, phase) = (later, at + 1, 0);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_low_tone_comes_back_delayed_and_a_high_one_does_not() {
        for factor in [1, 3, 30] {
            let framing = Framing::new(factor);
            let wanted = 100 * factor + 1..170 * factor;
            let frames = framing.frames_over(wanted.clone());
            let low = |tap: f64| (1.1 * framing.frequency(4) * tap).sin() as f32;
            let high = |tap: f64| (framing.frequency(27) * tap).sin() as f32;
            let taps: Vec<_> =
                framing.taps_under(&frames).map(|tap| low(tap as f64) + high(tap as f64)).collect();
            let spectra: Vec<_> =
                framing.analyse(&taps).iter().map(|it| it.times(&framing.delay(0.4))).collect();
            assert_eq!(spectra.len(), frames.len());
            let mut made = vec![0.0; wanted.len()];
            framing.synthesise(&spectra, frames.start, wanted.start, &mut made);
            assert!(made.iter().zip(wanted).all(|(made, tap)| (made - low(tap as f64 - 0.4)).abs() < 0.03));
        }
    }
}
