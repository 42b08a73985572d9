//! Which measurements a method gets to see, and which it is asked for.

use std::sync::Arc;

use crate::geometry::grid::Extent;
use crate::geometry::kd_tree::KdTree;
use crate::math::statistics::median;
use crate::set::{IndexedSet, InvalidSet};
use crate::{Position, ResponseSet};

/// Positions closer than this are one.
const SAME_METRES: f64 = 1e-3;

/// Leaving out each row in turn repeats the analysis for each, so it suits no more of them than this.
const MOST_TO_LEAVE_OUT: usize = 16;

/// A way to thin a set. Each emitter is thinned by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HoldOut {
    /// Keeps the first measurement and every n-th after it, in the set's order.
    KeepEvery(usize),
    /// Keeps positions this many metres apart, and scores those that lie within their box.
    Spacing(f64),
    /// Holds out each measurement in turn, together with any repeats of it.
    LeaveOneOut,
}

/// One thinning of a set.
#[derive(Clone, Debug, PartialEq)]
pub struct Split {
    /// The rows that the method never sees, rising.
    pub held_out: Vec<usize>,
    /// Those of them that it is asked for.
    pub scored: Vec<usize>,
}

/// Each row's listener or, where there is only one listener position, its source.
pub fn moving_positions(indexed_set: &IndexedSet) -> Vec<Position> {
    let listener_moves = indexed_set.layout().listener_positions() > 1;
    indexed_set
        .set()
        .measurements()
        .iter()
        .map(|at| if listener_moves { at.listener } else { at.source })
        .collect()
}

impl HoldOut {
    /// One that suits the set: a small one is scored row by row, and a large one at twice its spacing.
    pub fn suited_to(indexed_set: &IndexedSet) -> Self {
        let (positions, layout) = (moving_positions(indexed_set), indexed_set.layout());
        if positions.len() <= MOST_TO_LEAVE_OUT * layout.emitters() {
            return Self::LeaveOneOut;
        }
        let search = KdTree::new(&positions);
        let is_other = |_, squared: f64| (squared > SAME_METRES.powi(2)).then_some(());
        let steps =
            positions.iter().flat_map(|&at| search.nearest_few(at, 1, is_other)).map(|found| found.0.sqrt());
        let spacing = Self::Spacing((2e3 * median(steps)).round() / 1e3);
        if layout.listener_positions() > 1 && !spacing.splits(indexed_set).is_empty() {
            spacing
        } else {
            Self::KeepEvery(2)
        }
    }

    /// Each split scores at least one row and keeps one of every emitter. There may be none.
    pub fn splits(self, indexed_set: &IndexedSet) -> Vec<Split> {
        let all = indexed_set.set().measurements();
        let mut emitters = vec![Vec::new(); all.iter().map(|at| at.emitter + 1).max().unwrap_or(0)];
        all.iter().enumerate().for_each(|(row, at)| emitters[at.emitter].push(row));
        let mut split = Split { held_out: Vec::new(), scored: Vec::new() };
        match self {
            Self::KeepEvery(step) => {
                let places = emitters.iter().flat_map(|rows| rows.iter().enumerate());
                split.held_out.extend(places.filter(|(place, _)| !place.is_multiple_of(step)).map(|it| it.1));
                split.scored.clone_from(&split.held_out);
            }
            Self::Spacing(metres) => {
                let positions = moving_positions(indexed_set);
                let extent = Extent::of(&positions);
                let points: Vec<_> = positions.iter().map(|&at| extent.coordinates(at)).collect();
                // Microphones stand a little off their marks.
                let slack_metres = (0.1 * metres).min(0.4 * indexed_set.layout().smallest_step().0);
                emitters.iter().for_each(|rows| split.thin(rows, &points, metres, slack_metres));
            }
            Self::LeaveOneOut => {
                let without = |row: usize| {
                    let rows = &emitters[all[row].emitter];
                    let held_out: Vec<_> =
                        rows.iter().copied().filter(|&other| all[other] == all[row]).collect();
                    (held_out.len() < rows.len()).then(|| Split { held_out, scored: vec![row] })
                };
                return (0..all.len()).filter_map(without).collect();
            }
        }
        split.held_out.sort_unstable();
        split.scored.sort_unstable();
        if split.scored.is_empty() { Vec::new() } else { vec![split] }
    }
}

impl Split {
    /// The rows of `set` that the method sees.
    pub fn kept(&self, set: &ResponseSet) -> Vec<usize> {
        (0..set.measurements().len()).filter(|row| self.held_out.binary_search(row).is_err()).collect()
    }

    /// A copy of `set` without the held-out rows, so that nothing of them can reach a method.
    pub fn indexed_set(&self, set: &ResponseSet) -> Result<Arc<IndexedSet>, InvalidSet> {
        let kept = self.kept(set);
        let measurements = kept.iter().map(|&row| set.measurements()[row]).collect();
        let samples = kept.iter().map(|&row| set.response(row)).collect::<Vec<_>>().concat();
        let thinned = ResponseSet::new(set.sample_rate(), set.kind(), set.channels(), measurements, samples)?;
        Ok(Arc::new(IndexedSet::new(Arc::new(thinned))))
    }

    /// Distances are the largest along any side, which thins a square grid to a square grid.
    fn thin(&mut self, rows: &[usize], points: &[Position], metres: f64, slack_metres: f64) {
        let mut rows = rows.to_vec();
        // From a corner on, so that the order of the file does not matter.
        let cell = |row: usize| points[row].map(|along| (along / (2.0 * slack_metres)).round() as i64);
        rows.sort_by_key(|&row| <[i64; 3]>::from(cell(row)));
        let (mut kept, mut held_out) = (Vec::<Position>::new(), Vec::new());
        for row in rows {
            let gap = kept.iter().map(|other| (other - points[row]).amax()).fold(f64::MAX, f64::min);
            if gap >= metres - slack_metres {
                kept.push(points[row]);
            } else if gap > SAME_METRES {
                held_out.push(row);
            }
        }
        let Some(&first) = kept.first() else { return };
        let (low, high) = kept.iter().fold((first, first), |(low, high), at| (low.inf(at), high.sup(at)));
        let is_inside = |&&row: &&usize| (low - points[row]).sup(&(points[row] - high)).max() <= slack_metres;
        self.scored.extend(held_out.iter().filter(is_inside));
        self.held_out.extend(held_out);
    }
}
