//! Uniformly partitioned overlap-save convolution, with each block's work spread over its ticks.

use std::sync::Arc;

use pulp::Simd;
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::kernels::{CHUNK_BINS, Chunk};
use super::lane::Lane;
use super::part::Part;
use super::plan::{Plan, StagePlan, TICK};
use super::rings::{InputRing, OutputRing};

/// The cost of a transform per point and doubling, in complex multiplications.
const TRANSFORM_COST: f32 = 0.5;

pub struct Stage {
    plan: StagePlan,
    pairs: usize,
    pub lanes: Vec<Lane>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    input_spectrum: Vec<Complex32>,
    /// Per pair, the spectrum of the output through the current filters.
    sums: Vec<Complex32>,
    /// Per pair, what the outgoing filters would add to that.
    differences: Vec<Complex32>,
    fade: Fade,
    queued_fade_samples: usize,
    work: Work,
}

/// A linear fade over whole blocks. Linear, because back to back they join without a kink.
#[derive(Clone, Copy, Default)]
pub struct Fade {
    blocks_left: usize,
    /// How much the share of the outgoing filters falls with each sample.
    pub step: f32,
    /// That share just before the block that is being computed.
    pub outgoing_share: f32,
}

/// A block's steps, in order: a transform per input, a product per chunk, an inverse per pair.
#[derive(Clone, Copy, Default)]
struct Work {
    block_end: usize,
    next_step: usize,
    steps: usize,
    costs: [f32; 3],
    cost_per_tick: f32,
    credit: f32,
}

impl Stage {
    pub fn new(whole: &Plan, plan: StagePlan, planner: &mut FftPlanner<f32>) -> Self {
        let size = 2 * plan.partition;
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self {
            plan,
            pairs: whole.pairs(),
            lanes: (0..whole.inputs_of(plan)).map(|_| Lane::new(plan)).collect(),
            forward,
            inverse,
            scratch: vec![Complex32::ZERO; scratch],
            input_spectrum: vec![Complex32::ZERO; size],
            sums: vec![Complex32::ZERO; size * whole.pairs()],
            differences: vec![Complex32::ZERO; size * whole.pairs()],
            fade: Fade::default(),
            queued_fade_samples: 0,
            work: Work::default(),
        }
    }

    pub fn fade(&self) -> Fade {
        self.fade
    }

    pub fn reset(&mut self) {
        self.lanes.iter_mut().for_each(Lane::reset);
        (self.fade, self.work, self.queued_fade_samples) = Default::default();
    }

    pub fn queue(&mut self, input: usize, part: &mut Part, fade_samples: usize, head_is_silent: bool) {
        let lane = &mut self.lanes[input];
        lane.queue(part);
        if lane.is_silent() && (head_is_silent || !self.plan.has_head()) {
            lane.take_up_queued(false);
        } else {
            self.queued_fade_samples = fade_samples;
        }
    }

