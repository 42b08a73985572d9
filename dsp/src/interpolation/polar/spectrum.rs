//! Short parts as magnitude and phase: taken from a measurement, blended, and turned back into taps.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Cut;
use crate::ResponseSet;
use crate::math::energy;
use crate::math::simd::dispatch;
use crate::set::IndexedSet;

/// Where a channel's own arrival is looked for, around the onset of the earliest channel.
const ARRIVAL_SECONDS: [f64; 2] = [-1.0e-3, 2.0e-3];

/// How far two arrivals may lie from matching lobes.
const LARGEST_LAG_SECONDS: f64 = 1e-3;
/// Two rows have opposite polarities if their correlation's trough is this many times as deep as its peak is high.
const OPPOSITE: f32 = 1.5;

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

/// One of the short parts in a [`Frame::blend`].
pub struct Share {
    pub channels: Arc<Vec<Spectrum>>,
    pub weight: f64,
    /// The factor on its amplitude in the level that the blend must have.
    pub gain: f64,
}

impl Spectrum {
    #[inline(always)]
    fn move_towards(&mut self, other: &Self, lag: f64, fraction: f64) {
        self.delay += fraction * (other.delay + lag - self.delay);
        let slope = lag / (2 * (self.phases.len() - 1)) as f64;
        let aligned: Vec<_> =
            other.phases.iter().enumerate().map(|(bin, phase)| phase + turn(slope, bin as i32)).collect();
        // Between opposite polarities every bin must turn the same way, or the pulse is smeared.
        let mut agreement = [0.0; 8];
        let [a, b, x, y] = [&self.magnitudes, &other.magnitudes, &self.phases, &aligned]
            .map(|values| values.as_chunks::<8>().0);
        for ((a, b), (x, y)) in a.iter().zip(b).zip(x.iter().zip(y)) {
            for lane in 0..8 {
                agreement[lane] += a[lane] * b[lane] * (PI / 2.0 - wrapped(y[lane] - x[lane]).abs());
            }
        }
        let centre = if agreement.iter().sum::<f32>() < 0.0 { PI } else { 0.0 };
        let fraction = fraction as f32;
        for (phase, other) in self.phases.iter_mut().zip(&aligned) {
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
    largest_lag: usize,
    pressure_channels: usize,
}

impl Frame {
    /// With room on both sides for the ringing that a change of phase brings.
    pub fn new(cut: &Cut, set: &ResponseSet) -> Self {
        let sample_rate = set.sample_rate();
        let before = cut.lead_taps + ARRIVAL_SECONDS[1] * sample_rate + 2.0;
        let needed = before + cut.short_taps - ARRIVAL_SECONDS[0] * sample_rate + 2.0;
        let length = ((1.25 * needed) as usize + 16).next_power_of_two();
        let mut planner = RealFftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(length),
            inverse: planner.plan_fft_inverse(length),
            taps_before_arrival: (before + (length as f64 - needed) / 2.0) as isize,
            largest_lag: (LARGEST_LAG_SECONDS * sample_rate).ceil() as usize,
            pressure_channels: set.pressure_channels(),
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

    /// Interpolates magnitude and phase (equations 4, 5, 7 and 8), then sets the power (6 and 9).
    pub fn blend(&self, shares: &[Share]) -> Arc<Vec<Spectrum>> {
        let Some((first, others)) = shares.split_first() else { return Arc::default() };
        if others.is_empty() && first.gain == 1.0 {
            return Arc::clone(&first.channels);
        }
        let mut channels = first.channels.to_vec();
        let mut lags = vec![0.0; others.len()];
        dispatch!(|| {
            for (channel, blended) in channels.iter_mut().enumerate() {
                let mut weight = first.weight;
                for (other, lag) in others.iter().zip(&mut lags) {
                    weight += other.weight;
                    if channel < self.pressure_channels {
                        *lag = self.lag(blended, &other.channels[channel]);
                    }
                    blended.move_towards(&other.channels[channel], *lag, other.weight / weight);
                }
                let power =
                    |share: &Share| share.weight * share.gain.powi(2) * share.channels[channel].energy;
                let (wanted, reached) = (shares.iter().map(power).sum::<f64>(), energy(&blended.magnitudes));
                let gain = if reached > 0.0 { (wanted / reached).sqrt() as f32 } else { 0.0 };
                blended.magnitudes.iter_mut().for_each(|magnitude| *magnitude *= gain);
                blended.energy = reached * f64::from(gain).powi(2);
            }
        });
        Arc::new(channels)
    }

    /// By how many taps `other` still comes later than `one` once their arrivals are taken out. These
    /// may have been found on different lobes, as at the far ear, and a blend would then turn over.
    #[inline(always)]
    fn lag(&self, one: &Spectrum, other: &Spectrum) -> f64 {
        let (mut bins, mut products) = (self.inverse.make_input_vec(), self.inverse.make_output_vec());
        let pairs = one.magnitudes.iter().zip(&other.magnitudes).zip(one.phases.iter().zip(&other.phases));
        bins.iter_mut().zip(pairs).for_each(|(bin, ((a, b), (x, y)))| *bin = phasor(y - x) * (a * b));
        (bins[0].im, bins[self.length() / 2].im) = (0.0, 0.0);
        self.inverse
            .process(&mut bins, &mut products)
            .expect("the buffers are the plan's own, and the outer bins are real");
        products.rotate_right(self.largest_lag);
        let products = &mut products[..=2 * self.largest_lag];
        let (least, most) =
            products.iter().fold((0.0_f32, 0.0_f32), |(least, most), &it| (least.min(it), most.max(it)));
        if -least > OPPOSITE * most {
            products.iter_mut().for_each(|product| *product = -*product);
        }
        // Of lobes that are about as high, the nearer is likelier.
        let worth = |at: usize| {
            products[at] * (1.0 - 0.5 * at.abs_diff(self.largest_lag) as f32 / self.largest_lag as f32)
        };
        let is_peak = |&at: &usize| products[at] >= products[at - 1].max(products[at + 1]);
        let peak = (1..products.len() - 1).filter(is_peak).max_by(|&a, &b| worth(a).total_cmp(&worth(b)));
        peak.filter(|&peak| products[peak] > 0.0)
            .map_or(0.0, |peak| vertex(products, peak) - self.largest_lag as f64)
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
    let is_peak =
        |&tap: &usize| taps[tap].abs() >= taps.get(tap + 1).map_or(0.0, |next| next.abs()).max(level);
    vertex(taps, (0..taps.len()).find(is_peak).unwrap_or(0))
}

/// Of the parabola through a peak and its neighbours.
fn vertex(taps: &[f32], peak: usize) -> f64 {
    let at = |tap: usize| taps.get(tap).map_or(0.0, |&value| f64::from(value));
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
