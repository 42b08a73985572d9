//! Where the direct sound begins in each row.
//!
//! In most rows it is the first sound within 12 dB of the peak. Behind a doorway it can be far weaker
//! than a reflection. A weak arrival then counts as the onset if it continues a neighbour's onset,
//! which pre-ringing, crosstalk and noise do not.

use std::ops::Range;

use nalgebra::SVector;

use crate::geometry::kd_tree::KdTree;
use crate::math::energy;
use crate::math::statistics::median;
use crate::{Measurement, ResponseSet, SPEED_OF_SOUND};

/// An arrival begins where it comes within 12 dB of its peak.
pub(crate) const ONSET_LEVEL: f32 = 0.25;
/// Noise next to never reaches this many times its RMS.
const ABOVE_NOISE: f32 = 5.0;
/// A weak arrival is at most 40 dB below the row's peak, and this many times as high as what precedes it.
const WEAKEST: f32 = 0.01;
const RISE: f32 = 3.0;
const BLOCK_SECONDS: f64 = 0.5e-3;
const NEIGHBOURS: usize = 6;
/// Allowed for misplaced microphones, when the onsets of neighbours are compared.
const SLACK_METRES: f64 = 0.1;

#[derive(Clone, Copy)]
struct Arrival {
    tap: usize,
    height: f32,
}

/// The tap of each row's onset, in its earliest pressure channel.
pub(crate) fn find(set: &ResponseSet) -> Vec<usize> {
    let all = set.measurements();
    let mut arrivals: Vec<_> = (0..all.len()).map(|row| Pressure { set, row }.arrivals()).collect();
    let doubtful: Vec<_> = (0..all.len()).filter(|&row| arrivals[row].len() > 1).collect();
    if !doubtful.is_empty() {
        let point = |at: &Measurement| {
            SVector::<f64, 6>::from_iterator(at.listener.iter().chain(&at.source).copied())
        };
        let search = KdTree::new(&all.iter().map(point).collect::<Vec<_>>());
        let near = |row: usize| {
            let is_other =
                |other: usize, _| (other != row && all[other].emitter == all[row].emitter).then_some(other);
            (row, search.nearest_few(point(&all[row]), NEIGHBOURS, is_other))
        };
        let pairs: Vec<_> = (doubtful.into_iter().map(near))
            .flat_map(|(row, near)| near.into_iter().map(move |(_, other)| (row, other)))
            .collect();
        // Each change drops an arrival, so this ends.
        while pairs.iter().filter(|&&(row, other)| follow(set, &mut arrivals, row, other)).count() > 0 {}
    }
    arrivals.iter().map(|arrivals| arrivals[arrivals.len() - 1].tap).collect()
}

/// Moves the onset of `row`, which is the last of its arrivals, to an earlier one that continues the
/// onset of `other`. Returns whether there is one.
fn follow(set: &ResponseSet, arrivals: &mut [Vec<Arrival>], row: usize, other: usize) -> bool {
    let (Some(&theirs), Some((&ours, earlier))) = (arrivals[other].last(), arrivals[row].split_last()) else {
        return false;
    };
    let [here, there] = [row, other].map(|row| &set.measurements()[row]);
    let metres = (here.listener - there.listener).norm() + (here.source - there.source).norm() + SLACK_METRES;
    let reach = (metres / SPEED_OF_SOUND * set.sample_rate()) as usize;
    let is_too_late = ours.tap > theirs.tap + reach;
    let continues = |arrival: &Arrival| {
        let gap = arrival.tap.abs_diff(theirs.tap);
        let is_likelier =
            gap < ours.tap.abs_diff(theirs.tap) && arrival.height >= ONSET_LEVEL * theirs.height;
        gap <= reach && (is_too_late || is_likelier)
    };
    earlier.iter().position(continues).inspect(|index| arrivals[row].truncate(index + 1)).is_some()
}

/// The pressure channels of one row.
struct Pressure<'a> {
    set: &'a ResponseSet,
    row: usize,
}

impl Pressure<'_> {
    /// The weak arrivals in order of time, and last the first strong one.
    fn arrivals(&self) -> Vec<Arrival> {
        let (taps, block) = (self.set.taps(), (BLOCK_SECONDS * self.set.sample_rate()).ceil() as usize);
        let peak = self.height(0..taps);
        let noise = ABOVE_NOISE * self.noise(self.first_at(peak, 0), 4 * block);
        let strong = self.first_at((ONSET_LEVEL * peak).max(noise.min(0.9 * peak)), 0);
        let heights: Vec<_> =
            (0..strong / block).map(|at| self.height(at * block..(at + 1) * block)).collect();
        let (mut arrivals, mut at) = (Vec::new(), 0);
        while at + 2 < heights.len() {
            let (height, start) = (heights[at].max(heights[at + 1]), at.saturating_sub(1));
            let before = heights[at.saturating_sub(4)..start].iter().copied().fold(0.0, f32::max);
            if heights[at] > (WEAKEST * peak).max(noise) && height > RISE * before {
                arrivals.push(Arrival {
                    tap: self.first_at((ONSET_LEVEL * height).max(noise), start * block),
                    height,
                });
                at += 2;
            }
            at += 1;
        }
        arrivals.push(Arrival { tap: strong, height: self.height(strong..taps.min(strong + 2 * block)) });
        arrivals
    }

    fn channels(&self) -> impl Iterator<Item = &[f32]> {
        (0..self.set.pressure_channels()).map(|channel| self.set.channel(self.row, channel))
    }

    fn height(&self, span: Range<usize>) -> f32 {
        self.channels().flat_map(|taps| &taps[span.clone()]).fold(0.0, |peak, tap| tap.abs().max(peak))
    }

    fn first_at(&self, level: f32, from: usize) -> usize {
        let first = |taps: &[f32]| taps[from..].iter().position(|tap| tap.abs() >= level);
        from + self.channels().filter_map(first).min().unwrap_or(0)
    }

    /// The RMS of the noise, which shows both before the peak and at the end. Zero without a lead-in.
    fn noise(&self, peak_tap: usize, block: usize) -> f32 {
        let rms = |span: Range<usize>| {
            (self.channels().map(|taps| energy(&taps[span.clone()])).fold(0.0, f64::max) / span.len() as f64)
                .sqrt()
        };
        let blocks = (peak_tap / block).saturating_sub(1);
        let lead_in = median((0..blocks).map(|at| rms(at * block..(at + 1) * block)));
        lead_in.min(rms(self.set.taps() * 9 / 10..self.set.taps())) as f32
    }
}
