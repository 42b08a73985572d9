//! Filters in the form that the convolver multiplies by. They are made off the audio thread.

use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::kernels::{CHUNK_BINS, Chunk, flushed};
use super::plan::{Plan, StagePlan, TICK};

/// One stage's share of the filters from one input to every output. The default is silence.
#[derive(Default)]
pub struct Part {
    /// The partitions outside this range are zero, and are neither stored nor multiplied.
    pub(super) partitions: Range<usize>,
    /// Over chunks, then output pairs, then partitions: the order in which they are read.
    pub(super) spectra: Vec<Chunk>,
    /// Over output pairs, then taps in reverse. Empty if they are all zero.
    pub(super) head: Vec<[f32; 2]>,
}

impl Part {
    /// Makes this silence, keeping its memory.
    pub fn clear(&mut self) {
        self.partitions = 0..0;
        self.head.clear();
    }

    pub(super) fn head_of(&self, pair: usize) -> &[[f32; 2]] {
        self.head.get(pair * TICK..(pair + 1) * TICK).unwrap_or_default()
    }
}

/// Turns taps into the [`Part`]s of one stage.
pub struct PartMaker {
    stage: StagePlan,
    outputs: usize,
    transform: Arc<dyn Fft<f32>>,
    spectra: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl PartMaker {
    /// For the stage of that index in `plan`.
    pub fn new(plan: &Plan, stage: usize) -> Self {
        let stage = plan.stages()[stage];
        let transform = FftPlanner::new().plan_fft_forward(2 * stage.partition);
        let scratch = vec![Complex32::ZERO; transform.get_inplace_scratch_len()];
        Self { stage, outputs: plan.outputs, transform, spectra: Vec::new(), scratch }
    }

    /// The taps that the stage convolves.
    pub fn window(&self) -> Range<usize> {
        self.stage.window()
    }

    /// Like [`Self::fill`], but picks the window out of each output's whole filter.
    pub fn fill_from_whole(&mut self, part: &mut Part, filters: &[f32]) {
        let window = self.window();
        let mut taps = vec![0.0; self.outputs * window.len()];
        for (taps, filter) in taps.chunks_mut(window.len()).zip(filters.chunks(filters.len() / self.outputs))
        {
            taps.iter_mut().zip(filter.iter().skip(window.start)).for_each(|(tap, &value)| *tap = value);
        }
        self.fill(part, &taps);
    }

    /// Overwrites `part`. `taps` holds the stage's window of each output, one after another.
    pub fn fill(&mut self, part: &mut Part, taps: &[f32]) {
        let length = self.window().len();
        assert_eq!(taps.len(), self.outputs * length);
        let head_length = if self.stage.has_head() { TICK } else { 0 };
        part.clear();
        if taps.chunks(length).any(|channel| sounds(&channel[..head_length])) {
            for pair in taps.chunks(2 * length) {
                let tap = |index: usize| flushed(pair.get(index).copied().unwrap_or(0.0));
                part.head.extend((0..TICK).rev().map(|index| [tap(index), tap(length + index)]));
            }
        }

        let size = self.stage.partition;
        let taps_of = |partition: usize| head_length + partition * size..head_length + (partition + 1) * size;
        let is_used = |&partition: &usize| taps.chunks(length).any(|all| sounds(&all[taps_of(partition)]));
        let Some(first) = (0..self.stage.count).find(is_used) else { return };
        part.partitions = first..(first..self.stage.count).rfind(is_used).unwrap_or(first) + 1;

        let (used, pairs) = (part.partitions.len(), self.outputs.div_ceil(2));
        part.spectra.resize(2 * size / CHUNK_BINS * pairs * used, Chunk::ZERO);
        self.spectra.resize(2 * size * used, Complex32::ZERO);
        for (pair, channels) in taps.chunks(2 * length).enumerate() {
            let (real, imaginary) = channels.split_at(length);
            for (partition, spectrum) in part.partitions.clone().zip(self.spectra.chunks_mut(2 * size)) {
                pack(spectrum, &real[taps_of(partition)], imaginary.get(taps_of(partition)));
                self.transform.process_with_scratch(spectrum, &mut self.scratch);
            }
            for (chunk, stored) in part.spectra.chunks_mut(pairs * used).enumerate() {
                for (stored, spectrum) in stored[pair * used..].iter_mut().zip(self.spectra.chunks(2 * size))
                {
                    stored.0.copy_from_slice(&spectrum[chunk * CHUNK_BINS..][..CHUNK_BINS]);
                }
            }
        }
    }
}

fn sounds(taps: &[f32]) -> bool {
    taps.iter().any(|&tap| tap != 0.0)
}

/// Zero-pads two channels into one complex signal, with the inverse transform's scale folded in.
fn pack(packed: &mut [Complex32], real: &[f32], imaginary: Option<&[f32]>) {
    let scale = 1.0 / packed.len() as f32;
    let (taps, padding) = packed.split_at_mut(real.len());
    padding.fill(Complex32::ZERO);
    let imaginary_scale = if imaginary.is_some() { scale } else { 0.0 };
    for ((packed, &real), &imaginary) in taps.iter_mut().zip(real).zip(imaginary.unwrap_or(real)) {
        *packed = Complex32::new(flushed(real) * scale, flushed(imaginary) * imaginary_scale);
    }
}
