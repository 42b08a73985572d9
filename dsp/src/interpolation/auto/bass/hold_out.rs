//! Asks the set itself how noisy its field is, and up to which frequency and time it can be estimated.

use super::framing::{BINS, Framing, Gains, Spectrum};
use super::regression::Kernel;
use super::{Spectrograms, local_rows};
use crate::interpolation::auto::rows::Rows;
use crate::interpolation::auto::rows::graph::Graph;
use crate::math::window::smoothstep;

/// Enough to judge by, however large the set.
const MOST_TRIALS: usize = 16;
const NOISES: [f64; 4] = [1e-4, 1e-3, 1e-2, 1e-1];
/// As shares of the spacing.
const JITTERS: [f64; 5] = [0.01, 0.03, 0.1, 0.2, 0.5];
const GRADIENT_NOISES: [f64; 3] = [0.003, 0.03, 0.3];
/// A bin bears the field out if the held-out rows' error has less than this share of their energy.
const BORNE_OUT: f64 = 0.5;
/// The field fades out over time as that error grows from the first to the second.
const FADING_ERRORS: [f64; 2] = [0.55, 0.9];
/// The field takes over from the mix as the share that it explains between rows grows from the first to the second.
pub const CROSSOVER: [f64; 2] = [0.35, 0.65];
/// From one bin to the next. A steeper crossover would ring for longer than a frame.
pub const STEEPEST: f32 = 0.4;

pub struct HoldOut<'a> {
    pub rows: &'a Rows,
    pub graph: &'a Graph,
    pub spectrograms: &'a Spectrograms,
}

/// Energies of the held-out rows and of their errors, for each frame and bin.
pub struct Outcome(Vec<[[f64; 2]; BINS]>);

impl Outcome {
    fn error(&self, bin: usize) -> f64 {
        let [energy, error] = [0, 1].map(|part| self.0.iter().map(|frame| frame[bin][part]).sum::<f64>());
        if energy > 0.0 { error / energy } else { 1.0 }
    }

    /// Bins that cannot be predicted have no say.
    fn score(&self) -> f64 {
        (0..BINS).map(|bin| self.error(bin).clamp(1e-4, 1.0).ln()).sum()
    }

    /// For each frame, how far the field is used. It ends where noise or a synthetic tail begins.
    pub fn frame_shares(&self) -> Vec<f32> {
        let bins: Vec<_> = (1..BINS).filter(|&bin| self.error(bin) < BORNE_OUT).collect();
        let share = |frame: usize| {
            let around = &self.0[frame.saturating_sub(1)..self.0.len().min(frame + 2)];
            let sum = |part: usize| -> f64 {
                around.iter().flat_map(|frame| bins.iter().map(move |&bin| frame[bin][part])).sum()
            };
            1.0 - smoothstep(sum(1) / sum(0).max(1e-60), FADING_ERRORS) as f32
        };
        let mut shares: Vec<_> = (0..self.0.len()).filter(|_| !bins.is_empty()).map(share).collect();
        shares.truncate(shares.iter().rposition(|&share| share > 0.0).map_or(0, |last| last + 1));
        shares
    }

    /// The mean of `frame_shares`, by energy.
    pub fn mean(&self, frame_shares: &[f32]) -> f64 {
        let energies = || self.0.iter().map(|frame| frame.iter().map(|bin| bin[0]).sum::<f64>());
        let shared: f64 =
            energies().zip(frame_shares).map(|(energy, &share)| energy * f64::from(share)).sum();
        shared / energies().sum::<f64>().max(1e-60)
    }
}

