//! How a filter is cut into stages of growing partitions.

use std::ops::Range;

/// The smallest partition, the length of the direct-form head, and the beat of the scheduler.
pub const TICK: usize = 64;

/// Up to here a partition counts as prompt: a change is heard within a few milliseconds.
const PROMPT_PARTITION: usize = 256;

/// One transform is the smallest piece of work, and a longer one would not fit a short callback.
const LARGEST_PARTITION: usize = 32_768;

/// What a stage's transform costs, in partitions' worth of multiplication.
const TRANSFORM_COST: f64 = 7.0;

/// A run of equal partitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StagePlan {
    /// Taps in each partition.
    pub partition: usize,
    /// How many partitions.
    pub count: usize,
}

impl StagePlan {
    /// The first tap of the first partition. Starting this late leaves a whole partition's time
    /// between the input's arrival and the output's deadline, over which the work is spread.
    pub(super) fn offset(&self) -> usize {
        2 * self.partition - TICK
    }

    pub(super) fn has_head(&self) -> bool {
        self.partition == TICK
    }

    /// The taps that this stage convolves. The last stage's may run past the filter's end.
    pub fn window(&self) -> Range<usize> {
        let start = if self.has_head() { 0 } else { self.offset() };
        start..self.offset() + self.count * self.partition
    }
}

/// The shape of a convolver and of the filters that fit it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    inputs: usize,
    pub(super) outputs: usize,
    stages: Vec<StagePlan>,
    /// How many more, and the tap by which their filters end.
    short_inputs: Vec<(usize, usize)>,
}

impl Plan {
    /// The cheapest plan for filters of `taps` whose first `prompt_taps` can be renewed quickly.
    pub fn new(inputs: usize, outputs: usize, taps: usize, prompt_taps: usize) -> Self {
        let pairs = outputs.div_ceil(2);
        let search = Search {
            taps,
            prompt_taps,
            largest: (taps / 8).clamp(TICK, LARGEST_PARTITION),
            stage_cost: TRANSFORM_COST * (inputs + pairs) as f64 / (inputs * pairs).max(1) as f64,
        };
        Self { inputs, outputs, stages: search.cheapest_from(TICK).1, short_inputs: Vec::new() }
    }

    /// With `inputs` more after the others, whose filters end by `taps` and cost nothing later on.
    /// The longer ones come first.
    pub fn with_short_inputs(mut self, inputs: usize, taps: usize) -> Self {
        self.short_inputs.push((inputs, taps));
        self
    }

    /// How many signals enter `stage`.
    pub fn inputs_of(&self, stage: StagePlan) -> usize {
        let reaching = self.short_inputs.iter().filter(|(_, taps)| stage.window().start < *taps);
        self.inputs + reaching.map(|(inputs, _)| inputs).sum::<usize>()
    }

    /// In order of time; their windows adjoin.
    pub fn stages(&self) -> &[StagePlan] {
        &self.stages
    }

    /// Outputs travel two by two, as the real and imaginary parts of one complex signal.
    pub(super) fn pairs(&self) -> usize {
        self.outputs.div_ceil(2)
    }
}

struct Search {
    taps: usize,
    prompt_taps: usize,
    largest: usize,
    stage_cost: f64,
}

impl Search {
    fn cheapest_from(&self, partition: usize) -> (f64, Vec<StagePlan>) {
        let offset = 2 * partition - TICK;
        let count = self.taps.saturating_sub(offset).div_ceil(partition).max(1);
        let mut best = (self.stage_cost + count as f64, vec![StagePlan { partition, count }]);
        for next in (1..).map(|doublings| partition << doublings).take_while(|&next| next <= self.largest) {
            if next > PROMPT_PARTITION && 2 * next - TICK < self.prompt_taps {
                continue;
            }
            let count = 2 * (next - partition) / partition;
            let (rest_cost, mut stages) = self.cheapest_from(next);
            let cost = self.stage_cost + count as f64 + rest_cost;
            if cost < best.0 {
                stages.insert(0, StagePlan { partition, count });
                best = (cost, stages);
            }
        }
        best
    }
}
