//! `cubic`, `spline` and `sinc` (Sreenivas, Raykar and Raman, section 4): a curve through each tap of
//! the measurements along one line or ring. Each curve is linear in the taps, so it comes down to a
//! weight per row, and no coefficients are stored.
//!
//! Departures from the paper, which has an even ring only: the spline closes periodically on a ring;
//! `sinc` is windowed on an open track; and a curve is held back where uneven steps would make it
//! overshoot wildly.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::mix::Mix;
use super::pca::PCA;
use crate::interpolation::common::Definition;
use crate::set::IndexedSet;
use crate::set::layout::{Layout, Neighbour, Placement, Track};

pub const CUBIC: Definition = Definition {
    name: "cubic",
    summary: "A cubic through four measurements of a line or ring, tap by tap.",
    settings: &[PCA],
    check: needs_track,
    build: |indexed, settings, progress| {
        Mix::build(indexed, settings, progress, |l, at| weights(l, at, cubic))
    },
};

pub const SPLINE: Definition = Definition {
    name: "spline",
    summary: "A cubic spline through the measurements of a line or ring, tap by tap.",
    settings: &[PCA],
    check: needs_track,
    build: |indexed, settings, progress| {
        Mix::build(indexed, settings, progress, |l, at| weights(l, at, spline))
    },
};

pub const SINC: Definition = Definition {
    name: "sinc",
    summary: "Band-limited interpolation along a line or ring, tap by tap.",
    settings: &[PCA],
    check: needs_track,
    build: |indexed, settings, progress| {
        Mix::build(indexed, settings, progress, |l, at| weights(l, at, sinc))
    },
};

/// Knots on either side. A knot's pull falls by 11 dB with each step, so further ones do not matter.
const SPLINE_REACH: isize = 14;
/// Measurements on either side within the Lanczos window of `sinc` on an open track.
const SINC_LOBES: isize = 8;
/// The root of the summed squares by which weights may differ from linear's. Even steps stay below 0.6.
const LARGEST_BEND: f64 = 1.5;
/// Taken off each row's bend, so that rows without a say are not read and none enters with a jump.
const NEGLIGIBLE_BEND: f64 = 1e-6;

/// Rows with their weights. A row may appear more than once.
type Shares = Vec<(usize, f64)>;

fn needs_track(indexed: &IndexedSet) -> Result<(), String> {
    let layout = indexed.layout();
    let has_track = |emitter| layout.track(&Placement { emitter, ..Placement::default() }).is_some();
    if indexed.set().measurements().len() == 1 || (0..layout.emitters()).all(has_track) {
        return Ok(());
    }
    Err(format!("it needs measurements along one line or ring, and the set has {}", layout.describe()))
}

/// The layout's own weights, bent by the difference between `curve` and a straight line. So they stay
/// continuous across an arc's gap and through a ring's axis, where the track's coordinate jumps.
fn weights(layout: &Layout, at: &Placement, curve: fn(&Track) -> Shares) -> Vec<Neighbour> {
    let linear = layout.weights(at);
    let Some(track) = layout.track(at).filter(|_| linear.len() > 1) else { return linear };
    let straight = lagrange(&knots(&track, 1), track.coordinate);
    let mut bends = BTreeMap::<usize, f64>::new();
    for (row, weight) in curve(&track).into_iter().chain(straight.iter().map(|&(row, weight)| (row, -weight)))
    {
        *bends.entry(row).or_default() += weight;
    }
    let mut trust = (LARGEST_BEND / bends.values().map(|bend| bend * bend).sum::<f64>().sqrt()).min(1.0);
    if track.bridging {
        let kept = |row| linear.iter().find(|near| near.row == row).map_or(0.0, |near| near.weight);
        let shares = straight.iter().filter(|share| share.1 > 0.0).map(|&(row, weight)| kept(row) / weight);
        trust *= shares.fold(1.0, f64::min);
    }
    for bend in bends.values_mut() {
        *bend = (bend.abs() * trust - NEGLIGIBLE_BEND).max(0.0).copysign(*bend);
    }
    linear.iter().for_each(|near| *bends.entry(near.row).or_default() += near.weight);
    bends.into_iter().filter(|share| share.1 != 0.0).map(|(row, weight)| Neighbour { row, weight }).collect()
}

/// The index of the last measurement at or before the query that has another after it.
fn interval(track: &Track) -> isize {
    let last = track.rows.len() - if track.period.is_some() { 1 } else { 2 };
    track.coordinates.partition_point(|&stop| stop <= track.coordinate).saturating_sub(1).min(last) as isize
}

