//! What a convolver must offer to be measured, and the rules that are the same for all.

pub mod roomwalk;
pub mod two_stage;
pub mod zita;

use anyhow::{Context, Result, ensure};

use crate::job::{Job, Run};

/// Rounding in f32 stays far below this, and one missed partition lands far above it.
const ERROR_LIMIT_DB: f64 = -100.0;
const TRIALS_PER_SETTING: usize = 2;
/// A setting that costs this many times the cheapest gets no further trial.
const HOPELESS: f64 = 1.5;

/// A convolver that adds no latency.
pub trait Contender {
    fn name(&self) -> &'static str;

    /// Describes each setting that is worth a trial, or says why the job cannot be run.
    fn settings(&self, job: &Job) -> Result<Vec<String>>;

    /// Plays the job from a fresh start. `setting` is an index into [`Self::settings`].
    fn run(&mut self, job: &Job, setting: usize) -> Result<Run>;
}

/// The outcome of a run whose output was right.
pub struct Cost {
    /// CPU time over the duration of the audio.
    pub core_share: f64,
    pub error_db: f64,
}

/// Runs once, and refuses to give a time for wrong output.
pub fn measure(contender: &mut dyn Contender, setting: usize, job: &Job) -> Result<Cost> {
    let name = contender.name();
    let run = contender.run(job, setting).with_context(|| format!("{name} failed"))?;
    let error_db = job.error_db(&run.kept_output);
    ensure!(error_db < ERROR_LIMIT_DB, "the output of {name} is wrong: its error is {error_db:.1} dB");
    Ok(Cost { core_share: run.cpu_time.as_secs_f64() / job.timed_seconds(), error_db })
}

/// Gives each peer its best chance on this machine.
pub fn cheapest_setting(contender: &mut dyn Contender, settings: usize, trial: &Job) -> Result<usize> {
    let mut costs = vec![0.0; settings];
    for round in 0..if settings > 1 { TRIALS_PER_SETTING } else { 0 } {
        let least = costs.iter().copied().fold(f64::MAX, f64::min);
        for (setting, cost) in costs.iter_mut().enumerate().filter(|(_, cost)| **cost <= HOPELESS * least) {
            let core_share = measure(contender, setting, trial)?.core_share;
            *cost = if round == 0 { core_share } else { cost.min(core_share) };
        }
    }
    Ok((0..settings).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0))
}
