//! The warp from one response's time axis to another's.

use std::ops::Range;

/// The shares of the gap between two peaks that move rigidly with the earlier and with the later one.
/// A peak rings on for longer than it takes to rise. Only the rest is stretched or compressed.
const RIGID_AFTER: f64 = 0.5;
const RIGID_BEFORE: f64 = 0.25;

/// Straight lines between rising knots, each a time and where it goes. Time outside them stays put.
#[derive(Clone, Default)]
pub struct TimeMap(Vec<[f64; 2]>);

impl TimeMap {
    /// Takes each peak with its block to its partner, and moves nothing outside `span`.
    pub fn through(pairs: &[[f64; 2]], span: &Range<isize>) -> Self {
        let (start, end) = ([span.start as f64 - 1.0; 2], [span.end as f64; 2]);
        let stops = [&[start], pairs, &[end]].concat();
        let mut knots = vec![start];
        for (index, gap) in stops.windows(2).enumerate() {
            let shorter = (gap[1][0] - gap[0][0]).min(gap[1][1] - gap[0][1]);
            knots.extend((index > 0).then(|| gap[0].map(|time| time + RIGID_AFTER * shorter)));
            knots.extend((index < pairs.len()).then(|| gap[1].map(|time| time - RIGID_BEFORE * shorter)));
        }
        knots.push(end);
        Self(knots)
    }

    /// The weighted mean of maps from one time axis. It takes a peak to its gravity point (equation 10).
    pub fn blend(maps: &[Self], weights: &[f64]) -> Self {
        let mut times: Vec<f64> = maps.iter().flat_map(|map| &map.0).map(|knot| knot[0]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let mean = |time: f64| maps.iter().zip(weights).map(|(map, weight)| weight * map.at(time)).sum();
        Self(times.into_iter().map(|time| [time, mean(time)]).collect())
    }

    pub fn inverse(&self) -> Self {
        Self(self.0.iter().map(|&[from, to]| [to, from]).collect())
    }

    pub fn at(&self, time: f64) -> f64 {
        let above = self.0.partition_point(|knot| knot[0] <= time);
        match self.0.get(above.wrapping_sub(1)).zip(self.0.get(above)) {
            Some((from, to)) => from[1] + (to[1] - from[1]) * (time - from[0]) / (to[0] - from[0]),
            None => time,
        }
    }
}
