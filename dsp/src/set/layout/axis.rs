//! Linear weights along one coordinate.

/// Indices with their weights. An index may appear more than once, and a weight may be zero.
pub type Shares = Vec<(usize, f64)>;

/// Rising levels. Each is an interval, so that all the values gathered into it hit it exactly.
pub struct Axis {
    pub levels: Vec<(f64, f64)>,
}

impl Axis {
    /// Starts a new level wherever a value is further than `tolerance(value)` from the one below.
    pub fn new(values: impl Iterator<Item = f64>, tolerance: impl Fn(f64) -> f64) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        let mut levels: Vec<(f64, f64)> = Vec::new();
        for value in values {
            match levels.last_mut() {
                Some(level) if value - level.1 <= tolerance(value) => level.1 = value,
                _ => levels.push((value, value)),
            }
        }
        Self { levels }
    }

    /// The last level that starts at or below `value`, else the first.
    pub fn level(&self, value: f64) -> usize {
        self.levels.partition_point(|level| level.0 <= value).saturating_sub(1)
    }

    /// The levels on both sides of `value`, clamped at the ends.
    pub fn shares(&self, value: f64) -> [(usize, f64); 2] {
        let below = self.level(value);
        let from = self.levels[below].1;
        match self.levels.get(below + 1) {
            Some(above) if value > from => {
                let fraction = (value - from) / (above.0 - from);
                [(below, 1.0 - fraction), (below + 1, fraction)]
            }
            _ => [(below, 1.0), (below, 0.0)],
        }
    }

    /// The middle of a level.
    pub fn value(&self, level: usize) -> f64 {
        self.levels[level].0.midpoint(self.levels[level].1)
    }
}

/// Moves the weights towards `fallback` as `trust` falls from 1 to 0. This keeps them continuous
/// through a point where a direction has no meaning.
pub fn fade_to(shares: &mut Shares, fallback: usize, trust: f64) {
    if trust < 1.0 {
        shares.iter_mut().for_each(|share| share.1 *= trust);
        shares.push((fallback, 1.0 - trust));
    }
}
