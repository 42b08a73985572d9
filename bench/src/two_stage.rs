//! The fft-convolver crate's two-stage convolver, one for each channel.

use crate::contender::Contender;
use crate::job::{Job, Run};
use anyhow::Result;
use fft_convolver::TwoStageFFTConvolver;

const TAIL_PARTITIONS: [usize; 5] = [1024, 2048, 4096, 8192, 16_384];

pub struct TwoStage;

impl Contender for TwoStage {
    fn name(&self) -> &'static str {
        "fft-convolver"
    }

    fn settings(&self, _: &Job) -> Result<Vec<String>> {
        Ok(TAIL_PARTITIONS.iter().map(|size| format!("two stages, tail partitions of {size}")).collect())
    }

    fn run(&self, job: &Job, setting: usize) -> Result<Run> {
        let mut convolvers = Vec::new();
        for response in job.responses.chunks(job.taps) {
            let mut convolver = TwoStageFFTConvolver::default();
            convolver.init(job.block, TAIL_PARTITIONS[setting], response)?;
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
