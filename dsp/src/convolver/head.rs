//! The direct convolution of input that arrives after its tick has been transformed.

use super::fade::Fade;
use super::lane::Lane;
use super::plan::TICK;
use crate::math::fir::{PASS, Pass, correlate};
use crate::math::simd::{LANES, Simd};

/// Taps are taken in whole groups of this many.
const GROUP: usize = 2 * LANES;

/// Silence before the late input, for the longest delay of a pass.
const BEFORE: usize = PASS + GROUP;

/// The late input of one lane in one tick.
pub struct Late {
    samples: [f32; BEFORE + TICK + PASS],
}

impl Late {
    #[inline(always)]
    pub fn new(input: &[f32]) -> Self {
        let mut samples = [0.0; _];
        samples[BEFORE..][..input.len()].copy_from_slice(input);
        Self { samples }
    }

    /// One output's pass from `start` samples into the late input, which is `in_tick` into the tick.
    #[inline(always)]
    pub fn answer<S: Simd>(
        &self,
        simd: S,
        lane: &Lane,
        output: usize,
        [start, in_tick]: [usize; 2],
        fade: Fade,
    ) -> Pass {
        let mut pass = self.through(simd, lane.current.head.get(output), start);
        if lane.is_fading {
            let outgoing = self.through(simd, lane.outgoing.head.get(output), start);
            for (at, (new, old)) in pass.iter_mut().zip(&outgoing).enumerate() {
                *new += (old - *new) * fade.outgoing_share((in_tick + at + 1) as i32);
            }
        }
        pass
    }

    #[inline(always)]
    fn through<S: Simd>(&self, simd: S, head: Option<&[f32; TICK]>, start: usize) -> Pass {
        let Some(head) = head else { return [0.0; PASS] };
        let taps = (start + PASS).next_multiple_of(GROUP).min(TICK);
        correlate::<S, 2>(simd, &self.samples[BEFORE + start + 1 - taps..], &head[TICK - taps..])
    }
}
