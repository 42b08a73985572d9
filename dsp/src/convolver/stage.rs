//! Uniformly partitioned overlap-save convolution, in steps that can be spread over time.

use super::Kernel;
use super::fade::Fade;
use super::fft::Transform;
use super::input::Input;
use super::lane::Lane;
use super::multiply::Slice;
use super::order::{Order, SLICE_TILES};
use super::plan::{Plan, StagePlan};
use super::spectrum::{TILE_BINS, Tiles, as_samples, as_samples_mut};
use super::stage_filter::StageFilter;
use crate::math::simd::{Instructions, dispatch};

/// The time of a transform per bin and doubling, where that of a multiplication is 1.
const DOUBLING_COST: f32 = 0.3;

pub struct Stage {
    pub plan: StagePlan,
    order: Order,
    pub instructions: Instructions,
    pub lanes: Vec<Lane>,
    transform: Transform,
    /// For each output of a group, its spectrum through the current filters.
    sums: Tiles,
    /// What the outgoing filters would add to that.
    differences: Tiles,
    /// Over two blocks, of which one plays while the other is made, then outputs.
    outputs: Tiles,
    sounds: [bool; 2],
    pub fade: Fade,
    pub eases_fades: bool,
    queued_fade_samples: usize,
    /// The end of the input that is being worked on.
    block_end: usize,
    next: Step,
    /// Of the block's work: what has been done, and all of it.
    cost_done: f32,
    cost: f32,
    /// How many partitions meet sound.
    active: usize,
}

/// Every input is transformed. Then each group is multiplied slice by slice, and transformed back.
#[derive(Clone, Copy)]
enum Step {
    Transform { input: usize },
    Multiply { group: usize, slice: usize },
    Emit { group: usize, output: usize },
    Done,
}

impl Stage {
    pub fn new(whole: &Plan, plan: StagePlan) -> Self {
        let order = Order::new(whole.outputs, plan.partition);
        Self {
            plan,
            order,
            instructions: Instructions::best(),
            lanes: (0..whole.inputs_of(plan)).map(|_| Lane::new(plan)).collect(),
            transform: Transform::new(plan.partition),
            sums: Tiles::new(order.group_size * order.tiles),
            differences: Tiles::new(order.group_size * order.tiles),
            outputs: Tiles::new(order.outputs * order.tiles),
            sounds: [false; 2],
            fade: Fade::default(),
            eases_fades: false,
            queued_fade_samples: 0,
            block_end: 0,
            next: Step::Done,
            cost_done: 0.0,
            cost: 0.0,
            active: 0,
        }
    }

    pub fn reset(&mut self) {
        self.lanes.iter_mut().for_each(Lane::reset);
        (self.fade, self.sounds, self.queued_fade_samples) = Default::default();
        self.next = Step::Done;
    }

    pub fn queue(&mut self, input: usize, filter: &mut StageFilter, fade_samples: usize, is_arriving: bool) {
        let lane = &mut self.lanes[input];
        lane.queue(filter);
        if lane.is_silent() && !(is_arriving && self.plan.is_immediate()) {
            lane.take_up_queued(false);
        } else {
            self.queued_fade_samples = fade_samples;
        }
    }

    /// Sets out the work for the block of `inputs` that ends at `block_end`, of which they hold all
    /// but the `missing` samples.
    pub fn begin_block(&mut self, block_end: usize, missing: usize, inputs: &[Input]) {
        self.lanes.iter_mut().for_each(Lane::advance);
        self.expect_sound(missing, inputs);
        self.advance_fade();
        let outgoing = |lane: &Lane| if lane.is_fading { lane.active(&lane.outgoing).len() } else { 0 };
        self.active = self.lanes.iter().map(|lane| lane.active(&lane.current).len() + outgoing(lane)).sum();
        (self.block_end, self.next) = (block_end, Step::Transform { input: 0 });
        self.sounds[self.making()] = self.active > 0;
        let (slices, outputs) = (self.order.slices() as f32, self.order.outputs as f32);
        self.cost = self.lanes.len() as f32 * self.transform_cost()
            + outputs * (slices * self.slice_cost() + self.emit_cost());
        self.cost_done = 0.0;
    }

    /// Does steps until that share of the block's work is done.
    pub fn work_until(&mut self, share: f32, inputs: &[Input]) {
        while share >= 1.0 || self.cost_done < share * self.cost {
            let (next, cost) = match self.next {
                Step::Transform { input } => {
                    self.transform_input(input, &inputs[input]);
                    let next = match input + 1 {
                        input if input < self.lanes.len() => Step::Transform { input },
                        _ if self.active > 0 => Step::Multiply { group: 0, slice: 0 },
                        _ => Step::Done,
                    };
                    (next, self.transform_cost())
                }
                Step::Multiply { group, slice } => {
                    self.multiply(group, slice);
                    let next = match slice + 1 {
                        slice if slice < self.order.slices() => Step::Multiply { group, slice },
                        _ => Step::Emit { group, output: group },
                    };
                    (next, self.slice_cost() * self.order.group_from(group).len() as f32)
                }
                Step::Emit { group, output } => {
                    self.emit(output - group, output);
                    let next = match output + 1 {
                        output if output == self.order.outputs => Step::Done,
                        output if output < group + self.order.group_size => Step::Emit { group, output },
                        group => Step::Multiply { group, slice: 0 },
                    };
                    (next, self.emit_cost())
                }
                Step::Done => return,
            };
            (self.next, self.cost_done) = (next, self.cost_done + cost);
        }
    }

