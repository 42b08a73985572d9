//! Diffuse-field equalisation. Both ears get the same minimum-phase filter, so cues are kept.

use realfft::num_complex::Complex32;

use super::Spectra;
use crate::math::minimum_phase::minimum_phase;

/// 15 dB, as a ratio of powers. What lies deeper is the measuring loudspeaker's roll-off.
const MAX_BOOST: f64 = 31.6;
/// The band whose mean level the boost is counted from.
const REFERENCE_HZ: std::ops::Range<f64> = 200.0..8000.0;
/// Above this a measurement is mostly noise or empty, and the gain rises no further.
const TOP_HZ: f64 = 18_000.0;
/// Half the width of the smoothing, relative to the frequency: a sixth of an octave in all.
const SMOOTHING: f64 = 0.06;

/// Equalises an HRTF whose directions cover `areas`. Returns its diffuse-field power afterwards,
/// which is one wherever the boost was not limited.
pub(super) fn flatten(hrtf: &mut Spectra, areas: &[f64], bin_hz: f64) -> Vec<f64> {
    let power = diffuse_power(hrtf, areas);
    let (mut log_sum, mut octaves) = (0.0, 0.0);
    for (bin, power) in
        power.iter().enumerate().filter(|(bin, _)| REFERENCE_HZ.contains(&(*bin as f64 * bin_hz)))
    {
        log_sum += power.ln() / bin as f64;
        octaves += 1.0 / bin as f64;
    }
    let floor = (log_sum / f64::max(octaves, 1e-9)).exp() / MAX_BOOST;
    let gains = apply(hrtf, power.iter().map(|power| 1.0 / power.max(floor)).collect(), bin_hz);
    power.iter().zip(gains).map(|(power, gain)| power * gain).collect()
}

/// Makes up the diffuse-field power that a decoder loses to its limited order.
pub(super) fn restore(decoder: &mut Spectra, target_power: &[f64], bin_hz: f64) {
    let shares: Vec<_> = (0..decoder.width).map(|channel| 1.0 / (2 * channel.isqrt() + 1) as f64).collect();
    let power = diffuse_power(decoder, &shares);
    apply(
        decoder,
        target_power.iter().zip(power).map(|(target, power)| (target / power).min(MAX_BOOST)).collect(),
        bin_hz,
    );
}

/// Per bin, smoothed, as the mean of the ears. Never zero.
fn diffuse_power(spectra: &Spectra, shares: &[f64]) -> Vec<f64> {
    let of_ear = |ear: &[Complex32]| {
        ear.iter().zip(shares).map(|(value, share)| f64::from(value.norm_sqr()) * share).sum::<f64>()
    };
    let bins = spectra.values.chunks(2 * spectra.width);
    let power: Vec<f64> = bins.map(|bin| 0.5 * bin.chunks(spectra.width).map(of_ear).sum::<f64>()).collect();
    let smoothed = (0..power.len()).map(|bin| {
        let reach = (bin as f64 * SMOOTHING) as usize;
        let band = &power[bin - reach..power.len().min(bin + reach + 1)];
        band.iter().sum::<f64>() / band.len() as f64 + 1e-20
    });
    smoothed.collect()
}

/// Filters by gains in power, and returns them as they were applied.
fn apply(spectra: &mut Spectra, mut gains: Vec<f64>, bin_hz: f64) -> Vec<f64> {
    // A peak at 0 Hz would make the filter ring for longer than its taps.
    gains[0] = gains[0].min(gains[1]);
    if let Some([top, above @ ..]) = gains.get_mut((TOP_HZ / bin_hz) as usize..) {
        above.iter_mut().for_each(|gain| *gain = gain.min(*top));
    }
    let filter = minimum_phase::<f32>(gains.iter().map(|power| 0.5 * power.ln()));
    for (bin, gain) in spectra.values.chunks_mut(2 * spectra.width).zip(filter) {
        bin.iter_mut().for_each(|value| *value *= gain);
    }
    gains
}
