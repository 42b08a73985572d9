//! Where the sources' own filters hand over to the tail that they share.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

use roomwalk_dsp::set::IndexedSet;

const FADE_SECONDS: f64 = 0.002;

/// The taps of the crossfade. The two sides add up to the whole response.
#[derive(Clone, Copy)]
pub struct TailCrossover {
    pub start: usize,
    pub end: usize,
}

impl TailCrossover {
    /// `seconds` after the set's latest onset, so that every direct sound stays its source's own.
    /// `None` if that leaves no tail.
    pub fn new(indexed_set: &IndexedSet, seconds: f64) -> Option<Self> {
        let samples = |seconds: f64| (seconds * indexed_set.set().sample_rate()).round() as usize;
        let start = indexed_set.lead_in_taps().saturating_add(samples(seconds.max(FADE_SECONDS)));
        (start < indexed_set.set().taps()).then(|| Self { start, end: start + samples(FADE_SECONDS) })
    }

    /// Keeps the tail, or all but the tail, of `taps`, which hold `window` for each channel in turn.
    pub fn keep(self, tail: bool, window: Range<usize>, taps: &mut [f32]) {
        let [start, end] =
            [self.start, self.end].map(|tap| tap.clamp(window.start, window.end) - window.start);
        for channel in taps.chunks_mut(window.len()) {
            channel[if tail { 0..start } else { end..window.len() }].fill(0.0);
            for (value, tap) in channel[start..end].iter_mut().zip(window.start + start..) {
                let risen =
                    (FRAC_PI_2 * (tap - self.start) as f32 / (self.end - self.start) as f32).sin().powi(2);
                *value *= if tail { risen } else { 1.0 - risen };
            }
        }
    }
}
