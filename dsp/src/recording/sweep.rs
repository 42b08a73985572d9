//! The exponential sweep of Farina (2000), and the response that a recording of any sweep holds.

use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

use crate::math::octaves::Filters;
use crate::math::window::taper;

const LOWEST_HERTZ: f64 = 10.0;
/// 6 dB below full scale, which leaves room for a converter's overshoot.
const AMPLITUDE: f64 = 0.5;
const FADE_OUT_SECONDS: f64 = 0.001;
/// Where a sweep has less than this share of its usual power, it is not inverted, since that would only raise noise.
const WEAKEST: f32 = 0.01;
/// A recording that ends with its sweep still gives a response of this length.
const SHORTEST_SECONDS: f64 = 0.5;

/// From 10 Hz to half the sample rate. It fades in over its first octave, to spare the loudspeaker.
pub fn exponential(frames: usize, sample_rate: f64) -> Vec<f32> {
    let frames_per_neper = frames as f64 / (sample_rate / 2.0 / LOWEST_HERTZ).ln();
    let cycles = |frame: usize| {
        LOWEST_HERTZ / sample_rate * frames_per_neper * (frame as f64 / frames_per_neper).exp_m1()
    };
    let mut sweep: Vec<_> =
        (0..frames).map(|frame| (AMPLITUDE * (TAU * cycles(frame)).sin()) as f32).collect();
    taper(&mut sweep, (frames_per_neper * 2_f64.ln()) as usize, (FADE_OUT_SECONDS * sample_rate) as usize);
    sweep
}

/// A sweep as it was played.
pub struct Sweep {
    /// Without the silence after it.
    samples: Vec<f32>,
    sample_rate: f64,
}

impl Sweep {
    /// `None` if it is silent.
    pub fn new(mut samples: Vec<f32>, sample_rate: f64) -> Option<Self> {
        let peak = samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        samples.truncate(samples.iter().rposition(|sample| sample.abs() > 1e-4 * peak)? + 1);
        Some(Self { samples, sample_rate })
    }

    /// How many frames it lasts.
    pub fn frames(&self) -> usize {
        self.samples.len()
    }

    /// The length of the response in a recording of so many frames: the time for which that outlasts the sweep.
    pub fn taps_in(&self, frames: usize) -> usize {
        (frames + 1)
            .saturating_sub(self.frames())
            .max((SHORTEST_SECONDS * self.sample_rate) as usize)
            .min(frames)
    }

    /// The response in each channel, one after another. Time zero is the sweep's start, so the loudspeaker's
    /// harmonics, which a rising sweep puts before it, are left out.
    pub fn deconvolve(&self, channels: &[Vec<f32>]) -> Vec<f32> {
        let frames = channels.first().map_or(0, Vec::len);
        let filters = Filters::new(frames + self.frames(), self.sample_rate);
        let spectrum = filters.spectrum(&self.samples);
        let highest = spectrum.iter().fold(f32::MIN_POSITIVE, |highest, bin| highest.max(bin.norm()));
        let bins = || spectrum.iter().map(|bin| bin / highest).zip(filters.hertz().map(|hertz| hertz as f32));
        // A sweep's power is white at best, and pink at worst.
        let pink = bins().map(|(bin, hertz)| bin.norm_sqr() * hertz).fold(0.0, f32::max);
        let scale = (highest * 2.0 * (spectrum.len() - 1) as f32).recip();
        let inverse = |(bin, hertz): (Complex32, f32)| {
            let (power, weakest) = (bin.norm_sqr(), WEAKEST * (pink / hertz).min(1.0));
            bin.conj() * (scale * power / (power * power + weakest * weakest).max(f32::MIN_POSITIVE))
        };
        let inverse: Vec<_> = bins().map(inverse).collect();
        let respond = |channel: &Vec<f32>| filters.filtered(&filters.spectrum(channel), &inverse);
        channels.iter().flat_map(|channel| respond(channel).into_iter().take(self.taps_in(frames))).collect()
    }
}
