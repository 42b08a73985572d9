//! Taps at which an energy is taken or a gain is set, with straight lines between them.

use std::ops::Range;

/// Knots lie this part of the elapsed time apart, once that is more than their least distance.
const GROWTH: usize = 12;

pub struct Knots(Vec<usize>);

impl Knots {
    /// From tap 0 until `taps` have been passed.
    pub fn growing(finest: usize, taps: usize) -> Self {
        let next = |&knot: &usize| (knot < taps).then_some(knot + finest.max(knot / GROWTH));
        Self(std::iter::successors(Some(0), next).collect())
    }

    pub fn even(step: usize, count: usize) -> Self {
        Self((0..count).map(|knot| knot * step).collect())
    }

    /// With one more on each side, so that a window's gains do not depend on where it ends.
    pub fn around(&self, window: &Range<usize>) -> Self {
        let first = self.0.partition_point(|&knot| knot <= window.start).saturating_sub(2);
        let last = self.0.len().min(self.0.partition_point(|&knot| knot < window.end) + 2);
        Self(self.0[first..last].to_vec())
    }

    pub fn span(&self) -> Range<usize> {
        self.0[0]..self.0[self.0.len() - 1]
    }

    /// Of `powers`, which cover the span, under triangles that peak at each knot.
    pub fn sums(&self, powers: &[f32]) -> Vec<f64> {
        let mut sums = vec![1e-36; self.0.len()];
        for (number, ends) in self.0.windows(2).enumerate() {
            let powers = &powers[ends[0] - self.0[0]..ends[1] - self.0[0]];
            let add = |(total, moment): (f32, f32), (power, tap): (&f32, i32)| {
                (total + power, moment + power * tap as f32)
            };
            let (total, moment) = powers.iter().zip(0..).fold((0.0, 0.0), add);
            let later = f64::from(moment) / powers.len() as f64;
            sums[number] += (f64::from(total) - later).max(0.0);
            sums[number + 1] += later;
        }
        sums
    }

    /// A value for each tap of the span, from one at each knot.
    pub fn join(&self, values: &[f32]) -> Vec<f32> {
        let mut joined = Vec::with_capacity(self.span().len());
        for (ends, values) in self.0.windows(2).zip(values.windows(2)) {
            let step = (values[1] - values[0]) / (ends[1] - ends[0]) as f32;
            joined.extend((0..(ends[1] - ends[0]) as i32).map(|tap| values[0] + step * tap as f32));
        }
        joined
    }
}
