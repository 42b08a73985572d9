//! The recent input and the coming output, indexed by the convolver's clock.

use realfft::num_complex::Complex32;

use super::kernels::{FIR_FRAMES, flushed};
use super::plan::TICK;

pub struct InputRing {
    ring: Vec<f32>,
    /// The previous tick and the current one in a row, with room for the head to read past them.
    recent: [f32; 2 * TICK + FIR_FRAMES],
    /// Samples written since the last reset, which need clear no more than those.
    written: usize,
    pub silent_samples: usize,
}

impl InputRing {
    pub fn new(largest_partition: usize) -> Self {
        // Two partitions are transformed, at some time during the arrival of a third.
        let ring = vec![0.0; 4 * largest_partition];
        Self { ring, recent: [0.0; _], written: 0, silent_samples: usize::MAX }
    }

    pub fn reset(&mut self) {
        let used = self.written.min(self.ring.len());
        self.ring[..used].fill(0.0);
        (self.recent, self.written, self.silent_samples) = ([0.0; _], 0, usize::MAX);
    }

    /// `samples` must not cross a tick.
    #[inline(always)]
    pub fn write(&mut self, now: usize, samples: &[f32]) {
        if now.is_multiple_of(TICK) {
            self.recent.copy_within(TICK..2 * TICK, 0);
        }
        let clean = &mut self.recent[TICK + now % TICK..][..samples.len()];
        clean.iter_mut().zip(samples).for_each(|(clean, &sample)| *clean = flushed(sample));
        self.silent_samples = match clean.iter().rev().position(|&sample| sample != 0.0) {
            Some(trailing_zeros) => trailing_zeros,
            None => self.silent_samples.saturating_add(samples.len()),
        };
        let start = now & (self.ring.len() - 1);
        self.ring[start..][..samples.len()].copy_from_slice(clean);
        self.written = self.written.saturating_add(samples.len());
    }

    /// From the oldest sample that the head needs for its output at `now`.
    pub fn for_head(&self, now: usize) -> &[f32] {
        &self.recent[now % TICK + 1..]
    }

    pub fn read_before(&self, end: usize, block: &mut [Complex32]) {
        let start = end.wrapping_sub(block.len()) & (self.ring.len() - 1);
        let (before_wrap, after_wrap) = block.split_at_mut(block.len().min(self.ring.len() - start));
        for (run, samples) in [(before_wrap, &self.ring[start..]), (after_wrap, &self.ring[..])] {
            run.iter_mut().zip(samples).for_each(|(complex, &sample)| *complex = sample.into());
        }
    }
}

pub struct OutputRing {
    length: usize,
    pairs: Vec<Complex32>,
    is_clear: bool,
}

impl OutputRing {
    pub fn new(pairs: usize, largest_partition: usize) -> Self {
        let length = 2 * largest_partition;
        Self { length, pairs: vec![Complex32::ZERO; pairs * length], is_clear: true }
    }

    pub fn reset(&mut self) {
        if !std::mem::replace(&mut self.is_clear, true) {
            self.pairs.fill(Complex32::ZERO);
        }
    }

    #[inline(always)]
    pub fn add(&mut self, pair: usize, start: usize, block: &[Complex32]) {
        self.is_clear = false;
        let ring = &mut self.pairs[pair * self.length..][..self.length];
        let (front, back) = ring.split_at_mut(start & (self.length - 1));
        let (before_wrap, after_wrap) = block.split_at(block.len().min(back.len()));
        for (sums, samples) in [(back, before_wrap), (front, after_wrap)] {
            sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
        }
    }

    /// Adds `frames` that do not cross a tick to `sums`, and clears their place.
    #[inline(always)]
    pub fn drain_into(&mut self, sums: &mut [[f32; FIR_FRAMES]; 2], pair: usize, now: usize, frames: usize) {
        let due = &mut self.pairs[pair * self.length + (now & (self.length - 1))..][..frames];
        let [first, second] = sums;
        for ((first, second), due) in first.iter_mut().zip(second).zip(due.iter()) {
            (*first, *second) = (*first + due.re, *second + due.im);
        }
        due.fill(Complex32::ZERO);
    }
}
