//! Averages that stray values do not disturb.

/// Zero if there are no values.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The median distance from the median.
pub fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let centre = median(values.clone());
    median(values.map(|value| (value - centre).abs()))
}

/// The mean distance from the median. Unlike [`spread`], it counts every value.
pub fn mean_deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let (centre, count) = (median(values.clone()), values.clone().count().max(1));
    values.map(|value| (value - centre).abs()).sum::<f64>() / count as f64
}