/// Rows and coordinates, `reach` on either side of the query. A ring is unrolled as often as it takes;
/// near the end of an open track they are made up from the other side.
fn knots(track: &Track, reach: isize) -> Vec<(usize, f64)> {
    let (count, mut first) = (track.rows.len() as isize, interval(track) + 1 - reach);
    let mut length = 2 * reach;
    if track.period.is_none() {
        length = length.min(count);
        first = first.clamp(0, count - length);
    }
    let knot = |index: isize| {
        let (turns, index) = (index.div_euclid(count) as f64, index.rem_euclid(count) as usize);
        (track.rows[index], track.coordinates[index] + turns * track.period.unwrap_or(0.0))
    };
    (first..first + length).map(knot).collect()
}

fn lagrange(knots: &[(usize, f64)], at: f64) -> Shares {
    let share = |&(row, own): &(usize, f64)| {
        let others = knots.iter().filter(|other| other.1 != own);
        (row, others.map(|other| (at - other.1) / (own - other.1)).product())
    };
    knots.iter().map(share).collect()
}

/// Equation 3.
fn cubic(track: &Track) -> Shares {
    lagrange(&knots(track, 2), track.coordinate)
}

/// Equations 4 to 6. The transposed system gives each knot's weight without touching a tap.
fn spline(track: &Track) -> Shares {
    let (knots, at) = (knots(track, SPLINE_REACH), track.coordinate);
    let count = knots.len();
    if count <= 4 {
        return lagrange(&knots, at);
    }
    let steps: Vec<f64> = knots.windows(2).map(|pair| pair[1].1 - pair[0].1).collect();
    // A column per equation, a row per second derivative.
    let mut system = DMatrix::zeros(count, count);
    let mut equate = |column: usize, middle: usize, factors: [f64; 3]| {
        system.view_mut((middle - 1, column), (3, 1)).copy_from_slice(&factors);
    };
    for knot in 1..count - 1 {
        let (before, after) = (steps[knot - 1], steps[knot]);
        equate(knot, knot, [before / 6.0, (before + after) / 3.0, after / 6.0]);
    }
    for (end, not_a_knot) in [(0, 1), (count - 1, count - 2)] {
        let (before, after) = (steps[not_a_knot - 1], steps[not_a_knot]);
        equate(end, not_a_knot, [after, -(before + after), before]);
    }
    let below = knots.partition_point(|knot| knot.1 <= at).clamp(1, count - 1) - 1;
    let fraction = (at - knots[below].1) / steps[below];
    let (mut shares, mut curvatures) = (Shares::new(), DVector::zeros(count));
    for (knot, share) in [(below, 1.0 - fraction), (below + 1, fraction)] {
        shares.push((knots[knot].0, share));
        curvatures[knot] = (share.powi(3) - share) * steps[below].powi(2) / 6.0;
    }
    let Some(pulls) = system.lu().solve(&curvatures) else { return shares };
    for knot in 1..count - 1 {
        for (other, step) in [(knot - 1, steps[knot - 1]), (knot + 1, steps[knot])] {
            shares.extend([(knots[other].0, pulls[knot] / step), (knots[knot].0, -pulls[knot] / step)]);
        }
    }
    shares
}

/// On a ring the Dirichlet kernel, which is the paper's zero-padded DFT at any angle. An open track
/// is mirrored at its ends. Uneven steps count as even.
fn sinc(track: &Track) -> Shares {
    let (count, below) = (track.rows.len() as isize, interval(track));
    let ends = knots(track, 1);
    let place = below as f64 + (track.coordinate - ends[0].1) / (ends[1].1 - ends[0].1);
    let cardinal = |steps: f64| if steps == 0.0 { 1.0 } else { (PI * steps).sin() / (PI * steps) };
    let share = |index: isize| {
        let steps = place - index as f64;
        if track.period.is_some() {
            let turns = steps / count as f64;
            let half_nyquist = if count % 2 == 0 { (PI * turns).cos() } else { 1.0 };
            (track.rows[index.rem_euclid(count) as usize], half_nyquist * cardinal(steps) / cardinal(turns))
        } else {
            let index = index.rem_euclid(2 * count - 2);
            let row = track.rows[index.min(2 * count - 2 - index) as usize];
            (row, cardinal(steps) * cardinal(steps / SINC_LOBES as f64))
        }
    };
    let length = if track.period.is_some() { count } else { 2 * SINC_LOBES };
    let first = below + 1 - length / 2;
    let shares: Shares = (first..first + length).map(share).collect();
    let total: f64 = shares.iter().map(|share| share.1).sum();
    shares.into_iter().map(|(row, weight)| (row, weight / total)).collect()
}
