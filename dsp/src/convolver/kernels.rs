//! The inner loops. They are written once over `pulp`'s vector types and compiled for AVX2 with
//! FMA, for NEON and for plain scalars; the caller picks one at run time.

use pulp::Simd;
use realfft::num_complex::Complex32;

/// Bins that are multiplied together: as many as the accumulators can keep in registers.
pub const CHUNK_BINS: usize = 32;

/// Output samples that one pass of [`fir_pair`] yields.
pub const FIR_FRAMES: usize = 32;

/// Consecutive bins of a spectrum, on cache lines of their own.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Chunk(pub [Complex32; CHUNK_BINS]);

impl Chunk {
    pub const ZERO: Self = Self([Complex32::ZERO; CHUNK_BINS]);
}

/// Adds the bin-wise products of `signal` and `filter` to `sum`.
#[inline(always)]
pub fn multiply_add<S: Simd>(simd: S, sum: &mut Chunk, signal: &[Chunk], filter: &[Chunk]) {
    let mut in_registers = sum.0;
    let (sums, _) = S::as_mut_simd_c32s(&mut in_registers);
    for (signal, filter) in signal.iter().zip(filter) {
        let (signal, filter) = (S::as_simd_c32s(&signal.0).0, S::as_simd_c32s(&filter.0).0);
        for ((sum, &signal), &filter) in sums.iter_mut().zip(signal).zip(filter) {
            *sum = simd.mul_add_e_c32s(signal, filter, *sum);
        }
    }
    sum.0 = in_registers;
}

/// Adds two direct-form convolutions of one signal to `sums`. The taps are in reverse order, and
/// `signal` starts at the oldest sample that the first output needs.
#[inline(always)]
pub fn fir_pair<S: Simd>(simd: S, sums: &mut [[f32; FIR_FRAMES]; 2], signal: &[f32], taps: &[[f32; 2]]) {
    let [mut first, mut second] = *sums;
    let (firsts, seconds) = (S::as_mut_simd_f32s(&mut first).0, S::as_mut_simd_f32s(&mut second).0);
    for (window, taps) in signal.windows(FIR_FRAMES).zip(taps) {
        let (first_tap, second_tap) = (simd.splat_f32s(taps[0]), simd.splat_f32s(taps[1]));
        let samples = S::as_simd_f32s(window).0;
        for ((first, second), &samples) in firsts.iter_mut().zip(seconds.iter_mut()).zip(samples) {
            *first = simd.mul_add_e_f32s(samples, first_tap, *first);
            *second = simd.mul_add_e_f32s(samples, second_tap, *second);
        }
    }
    *sums = [first, second];
}

/// Zeroes what is below -300 dB or not a number, and bounds the rest. No product of two flushed
/// values is denormal or infinite, so the processor's floating-point mode does not matter.
#[inline(always)]
pub fn flushed(sample: f32) -> f32 {
    if (1e-15..=1e12).contains(&sample.abs()) { sample } else { 0.0 }
}
