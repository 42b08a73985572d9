//! The least-squares fit, frequency by frequency.

use nalgebra::DMatrix;
use realfft::num_complex::Complex32;

use super::directions::Grid;
use super::{DesignError, Spectra};
use crate::ambisonics::harmonics::{channel_count, evaluate_f64};
use crate::math::simd::LANES;
use crate::math::sums::dot;

/// The penalty on a decoder's diffuse-field power, relative to the error of the fit.
const RIDGE: f64 = 1e-4;

/// Both matrices run over channels, then padded directions.
pub(super) struct Fit {
    channels: usize,
    harmonics: Vec<f32>,
    pseudo_inverse: Vec<f32>,
}

impl Fit {
    pub fn new(grid: &Grid, order: usize, regularise: bool) -> Result<Self, DesignError> {
        let channels = channel_count(order);
        let mut harmonics = DMatrix::zeros(channels, grid.points.len().next_multiple_of(LANES));
        let mut weighted = harmonics.clone();
        let columns =
            harmonics.as_mut_slice().chunks_mut(channels).zip(weighted.as_mut_slice().chunks_mut(channels));
        for ((gains, weighted), point) in columns.zip(&grid.points) {
            evaluate_f64(order, point.direction, gains);
            weighted.iter_mut().zip(gains).for_each(|(weighted, gain)| *weighted = *gain * point.weight);
        }
        let harmonics = harmonics.transpose();
        let mut gram = &weighted * &harmonics;
        if regularise {
            (0..channels)
                .for_each(|channel| gram[(channel, channel)] += RIDGE / (2 * channel.isqrt() + 1) as f64);
        }
        let factors = gram.cholesky().ok_or(DesignError::TooFewDirections(grid.points.len()))?;
        let single = |matrix: DMatrix<f64>| matrix.as_slice().iter().map(|&value| value as f32).collect();
        Ok(Self {
            channels,
            harmonics: single(harmonics),
            pseudo_inverse: single(factors.solve(&weighted).transpose()),
        })
    }

    /// From `transition_bin` on, phases are those of the bin below plus `phase_step` radians.
    pub fn run(&self, targets: &Spectra, transition_bin: usize, phase_step: f64) -> Spectra {
        let padded = self.harmonics.len() / self.channels;
        let step = Complex32::cis(phase_step as f32);
        let (mut real, mut imaginary) = (vec![0.0; padded], vec![0.0; padded]);
        let mut values: Vec<Complex32> = Vec::new();
        for (index, target) in targets.values.chunks(targets.width).enumerate() {
            if index / 2 < transition_bin.max(1) {
                for ((real, imaginary), target) in real.iter_mut().zip(&mut imaginary).zip(target) {
                    (*real, *imaginary) = (target.re, target.im);
                }
            } else {
                real.fill(0.0);
                imaginary.fill(0.0);
                for (below, gains) in
                    values[(index - 2) * self.channels..].iter().zip(self.harmonics.chunks(padded))
                {
                    let predicted = below * step;
                    for ((real, imaginary), gain) in real.iter_mut().zip(&mut imaginary).zip(gains) {
                        *real += predicted.re * gain;
                        *imaginary += predicted.im * gain;
                    }
                }
                for ((real, imaginary), target) in real.iter_mut().zip(&mut imaginary).zip(target) {
                    // The offset gives a prediction of exactly zero a phase.
                    let predicted = Complex32::new(*real + 1e-15, *imaginary);
                    let scale = (target.norm_sqr() / predicted.norm_sqr().max(1e-30)).sqrt();
                    (*real, *imaginary) = (predicted.re * scale, predicted.im * scale);
                }
            }
            let rows = self.pseudo_inverse.chunks(padded);
            values.extend(rows.map(|row| Complex32::new(dot(row, &real), dot(row, &imaginary))));
        }
        Spectra { width: self.channels, values }
    }
}
