//! The filter that flattens a pair of headphones, from measurements of them.

use realfft::RealFftPlanner;

use crate::ResponseSet;
use crate::math::minimum_phase::minimum_phase;
use crate::set::InvalidSet;

const FILTER_SECONDS: f64 = 0.04;

/// The level in this band is kept.
const REFERENCE_HERTZ: [f64; 2] = [200.0, 4000.0];

/// Outside this band the gain is held, since a measurement there shows mostly the seal and the microphone.
const CORRECTED_HERTZ: [f64; 2] = [50.0, 16_000.0];

/// Narrower notches move each time the headphones are put on, and would ring if they were filled.
const SMOOTHING_OCTAVES: f64 = 1.0 / 6.0;

/// 12 dB.
const MOST_GAIN: f64 = 4.0;

/// Minimum-phase filters, the left ear's and then the right's, that invert the mean power of the rows.
pub fn equaliser(measured: &ResponseSet) -> Result<Vec<f32>, InvalidSet> {
    if measured.channels() != 2 {
        return Err(InvalidSet(format!("headphones have 2 channels, and it has {}", measured.channels())));
    }
    let taps = ((FILTER_SECONDS * measured.sample_rate()) as usize).next_power_of_two();
    let size = (4 * taps).max(measured.taps().next_power_of_two());
    let bin_of =
        |hertz: f64| ((hertz / measured.sample_rate() * size as f64) as usize).clamp(1, size * 9 / 20);
    let mut planner = RealFftPlanner::new();
    let powers = [0, 1].map(|ear| smoothed(&summed_power(measured, ear, size, &mut planner)));

    // One level for both ears, so that a mismatch between the two sides is corrected too.
    let [low, high] = REFERENCE_HERTZ.map(bin_of);
    let logarithms = (low..=high).map(|bin| (powers[0][bin] * powers[1][bin]).ln() / 2.0 / bin as f64);
    let reference = (logarithms.sum::<f64>() / (low..=high).map(|bin| 1.0 / bin as f64).sum::<f64>()).exp();
    if !reference.is_normal() {
        return Err(InvalidSet("the response of one side or both is silent".into()));
    }
    let [low, high] = CORRECTED_HERTZ.map(bin_of);
    let filters = powers.iter().flat_map(|power| {
        let gain = |bin: usize| (reference / power[bin.clamp(low, high)]).sqrt().min(MOST_GAIN);
        filter_with(&(0..power.len()).map(gain).collect::<Vec<_>>(), taps, &mut planner)
    });
    Ok(filters.collect())
}

fn summed_power(set: &ResponseSet, ear: usize, size: usize, planner: &mut RealFftPlanner<f64>) -> Vec<f64> {
    let forward = planner.plan_fft_forward(size);
    let (mut power, mut spectrum) = (vec![0.0; size / 2 + 1], forward.make_output_vec());
    for row in 0..set.measurements().len() {
        let mut padded: Vec<f64> = set.channel(row, ear).iter().map(|&tap| tap.into()).collect();
        padded.resize(size, 0.0);
        forward.process(&mut padded, &mut spectrum).expect("the lengths are the plan's");
        power.iter_mut().zip(&spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
    }
    power
}

fn smoothed(power: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0];
    power.iter().for_each(|power| sums.push(sums[sums.len() - 1] + power));
    let reach = (SMOOTHING_OCTAVES / 2.0).exp2();
    let mean_around = |bin: usize| {
        let [low, high] =
            [1.0 / reach, reach].map(|by| ((bin as f64 * by).round() as usize).min(power.len() - 1));
        (sums[high + 1] - sums[low]) / (high + 1 - low) as f64
    };
    (0..power.len()).map(mean_around).collect()
}

fn filter_with(gains: &[f64], taps: usize, planner: &mut RealFftPlanner<f64>) -> Vec<f32> {
    let size = 2 * (gains.len() - 1);
    let backward = planner.plan_fft_inverse(size);
    let mut spectrum = minimum_phase::<f64>(gains.iter().map(|gain| gain.ln()));
    let mut signal = backward.make_output_vec();
    spectrum.iter_mut().for_each(|bin| *bin /= size as f64);
    (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
    backward.process(&mut spectrum, &mut signal).expect("the spectrum is that of a real signal");
    let fade = |tap: usize| (4.0 * (1.0 - tap as f64 / taps as f64)).min(1.0);
    (0..taps).map(|tap| (signal[tap] * fade(tap)) as f32).collect()
}
