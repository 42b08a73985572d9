//! The way from each loudspeaker to each ear.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::{Canceller, emitter_at, fade_out};
use crate::interpolation::Query;
use crate::layout::{Placement, Shell};
use crate::{Pose, SPEED_OF_SOUND};

/// How much is kept before a path's onset.
const LEAD_SECONDS: f64 = 0.002;

/// From one loudspeaker to one head.
struct Path {
    ears: [Vec<Complex64>; 2],
    /// When the spectra's time zero and the direct sound reach the head, in samples.
    start: f64,
    onset: f64,
}

impl Canceller {
    /// Spectra over ears and, within those, loudspeakers. The mean travel time is taken out, so the
    /// filters keep their place in time wherever the listeners go.
    pub(super) fn paths(&self, listeners: &[Pose]) -> Vec<Vec<Complex64>> {
        let count = self.loudspeakers.len();
        let to_head = |&listener: &Pose| (0..count).map(move |index| self.path(listener, index));
        let paths: Vec<_> = listeners.iter().flat_map(to_head).collect();
        let mean_onset = paths.iter().map(|path| path.onset).sum::<f64>() / paths.len() as f64;
        let delayed = |path: &Path, ear: usize| {
            let step = Complex64::cis(-TAU * (path.start - mean_onset) / self.forward.len() as f64);
            let turns = std::iter::successors(Some(Complex64::ONE), |turn| Some(turn * step));
            path.ears[ear].iter().zip(turns).map(|(bin, turn)| bin * turn).collect()
        };
        let ears = paths.chunks(count).flat_map(|head| [(head, 0), (head, 1)]);
        ears.flat_map(|(head, ear)| head.iter().map(move |path| delayed(path, ear))).collect()
    }

    fn path(&self, listener: Pose, loudspeaker: usize) -> Path {
        let (layout, sample_rate) = (self.survey.layout(), self.survey.set().sample_rate());
        let source = self.loudspeakers[loudspeaker];
        let at = Placement { listener, source, emitter: emitter_at(&self.survey, loudspeaker, &source) };
        let onsets = self.survey.onsets();
        let onset: f64 = layout.weights(&at).iter().map(|each| each.weight * onsets[each.row] as f64).sum();
        let first = (onset - LEAD_SECONDS * sample_rate).max(0.0) as usize;
        let length = self.forward.len() / 4;
        let mut taps = vec![0.0; 2 * length];
        self.interpolator.add_taps(&Query { at, ..Query::default() }, first..first + length, &mut taps);
        let ears = [0, 1].map(|ear| {
            let faded =
                |tap: usize| f64::from(taps[ear * length + tap]) * fade_out(tap as f64 / length as f64);
            self.spectrum(&(0..length).map(faded).collect::<Vec<_>>())
        });

        // A head that leans towards one loudspeaker hears it earlier than the set was measured.
        let unmeasured_metres = |shell: &Shell| {
            let measured: f64 = shell.radii.iter().map(|radius| radius.weight * radius.metres).sum();
            shell.weight * (shell.distance_metres - measured)
        };
        let delay =
            layout.shells(&at).iter().map(unmeasured_metres).sum::<f64>() / SPEED_OF_SOUND * sample_rate;
        Path { ears, start: first as f64 + delay, onset: onset + delay }
    }
}
