//! A quick look at the direct sound in some of the rows, for telling what the channels are.

use crate::ResponseSet;

pub fn sampled_rows(set: &ResponseSet) -> impl Iterator<Item = usize> {
    let rows = set.measurements().len();
    // An odd step meets every emitter of the usual pairs and quads.
    (0..rows).step_by((rows / 128) | 1)
}

/// From 0.5 ms before to 1 ms after the leading `channels` first come within 10 dB of their peak.
pub fn direct_window(set: &ResponseSet, row: usize, channels: usize) -> std::ops::Range<usize> {
    let samples = &set.response(row)[..channels * set.taps()];
    let threshold = 0.316 * samples.iter().fold(0.0, |peak: f32, tap| peak.max(tap.abs()));
    let onsets =
        samples.chunks(set.taps()).filter_map(|taps| taps.iter().position(|tap| tap.abs() >= threshold));
    let (onset, millisecond) = (onsets.min().unwrap_or(0), (set.sample_rate() / 1000.0) as usize);
    onset.saturating_sub(millisecond / 2)..(onset + millisecond + 1).min(set.taps())
}

pub fn product(left: &[f32], right: &[f32]) -> f64 {
    left.iter().zip(right).map(|(&left, &right)| f64::from(left) * f64::from(right)).sum()
}
