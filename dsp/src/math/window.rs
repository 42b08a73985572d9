//! The two factors of a windowed sinc, and fades.

use std::f32::consts::FRAC_PI_2;
use std::f64::consts::PI;

/// Normalised: zero at whole numbers other than 0.
pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Zero outside -1 to 1.
pub fn kaiser(x: f64, beta: f64) -> f64 {
    let bessel_i0 = |x: f64| (1..=28).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x / f64::from(4 * k * k)));
    if x.abs() < 1.0 { bessel_i0(beta * (1.0 - x * x).sqrt()) / bessel_i0(beta) } else { 0.0 }
}

/// From 0 at `start` to 1 at `end`, without a corner at either.
pub fn smoothstep(value: f64, [start, end]: [f64; 2]) -> f64 {
    let share = ((value - start) / (end - start)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// Raised-cosine fades over the first `rise` and the last `fall` taps.
pub fn taper(taps: &mut [f32], rise: usize, fall: usize) {
    let gain = |step: usize, steps: usize| (FRAC_PI_2 * (step as f32 + 0.5) / steps as f32).sin().powi(2);
    taps.iter_mut().zip(0..rise).for_each(|(tap, step)| *tap *= gain(step, rise));
    taps.iter_mut().rev().zip(0..fall).for_each(|(tap, step)| *tap *= gain(step, fall));
}
