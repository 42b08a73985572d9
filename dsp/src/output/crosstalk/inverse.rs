//! The regularised inverse, frequency by frequency, and the measures of it.
//!
//! Paths run over ears and, within those, loudspeakers. Filters run over the two input signals and,
//! within those, loudspeakers.

use realfft::num_complex::Complex64;

use super::MAX_LISTENERS;

const MOST_EARS: usize = 2 * MAX_LISTENERS;

/// Where the ears are to be separated, and where the paths' level is taken.
const BAND_HERTZ: [f64; 2] = [300.0, 6000.0];

/// Regularisation over frequency, against the power that reaches an ear. In the bass, separation
/// would take all the headroom, and in the top octaves no listener's head matches the measured one.
const REGULARISATION: [(f64, f64); 4] = [(80.0, 0.1), (250.0, 1e-3), (6500.0, 1e-3), (12_000.0, 0.05)];

/// Keeps the filters from chasing frequencies that the loudspeakers do not give.
const NOISE_FLOOR: f64 = 1e-4;

/// 12 dB, which leaves room for the ripple of cutting the filters to length.
const MOST_GAIN: f64 = 4.0;

type Spectra = [Vec<Complex64>];

/// The filters that bring the left signal to every left ear, and the right to every right ear.
pub fn invert(paths: &Spectra, count: usize, hertz_per_bin: f64) -> Vec<Vec<Complex64>> {
    let bins = paths[0].len();
    let power = |bin: usize| paths.iter().map(|path| path[bin].norm_sqr()).sum::<f64>() / count as f64;
    let usual_power = band_mean(bins, hertz_per_bin, |bin| (power(bin) + 1e-60).ln()).exp();
    let mut filters = vec![vec![Complex64::ZERO; bins]; 2 * count];
    for bin in 0..bins {
        let path = |ear: usize, loudspeaker: usize| paths[ear * count + loudspeaker][bin];
        let ridge = regularisation(bin as f64 * hertz_per_bin) * power(bin) + NOISE_FLOOR * usual_power;
        let mut rows = [[Complex64::ZERO; MOST_EARS + 2]; MOST_EARS];
        for (ear, row) in rows[..count].iter_mut().enumerate() {
            for (other, entry) in row[..count].iter_mut().enumerate() {
                *entry = (0..count).map(|at| path(ear, at) * path(other, at).conj()).sum();
            }
            row[ear] += ridge;
            row[count + ear % 2] = usual_power.sqrt().into();
        }
        eliminate(&mut rows[..count]);
        for (index, filter) in filters.iter_mut().enumerate() {
            let (side, loudspeaker) = (index / count, index % count);
            filter[bin] = (0..count).map(|ear| path(ear, loudspeaker).conj() * rows[ear][count + side]).sum();
        }
        // One gain for all the filters limits the boost at a cost in colour, and none in separation.
        let limit = (1.0 + (gain_at(&filters, bin) / MOST_GAIN).powi(4)).sqrt().sqrt().recip();
        filters.iter_mut().for_each(|filter| filter[bin] *= limit);
    }
    filters
}

/// The most that any input at any frequency is amplified.
pub fn largest_gain(filters: &Spectra) -> f64 {
    (0..filters[0].len()).map(|bin| gain_at(filters, bin)).fold(0.0, f64::max)
}

/// An ear's own signal over the other, as a mean of decibels over the band, at the worst ear.
pub fn separation_db(paths: &Spectra, filters: &Spectra, hertz_per_bin: f64) -> f64 {
    let count = filters.len() / 2;
    let at_ear = |(ear, paths): (usize, &Spectra)| {
        band_mean(paths[0].len(), hertz_per_bin, |bin| {
            let [own, other] = [ear % 2, 1 - ear % 2].map(|side| {
                let parts =
                    paths.iter().zip(&filters[side * count..]).map(|(path, filter)| path[bin] * filter[bin]);
                parts.sum::<Complex64>().norm_sqr() + 1e-60
            });
            10.0 * (own / other).log10()
        })
    };
    paths.chunks(count).enumerate().map(at_ear).fold(f64::INFINITY, f64::min)
}

/// The largest singular value.
fn gain_at(filters: &Spectra, bin: usize) -> f64 {
    let (left, right) = filters.split_at(filters.len() / 2);
    let product =
        |a: &Spectra, b: &Spectra| a.iter().zip(b).map(|(a, b)| a[bin] * b[bin].conj()).sum::<Complex64>();
    let (left, cross, right) = (product(left, left).re, product(left, right), product(right, right).re);
    (left.midpoint(right) + ((left - right).powi(2) / 4.0 + cross.norm_sqr()).sqrt()).sqrt()
}

/// Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
fn eliminate(rows: &mut [[Complex64; MOST_EARS + 2]]) {
    let width = rows.len() + 2;
    for pivot in 0..rows.len() {
        let scale = rows[pivot][pivot].re.recip();
        let unit = rows[pivot].map(|entry| entry * scale);
        for row in rows.iter_mut() {
            let factor = row[pivot];
            row[..width].iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= factor * unit);
        }
        rows[pivot] = unit;
    }
}

fn regularisation(hertz: f64) -> f64 {
    let next =
        REGULARISATION.partition_point(|&(corner, _)| corner < hertz).clamp(1, REGULARISATION.len() - 1);
    let ((low, from), (high, to)) = (REGULARISATION[next - 1], REGULARISATION[next]);
    from * (to / from).powf((hertz.clamp(low, high) / low).ln() / (high / low).ln())
}

/// With equal weight for each octave.
fn band_mean(bins: usize, hertz_per_bin: f64, value: impl Fn(usize) -> f64) -> f64 {
    let [low, high] = BAND_HERTZ.map(|hertz| ((hertz / hertz_per_bin) as usize).clamp(1, bins - 1));
    let weights: f64 = (low..=high).map(|bin| 1.0 / bin as f64).sum();
    (low..=high).map(|bin| value(bin) / bin as f64).sum::<f64>() / weights
}