impl HoldOut<'_> {
    /// The rows that are left out in turn.
    pub fn trials(rows: &Rows, graph: &Graph) -> impl Iterator<Item = usize> {
        (0..rows.len())
            .step_by(rows.len().div_ceil(MOST_TRIALS))
            .filter(|&index| !graph.near[index].is_empty())
    }

    /// Of the pressure alone.
    pub fn best_kernel(&self, wavenumber: f64, spacing_metres: f64) -> (Kernel, Outcome) {
        let kernel = |noise, jitter: f64| Kernel {
            wavenumber,
            noise,
            jitter_metres: jitter * spacing_metres,
            gradient_noise: None,
        };
        let first = kernel(NOISES[0], JITTERS[0]);
        let kernels = NOISES.into_iter().flat_map(|noise| JITTERS.map(|jitter| kernel(noise, jitter)));
        kernels.skip(1).fold((first, self.predict(first)), |best, kernel| {
            let outcome = self.predict(kernel);
            if outcome.score() <= best.1.score() { (kernel, outcome) } else { best }
        })
    }

    /// With the first-order channels, if these help to predict the pressure.
    pub fn gradient_kernel(&self, kernel: Kernel, without: &Outcome) -> Option<(Kernel, Outcome)> {
        let kernels = GRADIENT_NOISES.map(|noise| Kernel { gradient_noise: Some(noise), ..kernel });
        let best = kernels.map(|kernel| (kernel, self.predict(kernel))).into_iter();
        best.min_by(|a, b| a.1.score().total_cmp(&b.1.score()))
            .filter(|best| best.1.score() < without.score() - 1.0)
    }

    /// For each bin, how far the field replaces the mix half-way between rows.
    ///
    /// A row that is left out lies twice as far from the others, so that share comes from the kernel
    /// which the hold-out chose. It is zero from where the aligned mix predicts clearly better.
    pub fn crossover(&self, kernel: Kernel, outcome: &Outcome, aligned_errors: &[f64; BINS]) -> Gains {
        let (rows, mut explained, mut count) = (self.rows, [0.0; BINS], 0.0);
        for index in Self::trials(rows, self.graph) {
            let places = local_rows(self.graph, index, &kernel).map(|index| *rows.at(index));
            let regression = kernel.regression(places.collect());
            for &other in self.graph.immediate(index).iter().take(4) {
                let estimate =
                    regression.estimate(&rows.mean_place(&[(index, 0.5), (other, 0.5)]), BINS, |_| 0.0);
                explained
                    .iter_mut()
                    .zip(estimate.explained[0])
                    .for_each(|(sum, share)| *sum += f64::from(share));
                count += 1.0;
            }
        }
        let is_beaten = |&bin: &usize| {
            aligned_errors[bin] < 0.5 * outcome.error(bin).min(1.0) && outcome.error(bin) > 0.03
        };
        // Rumble and offsets may spoil the lowest bins, so the search begins where the field leads by most.
        let lead = |&bin: &usize| aligned_errors[bin] / outcome.error(bin);
        let borne_out = (1..BINS).filter(|&bin| outcome.error(bin) < BORNE_OUT);
        let best = borne_out.max_by(|a, b| lead(a).total_cmp(&lead(b))).filter(|bin| lead(bin) >= 1.0);
        let end = best.map_or(0, |best| (best..BINS).find(is_beaten).unwrap_or(BINS));
        let mut shares: Gains = std::array::from_fn(|bin| {
            smoothstep(explained[bin] / count, CROSSOVER) as f32 * f32::from(bin < end)
        });
        (1..BINS).for_each(|bin| shares[bin] = shares[bin].min(shares[bin - 1]));
        (1..BINS).rev().for_each(|bin| shares[bin - 1] = shares[bin - 1].min(shares[bin] + STEEPEST));
        shares
    }

    /// The errors of a mix of neighbours that are aligned by their `shifts`, at its best level.
    pub fn aligned_errors(&self, framing: &Framing, shifts: &[usize]) -> [f64; BINS] {
        let mut sums = [[1e-60; 3]; BINS];
        for index in Self::trials(self.rows, self.graph) {
            let delay = |&other: &usize| (other, framing.delay(shifts[index] as f64 - shifts[other] as f64));
            let delays: Vec<_> = self.graph.immediate(index).iter().map(delay).collect();
            for (frame, truth) in self.spectrograms.of(index, 0).iter().enumerate() {
                let mut mix = Spectrum::default();
                for (other, delay) in &delays {
                    mix.add(
                        &self.spectrograms.of(*other, 0)[frame].times(delay),
                        &[1.0 / delays.len() as f32; BINS],
                    );
                }
                for (bin, sums) in sums.iter_mut().enumerate() {
                    let products =
                        [truth.product(&mix, bin), truth.product(truth, bin), mix.product(&mix, bin)];
                    sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
                }
            }
        }
        sums.map(|[shared, truth, mix]| 1.0 - shared.max(0.0).powi(2) / (truth * mix))
    }

    fn predict(&self, kernel: Kernel) -> Outcome {
        let (mut frames, size) = (Vec::new(), kernel.channels());
        for index in Self::trials(self.rows, self.graph) {
            let others: Vec<_> = local_rows(self.graph, index, &kernel).skip(1).collect();
            let regression = kernel.regression(others.iter().map(|&other| *self.rows.at(other)).collect());
            let estimate = regression.estimate(self.rows.at(index), BINS, |_| 0.0);
            let truth = self.spectrograms.of(index, 0);
            let mut errors = truth.to_vec();
            for (input, weights) in estimate.weights.iter().step_by(size).enumerate() {
                let (spectra, weights) =
                    (self.spectrograms.of(others[input / size], input % size), weights.map(|it| -it));
                errors.iter_mut().zip(spectra).for_each(|(error, spectrum)| error.add(spectrum, &weights));
            }
            frames.resize(truth.len(), [[0.0; 2]; BINS]);
            for (sums, (truth, error)) in frames.iter_mut().zip(truth.iter().zip(&errors)) {
                for (bin, sums) in sums.iter_mut().enumerate() {
                    *sums = [sums[0] + truth.product(truth, bin), sums[1] + error.product(error, bin)];
                }
            }
        }
        Outcome(frames)
    }
}
