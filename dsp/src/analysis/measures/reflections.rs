//! The first reflections of a measured response, and what an interpolated one has in their place.

use super::Analysed;
use super::analysis::Analyser;

const REFLECTIONS: usize = 5;
/// Reflections are sought from the end of the direct sound to the end of the early part.
const SEARCH_MS: [f64; 2] = [1.5, 80.0];
/// A peak is the highest point within this time to either side.
const PEAK_WIDTH_MS: f64 = 0.5;
/// Peaks more than 10 dB below the strongest reflection, or 40 dB below the direct sound, do not count.
const LEAST_OF_STRONGEST: f64 = 0.316;
const LEAST_OF_DIRECT: f64 = 0.01;

/// For each of the first reflections of the truth, its tap and that of the estimate's nearest peak.
pub(super) fn pair_up(analyser: &Analyser, pair: &[Analysed; 2]) -> Vec<[f64; 2]> {
    let [measured, found] = pair.each_ref().map(|response| peaks(analyser, response));
    let nearest = |tap: f64| found.iter().copied().min_by(|a, b| (a - tap).abs().total_cmp(&(b - tap).abs()));
    // An estimate without reflections has only its direct sound to offer.
    measured.into_iter().take(REFLECTIONS).map(|tap| [tap, nearest(tap).unwrap_or(pair[1].onset)]).collect()
}

fn peaks(analyser: &Analyser, Analysed { envelope, onset, .. }: &Analysed) -> Vec<f64> {
    let highest = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
    let is_peak = |&tap: &usize| {
        let nearby = &envelope[analyser.around(tap as f64, PEAK_WIDTH_MS, PEAK_WIDTH_MS)];
        (1..envelope.len() - 1).contains(&tap)
            && envelope[tap] > envelope[tap - 1].max(envelope[tap + 1])
            && envelope[tap] >= highest(nearby)
    };
    let peaks: Vec<_> = analyser.around(*onset, -SEARCH_MS[0], SEARCH_MS[1]).filter(is_peak).collect();
    let strongest = peaks.iter().map(|&tap| envelope[tap]).fold(0.0, f64::max);
    let least = (LEAST_OF_STRONGEST * strongest).max(LEAST_OF_DIRECT * highest(envelope));
    let vertex = |tap: usize| {
        let [before, peak, after] = [tap - 1, tap, tap + 1].map(|tap| envelope[tap]);
        tap as f64 + 0.5 * (before - after) / (before - 2.0 * peak + after)
    };
    peaks.into_iter().filter(|&tap| envelope[tap] >= least).map(vertex).collect()
}
