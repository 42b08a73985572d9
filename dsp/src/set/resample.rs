//! Changing the sample rate of responses, and delaying them by fractions of a sample.

use nalgebra::DMatrix;

use super::InvalidSet;
use crate::math::simd::{Simd, add_scaled, dispatch};
use crate::math::sums::dot;
use crate::math::window::{kaiser, sinc};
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
/// Channels are filtered side by side, so that they share each load of a kernel's tap.
const CHANNELS_AT_ONCE: usize = 16;
/// Consecutive outputs share each load of an input.
const OUTPUTS_AT_ONCE: usize = 4;
/// The input is interleaved for this many outputs at a time, so that it stays in the cache.
const RUN_OUTPUTS: usize = 512;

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
    let groups = count.div_ceil(CHANNELS_AT_ONCE);
    for done in 0..groups {
        progress.report(done, groups)?;
        // In this order no result overwrites a channel that is still to be read.
        let first = CHANNELS_AT_ONCE * if new_taps > old_taps { groups - 1 - done } else { done };
        let end = count.min(first + CHANNELS_AT_ONCE);
        let outputs = resampler.process(&samples[first * old_taps..end * old_taps]);
        for (channel, output) in samples[first * new_taps..].chunks_mut(new_taps).zip(outputs) {
            channel.copy_from_slice(output);
        }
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

/// A polyphase low-pass filter.
struct Kernel {
    old_rate: f64,
    new_rate: f64,
    phases: usize,
    /// Of one phase, in input samples.
    length: usize,
    /// `phases + 1` kernels, so that the last one has a neighbour to interpolate with. `gap`
    /// zeros stand before, between and after them.
    table: Vec<f32>,
    /// The most input samples between the outputs that are made at once.
    gap: usize,
    /// Output samples of ringing before and after an input sample.
    ringing: usize,
}

impl Kernel {
    fn new(old_rate: f64, new_rate: f64) -> Self {
        let ratio = new_rate / old_rate;
        let band = ratio.min(1.0);
        let half = HALF_KERNEL_SAMPLES / band;
        let length = 2 * half.ceil() as usize;
        let gap = ((OUTPUTS_AT_ONCE - 1) as f64 / ratio).ceil() as usize + 1;
        let most_phases = (MAX_PHASES * band).ceil() as usize;
        let phases = (1..most_phases)
            .find(|&phases| (phases as f64 * old_rate) % new_rate == 0.0)
            .unwrap_or(most_phases);
        let cutoff = band * (1.0 + PASS_BAND) / 2.0;
        let stride = gap + length;
        let table = (0..(phases + 1) * stride + gap).map(|index| {
            let Some(tap) = (index % stride).checked_sub(gap) else { return 0.0 };
            let time = (tap + 1) as f64 - (length / 2) as f64 - (index / stride) as f64 / phases as f64;
            // More taps per second would sum to more gain, hence the division by the ratio.
            (cutoff / ratio * sinc(cutoff * time) * kaiser(time / half, KAISER_BETA)) as f32
        });
        let ringing = (half * ratio).ceil() as usize;
        Self { old_rate, new_rate, phases, length, table: table.collect(), gap, ringing }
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
    input_start: isize,
    table_start: u32,
    towards_next_phase: f32,
}

/// One sample of each channel, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Frame([f32; CHANNELS_AT_ONCE]);

/// Resamples channels of one length.
struct Resampler {
    kernel: Kernel,
    fold: Vec<f32>,
    steps: Vec<Step>,
    input_taps: usize,
    frames: Vec<Frame>,
    /// Channel after channel. Each starts `kernel.ringing` samples before time zero.
    outputs: Vec<f32>,
}

impl Resampler {
    fn new(kernel: Kernel, input_taps: usize) -> Self {
        let step = |index: usize| {
            let since_zero = index as f64 - kernel.ringing as f64;
            let phase = since_zero * kernel.old_rate * kernel.phases as f64 / kernel.new_rate;
            let (whole, phases) = (phase.floor() as isize, kernel.phases as isize);
            let row = whole.rem_euclid(phases) as usize;
            Step {
                input_start: whole.div_euclid(phases) + 1 - kernel.length as isize / 2,
                table_start: (row * (kernel.gap + kernel.length) + kernel.gap) as u32,
                towards_next_phase: (phase - phase.floor()) as f32,
            }
        };
        let steps = (0..kernel.ringing + kernel.output_taps(input_taps)).map(step).collect();
        Self {
            fold: kernel.causal_fold(),
            kernel,
            steps,
            input_taps,
            frames: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// Takes up to [`CHANNELS_AT_ONCE`] channels, one after another.
    fn process(&mut self, inputs: &[f32]) -> impl Iterator<Item = &[f32]> + use<'_> {
        let Self { kernel, fold, steps, input_taps, frames, outputs } = self;
        let output_taps = steps.len();
        outputs.resize(inputs.len() / *input_taps * output_taps, 0.0);
        let mut results = [Frame::default(); RUN_OUTPUTS];
        for (number, steps) in steps.chunks(RUN_OUTPUTS).enumerate() {
            let first = steps[0].input_start;
            frames.clear();
            let length = (steps[steps.len() - 1].input_start - first) as usize + kernel.length + kernel.gap;
            frames.resize(length, Frame::default());
            for (channel, taps) in inputs.chunks(*input_taps).enumerate() {
                let taps = taps.get(first.max(0) as usize..).unwrap_or_default();
                for (frame, &tap) in frames.iter_mut().skip((-first).max(0) as usize).zip(taps) {
                    // Tails that fade into denormal numbers would slow the products a hundredfold.
                    frame.0[channel] = if tap.abs() < 1e-25 { 0.0 } else { tap };
                }
            }
            dispatch!(|simd| Run { kernel, steps, frames, results: &mut results }.filter(simd));
            for (channel, output) in outputs.chunks_mut(output_taps).enumerate() {
                let pairs = output[number * RUN_OUTPUTS..].iter_mut().zip(&results);
                pairs.for_each(|(tap, frame)| *tap = frame.0[channel]);
            }
        }
        outputs.chunks_mut(output_taps).map(|output| {
            let (early, causal) = output.split_at_mut(kernel.ringing);
            for (tap, weights) in causal.iter_mut().zip(fold.chunks(kernel.ringing)) {
                *tap += dot(early, weights);
            }
            &*causal
        })
    }
}

/// The filtering for some steps. `frames` begins at the first one's input.
struct Run<'a> {
    kernel: &'a Kernel,
    steps: &'a [Step],
    frames: &'a [Frame],
    results: &'a mut [Frame; RUN_OUTPUTS],
}

impl Run<'_> {
    #[inline(always)]
    fn filter<S: Simd>(self, simd: S) {
        let (table, span) = (&self.kernel.table, self.kernel.length + self.kernel.gap);
        let mut blends: [_; OUTPUTS_AT_ONCE] = std::array::from_fn(|_| vec![0.0; span]);
        let results = self.results.as_chunks_mut::<OUTPUTS_AT_ONCE>().0;
        for (steps, results) in self.steps.chunks(OUTPUTS_AT_ONCE).zip(results) {
            // Each kernel is led in by zeros, so that all begin at the same input.
            let mut kernels = [&table[..span]; OUTPUTS_AT_ONCE];
            for ((kernel, blend), step) in kernels.iter_mut().zip(&mut blends).zip(steps) {
                let start = step.table_start as usize - (step.input_start - steps[0].input_start) as usize;
                *kernel = &table[start..][..span];
                if step.towards_next_phase != 0.0 {
                    for ((blend, this), next) in blend.iter_mut().zip(*kernel).zip(&table[start + span..]) {
                        *blend = this + step.towards_next_phase * (next - this);
                    }
                    *kernel = blend;
                }
            }
            let frames = &self.frames[(steps[0].input_start - self.steps[0].input_start) as usize..][..span];
            let mut sums = [Frame::default(); OUTPUTS_AT_ONCE];
            let [a, b, c, d] = kernels;
            for ((((frame, a), b), c), d) in frames.iter().zip(a).zip(b).zip(c).zip(d) {
                for (sums, tap) in sums.iter_mut().zip([a, b, c, d]) {
                    add_scaled(simd, &mut sums.0, &frame.0, *tap);
                }
            }
            *results = sums;
        }
    }
}
