//! Short parts as magnitude and phase: taken from a measurement, blended, and turned back into taps.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Cut;
use crate::math::energy;
use crate::math::simd::dispatch;
use crate::set::IndexedSet;

/// Where a channel's own arrival is looked for, around the onset of the earliest channel.
const ARRIVAL_SECONDS: [f64; 2] = [-1.0e-3, 2.0e-3];

/// One channel of a short part.
#[derive(Clone)]
pub struct Spectrum {
    /// The arrival, in taps. It is kept out of `phases`, so that these differ little between
    /// neighbours and need no unwrapping along frequency.
    delay: f64,
    magnitudes: Vec<f32>,
    phases: Vec<f32>,
    /// Of `magnitudes`.
    energy: f64,
}

/// One of the short parts in a [`blend`].
pub struct Share {
    pub channels: Arc<Vec<Spectrum>>,
    pub weight: f64,
    /// The factor on its amplitude in the level that the blend must have.
    pub gain: f64,
}

/// Interpolates magnitude and phase (equations 4, 5, 7 and 8), then sets the power (6 and 9).
pub fn blend(shares: &[Share]) -> Arc<Vec<Spectrum>> {
    let Some((first, others)) = shares.split_first() else { return Arc::default() };
    if others.is_empty() && first.gain == 1.0 {
        return Arc::clone(&first.channels);
    }
    let mut channels = first.channels.to_vec();
    dispatch!(|| {
        for (channel, blended) in channels.iter_mut().enumerate() {
            let mut weight = first.weight;
            for other in others {
                weight += other.weight;
                blended.move_towards(&other.channels[channel], other.weight / weight);
            }
            let power = |share: &Share| share.weight * share.gain.powi(2) * share.channels[channel].energy;
            let (wanted, reached) = (shares.iter().map(power).sum::<f64>(), energy(&blended.magnitudes));
            let gain = if reached > 0.0 { (wanted / reached).sqrt() as f32 } else { 0.0 };
            blended.magnitudes.iter_mut().for_each(|magnitude| *magnitude *= gain);
            blended.energy = reached * f64::from(gain).powi(2);
        }
    });
    Arc::new(channels)
}

impl Spectrum {
    #[inline(always)]
    fn move_towards(&mut self, other: &Self, fraction: f64) {
        self.delay += fraction * (other.delay - self.delay);
        // Between opposite polarities every bin must turn the same way, or the pulse is smeared.
        let mut agreement = [0.0; 8];
        let [a, b, x, y] = [&self.magnitudes, &other.magnitudes, &self.phases, &other.phases]
            .map(|values| values.as_chunks::<8>().0);
        for ((a, b), (x, y)) in a.iter().zip(b).zip(x.iter().zip(y)) {
            for lane in 0..8 {
                agreement[lane] += a[lane] * b[lane] * (PI / 2.0 - wrapped(y[lane] - x[lane]).abs());
            }
        }
        let centre = if agreement.iter().sum::<f32>() < 0.0 { PI } else { 0.0 };
        let fraction = fraction as f32;
        for (phase, other) in self.phases.iter_mut().zip(&other.phases) {
            *phase += fraction * (centre + wrapped(other - *phase - centre));
        }
        for (magnitude, other) in self.magnitudes.iter_mut().zip(&other.magnitudes) {
            *magnitude += fraction * (other - *magnitude);
        }
    }
}

/// The nearest whole number. Unlike `round`, this vectorises on every processor.
#[inline(always)]
fn rounded(value: f32) -> f32 {
    const ROUNDING: f32 = 12_582_912.0;
    (value + ROUNDING) - ROUNDING
}

/// The same angle between −π and π.
#[inline(always)]
fn wrapped(radians: f32) -> f32 {
    radians - TAU * rounded(radians * (1.0 / TAU))
}

/// The cosine and sine, by Taylor series of half the angle. The library's functions do not vectorise.
#[inline(always)]
fn phasor(radians: f32) -> Complex32 {
    let half = 0.5 * wrapped(radians);
    let (mut cosine, mut sinc) = (1.0, 1.0);
    for power in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        cosine = 1.0 - cosine * (half * half * (1.0 / (power * (power - 1.0))));
        sinc = 1.0 - sinc * (half * half * (1.0 / (power * (power + 1.0))));
    }
    let sine = half * sinc;
    Complex32::new((cosine - sine) * (cosine + sine), 2.0 * cosine * sine)
}

/// The taps of one channel of a short part.
pub struct Placed {
    /// The tap at which they begin; those before tap 0 are never played.
    pub first: isize,
    pub taps: Vec<f32>,
}

/// The transform between a short part and its [`Spectrum`].
pub struct Frame {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    taps_before_arrival: isize,
}

