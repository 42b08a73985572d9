//! Figures that were measured several times.

/// The middle value.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = sorted(values);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The median, then the least and the greatest.
pub fn spread(values: impl IntoIterator<Item = f64>) -> String {
    let values = sorted(values);
    format!("{:.2} ({:.2}-{:.2})", median(values.iter().copied()), values[0], values[values.len() - 1])
}

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values
}

/// Each of `ours` over the one of `theirs` from the same turn.
pub fn ratios<'a>(ours: &'a [f64], theirs: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    ours.iter().zip(theirs).map(|(ours, theirs)| ours / theirs)
}

pub fn percentages(shares: &[f64]) -> impl Iterator<Item = f64> {
    shares.iter().map(|share| 100.0 * share)
}
