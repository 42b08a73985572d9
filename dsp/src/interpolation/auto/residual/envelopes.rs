//! Gives the early residual the envelope that is to be expected between its rows.
//!
//! A peak that only one neighbour has, or that the mix has by chance, is not there at the listener.
//! So the envelope keeps the detail on which the neighbours agree, and is smooth where they do not.

use super::Residual;
use super::knots::Knots;
use crate::interpolation::auto::rows::graph::Weights;
use crate::interpolation::auto::rows::{Rows, samples};
use crate::math::sums::filter;
use crate::math::window::smoothstep;

/// The envelope is shaped at knots this far apart, for this long.
const STEP_SECONDS: f64 = 0.25e-3;
const SPAN_SECONDS: f64 = 60e-3;
/// Detail is what differs from the envelope's mean over this many knots to each side.
const SMOOTHING_KNOTS: usize = 12;
/// The energy is kept over knots this far apart, which leaves the detail alone.
const WIDE_SECONDS: f64 = 4e-3;
const ROUNDS: usize = 2;
const LEAST_GAIN: f32 = 0.25;

pub struct Envelopes {
    knots: Knots,
    pub wide_knots: Knots,
    /// For each row and knot: the smooth amplitude, and the detail on it.
    rows: Vec<Vec<[f32; 2]>>,
}

impl Envelopes {
    pub fn new(rows: &Rows, residual: &Residual) -> Self {
        let rate = rows.set().sample_rate();
        let step = samples(STEP_SECONDS, rate);
        let knots = Knots::even(step, samples(SPAN_SECONDS, rate) / step + 2);
        let of_row = |index: usize| {
            let amplitudes =
                amplitudes(&knots, &residual.powers(rows, &vec![(index, 1.0)], knots.span(), (0, 0)).1);
            smoothed(&amplitudes)
                .iter()
                .zip(amplitudes)
                .map(|(&smooth, amplitude)| [smooth, amplitude - smooth])
                .collect()
        };
        let wide_knots = Knots::growing(samples(WIDE_SECONDS, rate), rows.set().taps());
        Self { rows: (0..rows.len()).map(of_row).collect(), knots, wide_knots }
    }

    pub fn taps(&self) -> usize {
        self.knots.span().end
    }

    /// For each of the first [`Self::taps`] of a mix, which has `powers` there. None exceeds `largest`.
    pub fn gains(&self, weights: &Weights, powers: Vec<f32>, largest: f64) -> Vec<f32> {
        let count = self.rows[0].len();
        let mean = |of: fn([f32; 2]) -> f32| -> Vec<f32> {
            let at = |knot: usize| {
                weights.iter().map(|&(index, weight)| weight as f32 * of(self.rows[index][knot])).sum()
            };
            (0..count).map(at).collect()
        };
        let (smooth, detail) = (mean(|it| it[0]), mean(|it| it[1]));
        let shared = smoothed(&detail.iter().map(|detail| detail * detail).collect::<Vec<_>>());
        let all = smoothed(&mean(|it| it[1] * it[1]));
        let wanted =
            |knot: usize| smooth[knot] + detail[knot] * ((shared[knot] + 1e-36) / (all[knot] + 1e-36));

        let mut gains = vec![1.0; count];
        for _ in 0..ROUNDS {
            let shaped: Vec<_> = self
                .knots
                .join(&gains)
                .iter()
                .zip(&powers)
                .map(|(gain, power)| gain * gain * power)
                .collect();
            for (knot, (gain, reached)) in gains.iter_mut().zip(amplitudes(&self.knots, &shaped)).enumerate()
            {
                *gain = (*gain * wanted(knot) / reached).clamp(LEAST_GAIN, largest as f32);
            }
        }
        // They fade to 1, and the wide gains take over.
        let fade = [0.7 * count as f64, count as f64 - 1.0];
        gains
            .iter_mut()
            .enumerate()
            .for_each(|(knot, gain)| *gain += (1.0 - *gain) * smoothstep(knot as f64, fade) as f32);
        self.knots.join(&gains)
    }
}

fn amplitudes(knots: &Knots, powers: &[f32]) -> Vec<f32> {
    knots.sums(powers).iter().map(|energy| energy.sqrt() as f32).collect()
}

/// The mean under a triangle.
fn smoothed(values: &[f32]) -> Vec<f32> {
    let count = values.len();
    let padded = |values: &[f32]| [&[0.0; SMOOTHING_KNOTS], values, &[0.0; SMOOTHING_KNOTS]].concat();
    let triangle: [f32; 2 * SMOOTHING_KNOTS + 1] =
        std::array::from_fn(|at| (SMOOTHING_KNOTS - at.abs_diff(SMOOTHING_KNOTS)) as f32);
    let (mut sums, mut totals) = (vec![0.0; count], vec![0.0; count]);
    filter(&mut sums, &padded(values), &triangle);
    filter(&mut totals, &padded(&vec![1.0; count]), &triangle);
    sums.iter().zip(totals).map(|(sum, total)| sum / total).collect()
}
