//! A run of a spectrum that is short enough to be summed in registers.

use pulp::Simd;
use rustfft::num_complex::Complex32;

pub const TILE_BINS: usize = 32;

/// Real and imaginary parts in turn.
pub type Tile = [f32; 2 * TILE_BINS];

pub const SILENT: Tile = [0.0; 2 * TILE_BINS];

/// A tile that is read many times, placed so that no load straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Operand(pub Tile);

/// The spectra's length must be a multiple of [`TILE_BINS`].
pub fn tiles(spectra: &mut [Complex32]) -> &mut [Tile] {
    bytemuck::cast_slice_mut::<_, f32>(spectra).as_chunks_mut().0
}

#[inline(always)]
pub fn weighted_sum<S: Simd>(simd: S, weights: &[f32], inputs: &[Operand]) -> Tile {
    let mut output = SILENT;
    let sums = S::as_mut_simd_f32s(&mut output).0;
    for (&weight, input) in weights.iter().zip(inputs) {
        let weight = simd.splat_f32s(weight);
        for (sum, &input) in sums.iter_mut().zip(S::as_simd_f32s(&input.0).0) {
            *sum = simd.mul_add_e_f32s(weight, input, *sum);
        }
    }
    output
}
