//! The two factors of a windowed sinc.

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
