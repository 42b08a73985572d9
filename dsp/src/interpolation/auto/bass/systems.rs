//! Symmetric, positive definite systems of equations, solved side by side in the lanes of a vector.
//!
//! A walk solves thousands of small ones a second. One at a time, they cost almost as much as its mixing.

use nalgebra::DMatrix;

use crate::math::simd::dispatch;

/// How many systems are solved together.
pub const SYSTEMS: usize = 4;

/// A number for each system.
pub type Lanes = [f64; SYSTEMS];

pub struct Systems {
    /// Their Cholesky factors, row by row and mirrored, with the reciprocals on the diagonal.
    factors: Vec<Lanes>,
    size: usize,
}

impl Systems {
    /// All of one size. The solution of one that is not positive definite is zero.
    pub fn new(matrices: [DMatrix<f64>; SYSTEMS]) -> Self {
        let size = matrices[0].nrows();
        let factors = matrices.map(|matrix| matrix.cholesky());
        let entry = |row: usize, column: usize| {
            factors.each_ref().map(|factor| {
                let value = factor.as_ref().map(|it| it.l_dirty()[(row.max(column), row.min(column))]);
                value.map_or(0.0, |value| if row == column { value.recip() } else { value })
            })
        };
        Self { factors: (0..size * size).map(|at| entry(at / size, at % size)).collect(), size }
    }

    /// Turns right-hand sides, `N` in each row, into their solutions.
    pub fn solve<const N: usize>(&self, sides: &mut [[Lanes; N]]) {
        dispatch!(|| {
            for (row, factors) in self.factors.chunks(self.size).enumerate() {
                sides[row] = substitute(sides[row], &factors[..row], &sides[..row], factors[row]);
            }
            for (row, factors) in self.factors.chunks(self.size).enumerate().rev() {
                sides[row] = substitute(sides[row], &factors[row + 1..], &sides[row + 1..], factors[row]);
            }
        });
    }
}

#[inline(always)]
fn substitute<const N: usize>(
    mut sides: [Lanes; N],
    factors: &[Lanes],
    known: &[[Lanes; N]],
    scale: Lanes,
) -> [Lanes; N] {
    for (factor, known) in factors.iter().zip(known) {
        for (side, known) in sides.iter_mut().zip(known) {
            *side = std::array::from_fn(|lane| side[lane] - factor[lane] * known[lane]);
        }
    }
    for side in &mut sides {
        *side = std::array::from_fn(|lane| side[lane] * scale[lane]);
    }
    sides
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lane_solves_its_own_system_and_an_indefinite_one_gives_zero() {
        let matrices = [0.9_f64, 0.5, -0.3, 2.0]
            .map(|decay| DMatrix::from_fn(7, 7, |row, column| decay.powi(row.abs_diff(column) as i32)));
        let wanted = DMatrix::from_fn(7, 2, |row, side| (row * row + side) as f64 - 9.0);
        let products = matrices.each_ref().map(|matrix| matrix * &wanted);
        let mut sides: Vec<_> =
            (0..7).map(|row| [0, 1].map(|side| products.each_ref().map(|it| it[(row, side)]))).collect();
        Systems::new(matrices).solve(&mut sides);
        for (row, side) in (0..7).flat_map(|row| [(row, 0), (row, 1)]) {
            assert!(sides[row][side][..3].iter().all(|solved| (solved - wanted[(row, side)]).abs() < 1e-9));
            assert_eq!(sides[row][side][3], 0.0);
        }
    }
}
