//! The filter with given magnitudes and the least delay.

use realfft::num_complex::Complex;
use realfft::num_traits::Float;
use realfft::{FftNum, RealFftPlanner};

/// Its spectrum from 0 Hz to half the sample rate, found by folding the cepstrum onto positive times.
/// `log_gains` are the natural logarithms of those bins' magnitudes.
pub fn minimum_phase<T: FftNum + Float>(log_gains: impl ExactSizeIterator<Item = f64>) -> Vec<Complex<T>> {
    let half = log_gains.len() - 1;
    let scaled = |log_gain: f64| T::from_f64(log_gain / (2 * half) as f64).unwrap_or_else(T::zero);
    let mut spectrum: Vec<_> = log_gains.map(|log_gain| Complex::from(scaled(log_gain))).collect();
    let (mut planner, mut cepstrum) = (RealFftPlanner::new(), vec![T::zero(); 2 * half]);
    planner.plan_fft_inverse(2 * half).process(&mut spectrum, &mut cepstrum).expect("the spectrum is real");
    cepstrum[1..half].iter_mut().for_each(|value| *value = *value + *value);
    cepstrum[half + 1..].fill(T::zero());
    planner.plan_fft_forward(2 * half).process(&mut cepstrum, &mut spectrum).expect("the lengths fit");
    spectrum.iter().map(|value| value.exp()).collect()
}
