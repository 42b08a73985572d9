//! How strongly each order of a plane wave shows at a capsule (Rafaely, 2015, chapter 4).
//!
//! `kr` is the wavenumber times the capsule's distance from the centre. Each function gives the orders
//! from 0 to `highest`, and a wave's phase grows with time.

use realfft::num_complex::Complex64;

/// On a rigid sphere. The Wronskian leaves only the slope of the outgoing Hankel function.
pub fn rigid(kr: f64, highest: usize) -> Vec<Complex64> {
    let wave = Complex64::cis(-kr) / kr;
    let (mut below, mut hankel) = (wave, Complex64::I * wave);
    let mode = |order: usize| {
        let slope = below - hankel * ((order + 1) as f64 / kr);
        (below, hankel) = (hankel, hankel * ((2 * order + 1) as f64 / kr) - below);
        Complex64::I.powu(order as u32 + 3) / (slope * kr * kr)
    };
    (0..=highest).map(mode).collect()
}

/// In the open, for a capsule that points outwards and has this omnidirectional share.
pub fn open(kr: f64, highest: usize, omni_share: f64) -> Vec<Complex64> {
    let bessels = spherical_bessels(kr, highest + 1);
    let mode = |order: usize| {
        let slope = order as f64 / kr * bessels[order] - bessels[order + 1];
        Complex64::I.powu(order as u32)
            * Complex64::new(omni_share * bessels[order], (omni_share - 1.0) * slope)
    };
    (0..=highest).map(mode).collect()
}

/// By Miller's downward recurrence, since the upward one is unstable. `highest` is above `x`.
fn spherical_bessels(x: f64, highest: usize) -> Vec<f64> {
    let start = highest + 16;
    let mut values = vec![0.0; start + 2];
    values[start] = 1e-150;
    for order in (1..=start).rev() {
        values[order - 1] = (2 * order + 1) as f64 / x * values[order] - values[order + 1];
    }
    // The first two are never zero together, so both set the scale.
    let (first, second) = (x.sin() / x, (x.sin() / x - x.cos()) / x);
    let scale = if first.abs() > second.abs() { first / values[0] } else { second / values[1] };
    values[..=highest].iter().map(|value| value * scale).collect()
}

/// The Legendre polynomials at `x`, from order 0 on.
pub fn legendre(x: f64) -> impl Iterator<Item = f64> {
    (0..).scan((0.0, 1.0), move |(below, value), order| {
        let order = f64::from(order);
        (*below, *value) = (*value, ((2.0 * order + 1.0) * x * *value - order * *below) / (order + 1.0));
        Some(*below)
    })
}
