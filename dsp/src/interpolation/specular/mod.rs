//! `specular`: Zhao, Zheng, Ritz and Jang, "Interpolating the directional room impulse response for
//! dynamic spatial audio reproduction" (2022).
//!
//! Departures from the paper:
//! - Any order. What a segment holds besides its plane wave moves with it, so that a measured
//!   position gives the measurement.
//! - The layout's weights, which on a line are the paper's, and elsewhere do not jump.
//! - Reflections pair only if they point to the same image source.
//! - Directions are averaged as vectors, and the histogram's votes count by their intensity.
//! - The diffuse part fades quickly from one measurement to the next.

mod arrivals;

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use arrivals::Arrival;
use realfft::RealFftPlanner;

use super::common::gliding_direct::gliding;
use super::common::power_mix::PowerMix;
use super::common::{Built, Definition, SettingValues, common_envelope};
use super::{Interpolator, Query, Setting, Values};
use crate::ambisonics::harmonics;
use crate::math::sums::filter;
use crate::set::IndexedSet;
use crate::set::layout::{Neighbour, Placement};
use crate::{ChannelKind, Position, Progress, SPEED_OF_SOUND};

const FAST: Setting = Setting {
    name: "specular-fast-ms",
    help: "The length of the fast power tracker.",
    values: Values::Number(0.05, 2.0),
    default: 0.3,
};
const SLOW: Setting = Setting {
    name: "specular-slow-ms",
    help: "The length of the slow power tracker.",
    values: Values::Number(0.5, 20.0),
    default: 2.0,
};
const THRESHOLD: Setting = Setting {
    name: "specular-threshold-db",
    help: "How far the fast tracker must exceed the slow one at a reflection.",
    values: Values::Number(0.0, 20.0),
    default: 4.0,
};
const FLOOR: Setting = Setting {
    name: "specular-floor-db",
    help: "The weakest reflection, relative to the response's peak.",
    values: Values::Number(-120.0, 0.0),
    default: -50.0,
};
const HALF_LENGTH: Setting = Setting {
    name: "specular-segment-ms",
    help: "How much on each side of its peak belongs to an arrival.",
    values: Values::Number(0.25, 5.0),
    default: 2.0,
};
const REFLECTIONS: Setting = Setting {
    name: "specular-reflections",
    help: "The most reflections that are moved.",
    values: Values::Count(0, 30),
    default: 10.0,
};

pub const SPECULAR: Definition = Definition {
    name: "specular",
    summary: "The direct sound and first reflections, moved in time and direction (Zhao).",
    settings: &[FAST, SLOW, THRESHOLD, FLOOR, HALF_LENGTH, REFLECTIONS],
    check: |indexed| match indexed.set().kind() {
        ChannelKind::Ambisonic { .. } => Ok(()),
        _ => Err("it needs Ambisonic or omnidirectional responses".into()),
    },
    build,
};

/// The paper's 1024 taps at 96 kHz, which hold the longest segment.
const FRAME_SECONDS: f64 = 1024.0 / 96_000.0;
/// How far apart two sightings of one image source may be, as a share of its distance.
const IMAGE_TOLERANCE: f64 = 0.2;
/// Allowed for misplaced microphones, when path lengths are compared.
const PATH_TOLERANCE_METRES: f64 = 0.15;
/// The power of the weights that leaves one diffuse part, except close to the middle.
const DIFFUSE_SHARPNESS: i32 = 8;
const NEGLIGIBLE_DIFFUSE: f64 = 1e-4;
/// Taps on each side of the fractional delay's centre.
const REACH: usize = 12;

struct Specular {
    indexed: Arc<IndexedSet>,
    arrivals: Vec<Vec<Arrival>>,
    diffuse: PowerMix,
}

fn build(indexed: &Arc<IndexedSet>, settings: &dyn SettingValues, progress: &Progress) -> Built {
    let (rate, rows) = (indexed.set().sample_rate(), indexed.onsets().len());
    let fft = RealFftPlanner::new().plan_fft_forward(((FRAME_SECONDS * rate) as usize).next_power_of_two());
    let mut arrivals = Vec::with_capacity(rows);
    for row in 0..rows {
        progress.report(row, rows)?;
        arrivals.push(arrivals::find(indexed, row, settings, &*fft));
    }
    let diffuse = PowerMix::new(indexed, (FRAME_SECONDS * rate) as usize);
    Ok(gliding(indexed, Specular { indexed: Arc::clone(indexed), arrivals, diffuse }))
}

