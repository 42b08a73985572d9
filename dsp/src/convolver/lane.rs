//! What one stage keeps for one input: its past spectra and its filters.

use std::mem::swap;
use std::ops::Range;

use pulp::Simd;
use realfft::num_complex::Complex32;

use super::kernels::{CHUNK_BINS, Chunk, multiply_add};
use super::part::Part;
use super::plan::StagePlan;

pub struct Lane {
    count: usize,
    /// Over chunks, then a ring of `count` blocks.
    history: Vec<Chunk>,
    newest: usize,
    /// The ages, in blocks, outside which the input was silent.
    sounding: Range<usize>,
    pub current: Part,
    /// What `current` is fading in over, while `is_fading`.
    pub outgoing: Part,
    next: Part,
    pub is_fading: bool,
    pub is_waiting: bool,
}

impl Lane {
    pub fn new(stage: StagePlan) -> Self {
        Self {
            count: stage.count,
            history: vec![Chunk::ZERO; 2 * stage.partition / CHUNK_BINS * stage.count],
            newest: 0,
            sounding: 0..0,
            current: Part::default(),
            outgoing: Part::default(),
            next: Part::default(),
            is_fading: false,
            is_waiting: false,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.sounding.is_empty()
    }

    /// Whether the newest block has to be transformed, rather than only cleared.
    pub fn newest_sounds(&self) -> bool {
        self.sounding.contains(&0)
    }

    /// Ages the history by a block, whose spectrum [`Self::store`] must then supply.
    pub fn advance(&mut self, block_sounds: bool) {
        self.newest = (self.newest + self.count - 1) % self.count;
        let start = if block_sounds { 0 } else { self.sounding.start + 1 };
        let sounding = start..(self.sounding.end + 1).min(self.count);
        self.sounding = if sounding.is_empty() { 0..0 } else { sounding };
    }

    pub fn store(&mut self, spectrum: &[Complex32]) {
        for (ring, bins) in self.history.chunks_mut(self.count).zip(spectrum.as_chunks().0) {
            ring[self.newest].0 = *bins;
        }
    }

    /// Queues `part`, and leaves a spent one in its place.
    pub fn queue(&mut self, part: &mut Part) {
        // Hand back the one that has memory, so that a slowly renewed stage needs no fourth copy.
        if !self.is_fading && self.next.spectra.is_empty() {
            swap(&mut self.next, &mut self.outgoing);
        }
        swap(&mut self.next, part);
        self.is_waiting = true;
    }

    /// Makes the queued part current, if there is one.
    pub fn take_up_queued(&mut self, fade: bool) {
        self.is_fading = fade && self.is_waiting;
        if std::mem::take(&mut self.is_waiting) {
            swap(&mut self.outgoing, &mut self.current);
            swap(&mut self.current, &mut self.next);
        }
    }

    pub fn reset(&mut self) {
        self.sounding = 0..0;
        self.take_up_queued(false);
    }

    /// The partitions of `part` that meet sound.
    pub fn active(&self, part: &Part) -> Range<usize> {
        self.sounding.start.max(part.partitions.start)..self.sounding.end.min(part.partitions.end)
    }

    /// Adds one chunk of the output of `part` to `sum`. `run` counts chunks and, within them, pairs.
    #[inline(always)]
    pub fn convolve<S: Simd>(&self, simd: S, sum: &mut Chunk, part: &Part, chunk: usize, run: usize) {
        let ages = self.active(part);
        if ages.is_empty() {
            return;
        }
        let ring = &self.history[chunk * self.count..][..self.count];
        let first = run * part.partitions.len() + ages.start - part.partitions.start;
        let filter = &part.spectra[first..][..ages.len()];
        let slot = self.newest + ages.start;
        let before_wrap = &ring[if slot < self.count { slot } else { slot - self.count }..];
        multiply_add(simd, sum, before_wrap, filter);
        if let Some(rest) = filter.get(before_wrap.len()..) {
            multiply_add(simd, sum, ring, rest);
        }
    }
}
