//! The way from each loudspeaker to each ear.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::{Canceller, emitter_at, fade_out};
use crate::set::layout::{Neighbour, Placement, Shell};
use crate::{Pose, SPEED_OF_SOUND};

/// How much is kept before a path's onset.
const LEAD_SECONDS: f64 = 0.002;

/// Rows are aligned by what lies below this, where the ears are to be separated.
const ALIGNED_HERTZ: f64 = 6500.0;

/// For a head that is closer to a loudspeaker than was measured.
const MOST_DISTANCE_GAIN: f64 = 10.0;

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
        let (layout, sample_rate) = (self.indexed.layout(), self.indexed.set().sample_rate());
        let source = self.loudspeakers[loudspeaker];
        let at = Placement { listener, source, emitter: emitter_at(&self.indexed, loudspeaker, &source) };
        let onsets = self.indexed.onsets();
        let neighbours = layout.weights(&at);
        let onset: f64 = neighbours.iter().map(|each| each.weight * onsets[each.row] as f64).sum();
        let first = onset - LEAD_SECONDS * sample_rate;
        let shells = layout.shells(&at);
        let nearness = |shell: &Shell| {
            let measured: f64 = shell.radii.iter().map(|radius| radius.weight * radius.metres).sum();
            shell.weight * ((measured + 1e-6) / (shell.distance_metres + 1e-6)).min(MOST_DISTANCE_GAIN)
        };
        let gain = shells.iter().map(nearness).sum();
        let ears = [0, 1].map(|ear| self.aligned_mix(&neighbours, ear, gain));

        // A head that leans towards one loudspeaker hears it earlier than the set was measured.
        let unmeasured_metres = |shell: &Shell| {
            let measured: f64 = shell.radii.iter().map(|radius| radius.weight * radius.metres).sum();
            shell.weight * (shell.distance_metres - measured)
        };
        let delay = shells.iter().map(unmeasured_metres).sum::<f64>() / SPEED_OF_SOUND * sample_rate;
        Path { ears, start: first + delay, onset: onset + delay }
    }

    /// Cancellation lives on phase, so the rows are moved to their mean delay before they are mixed.
    fn aligned_mix(&self, neighbours: &[Neighbour], ear: usize, gain: f64) -> Vec<Complex64> {
        let (set, size) = (self.indexed.set(), self.forward.len());
        let (lead, length) = ((LEAD_SECONDS * set.sample_rate()) as usize, size / 4);
        let spectrum_of = |each: &Neighbour| {
            let (taps, onset) = (set.channel(each.row, ear), self.indexed.onsets()[each.row]);
            let faded = |tap: usize| {
                let value = (onset + tap).checked_sub(lead).and_then(|index| taps.get(index));
                value.map_or(0.0, |&value| f64::from(value)) * fade_out(tap as f64 / length as f64)
            };
            self.spectrum(&(0..length).map(faded).collect::<Vec<_>>())
        };
        let spectra: Vec<_> = neighbours.iter().map(spectrum_of).collect();
        let lags: Vec<_> = spectra.iter().map(|spectrum| self.lag(spectrum, &spectra[0], lead / 4)).collect();
        let mean_lag: f64 = neighbours.iter().zip(&lags).map(|(each, lag)| each.weight * lag).sum();
        let mut mix = self.forward.make_output_vec();
        for ((each, spectrum), lag) in neighbours.iter().zip(&spectra).zip(lags) {
            let step = Complex64::cis(TAU * (lag - mean_lag) / size as f64);
            let mut turn = Complex64::from(gain * each.weight);
            for (sum, bin) in mix.iter_mut().zip(spectrum) {
                *sum += bin * turn;
                turn *= step;
            }
        }
        mix
    }

    /// By how many samples, at most `reach`, `spectrum` is later than `reference`.
    fn lag(&self, spectrum: &[Complex64], reference: &[Complex64], reach: usize) -> f64 {
        let size = self.backward.len();
        let bins = (ALIGNED_HERTZ / self.indexed.set().sample_rate() * size as f64) as usize;
        let (mut cross, mut correlation) = (self.backward.make_input_vec(), self.backward.make_output_vec());
        (1..bins.min(size / 2)).for_each(|bin| cross[bin] = spectrum[bin] * reference[bin].conj());
        self.backward.process(&mut cross, &mut correlation).expect("the spectrum is that of a real signal");
        let at = |index: usize| correlation[index % size];
        let peak = (size - reach..=size + reach).max_by(|&a, &b| at(a).total_cmp(&at(b))).unwrap_or(size);
        let curvature = (2.0 * at(peak) - at(peak - 1) - at(peak + 1)).max(f64::MIN_POSITIVE);
        peak as f64 - size as f64 + (0.5 * (at(peak + 1) - at(peak - 1)) / curvature).clamp(-0.5, 0.5)
    }
}