impl Specular {
    /// The reflection of `other` that best fits reflection `index` of `row`, if any can be the same.
    fn likeliest(&self, row: usize, index: usize, other: usize) -> Option<usize> {
        let set = self.indexed.set();
        let sighting = |row: usize, index: usize| {
            let (at, arrivals) = (&set.measurements()[row], &self.arrivals[row]);
            let later = (arrivals[index].tap - arrivals[0].tap) / set.sample_rate() * SPEED_OF_SOUND;
            let path = (at.source - at.listener).norm() + later;
            (path, at.listener + path * arrivals[index].direction)
        };
        let [here, there] = [row, other].map(|row| &set.measurements()[row]);
        let source_step = (here.source - there.source).norm();
        let step = (here.listener - there.listener).norm() + source_step;
        let (path, image) = sighting(row, index);
        let misfit = |candidate: usize| {
            let (other_path, other_image) = sighting(other, candidate);
            let (longer, apart) = ((path - other_path).abs(), (image - other_image).norm());
            let has_directions = set.channels() > 1;
            let is_same = longer < step + PATH_TOLERANCE_METRES
                && (!has_directions || apart < source_step + IMAGE_TOLERANCE * path.max(other_path));
            is_same.then_some((candidate, if has_directions { apart } else { longer }))
        };
        let fitting = (1..self.arrivals[other].len()).filter_map(misfit);
        fitting.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// The interpolated tap and direction of an arrival (equations 14 to 16). Towards a neighbour
    /// that lacks it, it keeps its direction and its delay after the direct sound.
    fn destination(&self, row: usize, index: usize, neighbours: &[Neighbour]) -> (f64, Position) {
        let own = &self.arrivals[row];
        let (mut tap, mut direction) = (0.0, Position::zeros());
        for &Neighbour { row: other, weight } in neighbours {
            let theirs = &self.arrivals[other];
            let is_mutual = |&partner: &usize| self.likeliest(other, partner, row) == Some(index);
            let partner = match index == 0 || other == row {
                true => Some(&theirs[index]),
                false => self.likeliest(row, index, other).filter(is_mutual).map(|partner| &theirs[partner]),
            };
            tap += weight * partner.map_or(own[index].tap - own[0].tap + theirs[0].tap, |same| same.tap);
            direction += weight * partner.unwrap_or(&own[index]).direction;
        }
        (tap, direction.try_normalize(1e-9).unwrap_or(own[index].direction))
    }

    /// Adds a neighbour's arrivals, delayed and encoded anew.
    fn add_arrivals(
        &self,
        query: &Query,
        from: Neighbour,
        all: &[Neighbour],
        window: &Range<usize>,
        taps: &mut [f32],
    ) {
        let set = self.indexed.set();
        let envelope = common_envelope(&self.indexed, query, all);
        for (index, arrival) in self.arrivals[from.row].iter().enumerate() {
            let (tap, direction) = self.destination(from.row, index, all);
            let (delay, length) = (tap - arrival.tap, arrival.span.len() + 2 * REACH);
            let first = (arrival.span.start as f64 + delay.floor()) as isize - REACH as isize;
            let start = first.max(window.start as isize) as usize;
            let end = (first + length as isize).clamp(0, window.end.min(set.taps()) as isize) as usize;
            if start >= end {
                continue;
            }
            let kernel = fractional_delay(delay - delay.floor());
            let [old, new] = [arrival.direction, direction].map(|direction| {
                let mut gains = vec![0.0; set.channels()];
                if arrival.direction != Position::zeros() {
                    harmonics::evaluate(set.channels().isqrt() - 1, direction, &mut gains);
                }
                gains
            });
            let mut gains = vec![from.weight as f32; end - start];
            envelope.apply(&mut gains, start);
            let (mut padded, mut moved) = (vec![0.0; length + 2 * REACH], vec![0.0; end - start]);
            for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
                let [own, pressure] =
                    [channel, 0].map(|each| &set.channel(from.row, each)[arrival.span.clone()]);
                let turn = new[channel] - old[channel];
                let segment = padded[2 * REACH..].iter_mut().zip(&arrival.window);
                for ((sample, gain), (own, pressure)) in segment.zip(own.iter().zip(pressure)) {
                    *sample = gain * (own + turn * pressure);
                }
                filter(&mut moved, &padded[(start as isize - first) as usize..], &kernel);
                let sums = sums[start - window.start..].iter_mut();
                sums.zip(&moved).zip(&gains).for_each(|((sum, tap), gain)| *sum += tap * gain);
            }
        }
    }

