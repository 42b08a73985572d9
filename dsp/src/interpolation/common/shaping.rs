//! The user's gains for the parts of a response, and its length.

use std::f64::consts::PI;

use crate::math::simd::dispatch;

/// Seconds after the onset over which the direct sound hands over to the early part.
const DIRECT_TO_EARLY: [f64; 2] = [2.0e-3, 3.0e-3];

/// The same from the early to the late part, around the 80 ms of ISO 3382's clarity.
const EARLY_TO_LATE: [f64; 2] = [75.0e-3, 85.0e-3];

/// The share of a trimmed response over which it fades out.
const TRIM_FADE: f64 = 0.1;

/// Linear gains and a length. The default changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shaping {
    /// For everything up to 2.5 ms after the onset.
    pub direct_gain: f32,
    /// From there to 80 ms after the onset.
    pub early_gain: f32,
    /// For the rest.
    pub late_gain: f32,
    /// Where the response ends, counted from its first tap.
    pub length_seconds: Option<f32>,
}

impl Default for Shaping {
    fn default() -> Self {
        Self { direct_gain: 1.0, early_gain: 1.0, late_gain: 1.0, length_seconds: None }
    }
}

impl Shaping {
    /// How many of a response's `taps` are left.
    pub fn taps_kept(&self, taps: usize, sample_rate: f64) -> usize {
        self.length_seconds
            .map_or(taps, |seconds| taps.min((f64::from(seconds) * sample_rate).round() as usize))
    }

    /// The gain over time for a response of `taps` whose direct sound begins at tap `onset`.
    pub fn envelope(&self, onset: f64, taps: usize, sample_rate: f64) -> Envelope {
        let after_onset = |span: [f64; 2]| span.map(|seconds| onset + seconds * sample_rate);
        let kept = self.taps_kept(taps, sample_rate);
        let trim = if kept < taps { [kept as f64 * (1.0 - TRIM_FADE), kept as f64] } else { [f64::MAX; 2] };
        Envelope { shaping: *self, fades: [after_onset(DIRECT_TO_EARLY), after_onset(EARLY_TO_LATE), trim] }
    }
}

/// A [`Shaping`] placed on one response's time axis.
pub struct Envelope {
    shaping: Shaping,
    fades: [[f64; 2]; 3],
}

impl Envelope {
    /// The gain at a tap, which need not be whole.
    pub fn gain_at(&self, tap: f64) -> f32 {
        let Shaping { direct_gain, early_gain, late_gain, .. } = self.shaping;
        let [early, late, gone] = self.fades.map(|[start, end]| match tap {
            _ if tap >= end => 1.0,
            _ if tap <= start => 0.0,
            _ => (0.5 - 0.5 * (PI * (tap - start) / (end - start)).cos()) as f32,
        });
        ((direct_gain * (1.0 - early) + early_gain * early) * (1.0 - late) + late_gain * late) * (1.0 - gone)
    }

    /// Adds `taps`, shaped and times `weight`, to `sums`. Both begin at tap `first`.
    pub fn add(&self, sums: &mut [f32], taps: &[f32], first: usize, weight: f32) {
        self.for_each_run(first, sums.len().min(taps.len()), |run, gain| {
            let gain = gain * weight;
            let (sums, taps) = (&mut sums[run.clone()], &taps[run]);
            dispatch!(|| sums.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += tap * gain));
        });
    }

    /// Shapes `taps`, which begin at tap `first`.
    pub fn apply(&self, taps: &mut [f32], first: usize) {
        self.for_each_run(first, taps.len(), |run, gain| taps[run].iter_mut().for_each(|tap| *tap *= gain));
    }

    /// Visits runs of equal gain, so that all but the fades take one vectorised pass.
    fn for_each_run(&self, first: usize, length: usize, mut visit: impl FnMut(std::ops::Range<usize>, f32)) {
        let Shaping { direct_gain, early_gain, late_gain, .. } = self.shaping;
        let changes = [direct_gain != early_gain, early_gain != late_gain, true];
        let mut done = 0;
        while done < length {
            let tap = (first + done) as f64;
            let coming = self.fades.iter().zip(changes).filter(|([_, end], changes)| *changes && tap < *end);
            let steady = coming.map(|([start, _], _)| (start - tap) as usize).min().unwrap_or(usize::MAX);
            let end = done + steady.clamp(1, length - done);
            visit(done..end, self.gain_at(tap));
            done = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_gets_its_gain_and_the_end_fades_out() {
        let shaping =
            Shaping { direct_gain: 0.5, early_gain: 2.0, late_gain: 3.0, length_seconds: Some(0.5) };
        let mut taps = vec![1.0; 48_000];
        let (head, tail) = taps.split_at_mut(1130);
        let envelope = shaping.envelope(1000.0, 48_000, 48_000.0);
        envelope.apply(head, 0);
        envelope.apply(tail, 1130);
        let probes = [0, 1090, 1150, 4500, 5100, 21_000, 24_000, 47_999].map(|tap| taps[tap]);
        assert_eq!(probes, [0.5, 0.5, 2.0, 2.0, 3.0, 3.0, 0.0, 0.0]);
        assert!(taps.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.05));
    }
}
