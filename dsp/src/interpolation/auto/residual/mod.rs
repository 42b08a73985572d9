//! What is left of the rows without their arrivals, aligned and mixed with its energy kept over time.

pub mod colour;

use std::ops::Range;

use super::rows::early::EarlyParts;
use super::rows::graph::Weights;
use super::rows::{Rows, samples};
use crate::interpolation::{Envelope, Shaping};

/// Energy is matched at knots this far apart at first, and a share of the elapsed time later.
const FINEST_SECONDS: f64 = 0.75e-3;
const GROWTH: usize = 12;
/// The largest gain, beside the one that suits unrelated noises. Rows that cancel stay quieter.
const MOST_MAKE_UP: f64 = 1.5;

pub struct Residual {
    early: EarlyParts,
    /// The taps of each row that come before its residual: a whole number, so that nothing is resampled.
    pub shifts: Vec<usize>,
    knots: Vec<usize>,
}

impl Residual {
    pub fn new(rows: &Rows, early: EarlyParts, shifts: Vec<usize>) -> Self {
        let finest = samples(FINEST_SECONDS, rows.set().sample_rate());
        let next = |&knot: &usize| (knot < rows.set().taps()).then_some(knot + finest.max(knot / GROWTH));
        Self { early, shifts, knots: std::iter::successors(Some(0), next).collect() }
    }

    /// Adds one channel of a row, from tap `first` of its own time axis.
    fn add(
        &self,
        rows: &Rows,
        (index, channel): (usize, usize),
        first: usize,
        sums: &mut [f32],
        gain: (&Envelope, f64),
    ) {
        let (early, later) = (self.early.channel(index, channel), rows.channel(index, channel));
        let (in_early, in_later) = sums.split_at_mut(early.len().saturating_sub(first).min(sums.len()));
        for (sums, taps, first) in [(in_later, later, first + in_early.len()), (in_early, early, first)] {
            gain.0.add(sums, taps.get(first..).unwrap_or_default(), first, gain.1 as f32);
        }
    }

    /// One channel of a row's residual, unshaped.
    pub fn read(&self, rows: &Rows, index: usize, channel: usize, span: Range<usize>) -> Vec<f32> {
        let mut taps = vec![0.0; span.len()];
        let flat = envelope(rows, index, &Shaping::default());
        self.add(rows, (index, channel), span.start + self.shifts[index], &mut taps, (&flat, 1.0));
        taps
    }

    pub fn add_taps(
        &self,
        rows: &Rows,
        weights: &Weights,
        shaping: &Shaping,
        window: Range<usize>,
        taps: &mut [f32],
    ) {
        let gains = (weights.len() > 1).then(|| self.make_up_gains(rows, weights, &window));
        let mut mix = vec![0.0; window.len()];
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            let target = if gains.is_some() { &mut mix[..] } else { &mut *sums };
            for &(index, weight) in weights {
                let first = window.start + self.shifts[index];
                self.add(rows, (index, channel), first, target, (&envelope(rows, index, shaping), weight));
            }
            for ((sum, mix), gain) in sums.iter_mut().zip(&mut mix).zip(gains.as_deref().unwrap_or_default())
            {
                *sum += std::mem::take(mix) * gain;
            }
        }
    }

    /// The taps before each row's residual, on their own time axis: noise, or a source heard through a wall.
    pub fn add_lead_in(
        &self,
        rows: &Rows,
        weights: &Weights,
        shaping: &Shaping,
        window: Range<usize>,
        taps: &mut [f32],
    ) {
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            for &(index, weight) in weights {
                let length = self.shifts[index].saturating_sub(window.start).min(window.len());
                self.add(
                    rows,
                    (index, channel),
                    window.start,
                    &mut sums[..length],
                    (&envelope(rows, index, shaping), weight),
                );
            }
        }
    }

    /// Per tap of `window`, the gain that gives the mix the weighted mean of the rows' energies.
    fn make_up_gains(&self, rows: &Rows, weights: &Weights, window: &Range<usize>) -> Vec<f32> {
        // One knot more on each side, so that a window's gains do not depend on where it ends.
        let first = self.knots.partition_point(|&knot| knot <= window.start).saturating_sub(2);
        let last = self.knots.len().min(self.knots.partition_point(|&knot| knot < window.end) + 2);
        let knots = &self.knots[first..last];
        let span = knots[0]..knots[knots.len() - 1];
        let (mut wanted, mut reached) = (vec![0.0; span.len()], vec![0.0; span.len()]);
        for channel in 0..rows.set().pressure_channels() {
            let mut mix = vec![0.0; span.len()];
            for &(index, weight) in weights {
                for ((mix, wanted), tap) in
                    mix.iter_mut().zip(&mut wanted).zip(self.read(rows, index, channel, span.clone()))
                {
                    *mix += weight as f32 * tap;
                    *wanted += weight as f32 * tap * tap;
                }
            }
            reached.iter_mut().zip(mix).for_each(|(reached, mix)| *reached += mix * mix);
        }

        let largest = MOST_MAKE_UP / weights.iter().map(|(_, weight)| weight * weight).sum::<f64>().sqrt();
        let [wanted, reached] = [wanted, reached].map(|energies| about_knots(&energies, knots));
        let at_knots: Vec<_> = wanted
            .iter()
            .zip(reached)
            .map(|(wanted, reached)| (wanted / reached).sqrt().min(largest) as f32)
            .collect();
        let mut gains = Vec::with_capacity(span.len());
        for (ends, values) in knots.windows(2).zip(at_knots.windows(2)) {
            let step = (values[1] - values[0]) / (ends[1] - ends[0]) as f32;
            gains.extend((0..(ends[1] - ends[0]) as i32).map(|tap| values[0] + step * tap as f32));
        }
        gains.drain(..(window.start - span.start).min(gains.len()));
        gains
    }
}

fn envelope(rows: &Rows, index: usize, shaping: &Shaping) -> Envelope {
    shaping.envelope(rows.onset(index) as f64, rows.set().taps(), rows.set().sample_rate())
}

/// Sums under triangles that peak at each knot. `energies` begins at the first.
fn about_knots(energies: &[f32], knots: &[usize]) -> Vec<f64> {
    let mut sums = vec![1e-36; knots.len()];
    for (number, ends) in knots.windows(2).enumerate() {
        let energies = &energies[ends[0] - knots[0]..ends[1] - knots[0]];
        let add = |(total, moment): (f32, f32), (energy, tap): (&f32, i32)| {
            (total + energy, moment + energy * tap as f32)
        };
        let (total, moment) = energies.iter().zip(0..).fold((0.0, 0.0), add);
        let later = f64::from(moment) / energies.len() as f64;
        sums[number] += (f64::from(total) - later).max(0.0);
        sums[number + 1] += later;
    }
    sums
}
