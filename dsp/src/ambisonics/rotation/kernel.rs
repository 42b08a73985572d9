//! Multiplies planar channels by a rotation matrix, with the widest vectors the processor has.

use super::matrix::{RotationMatrix, Row};
use crate::math::simd::{Simd, add_scaled, dispatch};

/// Frames whose sums stay in registers.
const TILE_FRAMES: usize = 32;
type Tile = [f32; TILE_FRAMES];

/// Part of a linear fade towards another matrix, which is reached at the last of `frames`.
#[derive(Clone, Copy)]
pub(super) struct Fade<'a> {
    pub target: &'a RotationMatrix,
    pub frames_done: usize,
    pub frames: usize,
}

/// Channel `c` is `samples[c * stride..][..frames]`.
pub(super) fn rotate(
    matrix: &RotationMatrix,
    fade: Option<Fade>,
    samples: &mut [f32],
    stride: usize,
    frames: usize,
) {
    dispatch!(|simd| rotate_tiles(simd, matrix, fade, samples, stride, frames));
}

#[inline(always)]
fn rotate_tiles<S: Simd>(
    simd: S,
    matrix: &RotationMatrix,
    fade: Option<Fade>,
    samples: &mut [f32],
    stride: usize,
    frames: usize,
) {
    let mut inputs = [[0.0; TILE_FRAMES]; 15];
    for degree in 1..=matrix.order {
        let inputs = &mut inputs[..2 * degree + 1];
        let channels = degree * degree..(degree + 1) * (degree + 1);
        for start in (0..frames).step_by(TILE_FRAMES) {
            let length = TILE_FRAMES.min(frames - start);
            for (input, channel) in inputs.iter_mut().zip(channels.clone()) {
                copy(input, &samples[channel * stride + start..], length);
            }
            for channel in channels.clone() {
                let mut output = mix(simd, &matrix.rows[channel], inputs);
                if let Some(fade) = fade {
                    let target = mix(simd, &fade.target.rows[channel], inputs);
                    let (first, slope) =
                        ((fade.frames_done + start + 1) as f32, (fade.frames as f32).recip());
                    for (frame, (output, target)) in output.iter_mut().zip(&target).enumerate() {
                        *output += (first + frame as f32) * slope * (target - *output);
                    }
                }
                copy(&mut samples[channel * stride + start..], &output, length);
            }
        }
    }
}

/// A whole tile has a constant length, which spares it the call to `memcpy`.
#[inline(always)]
fn copy(to: &mut [f32], from: &[f32], length: usize) {
    if length == TILE_FRAMES {
        to[..TILE_FRAMES].copy_from_slice(&from[..TILE_FRAMES]);
    } else {
        to[..length].copy_from_slice(&from[..length]);
    }
}

#[inline(always)]
fn mix<S: Simd>(simd: S, weights: &Row, inputs: &[Tile]) -> Tile {
    let mut output = [0.0; TILE_FRAMES];
    for (&weight, input) in weights.iter().zip(inputs) {
        add_scaled(simd, &mut output, input, weight);
    }
    output
}
