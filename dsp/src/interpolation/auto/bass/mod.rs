//! The bass of the residual, interpolated as a wave field on the absolute time axis.
//!
//! Where the rows lie less than half a wavelength apart they determine the field between them, room
//! modes included. Aligning them to the direct sound would destroy it. So up to a crossover, the
//! field's estimate replaces what the mix holds.

mod framing;
mod hold_out;
mod regression;
mod spectrograms;
mod systems;

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use framing::{BINS, FRAME, Framing, Gains, Spectrum};
use hold_out::{HoldOut, STEEPEST};
use regression::{Kernel, Regression, coherence};
use spectrograms::Spectrograms;

use super::residual::colour::Takeover;
use super::residual::{Correction, Residual};
use crate::ambisonics::harmonics::channel_count;
use crate::interpolation::auto::rows::graph::{Graph, Weights};
use crate::interpolation::auto::rows::{Rows, samples};
use crate::interpolation::common::lru::LruCache;
use crate::math::simd::dispatch;
use crate::math::statistics::median;
use crate::math::window::smoothstep;
use crate::{Cancelled, ChannelKind, Measurement, Progress, SPEED_OF_SOUND};

/// A frame lasts as long as sound takes for this many spacings. Half a wavelength is then bin 7.
const FRAME_SPACINGS: f64 = 14.0;
/// This bounds the memory for a dense set, and puts the highest crossover near 1.3 kHz.
const HIGHEST_REDUCED_RATE: f64 = 6000.0;
/// Rows that lie further apart determine nothing that can be heard.
const WIDEST_SPACING_METRES: f64 = 4.0;
/// The field fades in over the second half of this, so that its ringing leaves the direct sound alone.
const FADE_IN_SECONDS: f64 = 5e-3;
/// A place counts as lying in a gap of this many times its RMS distance from its rows.
const GAP_OVER_DISTANCE: f64 = 1.5;
/// Orders above kr at the crossover hardly reach the ears, and estimating them would make a walk costly.
const HEAD_RADIUS_METRES: f64 = 0.0875;

/// Channels that are estimated with one kernel.
struct Group {
    channels: Range<usize>,
    kernel: Kernel,
    /// For each bin, at the usual spacing.
    shares: Gains,
    /// On each row and those near it.
    regressions: LruCache<usize, Regression>,
    terms: LruCache<Weights, Terms>,
}

/// For each row, the weights of a [`regression::Estimate`].
type Terms = Vec<(usize, Vec<Gains>)>;

pub struct Bass {
    framing: Framing,
    spectrograms: Spectrograms,
    groups: Vec<Group>,
    frame_shares: Vec<f32>,
    mean_frame_share: f64,
    /// For each row, and their median.
    spacings_metres: Vec<f64>,
    usual_spacing_metres: f64,
}

impl Bass {
    /// `None` if held-out rows show no field, as with drifting clocks or unrelated tails.
    pub fn new(
        rows: &Rows,
        graph: &Graph,
        residual: &Residual,
        progress: &Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let (set, rate) = (rows.set(), rows.set().sample_rate());
        let spacing = |index: usize| {
            let near = graph.immediate(index);
            near.get(near.len().saturating_sub(1) / 2)
                .map_or(0.0, |&other| rows.distance(index, rows.at(other)))
        };
        let spacings_metres: Vec<_> = (0..rows.len()).map(spacing).collect();
        let usual_spacing_metres = median(spacings_metres.iter().copied());
        if rows.is_head_related
            || rows.views_vary()
            || !(1e-3..WIDEST_SPACING_METRES).contains(&usual_spacing_metres)
        {
            return Ok(None);
        }
        let seconds = FRAME_SPACINGS * usual_spacing_metres / SPEED_OF_SOUND / FRAME as f64;
        let framing = Framing::new(samples(seconds.max(HIGHEST_REDUCED_RATE.recip()), rate));
        let has_gradient = matches!(set.kind(), ChannelKind::Ambisonic { order: 1.. }) && !rows.sources_move;
        let mut spectrograms = Spectrograms::new(rows);
        let frames = framing.frames_over(0..set.taps()).end;
        let tried =
            HoldOut::trials(rows, graph).flat_map(|index| graph.near[index].iter().copied().chain([index]));
        let channels = if has_gradient { 4 } else { 1 };
        spectrograms.fill((rows, residual, &framing), tried.collect(), channels, frames, progress)?;

        let hold_out = HoldOut { rows, graph, spectrograms: &spectrograms };
        let plain = hold_out.best_kernel(framing.frequency(1) * rate / SPEED_OF_SOUND, usual_spacing_metres);
        let joint = has_gradient.then(|| hold_out.gradient_kernel(plain.0, &plain.1)).flatten();
        let aligned_errors = hold_out.aligned_errors(&framing, &residual.shifts);
        let first_plain = if joint.is_some() { 4 } else { 0 };
        let kernels = joint.iter().map(|fit| (0..4, fit)).chain([(first_plain..set.channels(), &plain)]);
        let group = |(channels, (kernel, outcome)): (Range<usize>, &(Kernel, _))| Group {
            channels,
            kernel: *kernel,
            shares: hold_out.crossover(*kernel, outcome, &aligned_errors),
            regressions: LruCache::new(32),
            terms: LruCache::new(32),
        };
        let mut groups: Vec<_> = kernels.filter(|(channels, _)| !channels.is_empty()).map(group).collect();
        let outcome = &joint.as_ref().unwrap_or(&plain).1;
        let frame_shares = outcome.frame_shares();
        if frame_shares.is_empty() || groups[0].shares[1] < 0.5 {
            return Ok(None);
        }
        let mut channels = set.channels();
        if matches!(set.kind(), ChannelKind::Ambisonic { .. }) {
            let order = (groups[0].crossover_bin() * plain.0.wavenumber * HEAD_RADIUS_METRES).ceil();
            channels = channels.min(channel_count(order.max(1.0) as usize));
        }
        groups.iter_mut().for_each(|group| group.channels.end = group.channels.end.min(channels));
        groups.retain(|group| !group.channels.is_empty());
        let all = (0..rows.len()).collect();
        spectrograms.fill((rows, residual, &framing), all, channels, frame_shares.len(), progress)?;
        Ok(Some(Self {
            framing,
            spectrograms,
            groups,
            mean_frame_share: outcome.mean(&frame_shares),
            frame_shares,
            spacings_metres,
            usual_spacing_metres,
        }))
    }

