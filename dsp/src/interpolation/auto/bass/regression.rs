//! Kernel ridge regression of a sound field (Ueno, Koyama and Saruwatari, 2018).
//!
//! The kernel is the correlation of a diffuse field between two places. First-order channels are the
//! field's gradient, a quarter of a cycle ahead. With that quarter taken out, all weights are real.

use nalgebra::{DMatrix, Matrix4, Vector3};

use super::framing::{BINS, Gains};
use super::systems::{SYSTEMS, Systems};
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
    /// Over the bins.
    systems: Vec<Systems>,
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

    /// The covariances of all channels at `places`, with their noise.
    fn matrix(&self, bin: usize, places: &[Measurement]) -> DMatrix<f64> {
        let size = self.channels();
        let mut matrix = DMatrix::zeros(size * places.len(), size * places.len());
        for (row, one) in places.iter().enumerate() {
            for (column, other) in places.iter().enumerate() {
                let block = self.covariance(bin, one, other);
                matrix
                    .view_mut((size * row, size * column), (size, size))
                    .copy_from(&block.view((0, 0), (size, size)));
            }
        }
        (0..matrix.nrows()).for_each(|at| matrix[(at, at)] += self.noise(bin, at % size));
        matrix
    }

    pub fn regression(self, places: Vec<Measurement>) -> Regression {
        let from =
            |first: usize| Systems::new(std::array::from_fn(|lane| self.matrix(first + lane, &places)));
        Regression { kernel: self, systems: (0..BINS).step_by(SYSTEMS).map(from).collect(), places }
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
        let closeness: Vec<_> = (0..self.places.len()).map(closeness).collect();
        match self.kernel.channels() {
            1 => self.estimate_channels::<1>(at, bins, &closeness),
            _ => self.estimate_channels::<4>(at, bins, &closeness),
        }
    }

    fn estimate_channels<const N: usize>(
        &self,
        at: &Measurement,
        bins: usize,
        closeness: &[f64],
    ) -> Estimate {
        let (kernel, unknowns) = (&self.kernel, self.places.len() * N);
        let (mut weights, mut explained) = (vec![[0.0; BINS]; unknowns * N], vec![[0.0; BINS]; N]);
        let (mut shared, mut solved) = (vec![[[0.0; SYSTEMS]; N]; unknowns], Vec::new());
        for (first, systems) in (0..bins).step_by(SYSTEMS).zip(&self.systems) {
            let lanes = (first..bins).take(SYSTEMS).enumerate();
            for ((place, closeness), shared) in self.places.iter().zip(closeness).zip(shared.chunks_mut(N)) {
                for (lane, bin) in lanes.clone() {
                    let covariance = kernel.covariance(bin, place, at);
                    for (row, shared) in shared.iter_mut().enumerate() {
                        (0..N).for_each(|channel| shared[channel][lane] = covariance[(row, channel)]);
                        shared[row][lane] += closeness * kernel.noise(bin, row);
                    }
                }
            }
            solved.clone_from(&shared);
            systems.solve(&mut solved);
            for (lane, bin) in lanes {
                for (weight, solved) in weights.iter_mut().zip(solved.as_flattened()) {
                    weight[bin] = solved[lane] as f32;
                }
                for (channel, explained) in explained.iter_mut().enumerate() {
                    let energy = if channel == 0 { 1.0 } else { 1.0 / 3.0 } + kernel.noise(bin, channel);
                    let terms = solved.iter().zip(&shared).map(|(a, b)| a[channel][lane] * b[channel][lane]);
                    explained[bin] = (terms.sum::<f64>() / energy) as f32;
                }
            }
        }
        Estimate { weights, explained }
    }
}