impl Frame {
    /// With room on both sides for the ringing that a change of phase brings.
    pub fn new(cut: &Cut, sample_rate: f64) -> Self {
        let before = cut.lead_taps + ARRIVAL_SECONDS[1] * sample_rate + 2.0;
        let needed = before + cut.short_taps - ARRIVAL_SECONDS[0] * sample_rate + 2.0;
        let length = ((1.25 * needed) as usize + 16).next_power_of_two();
        let mut planner = RealFftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(length),
            inverse: planner.plan_fft_inverse(length),
            taps_before_arrival: (before + (length as f64 - needed) / 2.0) as isize,
        }
    }

    /// No short part has a tap this long after its onset.
    pub fn length(&self) -> usize {
        self.forward.len()
    }

    /// The short part of a measurement. Ambisonic channels share the arrival in W.
    pub fn analyse(&self, indexed: &IndexedSet, cut: &Cut, row: usize) -> Vec<Spectrum> {
        let (set, onset) = (indexed.set(), indexed.onsets()[row] as f64);
        let [from, to] = ARRIVAL_SECONDS.map(|seconds| (onset + seconds * set.sample_rate()) as usize);
        let window = cut.window(onset, onset);
        let (mut frame, mut bins) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        let of_channel = |channel: usize| {
            let pressure = set.channel(row, channel.min(set.pressure_channels() - 1));
            let delay = from as f64 + arrival(&pressure[from..(to + 1).min(set.taps())]);
            let (first, slope) = self.place(delay);
            let measured = set.channel(row, channel);
            for (tap, sample) in (first..).zip(&mut frame) {
                *sample = measured.get(tap as usize).map_or(0.0, |value| value * window.gain_at(tap as f64));
            }
            self.forward.process(&mut frame, &mut bins).expect("the buffers are the plan's own");
            let phase = |(bin, index): (&Complex32, i32)| wrapped(bin.arg() + turn(slope, index));
            let magnitudes: Vec<_> = bins.iter().map(|bin| bin.norm() / self.length() as f32).collect();
            let phases = bins.iter().zip(0..).map(phase).collect();
            Spectrum { delay, energy: energy(&magnitudes), magnitudes, phases }
        };
        (0..set.channels()).map(of_channel).collect()
    }

    /// The taps of each channel.
    pub fn synthesise(&self, channels: &[Spectrum]) -> Vec<Placed> {
        let (mut bins, mut scratch) = (self.inverse.make_input_vec(), self.inverse.make_scratch_vec());
        let of_channel = |spectrum: &Spectrum| {
            let (first, slope) = self.place(spectrum.delay);
            let polar = spectrum.magnitudes.iter().zip(&spectrum.phases);
            dispatch!(|| {
                for (index, (bin, (magnitude, phase))) in bins.iter_mut().zip(polar).enumerate() {
                    *bin = phasor(phase - turn(slope, index as i32)) * magnitude;
                }
            });
            (bins[0].im, bins[self.length() / 2].im) = (0.0, 0.0);
            let mut taps = self.inverse.make_output_vec();
            let done = self.inverse.process_with_scratch(&mut bins, &mut taps, &mut scratch);
            done.expect("the buffers are the plan's own, and the outer bins are real");
            Placed { first, taps }
        };
        channels.iter().map(of_channel).collect()
    }

    /// The first tap of the frame round an arrival, and the arrival's phase in cycles per bin.
    fn place(&self, delay: f64) -> (isize, f64) {
        let first = delay as isize - self.taps_before_arrival;
        (first, (delay - first as f64) / self.length() as f64)
    }
}

/// The radians at a bin, reduced in double precision because there are hundreds of cycles.
#[inline(always)]
fn turn(cycles_per_bin: f64, bin: i32) -> f32 {
    let cycles = cycles_per_bin * f64::from(bin);
    TAU * (cycles - f64::from(rounded(cycles as f32))) as f32
}

/// The first peak within 6 dB of the highest, to a fraction of a tap.
fn arrival(taps: &[f32]) -> f64 {
    let level = 0.5 * taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
    let at = |tap: usize| taps.get(tap).map_or(0.0, |&value| f64::from(value));
    let is_peak = |&tap: &usize| taps[tap].abs() >= level && at(tap).abs() >= at(tap + 1).abs();
    let peak = (0..taps.len()).find(is_peak).unwrap_or(0);
    let (before, after) = (at(peak.wrapping_sub(1)), at(peak + 1));
    let bend = before + after - 2.0 * at(peak);
    let offset = if bend == 0.0 { 0.0 } else { (0.5 * (before - after) / bend).clamp(-0.5, 0.5) };
    (peak as f64 + offset).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_cosine_and_sine() {
        for radians in (-10_000..10_000).map(|step| step as f32 * 1e-3) {
            assert!((phasor(radians) - Complex32::cis(radians)).norm() < 1e-6, "at {radians}");
        }
    }
}
