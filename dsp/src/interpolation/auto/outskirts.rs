//! Beyond the edge of an Ambisonic set, the early peaks that are left in the nearest rows' residuals
//! move as their own directions say.

use std::ops::Range;
use std::sync::OnceLock;

use super::direct::Arrivals;
use super::reflections::Reflection;
use super::reflections::peaks::{self, Listening};
use super::residual::{Patch, Residual};
use super::rows::graph::Weights;
use super::rows::{Rows, samples};
use crate::{Position, SPEED_OF_SOUND};

const MOST_PEAKS: usize = 24;
/// A listener who is closer than the first to the measured area is in it. The peaks move no further than the second.
const REACH_METRES: [f64; 2] = [1e-3, 10.0];

pub struct Outskirts {
    /// For each row. Few rows lie at the edge, so they are searched when they are first needed.
    peaks: Vec<OnceLock<Vec<Reflection>>>,
    waveform_taps: usize,
    /// No tap of the residual from here on changes.
    pub end: usize,
}

impl Outskirts {
    pub fn new(rows: &Rows, residual: &Residual, waveform_taps: usize) -> Self {
        let latest = samples(2.0 * REACH_METRES[1] / SPEED_OF_SOUND, rows.set().sample_rate());
        Self {
            peaks: (0..rows.len()).map(|_| OnceLock::new()).collect(),
            waveform_taps,
            end: residual.early.taps + latest,
        }
    }

    /// What takes each peak from its place to its new one, as far as that touches `window` of the residual.
    pub fn patches(
        &self,
        (rows, arrivals, residual): (&Rows, &Arrivals, &Residual),
        weights: &Weights,
        listener: Position,
        window: &Range<usize>,
    ) -> Vec<Patch> {
        let (beyond, mut patches) =
            ((listener - rows.mean_place(weights).listener).cap_magnitude(REACH_METRES[1]), Vec::new());
        let is_outside = beyond.norm() > REACH_METRES[0];
        for &(index, _) in weights.iter().filter(|_| is_outside && window.start < self.end) {
            let (here, shift) = (Listening::of(rows, arrivals, index), residual.shifts[index] as f64);
            let peaks = self.peaks[index]
                .get_or_init(|| peaks::find(rows, &residual.early, &here, (MOST_PEAKS, self.waveform_taps)));
            // The residual keeps its place behind the direct sound, so a peak moves only relative to that.
            let (at, there) = (rows.at(index).listener, Listening { way: here.way - beyond, ..here });
            for (peak, (probe, clock, sign)) in peaks.iter().flat_map(|peak| {
                [(peak, (at, here.clock(), -1.0)), (peak, (at + beyond, there.clock(), 1.0))]
            }) {
                let clock = clock + (here.direct_time - peak.peak_time(peak.delay(probe, clock))).max(0.0);
                let start = peak.delay(probe, clock) - shift;
                if start + (self.waveform_taps + Patch::MARGIN) as f64 > window.start as f64
                    && start < (window.end + Patch::MARGIN) as f64
                {
                    let origin = peak.peak_time(peak.delay(at, here.clock())) - shift;
                    patches.push(Patch::new(
                        index,
                        origin.round() as usize,
                        peak.voice_with(probe, clock, sign),
                    ));
                }
            }
        }
        patches
    }
}
