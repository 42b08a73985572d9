//! The direct convolution of input that arrives after its tick has been transformed.

use super::plan::TICK;
use crate::simd::{LANES, Simd, Vector};

/// Output samples that one pass yields.
pub const PASS: usize = 4 * LANES;

/// A tick's late input, between a pass of silence on either side.
pub type Late = [f32; TICK + 2 * PASS];

/// One pass, from `start` samples into the late input, through the filters of two outputs.
#[inline(always)]
pub fn convolve_pair<S: Simd>(simd: S, late: &Late, start: usize, heads: &[[f32; TICK]]) -> [[f32; PASS]; 2] {
    let mut sums = [[simd.splat(0.0); 4]; 2];
    if let [first, second, ..] = heads {
        let windows = late[1..start + 2 * PASS].array_windows::<PASS>().rev();
        for (window, (&first, &second)) in windows.zip(first.iter().zip(second)) {
            let (taps, window) = ([simd.splat(first), simd.splat(second)], window.as_chunks().0);
            for line in 0..4 {
                let samples = simd.load(&window[line]);
                sums[0][line] = sums[0][line].add_product(samples, taps[0]);
                sums[1][line] = sums[1][line].add_product(samples, taps[1]);
            }
        }
    }
    let mut pair = [[[0.0; LANES]; 4]; 2];
    for (samples, sum) in pair.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *samples = sum.lanes();
    }
    bytemuck::cast(pair)
}
