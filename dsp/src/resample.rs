//! Changing the sample rate of responses, and delaying them by fractions of a sample.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use pulp::{Arch, Simd, WithSimd};

use crate::set::InvalidSet;
use crate::{Cancelled, Progress, ResponseSet};

/// How many samples [`delay_samples`] rings on either side of a fractional delay.
pub const DELAY_RINGING_SAMPLES: usize = 32;
const DELAY_KAISER_BETA: f64 = 9.5;

/// The flat share of the lower rate's band: 20 kHz at 44.1 kHz. The stop band starts at its end.
const PASS_BAND: f64 = 0.907;
/// Half the low-pass kernel, in samples of the lower rate.
const HALF_KERNEL_SAMPLES: f64 = 80.0;
const KAISER_BETA: f64 = 11.4;
/// Linear interpolation between this many phases per sample errs by less than -115 dB.
const MAX_PHASES: f64 = 1024.0;
/// Kernels are padded to a multiple of this, so that no vector width leaves a remainder.
const KERNEL_ALIGNMENT: usize = 32;

/// Why a set was not resampled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ResampleError {
    /// The work was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The rate is out of range, or the result would not fit in memory.
    #[error(transparent)]
    Invalid(#[from] InvalidSet),
}

/// The same room at another rate: equal frequency response and time axis, with no added delay.
///
/// The responses grow by the low-pass filter's ringing, 80 samples of the lower rate. The work is
/// done in the set's own memory. At equal rates the set comes back untouched.
pub fn resample_set(
    set: ResponseSet,
    sample_rate: f64,
    progress: &Progress,
) -> Result<ResponseSet, ResampleError> {
    if sample_rate == set.sample_rate() {
        return Ok(set);
    }
    if !(1000.0..=768_000.0).contains(&sample_rate) {
        return Err(InvalidSet(format!("a sample rate of {sample_rate} Hz is outside 1 to 768 kHz")).into());
    }
    let (kind, channels, old_taps) = (set.kind(), set.channels(), set.taps());
    let kernel = Kernel::new(set.sample_rate(), sample_rate);
    let new_taps = kernel.output_taps(old_taps);
    let (measurements, mut samples) = set.into_parts();
    let count = measurements.len() * channels;
    let new_length = count.saturating_mul(new_taps);
    if samples.try_reserve_exact(new_length.saturating_sub(samples.len())).is_err() {
        return Err(InvalidSet(format!("there is not enough memory to play it at {sample_rate} Hz")).into());
    }
    samples.resize(new_length.max(samples.len()), 0.0);

    let mut resampler = Resampler::new(kernel, old_taps);
    for done in 0..count {
        progress.report(done, count)?;
        // In this order no result overwrites a channel that is still to be read.
        let index = if new_taps > old_taps { count - 1 - done } else { done };
        let output = resampler.process(&samples[index * old_taps..][..old_taps]);
        samples[index * new_taps..][..new_taps].copy_from_slice(output);
    }
    samples.truncate(new_length);
    samples.shrink_to_fit();
    Ok(ResponseSet::new(sample_rate, kind, channels, measurements, samples)?)
}

/// Overwrites `output` with `input` delayed by `delay` samples, which may be negative.
///
/// Whole delays are exact; others use a windowed sinc that is flat to 0.9 of the Nyquist frequency.
/// Whatever falls outside `output` is dropped. Does not allocate.
pub fn delay_samples(input: &[f32], delay: f64, output: &mut [f32]) {
    output.fill(0.0);
    if !delay.is_finite() || delay.abs() > (input.len() + output.len() + DELAY_RINGING_SAMPLES) as f64 {
        return;
    }
    let mut add_shifted = |shift: isize, gain: f32| {
        let from = input.get((-shift).max(0) as usize..).unwrap_or_default();
        let to = output.get_mut(shift.max(0) as usize..).unwrap_or_default();
        to.iter_mut().zip(from).for_each(|(to, from)| *to += gain * from);
    };
    let whole = delay.floor();
    if whole == delay {
        return add_shifted(whole as isize, 1.0);
    }
    let half = DELAY_RINGING_SAMPLES as isize;
    for offset in 1 - half..=half {
        let time = offset as f64 - (delay - whole);
        let gain = sinc(time) * kaiser(time / half as f64, DELAY_KAISER_BETA);
        add_shifted(whole as isize + offset, gain as f32);
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Zero outside -1 to 1.
pub(crate) fn kaiser(x: f64, beta: f64) -> f64 {
    let bessel_i0 = |x: f64| (1..=28).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x / f64::from(4 * k * k)));
    if x.abs() < 1.0 { bessel_i0(beta * (1.0 - x * x).sqrt()) / bessel_i0(beta) } else { 0.0 }
}

/// A polyphase low-pass filter.
struct Kernel {
    old_rate: f64,
    new_rate: f64,
    phases: usize,
    /// Of one phase, in input samples.
    length: usize,
    /// `phases + 1` kernels, so that the last one has a neighbour to interpolate with.
    table: Vec<f32>,
    /// Output samples of ringing before and after an input sample.
    ringing: usize,
}

