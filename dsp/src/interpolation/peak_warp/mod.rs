//! `peak-warp` (Bruschi, Nobili, Cecchi and Piazza, "An innovative method for binaural room impulse
//! responses interpolation", AES 148, 2020): the peaks of the early part's high band are matched, and
//! moved to their gravity points before mixing. The low band and the tail are mixed linearly.
//!
//! Departures from the paper, which has two neighbours that begin together: the split and the distance
//! between peaks count from each onset; peaks and gravity points lie between samples, so that movement
//! is smooth; the crossover has zero phase; and more than two neighbours are matched pair by pair.

mod band;
mod matching;
mod time_map;

use std::ops::Range;
use std::sync::Arc;

use band::{Band, Exchange, Kernel};
use matching::{Early, Matcher};
use time_map::TimeMap;

use super::common::lru::LruCache;
use super::common::{Definition, SettingValues, common_envelope};
use super::{Envelope, Interpolator, Query, Setting, Values};
use crate::ChannelKind;
use crate::math::simd::dispatch;
use crate::set::IndexedSet;
use crate::set::layout::{Neighbour, Placement};

pub const PEAK_WARP: Definition = Definition {
    name: "peak-warp",
    summary: "Early peaks are matched and moved together before the measurements are mixed.",
    settings: &[MATCHER, SPLIT, CROSSOVER, PEAK_DISTANCE, THRESHOLD, CANDIDATES, WINDOW],
    check: |_| Ok(()),
    build: |indexed, settings, _| Ok(Box::new(PeakWarp::new(indexed, settings))),
};

const MATCHER: Setting = Setting {
    name: "warp-matcher",
    help: "Pair peaks by the waveform round them (window), or by time and height alone (reference).",
    values: Values::Choice(&["window", "reference"]),
    default: 0.0,
};
const SPLIT: Setting = Setting {
    name: "warp-split-ms",
    help: "How long after the onset peaks are matched. The rest is mixed linearly.",
    values: Values::Number(0.5, 80.0),
    default: 5.0,
};
const CROSSOVER: Setting = Setting {
    name: "warp-crossover-hz",
    help: "The band below this frequency is mixed linearly.",
    values: Values::Number(50.0, 2000.0),
    default: 150.0,
};
const PEAK_DISTANCE: Setting = Setting {
    name: "warp-peak-samples",
    help: "The least distance between a response's peaks, and the most within a pair, at 44.1 kHz.",
    values: Values::Count(10, 400),
    default: 100.0,
};
const THRESHOLD: Setting = Setting {
    name: "warp-peak-ratio",
    help: "Peaks that are this many times lower than the highest are ignored.",
    values: Values::Number(1.0, 100.0),
    default: 10.0,
};
const CANDIDATES: Setting = Setting {
    name: "warp-partner-share",
    help: "The window matcher accepts partners down to this share of the peaks' threshold.",
    values: Values::Number(0.1, 1.0),
    default: 0.8,
};
const WINDOW: Setting = Setting {
    name: "warp-window-samples",
    help: "The length of waveform that the window matcher compares, at 44.1 kHz.",
    values: Values::Count(4, 400),
    default: 100.0,
};

/// The rate at which the paper counts samples.
const PAPER_RATE: f64 = 44_100.0;
/// The early part begins this long before the onset, to take in the direct sound's rise.
const LEAD_SECONDS: f64 = 2e-3;
/// Responses whose onsets are further apart, 17 m of travel, have no peaks in common.
const FURTHEST_ONSETS_SECONDS: f64 = 0.05;
/// Enough for each of many sources to keep its own.
const KEPT_NEIGHBOURHOODS: usize = 32;

struct PeakWarp {
    indexed: Arc<IndexedSet>,
    matcher: Matcher,
    kernel: Kernel,
    split_taps: isize,
    crossover_hz: f64,
    /// An Ambisonic set is matched on W and warped as a whole, so that directions survive.
    channels_per_map: usize,
    /// By their rows.
    recent: LruCache<Vec<usize>, Neighbourhood>,
}

/// All that does not depend on the weights. Far cheaper to find than to keep for every pair of rows.
struct Neighbourhood {
    /// For each row, the taps that its maps move.
    spans: Vec<Range<isize>>,
    /// By row, then channel.
    high_bands: Vec<Vec<Band>>,
    /// By group of channels, then from one row's time to another's.
    maps: Vec<Vec<Vec<TimeMap>>>,
}

impl PeakWarp {
    fn new(indexed: &Arc<IndexedSet>, settings: &dyn SettingValues) -> Self {
        let (set, rate) = (indexed.set(), indexed.set().sample_rate());
        let scaled = |setting| (settings.get(setting) * rate / PAPER_RATE).max(2.0);
        Self {
            indexed: Arc::clone(indexed),
            matcher: Matcher {
                compares_windows: settings.get(&MATCHER) == 0.0,
                distance_taps: scaled(&PEAK_DISTANCE),
                window_taps: scaled(&WINDOW).round() as isize,
                threshold_ratio: settings.get(&THRESHOLD) as f32,
                partner_share: settings.get(&CANDIDATES) as f32,
                paper_samples_per_tap: PAPER_RATE / rate,
            },
            kernel: Kernel::new(),
            split_taps: (settings.get(&SPLIT) * 1e-3 * rate).max(2.0) as isize,
            crossover_hz: settings.get(&CROSSOVER).min(0.25 * rate),
            channels_per_map: if matches!(set.kind(), ChannelKind::Ambisonic { .. }) {
                set.channels()
            } else {
                1
            },
            recent: LruCache::new(KEPT_NEIGHBOURHOODS),
        }
    }

