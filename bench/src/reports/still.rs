//! A listener who stands still, beside other convolvers.

use anyhow::Result;

use crate::contenders::roomwalk::Roomwalk;
use crate::contenders::two_stage::TwoStage;
use crate::contenders::zita::Zita;
use crate::contenders::{self, Contender};
use crate::job::Job;
use crate::options::Options;
use crate::room;
use crate::table::{median, percentages, ratios, spread};

/// What one convolver cost in each turn, or why it cannot run.
type Outcome = (&'static str, Result<Entry>);

struct Entry {
    setting: usize,
    description: String,
    core_shares: Vec<f64>,
    worst_error_db: f64,
}

/// Prints each convolver's cost in the chosen job.
pub fn compare(options: &Options, zita: &mut Zita) -> Result<()> {
    let Options { channels, taps, block, .. } = *options;
    let mode = if options.paced { "paced in real time" } else { "flat out" };
    println!("\nStill: 1 to {channels} channels, {taps} taps, block {block}, {mode}");
    let set = room::grid(channels, taps, [3, 3])?;
    let job = Job::new(set, block, options.seconds, options.paced);
    let outcomes = race([&job, &job, &job.shortened()], zita, options.repeats)?;
    println!("{:<16}{:>22}{:>22}{:>10}  setting", "", "% of a core", "times ours", "error dB");
    let ours = outcomes[0].1.as_ref().map_or(&[][..], |entry| &entry.core_shares);
    for (name, outcome) in &outcomes {
        match outcome {
            Ok(Entry { core_shares, worst_error_db, description, .. }) => {
                let [cost, times] = [spread(percentages(core_shares)), spread(ratios(core_shares, ours))];
                println!("{name:<16}{cost:>22}{times:>22}{worst_error_db:>10.0}  {description}");
            }
            Err(reason) => println!("{name} cannot run: {reason:#}"),
        }
    }
    Ok(())
}

/// Prints a line for each of many jobs.
pub fn sweep(options: &Options, zita: &mut Zita) -> Result<()> {
    println!("\nStill, in % of a core; a dash where a convolver cannot run");
    println!("channels    taps  block  Roomwalk  zita-convolver  fft-convolver");
    for (channels, taps) in
        [2, 16, 25, 64].into_iter().flat_map(|n| [12_000, 96_000, 384_000].map(|taps| (n, taps)))
    {
        let set = room::grid(channels, taps, [2, 2])?;
        for block in [32, 128, 1024] {
            let job = Job::new(set.clone(), block, options.seconds, false);
            let short = job.shortened();
            let outcomes = race([&job, &short, &short], zita, options.repeats)?;
            let [ours, zita, two_stage] = outcomes.map(|(_, outcome)| {
                outcome.map_or("-".into(), |entry| format!("{:.2}", median(percentages(&entry.core_shares))))
            });
            println!("{channels:>8}{taps:>8}{block:>7}{ours:>10}{zita:>16}{two_stage:>15}");
        }
    }
    Ok(())
}

/// The jobs are ours, the peers', and the one on which they try their settings.
fn race([job, theirs, trial]: [&Job; 3], zita: &mut Zita, repeats: usize) -> Result<[Outcome; 3]> {
    let mut ours = Roomwalk::new(job)?;
    let mut contenders: [&mut dyn Contender; 3] = [&mut ours, zita, &mut TwoStage];
    let mut outcomes = contenders.each_mut().map(|contender| {
        let entry = contender.settings(job).and_then(|mut settings| {
            let setting = contenders::cheapest_setting(*contender, settings.len(), trial)?;
            let description = settings.swap_remove(setting);
            Ok(Entry { setting, description, core_shares: Vec::new(), worst_error_db: f64::MIN })
        });
        (contender.name(), entry)
    });
    // In turn, so that a change in the machine's load or clock falls on all alike.
    for _ in 0..repeats {
        for ((contender, (_, outcome)), job) in
            contenders.iter_mut().zip(&mut outcomes).zip([job, theirs, theirs])
        {
            let Ok(entry) = outcome else { continue };
            let cost = contenders::measure(*contender, entry.setting, job)?;
            entry.core_shares.push(cost.core_share);
            entry.worst_error_db = entry.worst_error_db.max(cost.error_db);
        }
    }
    Ok(outcomes)
}