    /// Where the field and the mix have equal shares in the pressure, at the usual spacing.
    pub fn crossover_hertz(&self, sample_rate: f64) -> f64 {
        self.groups[0].crossover_bin() * self.framing.frequency(1) * sample_rate / TAU
    }

    /// Of the crossover.
    pub fn quarter_cycle_taps(&self) -> usize {
        (0.25 / self.crossover_hertz(1.0)).ceil() as usize
    }

    /// How much wider than usual the rows lie at `at`.
    fn sparseness(&self, rows: &Rows, weights: &Weights, at: &Measurement) -> f64 {
        let mean = |of: &dyn Fn(usize) -> f64| {
            weights.iter().map(|&(index, weight)| weight * of(index)).sum::<f64>()
        };
        let gap = GAP_OVER_DISTANCE * mean(&|index| rows.distance(index, at).powi(2)).sqrt();
        gap.max(mean(&|index| self.spacings_metres[index])) / self.usual_spacing_metres
    }

    /// For the equaliser: what the field does to the mix at each frequency in hertz.
    pub fn takeover(&self, rows: &Rows, shifts: &[usize], weights: &Weights) -> impl Fn(f64) -> Takeover {
        let (at, rate) = (rows.mean_place(weights), rows.set().sample_rate());
        let shares = self.groups[0].shares_at(self.sparseness(rows, weights, &at));
        let mean_shift: f64 = weights.iter().map(|&(index, weight)| weight * shifts[index] as f64).sum();
        move |hertz| {
            let share = self.mean_frame_share
                * f64::from(between_bins(&shares, TAU * hertz / rate / self.framing.frequency(1)));
            if !(0.01..0.99).contains(&share) {
                return Takeover { share, correlation: 1.0 };
            }
            let with_mix = |place: &Measurement, shift: f64| -> f64 {
                let term = |&(index, weight): &(usize, f64)| {
                    let turn = (TAU * hertz * (shifts[index] as f64 - shift) / rate).cos();
                    weight * turn * coherence(TAU * hertz / SPEED_OF_SOUND, rows.at(index), place)
                };
                weights.iter().map(term).sum()
            };
            let energy: f64 = weights
                .iter()
                .map(|&(index, weight)| weight * with_mix(rows.at(index), shifts[index] as f64))
                .sum();
            let explained = 0.5 * (hold_out::CROSSOVER[0] + hold_out::CROSSOVER[1]);
            Takeover {
                share,
                correlation: (with_mix(&at, mean_shift) / (energy * explained).max(1e-9).sqrt())
                    .clamp(0.0, 1.0),
            }
        }
    }

    /// For the taps in `window` of a residual that is played `delay` late. `None` if the field has ended by then.
    pub fn correction(
        &self,
        rows: &Rows,
        graph: &Graph,
        weights: &Weights,
        delay: f64,
        window: &Range<usize>,
    ) -> Option<Replacement<'_>> {
        let (whole, at) = (delay.round() as usize, rows.mean_place(weights));
        let frames =
            self.framing.frames_over(window.start + whole..window.end.min(rows.set().taps()) + whole);
        let frames = frames.start..frames.end.min(self.frame_shares.len());
        if frames.is_empty() || window.start >= rows.set().taps() {
            return None;
        }
        let sparseness = self.sparseness(rows, weights, &at);
        let terms = |group: &Group| {
            let shares = group.shares_at(sparseness);
            let bins = shares.iter().take_while(|&&share| share > 0.0).count();
            (shares, group.terms.get(weights.clone(), || group.terms(rows, graph, weights, bins)))
        };
        let taps = self.framing.taps_under(&frames);
        Some(Replacement {
            bass: self,
            groups: self.groups.iter().map(terms).collect(),
            reads: taps.start - whole as isize..taps.end - whole as isize,
            advance: self.framing.delay(whole as f64 - delay),
            fade_in: samples(FADE_IN_SECONDS, rows.set().sample_rate()),
            frames,
            whole,
        })
    }
}

