//! Roomwalk's cost beside other convolvers, on the same responses and the same input.

mod contender;
mod job;
mod roomwalk;
mod shared_tail;
mod two_stage;
mod zita;

use anyhow::Result;
use clap::{Parser, value_parser};
use contender::Contender;
use job::{Job, SAMPLE_RATE};
use roomwalk::Roomwalk;

/// Measures the CPU time of all threads while one input is convolved to many channels at 48 kHz.
///
/// Channels, taps and blocks take lists such as 2,16,25, and every combination is run.
#[derive(Parser)]
#[command(name = "cargo xtask bench", bin_name = "cargo xtask bench")]
struct Options {
    /// Output channels
    #[arg(long, default_value = "25", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=64))]
    channels: Vec<u32>,
    /// Samples in each response
    #[arg(long, default_value = "96000", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=2_880_000))]
    taps: Vec<u32>,
    /// Samples in each callback
    #[arg(long, default_value = "128", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=65_536))]
    block: Vec<u32>,
    /// Seconds of audio in each timed run
    #[arg(long, default_value_t = 8, value_parser = value_parser!(u32).range(1..=600))]
    seconds: u32,
    /// Timed runs of each convolver, taken in turn
    #[arg(long, default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
    repeats: u32,
    /// Sleep between callbacks as a sound card would, instead of running flat out
    #[arg(long)]
    paced: bool,
    /// Compare 16 binaural sources with and without the shared tail, instead of the convolvers
    #[arg(long)]
    shared_tail: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    if options.shared_tail {
        let mut cases = options
            .taps
            .iter()
            .flat_map(|&taps| options.block.iter().map(move |&block| (taps as usize, block as usize)));
        return cases.try_for_each(|(taps, block)| {
            shared_tail::compare(taps, block, options.seconds, options.repeats)
        });
    }
    let contenders: [&dyn Contender; 4] =
        [&Roomwalk::Default, &Roomwalk::Linear, &zita::Zita::compile(), &two_stage::TwoStage];
    for &channels in &options.channels {
        for &taps in &options.taps {
            for &block in &options.block {
                let pace = if options.paced { "paced in real time" } else { "flat out" };
                println!(
                    "\n1 to {channels} channels, {taps} taps, block {block}, {SAMPLE_RATE} Hz, still, {pace}"
                );
                let job = |seconds, paced| {
                    Job::new(channels as usize, taps as usize, block as usize, seconds, paced)
                };
                compare(&contenders, &job(2, false), &job(options.seconds, options.paced), options.repeats)?;
            }
        }
    }
    Ok(())
}

/// One line of the table.
struct Entry<'a> {
    contender: &'a dyn Contender,
    setting: usize,
    description: String,
    core_shares: Vec<f64>,
    worst_error_db: f64,
}

/// Prints the cost of each contender, and its ratio to that of the first.
fn compare(contenders: &[&dyn Contender], trial: &Job, job: &Job, repeats: u32) -> Result<()> {
    let mut entries = Vec::new();
    for &contender in contenders {
        match contender.settings(job) {
            Ok(mut settings) => {
                let setting = contender::cheapest_setting(contender, settings.len(), trial)?;
                let description = settings.swap_remove(setting);
                entries.push(Entry {
                    contender,
                    setting,
                    description,
                    core_shares: Vec::new(),
                    worst_error_db: f64::MIN,
                });
            }
            Err(reason) => println!("{} cannot run: {reason:#}", contender.name()),
        }
    }
    // In turn, so that a change in the machine's load or clock falls on all alike.
    for _ in 0..repeats {
        for entry in &mut entries {
            let result = contender::measure(entry.contender, entry.setting, job)?;
            entry.core_shares.push(result.core_share);
            entry.worst_error_db = entry.worst_error_db.max(result.error_db);
        }
    }

    println!(
        "{:<16}{:>26}{:>24}{:>10}  setting",
        "", "% of a core (range)", "times ours (range)", "error dB"
    );
    for entry in &entries {
        let percentages = spread(entry.core_shares.iter().map(|share| 100.0 * share));
        let ratios =
            spread(entry.core_shares.iter().zip(&entries[0].core_shares).map(|(theirs, ours)| theirs / ours));
        let (name, error_db) = (entry.contender.name(), entry.worst_error_db);
        println!("{name:<16}{percentages:>26}{ratios:>24}{error_db:>10.0}  {}", entry.description);
    }
    Ok(())
}

/// The median, then the least and the greatest.
fn spread(values: impl Iterator<Item = f64>) -> String {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    let median = values[last / 2].midpoint(values[last.div_ceil(2)]);
    format!("{median:.2} ({:.2}-{:.2})", values[0], values[last])
}
