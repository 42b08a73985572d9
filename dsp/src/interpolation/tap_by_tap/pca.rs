//! Principal components of a set (Sreenivas, Raykar and Raman, section 3), for the tap-by-tap methods.
//!
//! As in the paper, each ear has its own basis. The channels of an Ambisonic set share one, so that
//! the result is still a mix of measured sound fields. Where responses are longer than they are many,
//! the same components come from the rows' Gram matrix instead of the taps' covariance.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::interpolation::{Envelope, Setting, Values};
use crate::set::layout::Neighbour;
use crate::{Cancelled, ChannelKind, Progress, ResponseSet};

pub const PCA: Setting = Setting {
    name: "pca",
    help: "Interpolate the weights of this many principal components; 0 mixes the measurements themselves.",
    values: Values::Count(0, 256),
    default: 0.0,
};

/// The set is read in slices this wide, so that it is never copied whole.
const SLICE: usize = 256;
/// A larger eigenproblem is first reduced to a subspace, which is quicker and can be cancelled.
const LARGEST_DIRECT_SIZE: usize = 512;
const SPARE_VECTORS: usize = 24;
const SUBSPACE_ITERATIONS: usize = 24;

/// A set as a mean and a few basis vectors.
pub struct Components {
    taps: usize,
    channels_per_basis: usize,
    bases: Vec<Basis>,
}

/// The components of one channel, or of several laid end to end.
struct Basis {
    mean: Vec<f32>,
    vectors: Vec<Vec<f32>>,
    /// By row of the set, then by vector.
    weights: DMatrix<f64>,
}

impl Components {
    /// `None` if `count` is 0, or so large that the components would be the set itself.
    pub fn new(set: &ResponseSet, count: usize, progress: &Progress) -> Result<Option<Self>, Cancelled> {
        let is_field = matches!(set.kind(), ChannelKind::Ambisonic { .. });
        let channels_per_basis = if is_field { set.channels() } else { 1 };
        let (rows, length) = (set.measurements().len(), channels_per_basis * set.taps());
        if count == 0 || count >= (rows - 1).min(length) {
            return Ok(None);
        }
        let total = set.channels() / channels_per_basis;
        let basis = |index: usize| {
            let rows: Vec<_> = (0..rows).map(|row| &set.response(row)[index * length..][..length]).collect();
            Basis::new(&rows, count, &|done| {
                progress.report(((index as f64 + done) * 1e3) as usize, total * 1000)
            })
        };
        let bases = (0..total).map(basis).collect::<Result<_, _>>()?;
        Ok(Some(Self { taps: set.taps(), channels_per_basis, bases }))
    }

    /// Adds the mean, and each vector by its weight among `neighbours`.
    pub fn add_taps(
        &self,
        neighbours: &[Neighbour],
        envelope: &Envelope,
        window: Range<usize>,
        taps: &mut [f32],
    ) {
        let inside = window.start..window.end.min(self.taps);
        if inside.is_empty() {
            return;
        }
        for (basis, taps) in self.bases.iter().zip(taps.chunks_mut(self.channels_per_basis * window.len())) {
            let weights = basis.weights.column_iter().map(|weights| {
                neighbours.iter().map(|near| near.weight * weights[near.row]).sum::<f64>() as f32
            });
            let parts: Vec<_> = basis.vectors.iter().zip(weights).chain([(&basis.mean, 1.0)]).collect();
            for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
                for (vector, weight) in &parts {
                    envelope.add(sums, &vector[channel * self.taps..][inside.clone()], window.start, *weight);
                }
            }
        }
    }
}

/// Takes the share of the work that is done.
type Report<'a> = &'a dyn Fn(f64) -> Result<(), Cancelled>;

impl Basis {
    fn new(rows: &[&[f32]], count: usize, report: Report) -> Result<Self, Cancelled> {
        let length = rows[0].len();
        let mut mean = vec![0.0; length];
        for row in rows {
            report(0.0)?;
            mean.iter_mut().zip(*row).for_each(|(mean, &tap)| *mean += f64::from(tap));
        }
        mean.iter_mut().for_each(|mean| *mean /= rows.len() as f64);

        // The centred set as a wide matrix, transposed if need be, a few columns at a time.
        let by_rows = rows.len() <= length;
        let (short, long) = if by_rows { (rows.len(), length) } else { (length, rows.len()) };
        let slice = |first: usize| {
            DMatrix::from_fn(short, SLICE.min(long - first), |i, j| {
                let (row, tap) = if by_rows { (i, first + j) } else { (first + j, i) };
                f64::from(rows[row][tap]) - mean[tap]
            })
        };
        let mut products = DMatrix::zeros(short, short);
        for first in (0..long).step_by(SLICE) {
            report(0.6 * first as f64 / long as f64)?;
            let slice = slice(first);
            products.gemm(1.0, &slice, &slice.transpose(), 1.0);
        }
        let leading = leading_eigenvectors(products, count, &|done| report(0.6 + 0.1 * done))?;

        let transposed = leading.transpose();
        let mut projections: Vec<Vec<f32>> = (0..count).map(|_| Vec::with_capacity(long)).collect();
        for first in (0..long).step_by(SLICE) {
            report(0.7 + 0.3 * first as f64 / long as f64)?;
            for (projection, part) in projections.iter_mut().zip((&transposed * slice(first)).row_iter()) {
                projection.extend(part.iter().map(|&value| value as f32));
            }
        }
        let mean = mean.iter().map(|&mean| mean as f32).collect();
        if by_rows {
            return Ok(Self { mean, vectors: projections, weights: leading });
        }
        let vectors = leading.column_iter().map(|vector| vector.iter().map(|&tap| tap as f32).collect());
        let weights = DMatrix::from_fn(long, count, |row, vector| f64::from(projections[vector][row]));
        Ok(Self { mean, vectors: vectors.collect(), weights })
    }
}

/// The `count` eigenvectors of a symmetric matrix that have the largest eigenvalues, as columns.
fn leading_eigenvectors(
    matrix: DMatrix<f64>,
    count: usize,
    report: Report,
) -> Result<DMatrix<f64>, Cancelled> {
    let size = matrix.nrows();
    if size > LARGEST_DIRECT_SIZE {
        let mut noise = fastrand::Rng::with_seed(1);
        let mut subspace = DMatrix::from_fn(size, count + SPARE_VECTORS, |_, _| noise.f64() - 0.5);
        for iteration in 0..SUBSPACE_ITERATIONS {
            report(iteration as f64 / SUBSPACE_ITERATIONS as f64)?;
            subspace = (&matrix * subspace).qr().q();
        }
        let reduced = subspace.transpose() * (&matrix * &subspace);
        return Ok(subspace * leading_eigenvectors(reduced, count, report)?);
    }
    // The identity moves no eigenvector, and keeps the solver from underflow on silent taps and rows.
    let scale = matrix.amax().max(f64::MIN_POSITIVE);
    let eigen = (matrix / scale + DMatrix::identity(size, size)).symmetric_eigen();
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    Ok(eigen.eigenvectors.select_columns(&order[..count]))
}
