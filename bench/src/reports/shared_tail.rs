//! Many binaural sources, with and without the shared tail.

use std::sync::Arc;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::{ChannelKind, Measurement, ResponseSet};
use roomwalk_engine::{Controls, MAX_SOURCES, SetSource};

use crate::contenders::roomwalk;
use crate::job::SETTLING_SAMPLES;
use crate::options::Options;
use crate::room::SAMPLE_RATE;
use crate::table::spread;

const SPLIT_SECONDS: f64 = 0.02;
const ONSET: usize = 280;

/// The responses have one tail, so both ways must give the same output to within rounding.
const DIFFERENCE_LIMIT_DB: f64 = -100.0;

/// Prints both costs and their ratio.
pub fn compare(options: &Options) -> Result<()> {
    let Options { taps, block, seconds, repeats, .. } = *options;
    println!("\n{MAX_SOURCES} binaural sources, {taps} taps, block {block}, still, flat out");
    let set = Arc::new(ring_of_sources(taps)?);
    let mut shares = Vec::new();
    for _ in 0..repeats {
        let (unshared, expected) = run(&set, None, block, seconds)?;
        let (shared, heard) = run(&set, Some(SPLIT_SECONDS), block, seconds)?;
        let error: f64 =
            heard.iter().zip(&expected).map(|(heard, right)| f64::from(heard - right).powi(2)).sum();
        let error_db = 10.0 * (error / roomwalk_dsp::math::energy(&expected)).log10();
        ensure!(error_db < DIFFERENCE_LIMIT_DB, "the two outputs differ by {error_db:.1} dB");
        shares.push([100.0 * unshared, 100.0 * shared, shared / unshared]);
    }
    let labels = ["unshared, % of a core", "shared from 20 ms, % of a core", "shared over unshared"];
    for (index, label) in labels.into_iter().enumerate() {
        println!("{label:<32}{:>24}", spread(shares.iter().map(|run| run[index])));
    }
    Ok(())
}

/// The share of a core, and the left ear's signal.
fn run(
    set: &Arc<ResponseSet>,
    split_seconds: Option<f64>,
    block: usize,
    seconds: usize,
) -> Result<(f64, Vec<f32>)> {
    let (controls, origin) = (Controls::default(), SetSource::Memory(Arc::clone(set)));
    let (_engine, mut processor) =
        roomwalk::start(origin, &controls, |config| config.shared_tail_seconds = split_seconds)?;

    let (warm_up, timed) =
        ((set.taps() + SETTLING_SAMPLES).div_ceil(block), (seconds * SAMPLE_RATE).div_ceil(block));
    let mut random = fastrand::Rng::with_seed(2);
    let noise: Vec<_> = (0..(warm_up + timed + MAX_SOURCES) * block).map(|_| random.f32() - 0.5).collect();
    let (mut storage, mut kept) = (vec![0.0; MAX_SOURCES * block], vec![f32::NAN; (warm_up + timed) * block]);
    let mut bus: Vec<_> = storage.chunks_mut(block).collect();
    let mut start = ProcessTime::now();
    for (index, kept) in kept.chunks_mut(block).enumerate() {
        if index == warm_up {
            start = ProcessTime::now();
        }
        let inputs = noise[index * block..].chunks(block);
        bus.iter_mut().zip(inputs).for_each(|(channel, input)| channel.copy_from_slice(input));
        processor.process(&mut bus, &controls, roomwalk::pace_at(index * block));
        kept.copy_from_slice(bus[0]);
    }
    Ok((start.elapsed().as_secs_f64() * SAMPLE_RATE as f64 / (timed * block) as f64, kept))
}

/// An emitter for each source, with a direct sound and decaying noise that is its own up to the split.
fn ring_of_sources(taps: usize) -> Result<ResponseSet> {
    let own_taps = ONSET + (SPLIT_SECONDS * SAMPLE_RATE as f64) as usize;
    let channel = |index: usize| {
        let [mut own, mut shared] = [2 + index, index % 2].map(|seed| fastrand::Rng::with_seed(seed as u64));
        (0..taps).map(move |tap| {
            let noise = if tap < own_taps { own.f32() } else { shared.f32() } - 0.5;
            if tap == ONSET { 1.0 } else { 0.05 * noise * 1e-3_f32.powf(tap as f32 / taps as f32) }
        })
    };
    let measurement = |emitter: usize| Measurement {
        source: 2.0 * direction_from_degrees(360.0 * emitter as f64 / MAX_SOURCES as f64, 0.0),
        emitter,
        ..Measurement::default()
    };
    let measurements = (0..MAX_SOURCES).map(measurement).collect();
    let samples = (0..2 * MAX_SOURCES).flat_map(channel).collect();
    Ok(ResponseSet::new(SAMPLE_RATE as f64, ChannelKind::Binaural, 2, measurements, samples)?)
}
