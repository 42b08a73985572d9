//! A transform, its bands on the ERB scale, and equalisation in those bands.
//!
//! Spectra are complex and whole. Every filter here is real, so one transform can carry two
//! signals, as its real and imaginary parts.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::tile::{Operand, SILENT, TILE_BINS, Tile, tiles, weighted_sum};
use crate::math::simd::{LANES, Simd, Vector, dispatch};

const LOWEST_HERTZ: f64 = 10.0;
const HIGHEST_HERTZ: f64 = 20_000.0;

/// 20 dB. What is left of neighbours that cancel further than this is mostly their noise.
const LARGEST_GAIN: f32 = 10.0;

/// The gain that brings a signal of some energy to a level, which is the root of an energy.
pub fn gain_to(level: f32, energy: f32) -> f32 {
    let gain = level / energy.max((level / LARGEST_GAIN).powi(2)).sqrt();
    if gain.is_normal() { gain } else { 1.0 }
}

pub struct Bands {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// For each band, the vectors of a spectrum that it reaches into, and 1 for its own values in them.
    masks: Vec<Vec<(usize, [f32; LANES])>>,
    /// For each tile, the first band that reaches into it, and the share in each of its bins of
    /// that band and the next ones.
    slopes: Vec<(usize, Vec<Operand>)>,
}

impl Bands {
    /// The transform has at least `taps`. Bands narrower than one of its bins are merged.
    pub fn new(taps: usize, sample_rate: f64, count: usize) -> Self {
        let size = taps.next_power_of_two().max(TILE_BINS);
        // Glasberg and Moore's ERB number, less its constant factor.
        let [low, high] =
            [LOWEST_HERTZ, HIGHEST_HERTZ.min(sample_rate / 2.0)].map(|hertz| (hertz / 228.8).ln_1p());
        let hertz = |band: usize| 228.8 * (low + (high - low) * band as f64 / count as f64).exp_m1();
        let inner = (1..count).map(|band| (hertz(band) * size as f64 / sample_rate).ceil() as usize);
        let mut edges: Vec<_> = [0].into_iter().chain(inner).chain([size / 2 + 1]).collect();
        edges.dedup();
        let centres: Vec<_> = edges.windows(2).map(|edge| (edge[0] + edge[1] - 1) as f32 / 2.0).collect();
        let slopes = (0..size).step_by(TILE_BINS).map(|first| slopes(&centres, first, size)).collect();
        let mut planner = FftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            masks: edges.windows(2).map(|edge| masks(edge[0]..edge[1], size)).collect(),
            slopes,
        }
    }

    /// Bins in one spectrum.
    pub fn size(&self) -> usize {
        self.forward.len()
    }

    pub fn count(&self) -> usize {
        self.masks.len()
    }

    /// Working space for the transforms.
    pub fn scratch(&self) -> Vec<Complex32> {
        let length = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        vec![Complex32::ZERO; length]
    }

    /// Transforms any number of signals in place.
    pub fn forward(&self, signals: &mut [Complex32], scratch: &mut [Complex32]) {
        self.forward.process_with_scratch(signals, scratch);
    }

    /// Undoes [`Self::forward`], through a filter that began as a [`Self::delay`].
    pub fn inverse(&self, spectra: &mut [Complex32], filter: &[Complex32], scratch: &mut [Complex32]) {
        for spectrum in spectra.chunks_mut(self.size()) {
            dispatch!(|simd| multiply(simd, spectrum, filter));
            self.inverse.process_with_scratch(spectrum, scratch);
        }
    }

    /// The spectrum of a delay, with the scale that the inverse transform needs.
    pub fn delay(&self, taps: f64) -> Vec<Complex32> {
        let size = self.size();
        let (mut phasor, step) =
            (Complex64::from(1.0 / size as f64), Complex64::cis(-TAU * taps / size as f64));
        let mut spectrum = vec![Complex32::ZERO; size];
        for bin in 0..=size / 2 {
            spectrum[bin] = Complex32::new(phasor.re as f32, phasor.im as f32);
            spectrum[(size - bin) % size] = spectrum[bin].conj();
            phasor *= step;
        }
        spectrum[size / 2].im = 0.0;
        spectrum
    }

    /// The inner product in each band of each pair of spectra: of one with itself, its energies.
    pub fn products(&self, one: &[Complex32], other: &[Complex32]) -> Vec<f32> {
        let mut products = vec![0.0; one.len() / self.size() * self.count()];
        dispatch!(|| {
            let spectra = one.chunks(self.size()).zip(other.chunks(self.size()));
            for ((one, other), products) in spectra.zip(products.chunks_mut(self.count())) {
                let [one, other] =
                    [one, other].map(|bins| bytemuck::cast_slice::<_, f32>(bins).as_chunks::<LANES>().0);
                for (product, masks) in products.iter_mut().zip(&self.masks) {
                    let mut sums = [0.0; LANES];
                    for (vector, mask) in masks {
                        let (one, other) = (one[*vector], other[*vector]);
                        for lane in 0..LANES {
                            sums[lane] += one[lane] * mask[lane] * other[lane];
                        }
                    }
                    *product = sums.iter().sum();
                }
            }
        });
        products
    }

    /// One tile of the curve that joins the bands' `gains` with straight lines.
    #[inline(always)]
    pub fn curve<S: Simd>(&self, simd: S, gains: &[f32], tile: usize) -> Tile {
        let (first, shares) = &self.slopes[tile];
        weighted_sum(simd, &gains[*first..], shares)
    }

    /// `gains` has a gain per band.
    pub fn equalise(&self, spectrum: &mut [Complex32], gains: &[f32]) {
        dispatch!(|simd| for (index, tile) in tiles(spectrum).iter_mut().enumerate() {
            for (value, gain) in tile.iter_mut().zip(&self.curve(simd, gains, index)) {
                *value *= gain;
            }
        });
    }
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, spectrum: &mut [Complex32], filter: &[Complex32]) {
    let spectrum = bytemuck::cast_slice_mut::<_, f32>(spectrum).as_chunks_mut().0;
    for (bins, filter) in spectrum.iter_mut().zip(bytemuck::cast_slice::<_, f32>(filter).as_chunks().0) {
        *bins = simd.load(bins).complex_product(simd.load(filter)).lanes();
    }
}

fn slopes(centres: &[f32], first_bin: usize, size: usize) -> (usize, Vec<Operand>) {
    let mut shares = vec![SILENT; centres.len()];
    for (value, bin) in (0..SILENT.len()).map(|value| (value, first_bin + value / 2)) {
        let bin = bin.min(size - bin) as f32;
        let next = centres.partition_point(|&centre| centre <= bin);
        let (below, above) = (next.saturating_sub(1), next.min(centres.len() - 1));
        let share =
            if below == above { 0.0 } else { (bin - centres[below]) / (centres[above] - centres[below]) };
        shares[below][value] += 1.0 - share;
        shares[above][value] += share;
    }
    let first = shares.iter().take_while(|&shares| *shares == SILENT).count();
    (first, shares[first..].iter().copied().take_while(|shares| *shares != SILENT).map(Operand).collect())
}

/// Of `bins` and of their mirror images.
fn masks(bins: Range<usize>, size: usize) -> Vec<(usize, [f32; LANES])> {
    let is_inside = |bin: usize| bins.contains(&bin.min(size - bin));
    let mask =
        |vector| (vector, std::array::from_fn(|lane| f32::from(is_inside((vector * LANES + lane) / 2))));
    (0..2 * size / LANES).map(mask).filter(|(_, mask)| *mask != [0.0; LANES]).collect()
}
