//! A [`Motion`] at one instant, as plain filters at whole delays.

use std::ops::Range;

use pulp::Simd;

use super::fraction::{Fraction, KERNEL_TAPS};
use super::{BANDS, MAX_VOICES, Motion};
use crate::convolver::flushed;
use crate::set::MAX_CHANNELS;

/// The samples between two frames, and so the most that are computed at once.
pub const STEP: usize = 64;

/// Room for the taps of all voices, in seconds.
const TAPS_SECONDS: f64 = 1.0;

pub type Run = [f32; STEP];

/// The recent input, stored twice over so that any stretch of it is contiguous.
pub struct History {
    samples: Vec<f32>,
    length: usize,
    /// Where the latest run begins.
    run_start: usize,
    next: usize,
    pub silent_samples: usize,
}

impl History {
    pub fn new(reach: usize) -> Self {
        let length = (reach + 2 * STEP).next_multiple_of(STEP);
        Self {
            samples: vec![0.0; 2 * length + STEP],
            length,
            run_start: 0,
            next: 0,
            silent_samples: usize::MAX,
        }
    }

    pub fn reset(&mut self) {
        if self.silent_samples != usize::MAX {
            self.samples.fill(0.0);
        }
        (self.next, self.silent_samples) = (0, usize::MAX);
    }

    /// `run` must not cross a step.
    pub fn write(&mut self, run: &[f32]) {
        self.run_start = self.next;
        for (at, &sample) in (self.next..).zip(run) {
            let sample = flushed(sample);
            (self.samples[at], self.samples[at + self.length]) = (sample, sample);
            self.silent_samples = if sample == 0.0 { self.silent_samples.saturating_add(1) } else { 0 };
        }
        self.next = (self.next + run.len()) % self.length;
    }

    /// The latest run through `taps` at a delay of `start`. Lanes past the run's end hold nonsense.
    #[inline(always)]
    fn filtered<S: Simd>(&self, simd: S, start: usize, taps: &[f32]) -> Run {
        let mut run = [0.0; STEP];
        let Some(oldest) = (self.run_start + self.length + 1).checked_sub(start + taps.len()) else {
            return run;
        };
        let sums = S::as_mut_simd_f32s(&mut run).0;
        for (window, &tap) in self.samples[oldest..].windows(STEP).zip(taps.iter().rev()) {
            let tap = simd.splat_f32s(tap);
            for (sum, &samples) in sums.iter_mut().zip(S::as_simd_f32s(window).0) {
                *sum = simd.mul_add_e_f32s(samples, tap, *sum);
            }
        }
        run
    }
}

#[derive(Clone, Default)]
struct Placed {
    start: usize,
    taps: Range<usize>,
}

pub struct Frame {
    taps: Vec<f32>,
    rest: Placed,
    voices: Vec<Placed>,
    /// Over channels, then voices.
    gains: Vec<f32>,
    runs: Vec<Run>,
    pub band_shares: [f32; BANDS],
    /// How far back the filters read.
    pub reach: usize,
}

impl Frame {
    pub fn new(sample_rate: f64) -> Self {
        let mut frame = Self {
            taps: Vec::with_capacity((TAPS_SECONDS * sample_rate) as usize + MAX_VOICES * 4 * KERNEL_TAPS),
            rest: Placed::default(),
            voices: Vec::with_capacity(MAX_VOICES),
            gains: vec![0.0; MAX_CHANNELS * MAX_VOICES],
            runs: vec![[0.0; STEP]; MAX_VOICES],
            band_shares: [0.0; _],
            reach: 0,
        };
        frame.place(&Motion::default(), 0, 1);
        frame
    }

    /// Takes what fits the memory reserved for it and reads back no further than `longest`.
    #[inline(always)]
    pub fn place(&mut self, motion: &Motion, channels: usize, longest: usize) {
        self.taps.clear();
        self.voices.clear();
        (self.band_shares, self.reach) = (motion.band_shares, 0);
        self.rest = self.place_taps(motion.delay, &[motion.gain], longest).unwrap_or_default();
        let sounding = motion.voices.iter().filter(|voice| voice.gains.iter().any(|&gain| gain != 0.0));
        for voice in sounding.take(MAX_VOICES) {
            let Some(placed) = self.place_taps(voice.delay, &voice.taps, longest) else { continue };
            for (channel, gains) in self.gains.chunks_mut(MAX_VOICES).take(channels).enumerate() {
                let gain = channel.checked_sub(voice.first_channel).and_then(|index| voice.gains.get(index));
                gains[self.voices.len()] = gain.map_or(0.0, |&gain| flushed(gain));
            }
            self.voices.push(placed);
        }
    }

    #[inline(always)]
    fn place_taps(&mut self, delay: f64, taps: &[f32], longest: usize) -> Option<Placed> {
        let mut fraction = Fraction::new(if delay.abs() < 1e9 { delay } else { return None });
        let start = fraction.start.max(0) as usize;
        fraction.start -= start as isize;
        let length = (taps.len() + fraction.kernel().len() - 1).checked_add_signed(fraction.start)?;
        let range = self.taps.len()..self.taps.len() + length;
        if range.end > self.taps.capacity() || start + length > longest {
            return None;
        }
        self.taps.resize(range.end, 0.0);
        let placed = &mut self.taps[range.clone()];
        fraction.add(placed, taps, 1.0);
        placed.iter_mut().for_each(|tap| *tap = flushed(*tap));
        self.reach = self.reach.max(start + length);
        Some(Placed { start, taps: range })
    }

    /// Adds the latest run, times `shares`, to `rest` and to the first `frames` of each channel.
    #[inline(always)]
    pub fn play<S: Simd>(&mut self, simd: S, history: &History, shares: &Run, rest: &mut Run, out: &mut Out) {
        let delayed = history.filtered(simd, self.rest.start, &self.taps[self.rest.taps.clone()]);
        rest.iter_mut().zip(delayed).zip(shares).for_each(|((sum, sample), share)| *sum += sample * share);
        if self.voices.is_empty() {
            return;
        }
        for (run, voice) in self.runs.iter_mut().zip(&self.voices) {
            *run = history.filtered(simd, voice.start, &self.taps[voice.taps.clone()]);
        }
        for (channel, gains) in self.gains.chunks(MAX_VOICES).take(out.channels).enumerate() {
            let mut mix = [0.0; STEP];
            let sums = S::as_mut_simd_f32s(&mut mix).0;
            for (run, &gain) in self.runs[..self.voices.len()].iter().zip(gains) {
                let gain = simd.splat_f32s(gain);
                for (sum, &samples) in sums.iter_mut().zip(S::as_simd_f32s(run).0) {
                    *sum = simd.mul_add_e_f32s(samples, gain, *sum);
                }
            }
            let sums = &mut out.field[channel * out.stride..][..out.frames];
            sums.iter_mut().zip(mix).zip(shares).for_each(|((sum, sample), share)| *sum += sample * share);
        }
    }
}

/// Planar channels that voices are added to.
pub struct Out<'a> {
    pub field: &'a mut [f32],
    pub channels: usize,
    pub stride: usize,
    pub frames: usize,
}
