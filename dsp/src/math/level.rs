//! Energy, decibels, and the range of a sample.

/// The sum of squares.
#[inline]
pub fn energy(samples: &[f32]) -> f64 {
    // Eight running sums, because the compiler may not reorder one into a vector.
    let (groups, rest) = samples.as_chunks::<8>();
    let square = |sample: f32| f64::from(sample).powi(2);
    let sums =
        groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|i| sums[i] + square(group[i])));
    sums.iter().sum::<f64>() + rest.iter().copied().map(square).sum::<f64>()
}

/// Of an energy or a ratio of energies, and no less than -300. NaN stays NaN.
pub(crate) fn decibels(energy: f64) -> f64 {
    10.0 * energy.clamp(1e-30, f64::INFINITY).log10()
}

/// Zeroes what is below -300 dB or not a number, and bounds the rest. No product of two flushed
/// values is denormal or infinite, so the processor's floating-point mode does not matter.
#[inline(always)]
pub fn flushed(sample: f32) -> f32 {
    if (sample.abs() >= 1e-15) & (sample.abs() <= 1e12) { sample } else { 0.0 }
}
