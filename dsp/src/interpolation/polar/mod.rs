//! `polar`: Mehrotra, Chen and Zhang, "Interpolation of combined head and room impulse response for
//! audio spatialization" (2011), section III.
//!
//! Departures from the paper:
//! - Each channel's delay is taken out and interpolated apart, since wrapped phases have no average.
//!   The neighbours are aligned by cross-correlation.
//! - The neighbours' tails are mixed with their energy kept. The paper's one tail is the engine's
//!   shared tail.
//! - An irregular layout uses the measurements that surround the source, not the four nearest, which
//!   change with a jump.
//! - The gain of a source that comes closer than was measured stops at 20 dB.

mod spectrum;

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use spectrum::{Frame, Placed, Share, Spectrum};

use super::common::gliding_direct::gliding;
use super::common::lru::LruCache;
use super::common::power_mix::PowerMix;
use super::common::{Definition, mean_onset};
use super::{Interpolator, Query, Setting, Values};
use crate::math::simd::dispatch;
use crate::set::IndexedSet;
use crate::set::layout::{Neighbour, Placement, Radius, Shell};

const SHORT: Setting = Setting {
    name: "polar-short-ms",
    help: "The length after the onset that is interpolated in magnitude and phase.",
    values: Values::Number(2.0, 100.0),
    default: 10.0,
};

pub const POLAR: Definition = Definition {
    name: "polar",
    summary: "Magnitude and phase of the first milliseconds, over angle and then distance (Mehrotra).",
    settings: &[SHORT],
    check: |_| Ok(()),
    build: |indexed, settings, _| Ok(gliding(indexed, Polar::new(indexed, settings.get(&SHORT) / 1000.0))),
};

/// How long before the onset the short part begins. It fades in over the first half of this.
const LEAD_SECONDS: f64 = 2.0e-3;

/// The share of the short part over which it hands over to the tail.
const FADE_SHARE: f64 = 0.25;

const MOST_DISTANCE_GAIN: f64 = 10.0;

/// A source this near to the listener was saved without a position.
const LEAST_MEASURED_METRES: f64 = 1e-3;

/// Enough for the neighbourhoods of several sources.
const ROWS_KEPT: usize = 64;
const RESULTS_KEPT: usize = 16;
/// Fewer are kept where the short parts are so long that they would take more than this.
const MOST_BYTES_KEPT: usize = 64 << 20;

/// How a response is divided into its short part and the rest.
struct Cut {
    lead_taps: f64,
    short_taps: f64,
}

impl Cut {
    /// The short part's window for a row. It is held until `heard_onset` has passed, so that the
    /// tail of a much nearer row cannot come before the interpolated direct sound.
    fn window(&self, onset: f64, heard_onset: f64) -> Window {
        let fade = FADE_SHARE * self.short_taps;
        let falls = (onset + self.short_taps - fade).max(heard_onset + self.lead_taps / 2.0);
        Window { rise: [onset - self.lead_taps, onset - self.lead_taps / 2.0], fall: [falls, falls + fade] }
    }
}

struct Window {
    rise: [f64; 2],
    fall: [f64; 2],
}

impl Window {
    fn gain_at(&self, tap: f64) -> f32 {
        let [risen, fallen] = [self.rise, self.fall].map(|[start, end]| match tap {
            _ if tap <= start => 0.0,
            _ if tap >= end => 1.0,
            _ => (FRAC_PI_2 * (tap - start) / (end - start)).sin().powi(2),
        });
        (risen - fallen) as f32
    }
}

struct Polar {
    indexed: Arc<IndexedSet>,
    cut: Cut,
    frame: Frame,
    /// The tap from which there are only tails, wherever the listener is.
    short_parts_end: usize,
    tails: PowerMix,
    measured: LruCache<usize, Vec<Spectrum>>,
    interpolated: LruCache<Vec<Shell>, Vec<Placed>>,
}

impl Polar {
    fn new(indexed: &Arc<IndexedSet>, short_seconds: f64) -> Self {
        let rate = indexed.set().sample_rate();
        let cut = Cut { lead_taps: LEAD_SECONDS * rate, short_taps: short_seconds * rate };
        let frame = Frame::new(&cut, indexed.set());
        let affordable = MOST_BYTES_KEPT / (indexed.set().channels() * frame.length() * size_of::<f32>());
        let rows_kept = affordable.clamp(8, ROWS_KEPT);
        Self {
            indexed: Arc::clone(indexed),
            short_parts_end: indexed.onsets().iter().max().unwrap_or(&0) + frame.length(),
            frame,
            tails: PowerMix::new(indexed, cut.short_taps as usize),
            cut,
            measured: LruCache::new(rows_kept),
            interpolated: LruCache::new(RESULTS_KEPT * rows_kept / ROWS_KEPT),
        }
    }