    fn onset(&self, row: usize) -> isize {
        self.indexed.onsets()[row] as isize
    }

    fn early_part(&self, row: usize) -> Range<isize> {
        let lead = (LEAD_SECONDS * self.indexed.set().sample_rate()) as isize;
        self.onset(row) - lead..self.onset(row) + self.split_taps
    }

    /// The early parts of two rows and what lies between, unless they are too far apart to be matched.
    fn common_span(&self, first: usize, second: usize) -> Option<Range<isize>> {
        let furthest = (FURTHEST_ONSETS_SECONDS * self.indexed.set().sample_rate()) as isize;
        let (first, second) = (self.early_part(first), self.early_part(second));
        ((first.start - second.start).abs() <= furthest).then(|| union(first, second))
    }

    fn analyse(&self, rows: &[usize]) -> Neighbourhood {
        let set = self.indexed.set();
        let span = |&row: &usize| {
            rows.iter().filter_map(|&other| self.common_span(row, other)).fold(self.early_part(row), union)
        };
        let spans: Vec<_> = rows.iter().map(span).collect();
        let bands = |(&row, span): (&usize, &Range<isize>)| {
            let margin = self.matcher.window_taps + Kernel::TAPS as isize;
            let span = span.start - margin..span.end + margin;
            let cutoff = self.crossover_hz / set.sample_rate();
            (0..set.channels()).map(|channel| Band::high(set.channel(row, channel), &span, cutoff)).collect()
        };
        let high_bands: Vec<Vec<Band>> = rows.iter().zip(&spans).map(bands).collect();
        let maps = (0..set.channels()).step_by(self.channels_per_map).map(|channel| {
            let early = |i: usize| Early { band: &high_bands[i][channel], taps: self.early_part(rows[i]) };
            let mut maps = vec![vec![TimeMap::default(); rows.len()]; rows.len()];
            for (first, second) in (0..rows.len()).flat_map(|i| (i + 1..rows.len()).map(move |j| (i, j))) {
                if let Some(span) = self.common_span(rows[first], rows[second]) {
                    let map = TimeMap::through(&self.matcher.pairs(&early(first), &early(second)), &span);
                    (maps[second][first], maps[first][second]) = (map.inverse(), map);
                }
            }
            maps
        });
        Neighbourhood { maps: maps.collect(), spans, high_bands }
    }

    /// Exchanges each neighbour's high band, which `taps` already holds, for the warped one.
    fn warp(&self, neighbours: &[Neighbour], envelope: &Envelope, window: Range<usize>, taps: &mut [f32]) {
        let rows: Vec<_> = neighbours.iter().map(|near| near.row).collect();
        let found = self.recent.get(rows.clone(), || self.analyse(&rows));
        let weights: Vec<f64> = neighbours.iter().map(|near| near.weight).collect();
        let end = window.end.min(self.indexed.set().taps()) as isize;
        for (index, span) in found.spans.iter().enumerate() {
            let moved = span.start.max(window.start as isize)..span.end.min(end);
            if moved.is_empty() {
                continue;
            }
            let gain = |tap: isize| weights[index] as f32 * envelope.gain_at(tap as f64);
            let gains: Vec<f32> = moved.clone().map(gain).collect();
            let groups = taps.chunks_mut(self.channels_per_map * window.len()).zip(&found.maps);
            for ((taps, maps), bands) in groups.zip(found.high_bands[index].chunks(self.channels_per_map)) {
                let to_measured = TimeMap::blend(&maps[index], &weights).inverse();
                let reader = |tap: isize| self.kernel.at(to_measured.at(tap as f64));
                let readers: Vec<_> = moved.clone().map(reader).collect();
                for (sums, band) in taps.chunks_mut(window.len()).zip(bands) {
                    let sums = &mut sums[moved.start as usize - window.start..];
                    let exchange =
                        Exchange { sums, first: moved.start, band, readers: &readers, gains: &gains };
                    dispatch!(|simd| exchange.run(simd));
                }
            }
        }
    }
}

fn union(first: Range<isize>, second: Range<isize>) -> Range<isize> {
    first.start.min(second.start)..first.end.max(second.end)
}

impl Interpolator for PeakWarp {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        self.indexed.layout().weights(at)
    }

    fn follows_neighbours_only(&self, _: &Range<usize>) -> bool {
        true
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        if window.is_empty() {
            return;
        }
        let neighbours = self.neighbours(&query.at);
        let envelope = common_envelope(&self.indexed, query, &neighbours);
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            for near in &neighbours {
                let measured = self.indexed.set().channel(near.row, channel).get(window.start..);
                envelope.add(sums, measured.unwrap_or_default(), window.start, near.weight as f32);
            }
        }
        let early = neighbours.iter().map(|near| self.early_part(near.row)).reduce(union).unwrap_or_default();
        if neighbours.len() > 1 && early.start < window.end as isize && early.end > window.start as isize {
            self.warp(&neighbours, &envelope, window, taps);
        }
    }
}