    /// Does this tick's share of the work. `now` is a multiple of [`TICK`].
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, now: usize, inputs: &[InputRing], output: &mut OutputRing) {
        if now.is_multiple_of(self.plan.partition) {
            self.begin_block(now, inputs);
        }
        let is_due = now.wrapping_add(TICK).is_multiple_of(self.plan.partition);
        let first_inverse = self.lanes.len() + self.chunks();
        self.work.credit += self.work.cost_per_tick;
        while self.work.next_step < self.work.steps && (is_due || self.work.credit > 0.0) {
            let step = self.work.next_step;
            let phase = usize::from(step >= self.lanes.len()) + usize::from(step >= first_inverse);
            match phase {
                0 => self.transform_input(step, &inputs[step]),
                1 => self.multiply(simd, step - self.lanes.len()),
                _ => self.emit(step - first_inverse, output),
            }
            self.work.credit -= self.work.costs[phase];
            self.work.next_step += 1;
        }
    }

    fn chunks(&self) -> usize {
        2 * self.plan.partition / CHUNK_BINS
    }

    fn is_fading(&self) -> bool {
        self.fade.blocks_left > 0
    }

    fn begin_block(&mut self, now: usize, inputs: &[InputRing]) {
        let size = 2 * self.plan.partition;
        for (lane, input) in self.lanes.iter_mut().zip(inputs) {
            lane.advance(input.silent_samples < size);
        }
        self.advance_fade();

        let partitions = |lane: &Lane| {
            lane.active(&lane.current).len()
                + if lane.is_fading { lane.active(&lane.outgoing).len() } else { 0 }
        };
        let partitions: usize = self.lanes.iter().map(partitions).sum();
        let transform = TRANSFORM_COST * (size * size.ilog2() as usize) as f32;
        let inverses = if self.is_fading() { 2.0 } else { 1.0 };
        let costs = [transform, (CHUNK_BINS * self.pairs * (partitions + 1)) as f32, transform * inverses];
        let counts = if partitions > 0 {
            [self.lanes.len(), self.chunks(), self.pairs]
        } else {
            [self.lanes.len(), 0, 0]
        };
        let total: f32 = costs.iter().zip(counts).map(|(cost, count)| cost * count as f32).sum();
        self.work = Work {
            block_end: now,
            next_step: 0,
            steps: counts.iter().sum(),
            costs,
            cost_per_tick: total / (self.plan.partition / TICK) as f32,
            credit: 0.0,
        };
    }

    fn advance_fade(&mut self) {
        self.fade.blocks_left = self.fade.blocks_left.saturating_sub(1);
        if !self.is_fading() {
            self.lanes.iter_mut().for_each(|lane| lane.take_up_queued(true));
            if self.lanes.iter().any(|lane| lane.is_fading) {
                self.fade.blocks_left = self.queued_fade_samples.div_ceil(self.plan.partition).max(1);
                self.fade.step = 1.0 / (self.fade.blocks_left * self.plan.partition) as f32;
            }
        }
        self.fade.outgoing_share = self.fade.step * (self.fade.blocks_left * self.plan.partition) as f32;
    }

    fn transform_input(&mut self, index: usize, input: &InputRing) {
        let lane = &mut self.lanes[index];
        if lane.newest_sounds() {
            input.read_before(self.work.block_end, &mut self.input_spectrum);
            self.forward.process_with_scratch(&mut self.input_spectrum, &mut self.scratch);
            lane.store(&self.input_spectrum);
        } else if !lane.is_silent() {
            self.input_spectrum.fill(Complex32::ZERO);
            lane.store(&self.input_spectrum);
        }
    }

    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S, chunk: usize) {
        for pair in 0..self.pairs {
            let run = chunk * self.pairs + pair;
            let first_bin = pair * 2 * self.plan.partition + chunk * CHUNK_BINS;
            let mut sum = Chunk::ZERO;
            if self.is_fading() {
                let mut outgoing = Chunk::ZERO;
                for lane in self.lanes.iter().filter(|lane| lane.is_fading) {
                    lane.convolve(simd, &mut sum, &lane.current, chunk, run);
                    lane.convolve(simd, &mut outgoing, &lane.outgoing, chunk, run);
                }
                let differences = &mut self.differences[first_bin..][..CHUNK_BINS];
                for ((difference, outgoing), current) in differences.iter_mut().zip(&outgoing.0).zip(&sum.0) {
                    *difference = outgoing - current;
                }
            }
            for lane in self.lanes.iter().filter(|lane| !lane.is_fading) {
                lane.convolve(simd, &mut sum, &lane.current, chunk, run);
            }
            self.sums[first_bin..][..CHUNK_BINS].copy_from_slice(&sum.0);
        }
    }

    #[inline(always)]
    fn emit(&mut self, pair: usize, output: &mut OutputRing) {
        let partition = self.plan.partition;
        let is_fading = self.is_fading();
        let sum = &mut self.sums[pair * 2 * partition..][..2 * partition];
        self.inverse.process_with_scratch(sum, &mut self.scratch);
        // Overlap-save: the first half has wrapped around.
        let block = &mut sum[partition..];
        if is_fading {
            let difference = &mut self.differences[pair * 2 * partition..][..2 * partition];
            self.inverse.process_with_scratch(difference, &mut self.scratch);
            for ((sample, difference), elapsed) in block.iter_mut().zip(&difference[partition..]).zip(1_i32..)
            {
                *sample += difference * (self.fade.outgoing_share - self.fade.step * elapsed as f32);
            }
        }
        output.add(pair, self.work.block_end.wrapping_add(partition - TICK), block);
    }
}
