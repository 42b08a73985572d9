//! The matrix of one rotation, by the recurrence of Ivanic and Ruedenberg (1996, corrected 1998).

use std::f32::consts::SQRT_2;

use super::kernel;
use crate::Orientation;
use crate::ambisonics::harmonics::{MAX_ORDER, channel_count};

/// The 15 channels of the highest degree, padded to whole vectors.
pub(super) type Row = [f32; 16];

/// Moves every sound from its direction `d` to `orientation.to_room(d)`.
#[derive(Clone, Debug)]
pub struct RotationMatrix {
    pub(super) order: usize,
    /// For each output channel, the weights of the channels of its own degree. No others mix in.
    pub(super) rows: [Row; channel_count(MAX_ORDER)],
}

impl RotationMatrix {
    /// Never allocates.
    ///
    /// # Panics
    /// If `order` is above 7.
    pub fn new(order: usize, orientation: &Orientation) -> Self {
        let mut rows = [Row::default(); channel_count(MAX_ORDER)];
        rows[0][0] = 1.0;
        let axes = orientation.0.to_rotation_matrix();
        // The channels of the first degree are y, z and x.
        let first = [1, 2, 0].map(|to| [1, 2, 0].map(|from| axes[(to, from)] as f32));
        for (row, weights) in rows[1..].iter_mut().zip(&first) {
            row[..3].copy_from_slice(weights);
        }
        for degree in 2..=order {
            let (lower, own) = rows[(degree - 1).pow(2)..channel_count(degree)].split_at_mut(2 * degree - 1);
            raise_degree(&first, lower, own);
        }
        Self { order, rows }
    }

    /// Rotates planar channels in place. Channel `c` is `samples[c * taps..][..taps]`.
    pub fn apply(&self, samples: &mut [f32], taps: usize) {
        kernel::rotate(self, None, samples, taps, taps);
    }
}

/// Fills the rows of one degree from those of the first degree and of the degree below.
fn raise_degree(first: &[[f32; 3]; 3], lower: &[Row], own: &mut [Row]) {
    let last = own.len() - 1;
    let l = (last / 2) as i32;
    let column_scale: Row = std::array::from_fn(|column| {
        let n = column as i32 - l;
        (if n.abs() < l { l * l - n * n } else { 2 * l * (2 * l - 1) } as f32).sqrt().recip()
    });
    for (m, row) in (-l..=l).zip(own) {
        // The paper's function P is linear in the lower row, so its five terms are summed first:
        // one mix of lower rows for each column of the first degree.
        let mut mixes = [Row::default(); 3];
        let mut add = |weight: f32, first_m: i32, lower_m: i32| {
            if lower_m.abs() < l {
                let lower = &lower[(lower_m + l - 1) as usize];
                for (mix, gain) in mixes.iter_mut().zip(first[(first_m + 1) as usize]) {
                    mix.iter_mut().zip(lower).for_each(|(sum, value)| *sum += weight * gain * value);
                }
            }
        };
        let root = |square: i32| (square as f32).sqrt();
        let v = 0.5 * root((l + m.abs() - 1) * (l + m.abs()));
        let w = -0.5 * root((l - m.abs() - 1) * (l - m.abs()));
        add(root(l * l - m * m), 0, m);
        let sign = m.signum();
        match m {
            0 => [1, -1].into_iter().for_each(|side| add(-SQRT_2 * v, side, side)),
            1 | -1 => add(SQRT_2 * v, m, 0),
            _ => {
                add(v, 1, m - sign);
                add(-v * sign as f32, -1, sign - m);
            }
        }
        if m != 0 {
            add(w, 1, m + sign);
            add(w * sign as f32, -1, -m - sign);
        }
        let [of_y, of_z, of_x] = &mixes;
        row[1..].copy_from_slice(&of_z[..15]);
        row[0] = of_x[0] + of_y[last - 2];
        row[last] = of_x[last - 2] - of_y[0];
        row.iter_mut().zip(column_scale).for_each(|(weight, scale)| *weight *= scale);
    }
}