    /// Transforms the block again, now that all of it has arrived.
    pub fn complete_block(&mut self, inputs: &[Input]) {
        self.expect_sound(0, inputs);
        (0..self.lanes.len()).for_each(|input| self.transform_input(input, &inputs[input]));
    }

    pub fn repeat(&mut self, kernel: Kernel, inputs: &[Input]) {
        let Order { outputs, group_size, .. } = self.order;
        match kernel {
            Kernel::Multiplications => {
                for group in (0..outputs).step_by(group_size) {
                    (0..self.order.slices()).for_each(|slice| self.multiply(group, slice));
                }
            }
            Kernel::Transforms => {
                self.complete_block(inputs);
                (0..outputs).for_each(|output| self.emit(output % group_size, output));
            }
        }
    }

    /// The output from `now` on, unless it is silent. That of each next channel is a partition later.
    #[inline(always)]
    pub fn playing(&self, now: usize) -> Option<&[f32]> {
        let (half, size) =
            (if self.plan.is_immediate() { 0 } else { 1 - self.making() }, self.plan.partition);
        self.sounds[half]
            .then(|| &as_samples(&self.outputs)[half * self.order.outputs * size + (now & (size - 1))..])
    }

    fn making(&self) -> usize {
        usize::from(!self.plan.is_immediate() && self.block_end & self.plan.partition != 0)
    }

    fn expect_sound(&mut self, missing: usize, inputs: &[Input]) {
        for (lane, input) in self.lanes.iter_mut().zip(inputs) {
            if input.silent_samples < 2 * self.plan.partition - missing {
                lane.expect_sound();
            }
        }
    }

    fn transform_cost(&self) -> f32 {
        DOUBLING_COST * (self.plan.partition * self.plan.partition.ilog2() as usize) as f32
    }

    fn slice_cost(&self) -> f32 {
        (SLICE_TILES * TILE_BINS * self.active) as f32
    }

    fn emit_cost(&self) -> f32 {
        self.transform_cost() * if self.fade.is_running() { 2.0 } else { 1.0 }
    }

    fn advance_fade(&mut self) {
        self.fade.advance();
        if !self.fade.is_running() {
            self.lanes.iter_mut().for_each(|lane| lane.take_up_queued(true));
            if self.lanes.iter().any(|lane| lane.is_fading) {
                self.fade = Fade::new(self.queued_fade_samples, self.plan.partition, self.eases_fades);
            }
        }
    }

    fn transform_input(&mut self, index: usize, input: &Input) {
        let (lane, size) = (&mut self.lanes[index], self.plan.partition);
        if !lane.newest_sounds() {
            return lane.store_silence();
        }
        let [older, newer] = [size, 0].map(|age| input.before(self.block_end.saturating_sub(age), size));
        let work = &mut self.sums[..self.order.tiles];
        dispatch!(self.instructions, |simd| {
            self.transform.begin_forward(simd, older, Some(newer), work);
            lane.store(simd, self.transform.leaves(), work);
        });
    }

    fn multiply(&mut self, group: usize, slice: usize) {
        let Self { lanes, order, transform, .. } = self;
        let (group, leaves) = (order.group_from(group), transform.leaves());
        let slice = Slice { order: *order, group, index: slice };
        let (sums, differences) = (&mut *self.sums, &mut *self.differences);
        let current = |is_fading: bool| {
            lanes.iter().filter(move |lane| lane.is_fading == is_fading).map(|lane| lane.term(&lane.current))
        };
        if !self.fade.is_running() {
            return slice.sum(self.instructions, current(false), false, Some(leaves), sums);
        }
        let outgoing = lanes.iter().filter(|lane| lane.is_fading).map(|lane| lane.term(&lane.outgoing));
        slice.sum(self.instructions, current(true), false, None, sums);
        slice.sum(self.instructions, outgoing, false, None, differences);
        slice.subtract(self.instructions, sums, leaves, differences);
        slice.sum(self.instructions, current(false), true, Some(leaves), sums);
    }

    fn emit(&mut self, member: usize, output: usize) {
        let (tiles, size, fade) = (self.order.tiles, self.plan.partition, self.fade);
        let start = (self.making() * self.order.outputs + output) * size;
        let block = &mut as_samples_mut(&mut self.outputs)[start..][..size];
        let sum = &mut self.sums[member * tiles..][..tiles];
        dispatch!(self.instructions, |simd| self.transform.end_inverse(simd, sum, block));
        if fade.is_running() {
            let (work, difference) =
                (&mut self.differences[member * tiles..][..tiles], &mut as_samples_mut(sum)[..size]);
            dispatch!(self.instructions, |simd| {
                self.transform.end_inverse(simd, work, difference);
                for (at, (sample, difference)) in block.iter_mut().zip(&*difference).enumerate() {
                    *sample += difference * fade.outgoing_share(at as i32 + 1);
                }
            });
        }
    }
}
