//! Kernel ridge regression of a sound field (Ueno, Koyama and Saruwatari, 2018).
//!
//! The kernel is the correlation of a diffuse field between two places. First-order channels are the
//! field's gradient, a quarter of a cycle ahead. With that quarter taken out, all weights are real.

use nalgebra::{Cholesky, DMatrix, Dyn, Matrix4, Vector3};

use super::framing::{BINS, Gains};
use crate::Measurement;

/// The most that an estimate is raised to have the field's energy.
const MOST_MAKE_UP: f64 = 1.5;

/// What is assumed about the field and its measurements.
#[derive(Clone, Copy)]
pub struct Kernel {
    /// Of bin 1, in radians per metre.
    pub wavenumber: f64,
    /// The energy that is peculiar to each row, beside the field's.
    pub noise: f64,
    /// How far positions and clocks are off, in metres. This adds noise that grows with frequency.
    pub jitter_metres: f64,
    /// The further noise in the first-order channels. `None` leaves those channels out.
    pub gradient_noise: Option<f64>,
}

/// The regression on a few rows.
pub struct Regression {
    kernel: Kernel,
    places: Vec<Measurement>,
    /// For each bin.
    factors: Vec<Option<Cholesky<f64, Dyn>>>,
}

/// The field at one place, as a sum of rows.
pub struct Estimate {
    /// Over rows, then the channels that are read, then those that are estimated.
    pub weights: Vec<Gains>,
    /// For each channel, the share of its energy that the rows account for.
    pub explained: Vec<Gains>,
}

impl Estimate {
    /// The gains that give a channel the field's energy.
    pub fn make_up(&self, channel: usize) -> Gains {
        self.explained[channel]
            .map(|share| f64::from(share).max(1e-9).sqrt().recip().min(MOST_MAKE_UP) as f32)
    }
}

impl Kernel {
    /// How many channels are estimated together.
    pub fn channels(&self) -> usize {
        if self.gradient_noise.is_some() { 4 } else { 1 }
    }

    fn noise(&self, bin: usize, channel: usize) -> f64 {
        let noise = self.noise + (self.jitter_metres * self.wavenumber * bin as f64).powi(2);
        if channel == 0 { noise } else { (noise + self.gradient_noise.unwrap_or(0.0)) / 3.0 }
    }

    /// Between the channels at two places.
    fn covariance(&self, bin: usize, one: &Measurement, other: &Measurement) -> Matrix4<f64> {
        let (wavenumber, mut covariance) = (self.wavenumber * bin as f64, Matrix4::zeros());
        if self.gradient_noise.is_none() {
            covariance[0] = coherence(wavenumber, one, other);
            return covariance;
        }
        let step = (one.listener - other.listener) * wavenumber;
        let (step, x) = (Vector3::new(step.y, step.z, step.x), step.norm());
        // The spherical Bessel functions j₀, j₁/x and j₂/x².
        let (zeroth, first, second) = if x < 0.03 {
            (1.0 - x * x / 6.0, 1.0 / 3.0 - x * x / 30.0, 1.0 / 15.0)
        } else {
            let (zeroth, squared) = (x.sin() / x, x * x);
            let first = (zeroth - x.cos()) / squared;
            (zeroth, first, (3.0 * first - zeroth) / squared)
        };
        covariance[0] = zeroth;
        for row in 0..3 {
            (covariance[(row + 1, 0)], covariance[(0, row + 1)]) = (first * step[row], -first * step[row]);
            for column in 0..3 {
                covariance[(row + 1, column + 1)] =
                    first * f64::from(row == column) - second * step[row] * step[column];
            }
        }
        covariance
    }

    /// The covariances of `ones`, a row for each of their channels, with `others`.
    fn matrix(&self, bin: usize, ones: &[Measurement], others: &[Measurement]) -> DMatrix<f64> {
        let size = self.channels();
        let mut matrix = DMatrix::zeros(size * ones.len(), size * others.len());
        for (row, one) in ones.iter().enumerate() {
            for (column, other) in others.iter().enumerate() {
                let block = self.covariance(bin, one, other);
                matrix
                    .view_mut((size * row, size * column), (size, size))
                    .copy_from(&block.view((0, 0), (size, size)));
            }
        }
        matrix
    }

    pub fn regression(self, places: Vec<Measurement>) -> Regression {
        let factor = |bin: usize| {
            let mut matrix = self.matrix(bin, &places, &places);
            (0..matrix.nrows()).for_each(|at| matrix[(at, at)] += self.noise(bin, at % self.channels()));
            matrix.cholesky()
        };
        Regression { kernel: self, factors: (0..BINS).map(factor).collect(), places }
    }
}

/// Of the pressure in a diffuse field. By reciprocity a step of the source counts as one of the listener.
pub fn coherence(wavenumber: f64, one: &Measurement, other: &Measurement) -> f64 {
    let steps = [one.listener - other.listener, one.source - other.source];
    steps
        .map(|step| crate::math::window::sinc(wavenumber * step.norm() / std::f64::consts::PI))
        .iter()
        .product()
}

impl Regression {
    /// In the lowest `bins`. `closeness` gives for each row how much of its noise is heard too: all of it
    /// at the row's own place, where the estimate is then that row.
    pub fn estimate(&self, at: &Measurement, bins: usize, closeness: impl Fn(usize) -> f64) -> Estimate {
        let (kernel, size) = (&self.kernel, self.kernel.channels());
        let mut weights = vec![[0.0; BINS]; self.places.len() * size * size];
        let mut explained = vec![[0.0; BINS]; size];
        let closeness: Vec<_> = (0..self.places.len()).map(closeness).collect();
        for (bin, factor) in self.factors.iter().enumerate().take(bins) {
            let Some(factor) = factor else { continue };
            let mut shared = kernel.matrix(bin, &self.places, std::slice::from_ref(at));
            for row in 0..shared.nrows() {
                shared[(row, row % size)] += closeness[row / size] * kernel.noise(bin, row % size);
            }
            let solved = factor.solve(&shared);
            weights
                .iter_mut()
                .enumerate()
                .for_each(|(at, weight)| weight[bin] = solved[(at / size, at % size)] as f32);
            for (channel, explained) in explained.iter_mut().enumerate() {
                let energy = if channel == 0 { 1.0 } else { 1.0 / 3.0 } + kernel.noise(bin, channel);
                explained[bin] = (solved.column(channel).dot(&shared.column(channel)) / energy) as f32;
            }
        }
        Estimate { weights, explained }
    }
}
