//! When the direct sound arrives in each row, to a fraction of a sample.

use crate::interpolation::auto::rows::graph::Graph;
use crate::interpolation::auto::rows::{Rows, samples};
use crate::math::sums::{dot, weighted_sum};
use crate::motion::excerpt;
use crate::set::onsets::ONSET_LEVEL;
use crate::{Cancelled, ChannelKind, Progress};

/// At the far ear the first wave to pass a threshold changes with the direction, by this much.
const LARGEST_LAG_SECONDS: f64 = 0.35e-3;
/// The pull of a row's own onset, beside that of each neighbour it was correlated with.
const ONSET_WEIGHT: f64 = 2e-3;

/// Where in `signal` the `pattern` fits best, and their product there. A cosine through the three
/// highest values has a fifth of a parabola's bias on wide-band sound.
pub fn best_match(signal: &[f32], pattern: &[f32]) -> (f64, f64) {
    let mut products = vec![0.0; (signal.len() + 1).saturating_sub(pattern.len())];
    let shifted = signal.windows(products.len().max(1));
    weighted_sum(&mut products, shifted.zip(pattern.iter().copied()));
    let Some(peak) =
        (1..products.len().saturating_sub(1)).max_by(|&a, &b| products[a].total_cmp(&products[b]))
    else {
        return (0.0, 0.0);
    };
    let [before, top, after] = [peak - 1, peak, peak + 1].map(|at| f64::from(products[at]));
    let frequency = ((before + after) / (2.0 * top)).clamp(-0.99, 1.0).acos();
    let phase = ((after - before) / (2.0 * top * frequency.sin())).atan();
    if top > 0.0 && top >= before.max(after) && phase.is_finite() && frequency > 0.0 {
        (peak as f64 + phase / frequency, top / phase.cos())
    } else {
        (peak as f64, top)
    }
}

/// Times in samples that agree best with the lags between neighbours in `channel`.
pub fn arrival_times(
    rows: &Rows,
    channel: usize,
    graph: &Graph,
    progress: &Progress,
) -> Result<Vec<f64>, Cancelled> {
    let rate = rows.set().sample_rate();
    let onsets: Vec<_> = (0..rows.len()).map(|index| onset(rows, index, channel)).collect();
    let (before, reach) = (samples(0.4e-3, rate), samples(LARGEST_LAG_SECONDS, rate) + 1);
    let length = before + samples(if rows.is_head_related { 3e-3 } else { 1e-3 }, rate);
    let cut = |index: usize, margin: usize| {
        excerpt(rows.channel(index, channel), onsets[index] - (before + margin) as f64, length + 2 * margin)
    };

    let mut links = vec![Vec::new(); rows.len()];
    for index in 0..rows.len() {
        progress.report(index, rows.len())?;
        let ours = cut(index, 0);
        for &other in graph.immediate(index) {
            let theirs = cut(other, reach);
            let (at, product) = best_match(&theirs, &ours);
            let likeness = product / (f64::from(dot(&ours, &ours)) * f64::from(dot(&theirs, &theirs))).sqrt();
            if likeness > 0.0 {
                let lag = onsets[other] - onsets[index] + at - reach as f64;
                links[other].push((index, lag, likeness.min(1.0).powi(4)));
                links[index].push((other, -lag, likeness.min(1.0).powi(4)));
            }
        }
    }

    let mut times = onsets.clone();
    for _ in 0..200 {
        for (index, links) in links.iter().enumerate() {
            let vote = |(sum, total), &(other, lag, weight): &(usize, f64, f64)| {
                (sum + weight * (times[other] + lag), total + weight)
            };
            let (sum, total) = links.iter().fold((ONSET_WEIGHT * onsets[index], ONSET_WEIGHT), vote);
            times[index] += (sum / total - times[index]) * if links.is_empty() { 1.0 } else { 1.5 };
        }
    }
    Ok(times)
}

/// Where the channel first comes within 12 dB of the direct sound's peak in it.
fn onset(rows: &Rows, index: usize, channel: usize) -> f64 {
    let (taps, first, rate) = (rows.channel(index, channel), rows.onset(index), rows.set().sample_rate());
    let height = |taps: &[f32]| taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
    let near_onset =
        first.saturating_sub(samples(0.3e-3, rate))..taps.len().min(first + samples(1.5e-3, rate));
    // Microphones may stand far apart, so their whole length is searched, unless the direct sound is weak.
    let is_weak = || {
        let channels = (0..rows.set().channels()).map(|channel| rows.channel(index, channel));
        let early = channels.map(|taps| height(&taps[near_onset.clone()])).fold(0.0, f32::max);
        early < ONSET_LEVEL * height(taps)
    };
    let span = match rows.set().kind() {
        ChannelKind::Ambisonic { .. } => return first as f64,
        ChannelKind::Other if !is_weak() => 0..taps.len(),
        _ => near_onset,
    };
    let direct = &taps[span.clone()];
    let level = ONSET_LEVEL * height(direct);
    (span.start + direct.iter().position(|tap| tap.abs() >= level).unwrap_or(0)) as f64
}
