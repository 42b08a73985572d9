//! A direct-form filter that keeps the multipliers busy: taps eight apart share their loads.

use super::simd::{LANES, Simd, Vector};

/// The samples that are computed at once.
pub const PASS: usize = 4 * LANES;

pub type Pass = [f32; PASS];

/// Filters of any length are padded to a multiple of this, for `correlate::<_, 3>`.
pub const TAP_GROUP: usize = 3 * LANES;

/// Sample n is the sum of `taps[k] * signal[n + k]`, so a filter's taps are in reverse. Their number
/// is a multiple of `SHARED` times [`LANES`].
#[inline(always)]
pub fn correlate<S: Simd, const SHARED: usize>(simd: S, signal: &[f32], taps: &[f32]) -> Pass {
    // Two sets of sums, so that no addition waits for the one before.
    let [mut even, mut odd] = [[simd.splat(0.0); 4]; 2];
    for (index, group) in taps.chunks_exact(SHARED * LANES).enumerate() {
        let window = &signal[index * SHARED * LANES..][..SHARED * LANES + PASS - 1];
        for pair in 0..LANES / 2 {
            add_taps::<S, SHARED>(simd, &mut even, window, group, 2 * pair);
            add_taps::<S, SHARED>(simd, &mut odd, window, group, 2 * pair + 1);
        }
    }
    to_pass([even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3]])
}

#[inline(always)]
fn add_taps<S: Simd, const SHARED: usize>(
    simd: S,
    sums: &mut [S::Vector; 4],
    window: &[f32],
    group: &[f32],
    first: usize,
) {
    for step in 0..SHARED {
        let tap = simd.splat(group[first + LANES * step]);
        for (line, sum) in sums.iter_mut().enumerate() {
            *sum = sum.add_product(load_at(simd, window, first + LANES * (line + step)), tap);
        }
    }
}

#[inline(always)]
pub fn load_at<S: Simd>(simd: S, samples: &[f32], start: usize) -> S::Vector {
    simd.load(&samples[start..start + LANES].as_chunks().0[0])
}

#[inline(always)]
pub fn load_pass<S: Simd>(simd: S, pass: &Pass) -> [S::Vector; 4] {
    [load_at(simd, pass, 0), load_at(simd, pass, 8), load_at(simd, pass, 16), load_at(simd, pass, 24)]
}

#[inline(always)]
pub fn to_pass<V: Vector>([a, b, c, d]: [V; 4]) -> Pass {
    bytemuck::cast([a.lanes(), b.lanes(), c.lanes(), d.lanes()])
}

/// Adds `samples` times `gains` to `sums`.
#[inline(always)]
pub fn add_products<V: Vector>(sums: &mut [V; 4], samples: [V; 4], gains: [V; 4]) {
    for line in 0..4 {
        sums[line] = sums[line].add_product(samples[line], gains[line]);
    }
}

/// Adds `frames` of `pass`, from `first` on, to `sums`. A whole pass has a constant length, and so
/// needs no loop.
#[inline(always)]
pub fn add(sums: &mut [f32], pass: &Pass, first: usize, frames: usize) {
    match sums.first_chunk_mut::<PASS>() {
        Some(sums) if frames == PASS => *sums = std::array::from_fn(|at| sums[at] + pass[at]),
        _ => sums.iter_mut().zip(&pass[first..][..frames]).for_each(|(sum, sample)| *sum += sample),
    }
}
