//! The direct sound and the reflections of one measurement (sections 2.2 and 2.3 of the paper).

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

use realfft::RealToComplex;

use super::{FAST, FLOOR, HALF_LENGTH, REFLECTIONS, SLOW, THRESHOLD};
use crate::Position;
use crate::interpolation::common::SettingValues;
use crate::set::IndexedSet;

/// Reflections are looked for this long after the onset.
const SEARCH_SECONDS: f64 = 0.2;
const HIGH_PASS_HERTZ: f64 = 20.0;
/// The direct sound peaks within this time of the onset.
const RISE_SECONDS: f64 = 0.5e-3;
/// The half-length of the fade at each end of a segment.
const EDGE_SECONDS: f64 = 0.1e-3;
/// Votes this near to the histogram's peak refine it.
const PEAK_DEGREES: f64 = 5.0;

/// A segment of a response that came from one direction.
pub struct Arrival {
    /// Of its peak.
    pub tap: f64,
    /// A unit vector, or zero where there is none.
    pub direction: Position,
    /// The taps of the segment.
    pub span: Range<usize>,
    /// The gain over `span`. Those of adjoining segments sum to 1.
    pub window: Vec<f32>,
}

/// The direct sound, then the reflections in order of time.
pub fn find(
    indexed: &IndexedSet,
    row: usize,
    settings: &dyn SettingValues,
    fft: &dyn RealToComplex<f32>,
) -> Vec<Arrival> {
    let (set, peaks) = (indexed.set(), peaks(indexed, row, settings));
    let half = settings.get(&HALF_LENGTH) / 1000.0 * set.sample_rate();
    let edge = EDGE_SECONDS * set.sample_rate();
    let cut = |(index, &tap): (usize, &f64)| {
        let middle = |other: usize| peaks.get(other).map(|other| (other + tap) / 2.0);
        let start = middle(index.wrapping_sub(1)).unwrap_or(f64::MIN).max(tap - half);
        let end = middle(index + 1).unwrap_or(f64::MAX).min(tap + half);
        let span = (start - edge) as usize..((end + edge) as usize + 1).min(set.taps());
        let step = |taps: f64| 0.5 + 0.5 * (PI / 2.0 * (taps / edge).clamp(-1.0, 1.0)).sin();
        let window =
            span.clone().map(|at| (step(at as f64 - start) - step(at as f64 - end)) as f32).collect();
        let mut arrival = Arrival { tap, direction: Position::zeros(), span, window };
        if set.channels() >= 4 {
            arrival.direction = direction([0, 3, 1, 2].map(|acn| set.channel(row, acn)), &arrival, fft);
        }
        arrival
    };
    peaks.iter().enumerate().map(cut).collect()
}

/// Where the fast tracker stands out from the slow one (equations 4 to 8).
fn peaks(indexed: &IndexedSet, row: usize, settings: &dyn SettingValues) -> Vec<f64> {
    let (rate, onset) = (indexed.set().sample_rate(), indexed.onsets()[row]);
    let pressure = indexed.set().channel(row, 0);
    let end = (onset + (SEARCH_SECONDS * rate) as usize).min(pressure.len());
    let (pole, mut offset) = ((-TAU * HIGH_PASS_HERTZ / rate).exp(), 0.0);
    let cleaned_power = |&tap: &f32| {
        offset = pole * offset + (1.0 - pole) * f64::from(tap);
        (f64::from(tap) - offset).powi(2)
    };
    let power: Vec<_> = pressure[..end].iter().map(cleaned_power).collect();
    let [fast, slow] = [FAST, SLOW].map(|setting| hann((settings.get(&setting) / 2000.0 * rate) as usize));
    let track = |window: &[f64], tap: usize| {
        let half = window.len() / 2;
        let pairs = window[half.saturating_sub(tap)..].iter().zip(&power[tap.saturating_sub(half)..]);
        pairs.map(|(weight, power)| weight * power).sum::<f64>()
    };
    let ratio = |tap: usize| track(&fast, tap) / track(&slow, tap);
    let strongest = |from: usize, to: usize| {
        (from..to.min(end)).max_by(|&a, &b| power[a].total_cmp(&power[b])).unwrap_or(from)
    };
    let threshold = 10f64.powf(settings.get(&THRESHOLD) / 10.0);
    let floor = 10f64.powf(settings.get(&FLOOR) / 10.0) * power.iter().fold(0.0, |a, &b| b.max(a));
    let mut found = vec![strongest(onset, onset + (RISE_SECONDS * rate) as usize + 1)];
    for tap in found[0] + 1..end - 1 {
        if found.len() > settings.get(&REFLECTIONS) as usize {
            break;
        }
        let here = ratio(tap);
        if here > threshold && here > ratio(tap - 1) && here >= ratio(tap + 1) {
            let peak = strongest(tap.saturating_sub(fast.len() / 2), tap + fast.len() / 2 + 1);
            if power[peak] > floor && peak > found[found.len() - 1] + fast.len() {
                found.push(peak);
            }
        }
    }
    let at = |tap: usize| pressure.get(tap).map_or(0.0, |&value| f64::from(value));
    let refined = |peak: usize| {
        let (before, after) = (at(peak.wrapping_sub(1)), at(peak + 1));
        let bend = before + after - 2.0 * at(peak);
        peak as f64 + if bend == 0.0 { 0.0 } else { (0.5 * (before - after) / bend).clamp(-0.5, 0.5) }
    };
    found.into_iter().map(refined).collect()
}

/// A window of `2 * half + 1` taps that sums to 1.
fn hann(half: usize) -> Vec<f64> {
    let width = (half + 1) as f64;
    (1..=2 * half + 1).map(|tap| (PI / 2.0 * tap as f64 / width).sin().powi(2) / width).collect()
}

/// The peak of the histogram of each frequency's intensity, from the channels W, X, Y and Z.
fn direction(channels: [&[f32]; 4], arrival: &Arrival, fft: &dyn RealToComplex<f32>) -> Position {
    let [w, x, y, z] = channels.map(|taps| {
        let (mut frame, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
        let segment = taps[arrival.span.clone()].iter().zip(&arrival.window);
        frame.iter_mut().zip(segment).for_each(|(sample, (tap, gain))| *sample = tap * gain);
        fft.process(&mut frame, &mut bins).expect("the buffers are the plan's own");
        bins
    });
    let intensity = |bin: usize| Position::from([&x, &y, &z].map(|v| f64::from((w[bin].conj() * v[bin]).re)));
    let votes: Vec<_> = (1..w.len()).map(intensity).filter(|vote| vote.norm().is_normal()).collect();
    let mut histogram = BTreeMap::<[i32; 2], Position>::new();
    for vote in &votes {
        let angles = [vote.y.atan2(vote.x), vote.z.atan2(vote.x.hypot(vote.y))];
        *histogram.entry(angles.map(|angle| angle.to_degrees().round() as i32)).or_default() += vote;
    }
    let peak = histogram.into_values().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
    let near: Position = votes.iter().filter(|vote| vote.angle(&peak) < PEAK_DEGREES.to_radians()).sum();
    near.try_normalize(0.0).unwrap_or_default()
}
