//! Max-rE beams on a spherical design, and the exact way back to Ambisonics.
//!
//! The beams come in opposite pairs. Even degrees are the same in both and odd ones change sign,
//! so a pair costs as much as one beam.

use nalgebra::DMatrix;
use rustfft::num_complex::Complex32;

use super::bands::Bands;
use super::tile::{Operand, SILENT, TILE_BINS, Tile, tiles, weighted_sum};
use crate::Position;
use crate::ambisonics::harmonics::{self, channel_count};
use crate::math::simd::{Simd, dispatch};

pub struct Beams {
    axes: usize,
    /// The even degrees, then the odd ones.
    halves: [Half; 2],
}

struct Half {
    channels: Vec<usize>,
    /// For each axis, a weight per channel.
    analysis: Vec<f32>,
    /// For each channel, a weight per axis.
    synthesis: Vec<f32>,
}

impl Beams {
    /// `order` is at least 1.
    pub fn new(order: usize) -> Self {
        let axes = design(order);
        let harmonics = |direction| {
            let mut gains = vec![0.0; channel_count(order)];
            harmonics::evaluate_f64(order, direction, &mut gains);
            gains
        };
        // Zotter and Frank's max-rE weights are the zonal harmonics at this angle from the pole.
        let (sine, cosine) = (137.9 / (order as f64 + 1.51)).to_radians().sin_cos();
        let zonal = harmonics(Position::new(sine, 0.0, cosine));
        let weight = |degree: usize| (2 * degree + 1) as f64 * zonal[degree * degree + degree];
        let gains: Vec<_> = axes.iter().copied().map(harmonics).collect();
        let half = |parity| {
            let channels: Vec<_> =
                (0..channel_count(order)).filter(|channel| channel.isqrt() % 2 == parity).collect();
            let analysis = DMatrix::from_fn(channels.len(), axes.len(), |index, axis| {
                gains[axis][channels[index]] * weight(channels[index].isqrt())
            });
            // On a perfect design this is the paper's synthesis. It also undoes what the search left.
            let inverse = (&analysis * analysis.transpose()).try_inverse().expect("a design has full rank");
            let columns = |matrix: &DMatrix<f64>| matrix.iter().map(|&weight| weight as f32).collect();
            Half {
                channels,
                synthesis: columns(&(analysis.transpose() * inverse)),
                analysis: columns(&analysis),
            }
        };
        Self { axes: axes.len(), halves: [half(0), half(1)] }
    }

    pub fn count(&self) -> usize {
        2 * self.axes
    }

    /// The spectrum of each beam, from that of each channel.
    pub fn form(&self, spectra: &mut [Complex32], bands: &Bands) -> Vec<Complex32> {
        let mut formed = vec![Complex32::ZERO; self.count() * bands.size()];
        dispatch!(|simd| self.run(simd, bands, spectra, Task::Form(tiles(&mut formed))));
        formed
    }

    /// Equalises the channels' spectra with a gain per band for each beam.
    pub fn equalise(&self, spectra: &mut [Complex32], bands: &Bands, gains: &[f32]) {
        dispatch!(|simd| self.run(simd, bands, spectra, Task::Equalise(gains)));
    }
}

/// The axes of a design of strength 2 × `order` + 1, with as many as its equations need: 24, or 48
/// points, at fourth order. Such designs minimise the sum of the cosines to the power 2 × `order`.
fn design(order: usize) -> Vec<Position> {
    let count = ((2 * order + 1) * (order + 1) + 2).div_ceil(2);
    let mut axes: Vec<_> = harmonics::even_directions(2 * count).step_by(2).collect();
    for index in (0..count).cycle().take(500 * count) {
        let axis = axes[index];
        let push: Position =
            axes.iter().map(|other| other * other.dot(&axis).powi(2 * order as i32 - 1)).sum();
        axes[index] = (axis - 0.5 * (push - axis * push.dot(&axis))).normalize();
    }
    axes
}

enum Task<'a> {
    Form(&'a mut [Tile]),
    Equalise(&'a [f32]),
}

impl Beams {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, bands: &Bands, spectra: &mut [Complex32], mut task: Task) {
        let Self { axes, halves } = self;
        let (spectra, stride) = (tiles(spectra), bands.size() / TILE_BINS);
        let mut inputs = halves.each_ref().map(|half| vec![Operand(SILENT); half.channels.len()]);
        let mut outputs = [vec![Operand(SILENT); *axes], vec![Operand(SILENT); *axes]];
        for tile in 0..stride {
            for (half, inputs) in halves.iter().zip(&mut inputs) {
                for (input, channel) in inputs.iter_mut().zip(&half.channels) {
                    input.0 = spectra[channel * stride + tile];
                }
            }
            for axis in 0..*axes {
                let mut front = weighted_sum(simd, &halves[0].analysis[axis * inputs[0].len()..], &inputs[0]);
                let mut back = weighted_sum(simd, &halves[1].analysis[axis * inputs[1].len()..], &inputs[1]);
                for (even, odd) in front.iter_mut().zip(&mut back) {
                    (*even, *odd) = (*even + *odd, *even - *odd);
                }
                match &mut task {
                    Task::Form(formed) => {
                        formed[2 * axis * stride + tile] = front;
                        formed[(2 * axis + 1) * stride + tile] = back;
                    }
                    Task::Equalise(gains) => {
                        let front_gains = bands.curve(simd, &gains[2 * axis * bands.count()..], tile);
                        let back_gains = bands.curve(simd, &gains[(2 * axis + 1) * bands.count()..], tile);
                        for i in 0..SILENT.len() {
                            let (ahead, behind) = (front[i] * front_gains[i], back[i] * back_gains[i]);
                            (front[i], back[i]) = (0.5 * (ahead + behind), 0.5 * (ahead - behind));
                        }
                        (outputs[0][axis].0, outputs[1][axis].0) = (front, back);
                    }
                }
            }
            if let Task::Equalise(_) = task {
                for (half, outputs) in halves.iter().zip(&outputs) {
                    for (channel, weights) in half.channels.iter().zip(half.synthesis.chunks(*axes)) {
                        spectra[channel * stride + tile] = weighted_sum(simd, weights, outputs);
                    }
                }
            }
        }
    }
}
