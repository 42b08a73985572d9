//! A run of a spectrum that is short enough to be summed in registers.

use rustfft::num_complex::Complex32;

use crate::math::simd::{Simd, add_scaled};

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
    for (&weight, input) in weights.iter().zip(inputs) {
        add_scaled(simd, &mut output, &input.0, weight);
    }
    output
}
