//! Delays by fractions of a sample, quick enough to redo for every voice at every step.
//!
//! Each tap of a windowed sinc is a polynomial in the fraction (Farrow's structure). A signal that
//! has been filtered with each power's coefficients can then be read at any delay for six products.

use std::f64::consts::PI;
use std::sync::LazyLock;

use nalgebra::{SMatrix, SVector};

use crate::math::fir::{PASS, correlate};
use crate::math::simd::{Instructions, Simd, dispatch};

/// Flat to 0.86 of the Nyquist frequency, with the window below.
pub const KERNEL_TAPS: usize = 32;
const KAISER_BETA: f64 = 7.0;

/// With this many, the polynomials' error is below the window's ripple.
pub const POWERS: usize = 7;

/// A kernel begins this many samples before the whole part of its delay.
pub const LEAD: usize = KERNEL_TAPS / 2 - 1;

/// For each power of the fraction less a half, the taps in reverse.
pub static COEFFICIENTS: LazyLock<[[f32; KERNEL_TAPS]; POWERS]> = LazyLock::new(|| {
    // Chebyshev's extreme points, which include both ends: whole delays stay exact.
    let node = |index: usize| -0.5 * (PI * index as f64 / (POWERS - 1) as f64).cos();
    let powers = SMatrix::<f64, POWERS, POWERS>::from_fn(|index, power| node(index).powi(power as i32));
    let to_coefficients = powers.try_inverse().expect("the nodes differ");
    let polynomial = |tap: usize| {
        let value = |index: usize, _| {
            let time = tap as f64 - LEAD as f64 - 0.5 - node(index);
            let sinc = if time.abs() < 1e-9 { 1.0 } else { (PI * time).sin() / (PI * time) };
            sinc * crate::math::window::kaiser(time / (KERNEL_TAPS / 2) as f64, KAISER_BETA)
        };
        to_coefficients * SVector::<f64, POWERS>::from_fn(value)
    };
    std::array::from_fn(|power| std::array::from_fn(|tap| polynomial(KERNEL_TAPS - 1 - tap)[power] as f32))
});

/// Makes the table, so that the audio thread never has to.
pub fn prepare() {
    LazyLock::force(&COEFFICIENTS);
}

/// A delay as a short filter. A whole delay is one tap, and so exact.
pub struct FractionalDelay {
    /// The delay of the first tap.
    pub start: isize,
    /// In reverse. A whole delay has none.
    kernel: Option<[f32; KERNEL_TAPS]>,
}

impl FractionalDelay {
    /// For a delay in samples, which may be negative.
    #[inline(always)]
    pub fn new(delay: f64) -> Self {
        let (whole, nearest) = (delay.floor(), (delay + 0.5).floor());
        if (delay - nearest).abs() < 1e-6 {
            return Self { start: nearest as isize, kernel: None };
        }
        let (offset, mut kernel) = ((delay - whole - 0.5) as f32, [0.0; KERNEL_TAPS]);
        for coefficients in COEFFICIENTS.iter().rev() {
            for (tap, coefficient) in kernel.iter_mut().zip(coefficients) {
                *tap = *tap * offset + coefficient;
            }
        }
        Self { start: (whole as isize).saturating_sub(LEAD as isize), kernel: Some(kernel) }
    }

    /// The filter's length.
    pub fn taps(&self) -> usize {
        if self.kernel.is_some() { KERNEL_TAPS } else { 1 }
    }

    /// Without the taps that would come before time zero.
    pub fn causal(mut self) -> Self {
        let early = (-self.start).clamp(0, self.taps() as isize) as usize;
        if early > 0 {
            self.kernel.get_or_insert([0.0; _])[KERNEL_TAPS - early..].fill(0.0);
        }
        self
    }

    /// Adds `input`, delayed and times `gain`, to `sums`. What falls outside them is dropped.
    pub fn add(&self, sums: &mut [f32], input: &[f32], gain: f32) {
        dispatch!(Instructions::best(), |simd| self.add_with(simd, sums, input, gain));
    }

    #[inline(always)]
    pub(super) fn add_with<S: Simd>(&self, simd: S, sums: &mut [f32], input: &[f32], gain: f32) {
        let end = self.start.saturating_add_unsigned(input.len() + self.taps() - 1);
        let [first, end] = [self.start, end].map(|at| at.clamp(0, sums.len() as isize) as usize);
        if first == end {
            return;
        }
        let (sums, skipped) = (&mut sums[first..end], self.start.min(0).unsigned_abs());
        let Some(kernel) = &self.kernel else {
            for (sum, sample) in sums.iter_mut().zip(&input[skipped..]) {
                *sum += gain * sample;
            }
            return;
        };
        const RUN: usize = 4 * PASS;
        for (index, sums) in sums.chunks_mut(RUN).enumerate() {
            let (newest, mut padded) = (skipped + index * RUN, [0.0; RUN + KERNEL_TAPS]);
            let before = (KERNEL_TAPS - 1).saturating_sub(newest);
            let known = &input[newest + before + 1 - KERNEL_TAPS..input.len().min(newest + RUN)];
            padded[before..][..known.len()].copy_from_slice(known);
            for (pass, sums) in sums.chunks_mut(PASS).enumerate() {
                for (sum, sample) in
                    sums.iter_mut().zip(&correlate::<S, 2>(simd, &padded[pass * PASS..], kernel))
                {
                    *sum += gain * sample;
                }
            }
        }
    }
}

/// `length` samples of `signal` from time `start`, with silence outside it.
pub fn excerpt(signal: &[f32], start: f64, length: usize) -> Vec<f32> {
    let mut excerpt = vec![0.0; length];
    FractionalDelay::new(-start).add(&mut excerpt, signal, 1.0);
    excerpt
}
