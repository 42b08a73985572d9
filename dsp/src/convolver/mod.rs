//! Convolution of several inputs with long, changing filters, without latency at any block size.
//!
//! The first 64 taps are convolved directly and the rest in stages of growing partitions. Every
//! stage spreads a block's work evenly over the time until that block is due, so all of it runs on
//! the calling thread and the output does not depend on how the signal is cut into calls.
//!
//! Each input's filter is replaced stage by stage: a [`PartMaker`] transforms the taps on some
//! other thread, and [`Convolver::replace`] fades the result in. After [`Convolver::new`], no method
//! of a convolver allocates, frees, locks or waits.

mod kernels;
mod lane;
mod part;
mod plan;
mod rings;
mod stage;

use pulp::{Arch, Simd, WithSimd};
use rustfft::FftPlanner;

pub use kernels::flushed;
use kernels::{FIR_FRAMES, fir_pair};
pub use part::{Part, PartMaker};
use plan::TICK;
pub use plan::{Plan, StagePlan};
use rings::{InputRing, OutputRing};
use stage::Stage;

/// Sums the convolutions of every input into every output.
pub struct Convolver {
    arch: Arch,
    outputs: usize,
    stages: Vec<Stage>,
    input_rings: Vec<InputRing>,
    output_ring: OutputRing,
    now: usize,
}

impl Convolver {
    /// A convolver whose filters are all silent.
    pub fn new(plan: &Plan) -> Self {
        let largest = plan.stages().last().map_or(TICK, |stage| stage.partition);
        let mut planner = FftPlanner::new();
        Self {
            arch: Arch::new(),
            outputs: plan.outputs,
            stages: plan.stages().iter().map(|&stage| Stage::new(plan, stage, &mut planner)).collect(),
            input_rings: (0..plan.inputs_of(plan.stages()[0])).map(|_| InputRing::new(largest)).collect(),
            output_ring: OutputRing::new(plan.pairs(), largest),
            now: 0,
        }
    }

    /// A convolver with `filters` in place: `taps` each, over inputs and within those over outputs.
    pub fn with_filters(outputs: usize, taps: usize, filters: &[f32]) -> Self {
        let plan = Plan::new(filters.len() / (outputs * taps), outputs, taps, 0);
        let mut convolver = Self::new(&plan);
        for stage in 0..plan.stages().len() {
            let mut maker = PartMaker::new(&plan, stage);
            for (input, filters) in filters.chunks(outputs * taps).enumerate() {
                let mut part = Part::default();
                maker.fill_from_whole(&mut part, filters);
                convolver.replace(stage, input, &mut part, 0);
            }
        }
        convolver
    }

    /// Swaps `part` for a spent one, whose memory can be filled again.
    ///
    /// The new part fades in linearly over `fade_samples`, rounded up to whole partitions, once the
    /// stage's running fade is over. A later call before then supersedes this one. If the stage
    /// holds no sound of that input, the part takes effect at once.
    pub fn replace(&mut self, stage: usize, input: usize, part: &mut Part, fade_samples: usize) {
        let head_is_silent = self.input_rings[input].silent_samples >= TICK;
        self.stages[stage].queue(input, part, fade_samples, head_is_silent);
    }

    /// Forgets all sound and ends every fade.
    pub fn reset(&mut self) {
        self.stages.iter_mut().for_each(Stage::reset);
        self.input_rings.iter_mut().for_each(InputRing::reset);
        self.output_ring.reset();
        self.now = 0;
    }

    /// Overwrites `frames` of each output. Channel `c` of either buffer starts at `c * stride`.
    /// Input that is not finite counts as silence.
    pub fn process(&mut self, inputs: &[f32], outputs: &mut [f32], stride: usize, frames: usize) {
        let arch = self.arch;
        arch.dispatch(Block { convolver: self, inputs, outputs, stride, frames });
    }

    /// The direct-form head of one pair of outputs, plus what the stages have left for them.
    #[inline(always)]
    fn finish_pair<S: Simd>(&mut self, simd: S, pair: usize, frames: usize) -> [[f32; FIR_FRAMES]; 2] {
        // From zero: 64 small products added to a loud tail would each round at its level.
        let mut sums = [[0.0; FIR_FRAMES]; 2];
        let fade = self.stages[0].fade();
        for (lane, input) in self.stages[0].lanes.iter().zip(&self.input_rings) {
            if input.silent_samples >= TICK + frames {
                continue;
            }
            let (signal, taps) = (input.for_head(self.now), lane.current.head_of(pair));
            if !lane.is_fading {
                fir_pair(simd, &mut sums, signal, taps);
                continue;
            }
            let [mut current, mut outgoing] = [[[0.0; FIR_FRAMES]; 2]; 2];
            fir_pair(simd, &mut current, signal, taps);
            fir_pair(simd, &mut outgoing, signal, lane.outgoing.head_of(pair));
            for ((sums, current), outgoing) in sums.iter_mut().zip(&current).zip(&outgoing) {
                let first = (self.now % TICK) as i32 + 1;
                for (((sum, current), outgoing), elapsed) in
                    sums.iter_mut().zip(current).zip(outgoing).zip(first..)
                {
                    *sum +=
                        current + (outgoing - current) * (fade.outgoing_share - fade.step * elapsed as f32);
                }
            }
        }
        self.output_ring.drain_into(&mut sums, pair, self.now, frames);
        sums
    }
}

struct Block<'a> {
    convolver: &'a mut Convolver,
    inputs: &'a [f32],
    outputs: &'a mut [f32],
    stride: usize,
    frames: usize,
}

impl WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { convolver, inputs, outputs, stride, frames } = self;
        let mut done = 0;
        while done < frames {
            let now = convolver.now;
            if now.is_multiple_of(TICK) {
                for stage in &mut convolver.stages {
                    stage.tick(simd, now, &convolver.input_rings, &mut convolver.output_ring);
                }
            }
            let run = (frames - done).min(FIR_FRAMES).min(TICK - now % TICK);
            for (input, ring) in convolver.input_rings.iter_mut().enumerate() {
                ring.write(now, &inputs[input * stride + done..][..run]);
            }
            for pair in 0..convolver.outputs.div_ceil(2) {
                let sums = convolver.finish_pair(simd, pair, run);
                for (output, sums) in (2 * pair..convolver.outputs).zip(&sums) {
                    outputs[output * stride + done..][..run].copy_from_slice(&sums[..run]);
                }
            }
            convolver.now = now.wrapping_add(run);
            done += run;
        }
    }
}

#[cfg(test)]
mod tests;
