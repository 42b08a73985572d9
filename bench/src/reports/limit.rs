//! How close the still engine comes to its bare arithmetic.

use anyhow::Result;
use cpu_time::ThreadTime;
use roomwalk_dsp::convolver::{Convolver, Kernel, Plan};

use crate::contenders::measure;
use crate::contenders::roomwalk::Roomwalk;
use crate::job::Job;
use crate::options::Options;
use crate::room::{self, SAMPLE_RATE};
use crate::table::{percentages, ratios, spread};

pub fn compare(options: &Options) -> Result<()> {
    let Options { channels, taps, block, seconds, .. } = *options;
    let plan = Plan::new(1, channels, taps, 0);
    let stages: Vec<_> =
        plan.stages().iter().map(|stage| format!("{} x {}", stage.count, stage.partition)).collect();
    println!("\nThe limit: {channels} channels, {taps} taps as {}, in % of a core", stages.join(", "));
    let job = Job::new(room::grid(channels, taps, [3, 3])?, block, seconds, false);
    let (mut engine, mut convolver) =
        (Roomwalk::new(&job)?, Convolver::with_filters(channels, taps, job.responses()));
    let mut output = vec![0.0; channels * block];
    job.input.chunks(block).for_each(|input| convolver.process(input, &mut output, block, block));

    let [mut multiplications, mut transforms, mut both, mut whole] = [const { Vec::new() }; 4];
    for _ in 0..options.repeats {
        // Stage by stage, so that each has the caches to itself.
        let [multiplying, transforming] = [Kernel::Multiplications, Kernel::Transforms].map(|kernel| {
            let share = |(index, stage): (usize, &roomwalk_dsp::convolver::StagePlan)| {
                let (blocks, start) = ((seconds * SAMPLE_RATE).div_ceil(stage.partition), ThreadTime::now());
                (0..blocks).for_each(|_| convolver.repeat(index, kernel));
                start.elapsed().as_secs_f64() * SAMPLE_RATE as f64 / (blocks * stage.partition) as f64
            };
            plan.stages().iter().enumerate().map(share).sum::<f64>()
        });
        multiplications.push(multiplying);
        transforms.push(transforming);
        both.push(multiplying + transforming);
        whole.push(measure(&mut engine, 0, &job)?.core_share);
    }
    println!("{:<28}{:>22}", "multiplications alone", spread(percentages(&multiplications)));
    println!("{:<28}{:>22}", "transforms alone", spread(percentages(&transforms)));
    println!("{:<28}{:>22}", "the engine", spread(percentages(&whole)));
    println!("{:<28}{:>22}", "the engine over the two", spread(ratios(&whole, &both)));
    Ok(())
}