impl Kernel {
    fn new(old_rate: f64, new_rate: f64) -> Self {
        let ratio = new_rate / old_rate;
        let band = ratio.min(1.0);
        let half = HALF_KERNEL_SAMPLES / band;
        let length = (2 * half.ceil() as usize).next_multiple_of(KERNEL_ALIGNMENT);
        let most_phases = (MAX_PHASES * band).ceil() as usize;
        let phases = (1..most_phases)
            .find(|&phases| (phases as f64 * old_rate) % new_rate == 0.0)
            .unwrap_or(most_phases);
        let cutoff = band * (1.0 + PASS_BAND) / 2.0;
        let table = (0..(phases + 1) * length).map(|index| {
            let time =
                (index % length + 1) as f64 - (length / 2) as f64 - (index / length) as f64 / phases as f64;
            // More taps per second would sum to more gain, hence the division by the ratio.
            (cutoff / ratio * sinc(cutoff * time) * kaiser(time / half, KAISER_BETA)) as f32
        });
        let ringing = (half * ratio).ceil() as usize;
        Self { old_rate, new_rate, phases, length, table: table.collect(), ringing }
    }

    fn output_taps(&self, input_taps: usize) -> usize {
        (input_taps as f64 * self.new_rate / self.old_rate).ceil() as usize + self.ringing
    }

    /// The matrix, row after row, that turns ringing before time zero into taps after it.
    ///
    /// A response that starts at once rings before its first tap, and dropping that would change its
    /// level by decibels. This is the least-squares stand-in: it matches within the pass band, at
    /// the price of some energy above it.
    fn causal_fold(&self) -> Vec<f32> {
        const STOP_BAND_WEIGHT: f64 = 1e-4;
        let edge = PASS_BAND * (self.old_rate / self.new_rate).min(1.0);
        let correlation =
            |lag: usize| edge * sinc(edge * lag as f64) + if lag == 0 { STOP_BAND_WEIGHT } else { 0.0 };
        let taps = self.ringing.min(192);
        let normal = DMatrix::from_fn(taps, taps, |row, column| correlation(row.abs_diff(column)));
        let wanted =
            DMatrix::from_fn(taps, self.ringing, |row, early| correlation(row + self.ringing - early));
        let fold = normal.cholesky().expect("the weight makes it positive definite").solve(&wanted);
        fold.transpose().iter().map(|&weight| weight as f32).collect()
    }
}

/// Where one output sample lies in the input and in the kernel's table.
struct Step {
    input_start: u32,
    table_start: u32,
    towards_next_phase: f32,
}

/// Resamples channels of one length.
struct Resampler {
    kernel: Kernel,
    fold: Vec<f32>,
    steps: Vec<Step>,
    padded_input: Vec<f32>,
    /// Starts `kernel.ringing` samples before time zero.
    output: Vec<f32>,
}

impl Resampler {
    fn new(kernel: Kernel, input_taps: usize) -> Self {
        let padding = Self::padding(&kernel);
        let phases = kernel.phases as f64;
        let steps: Vec<Step> = (0..kernel.ringing + kernel.output_taps(input_taps))
            .map(|index| {
                let phase =
                    (index as f64 - kernel.ringing as f64) * kernel.old_rate * phases / kernel.new_rate;
                let whole = (phase.floor() + padding as f64 * phases) as usize;
                Step {
                    input_start: (whole / kernel.phases + 1 - kernel.length / 2) as u32,
                    table_start: (whole % kernel.phases * kernel.length) as u32,
                    towards_next_phase: (phase - phase.floor()) as f32,
                }
            })
            .collect();
        let (padded_input, output) = (vec![0.0; input_taps + 2 * padding], vec![0.0; steps.len()]);
        Self { fold: kernel.causal_fold(), kernel, steps, padded_input, output }
    }

    fn padding(kernel: &Kernel) -> usize {
        2 * kernel.length
    }

    fn process(&mut self, input: &[f32]) -> &[f32] {
        // Tails that fade into denormal numbers would slow the products a hundredfold.
        for (padded, &tap) in self.padded_input[Self::padding(&self.kernel)..].iter_mut().zip(input) {
            *padded = if tap.abs() < 1e-25 { 0.0 } else { tap };
        }
        Arch::new().dispatch(&mut *self);
        &self.output[self.kernel.ringing..]
    }
}

impl WithSimd for &mut Resampler {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Kernel { length, ringing, ref table, .. } = self.kernel;
        for (output, step) in self.output.iter_mut().zip(&self.steps) {
            let input = &self.padded_input[step.input_start as usize..][..length];
            let phases = &table[step.table_start as usize..];
            *output = dot(simd, input, &phases[..length]);
            if step.towards_next_phase != 0.0 {
                *output +=
                    step.towards_next_phase * (dot(simd, input, &phases[length..][..length]) - *output);
            }
        }
        let (early, causal) = self.output.split_at_mut(ringing);
        for (tap, weights) in causal.iter_mut().zip(self.fold.chunks(ringing)) {
            *tap += dot(simd, early, weights);
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, left: &[f32], right: &[f32]) -> f32 {
    let paired = left.len() - left.len() % KERNEL_ALIGNMENT;
    let (left_pairs, _) = S::as_simd_f32s(&left[..paired]).0.as_chunks::<2>();
    let (right_pairs, _) = S::as_simd_f32s(&right[..paired]).0.as_chunks::<2>();
    let mut sums = [simd.splat_f32s(0.0); 2];
    for (left, right) in left_pairs.iter().zip(right_pairs) {
        sums[0] = simd.mul_add_e_f32s(left[0], right[0], sums[0]);
        sums[1] = simd.mul_add_e_f32s(left[1], right[1], sums[1]);
    }
    let rest: f32 = left[paired..].iter().zip(&right[paired..]).map(|(left, right)| left * right).sum();
    simd.reduce_sum_f32s(simd.add_f32s(sums[0], sums[1])) + rest
}