    /// Adds a row without its arrivals (equation 10), and without what would precede `direct_tap`.
    fn add_diffuse(
        &self,
        query: &Query,
        row: usize,
        gain: f32,
        direct_tap: f64,
        window: &Range<usize>,
        taps: &mut [f32],
    ) {
        let (set, arrivals) = (self.indexed.set(), &self.arrivals[row]);
        let envelope =
            query.shaping.envelope(self.indexed.onsets()[row] as f64, set.taps(), set.sample_rate());
        let end = window.end.min(set.taps());
        let last = arrivals.iter().map(|arrival| arrival.span.end).fold(direct_tap as usize + 1, usize::max);
        let plain_from = last.clamp(window.start, end);
        let mut gains = vec![gain; plain_from - window.start];
        for arrival in arrivals {
            let taken = arrival.window.iter().skip(window.start.saturating_sub(arrival.span.start));
            let left = gains.iter_mut().skip(arrival.span.start.saturating_sub(window.start));
            left.zip(taken).for_each(|(left, taken)| *left -= gain * taken);
        }
        for (gain, tap) in gains.iter_mut().zip(window.start..=direct_tap as usize) {
            let too_early = (direct_tap.min(tap as f64 + 1.0) - arrivals[0].tap.max(tap as f64)).max(0.0);
            *gain *= 1.0 - too_early as f32;
        }
        envelope.apply(&mut gains, window.start);
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            let (head, tail) = set.channel(row, channel)[window.start..end].split_at(gains.len());
            sums.iter_mut().zip(head).zip(&gains).for_each(|((sum, tap), gain)| *sum += tap * gain);
            envelope.add(&mut sums[gains.len()..], tail, plain_from, gain);
        }
    }
}

impl Interpolator for Specular {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        self.indexed.layout().weights(at)
    }

    fn follows_neighbours_only(&self, _: &Range<usize>) -> bool {
        true
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        if window.is_empty() || window.start >= self.indexed.set().taps() {
            return;
        }
        let mut neighbours = self.neighbours(&query.at);
        for &neighbour in &neighbours {
            self.add_arrivals(query, neighbour, &neighbours, &window, taps);
        }
        let direct_tap = neighbours.iter().map(|each| each.weight * self.arrivals[each.row][0].tap).sum();
        let total: f64 = neighbours.iter().map(|each| each.weight.powi(DIFFUSE_SHARPNESS)).sum();
        neighbours.iter_mut().for_each(|each| each.weight = each.weight.powi(DIFFUSE_SHARPNESS) / total);
        neighbours.retain(|each| each.weight > NEGLIGIBLE_DIFFUSE);
        for (neighbour, gain) in neighbours.iter().zip(self.diffuse.gains(&neighbours)) {
            self.add_diffuse(query, neighbour.row, gain, direct_tap, &window, taps);
        }
    }
}

/// A windowed sinc that delays by `REACH + fraction` taps.
fn fractional_delay(fraction: f64) -> [f32; 2 * REACH + 1] {
    std::array::from_fn(|tap| {
        let angle = PI * (tap as f64 - REACH as f64 - fraction);
        let sinc = if angle.abs() < 1e-9 { 1.0 } else { angle.sin() / angle };
        (sinc * (0.5 + 0.5 * (angle / REACH as f64).clamp(-PI, PI).cos())) as f32
    })
}