impl Group {
    fn crossover_bin(&self) -> f64 {
        f64::from(self.shares_at(1.0).iter().sum::<f32>()) - 0.5
    }

    fn shares_at(&self, sparseness: f64) -> Gains {
        let most = |bin: usize| STEEPEST * (BINS - bin) as f32;
        std::array::from_fn(|bin| between_bins(&self.shares, bin as f64 * sparseness).min(most(bin)))
    }

    /// Each row's regression has that row's weight, so the estimate changes without a jump.
    fn terms(&self, rows: &Rows, graph: &Graph, weights: &Weights, bins: usize) -> Terms {
        let (at, size, mut terms) = (rows.mean_place(weights), self.kernel.channels(), Terms::new());
        for &(index, weight) in weights {
            let local: Vec<_> = local_rows(graph, index, &self.kernel).collect();
            let places = || local.iter().map(|&index| *rows.at(index)).collect();
            let closeness =
                |slot: usize| weights.iter().find(|it| it.0 == local[slot]).map_or(0.0, |it| it.1.powi(4));
            let estimate = self
                .regressions
                .get(index, || self.kernel.regression(places()))
                .estimate(&at, bins, closeness);
            let gains: Vec<_> =
                (0..size).map(|channel| estimate.make_up(channel).map(|gain| gain * weight as f32)).collect();
            for (&row, of_row) in local.iter().zip(estimate.weights.chunks(size * size)) {
                let slot = terms.iter().position(|term| term.0 == row).unwrap_or(terms.len());
                terms.resize(terms.len().max(slot + 1), (row, vec![[0.0; BINS]; size * size]));
                for ((sums, weights), gains) in terms[slot].1.iter_mut().zip(of_row).zip(gains.iter().cycle())
                {
                    *sums = std::array::from_fn(|bin| sums[bin] + weights[bin] * gains[bin]);
                }
            }
        }
        terms
    }
}

/// What turns the bass of one window's mix into the field.
pub struct Replacement<'a> {
    bass: &'a Bass,
    groups: Vec<(Gains, Arc<Terms>)>,
    reads: Range<isize>,
    frames: Range<usize>,
    /// The residual's delay in whole taps, and what takes out the rest of it.
    whole: usize,
    advance: Spectrum,
    fade_in: usize,
}

impl Correction for Replacement<'_> {
    fn channels(&self) -> usize {
        self.bass.groups.last().map_or(0, |group| group.channels.end)
    }

    fn reads(&self) -> Range<isize> {
        self.reads.clone()
    }

    fn write(&self, channel: usize, mix: &[f32], first: usize, taps: &mut [f32]) {
        let Bass { framing, spectrograms, groups, frame_shares, .. } = self.bass;
        let slot = groups.partition_point(|group| group.channels.end <= channel);
        let ((shares, terms), size) = (&self.groups[slot], groups[slot].kernel.channels());
        let mut spectra = vec![Spectrum::default(); self.frames.len()];
        let (mixed, advance) = (framing.analyse(mix), self.advance.times(&spectrograms.turn_back(channel)));
        dispatch!(|| {
            for (row, weights) in terms.iter() {
                for (input, weights) in weights.iter().skip(channel % size).step_by(size).enumerate() {
                    let known = &spectrograms.of(*row, channel - channel % size + input)[self.frames.clone()];
                    spectra.iter_mut().zip(known).for_each(|(sum, spectrum)| sum.add(spectrum, weights));
                }
            }
            for ((spectrum, mixed), frame_share) in
                spectra.iter_mut().zip(&mixed).zip(&frame_shares[self.frames.clone()])
            {
                let mut difference = std::mem::take(spectrum).times(&advance);
                difference.add(mixed, &[-1.0; BINS]);
                spectrum.add(&difference, &shares.map(|share| share * frame_share));
            }
        });
        framing.synthesise(&spectra, self.frames.start, first + self.whole, taps);
        let fade = [0.5 * self.fade_in as f64, self.fade_in as f64];
        taps.iter_mut()
            .zip(first..self.fade_in)
            .for_each(|(tap, at)| *tap *= smoothstep(at as f64, fade) as f32);
    }
}

/// A row, then those near it. With the gradient, fewer are needed.
fn local_rows(graph: &Graph, index: usize, kernel: &Kernel) -> impl Iterator<Item = usize> {
    let count = if kernel.channels() > 1 { 8 } else { usize::MAX };
    [index].into_iter().chain(graph.near[index].iter().copied().take(count))
}

fn between_bins(gains: &Gains, bin: f64) -> f32 {
    let at = |bin: usize| gains.get(bin).copied().unwrap_or(0.0);
    at(bin as usize) + bin.fract() as f32 * (at((bin as usize).saturating_add(1)) - at(bin as usize))
}