    /// Over angle, then distance, then listener position.
    fn short_part(&self, shells: &[Shell]) -> Vec<Placed> {
        let of_row = |&Neighbour { row, weight }: &Neighbour| {
            let channels = self.measured.get(row, || self.frame.analyse(&self.indexed, &self.cut, row));
            Share { channels, weight, gain: 1.0 }
        };
        let of_shell = |shell: &Shell| {
            let of_radius = |radius: &Radius| Share {
                channels: self.frame.blend(&radius.neighbours.iter().map(of_row).collect::<Vec<_>>()),
                weight: radius.weight,
                gain: self.distance_gain(radius, shell.distance_metres),
            };
            let channels = self.frame.blend(&shell.radii.iter().map(of_radius).collect::<Vec<_>>());
            Share { channels, weight: shell.weight, gain: 1.0 }
        };
        self.frame.synthesise(&self.frame.blend(&shells.iter().map(of_shell).collect::<Vec<_>>()))
    }

    /// The paper's d₁/d. The rows' own distances stand for d₁, as those on one shell may differ.
    fn distance_gain(&self, radius: &Radius, distance_metres: f64) -> f64 {
        let part = |neighbour: &Neighbour| {
            let at = &self.indexed.set().measurements()[neighbour.row];
            neighbour.weight * (at.source - at.listener).norm()
        };
        match radius.neighbours.iter().map(part).sum::<f64>() {
            ..LEAST_MEASURED_METRES => 1.0,
            measured => (measured / distance_metres).min(MOST_DISTANCE_GAIN),
        }
    }

    fn add_short_part(&self, query: &Query, onset: f64, window: &Range<usize>, taps: &mut [f32]) {
        let set = self.indexed.set();
        let shells = self.indexed.layout().shells(&query.at);
        let short = self.interpolated.get(shells.clone(), || self.short_part(&shells));
        let envelope = query.shaping.envelope(onset, set.taps(), set.sample_rate());
        let length = window.len().min(set.taps() - window.start);
        for (sums, placed) in taps.chunks_mut(window.len()).zip(short.iter()) {
            let first = placed.first.max(window.start as isize);
            let sums = sums[..length].get_mut(first as usize - window.start..).unwrap_or_default();
            let part = placed.taps.get((first - placed.first) as usize..).unwrap_or_default();
            envelope.add(sums, part, first as usize, 1.0);
        }
    }

    /// Adds all of a row that is not its short part.
    fn add_rest(
        &self,
        query: &Query,
        row: usize,
        gain: f32,
        onset: f64,
        window: &Range<usize>,
        taps: &mut [f32],
    ) {
        let (set, own_onset) = (self.indexed.set(), self.indexed.onsets()[row] as f64);
        let envelope = query.shaping.envelope(own_onset, set.taps(), set.sample_rate());
        let short = self.cut.window(own_onset, onset);
        let end = window.end.min(set.taps());
        let plain_from = (short.fall[1].ceil() as usize).clamp(window.start, end);
        let mut gains: Vec<_> =
            (window.start..plain_from).map(|tap| gain * (1.0 - short.gain_at(tap as f64))).collect();
        envelope.apply(&mut gains, window.start);
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            let (head, tail) = set.channel(row, channel)[window.start..end].split_at(gains.len());
            dispatch!(|| sums
                .iter_mut()
                .zip(head)
                .zip(&gains)
                .for_each(|((sum, tap), gain)| *sum += tap * gain));
            envelope.add(&mut sums[gains.len()..], tail, plain_from, gain);
        }
    }
}

impl Interpolator for Polar {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        self.indexed.layout().weights(at)
    }

    fn follows_neighbours_only(&self, window: &Range<usize>) -> bool {
        window.start >= self.short_parts_end
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        if window.is_empty() || window.start >= self.indexed.set().taps() {
            return;
        }
        let neighbours = self.neighbours(&query.at);
        let onset = mean_onset(&self.indexed, &neighbours);
        let reach = self.frame.length() as f64;
        if (window.start as f64) < onset + reach && window.end as f64 > onset - reach {
            self.add_short_part(query, onset, &window, taps);
        }
        for (neighbour, gain) in neighbours.iter().zip(self.tails.gains(&neighbours)) {
            self.add_rest(query, neighbour.row, gain, onset, &window, taps);
        }
    }
}
