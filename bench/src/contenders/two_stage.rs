//! The fft-convolver crate's two-stage convolver, one for each channel.

use anyhow::Result;
use fft_convolver::TwoStageFFTConvolver;

use super::Contender;
use crate::job::{Job, Run};

const TAIL_PARTITIONS: [usize; 5] = [1024, 2048, 4096, 8192, 16_384];

/// The three nearest to the best in theory, where both stages have as many partitions.
fn tail_partitions(job: &Job) -> [usize; 3] {
    let ideal = (job.set.taps() * job.block).isqrt();
    let middle = TAIL_PARTITIONS.partition_point(|&size| 3 * size < 2 * ideal).clamp(1, 3);
    [middle - 1, middle, middle + 1].map(|index| TAIL_PARTITIONS[index])
}

pub struct TwoStage;

impl Contender for TwoStage {
    fn name(&self) -> &'static str {
        "fft-convolver"
    }

    fn settings(&self, job: &Job) -> Result<Vec<String>> {
        Ok(tail_partitions(job).iter().map(|size| format!("two stages, tail partitions of {size}")).collect())
    }

    fn run(&mut self, job: &Job, setting: usize) -> Result<Run> {
        let mut convolvers = Vec::new();
        for response in job.responses().chunks(job.set.taps()) {
            let mut convolver = TwoStageFFTConvolver::default();
            convolver.init(job.block, tail_partitions(job)[setting], response)?;
            convolvers.push(convolver);
        }
        let mut outcome = Ok(());
        let run = job.play(|input, bus| {
            for (convolver, output) in convolvers.iter_mut().zip(bus) {
                if let Err(error) = convolver.process(input, output) {
                    outcome = Err(error);
                }
            }
        });
        Ok(outcome.map(|()| run)?)
    }
}
