//! Finding points: the nearest one, equal ones, and the subspace that they span.

use std::collections::HashMap;

use nalgebra::{Matrix3, SVector};

use crate::Position;

/// Distances closer than this are a tie.
pub const ROUNDING: f64 = 1e-9;

type Point<const AXES: usize> = SVector<f64, AXES>;

/// A point, its index, and the axis along which it splits its range.
type Entry<const AXES: usize> = (Point<AXES>, usize, usize);

/// A k-d tree: each range's middle entry splits it along its widest axis.
pub struct KdTree<const AXES: usize = 3> {
    entries: Vec<Entry<AXES>>,
    bounds: (Point<AXES>, Point<AXES>),
}

impl<const AXES: usize> KdTree<AXES> {
    pub fn new(points: &[Point<AXES>]) -> Self {
        fn split<const AXES: usize>(entries: &mut [Entry<AXES>]) {
            if entries.len() > 1 {
                let (low, high) = bounds(entries.iter().map(|entry| entry.0));
                let axis = (high - low).imax();
                let (before, middle, after) =
                    entries.select_nth_unstable_by(entries.len() / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
                middle.2 = axis;
                split(before);
                split(after);
            }
        }
        let mut entries: Vec<_> =
            points.iter().enumerate().map(|(index, &point)| (point, index, 0)).collect();
        split(&mut entries);
        Self { entries, bounds: bounds(points.iter().copied()) }
    }

    /// The indices in an order that keeps neighbours together.
    pub fn order(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|entry| entry.1)
    }

    /// The index of the nearest point, the earlier in a tie, and its distance.
    pub fn nearest(&self, to: Point<AXES>) -> (usize, f64) {
        self.nearest_except(to, usize::MAX)
    }

    /// The squared distances and labels of up to `count` points, the nearest first. `label` takes an
    /// index and a squared distance; it settles ties, and gives `None` to leave a point out.
    pub fn nearest_few<Label: PartialOrd>(
        &self,
        to: Point<AXES>,
        count: usize,
        label: impl Fn(usize, f64) -> Option<Label>,
    ) -> Vec<(f64, Label)> {
        let mut found = Vec::<(f64, Label)>::with_capacity(count + 1);
        self.visit(to, |index, squared| {
            if let Some(candidate) = label(index, squared).map(|label| (squared, label)) {
                found.insert(found.partition_point(|nearer| *nearer < candidate), candidate);
                found.truncate(count);
            }
            found.get(count - 1).map_or(f64::INFINITY, |farthest| farthest.0)
        });
        found
    }

    /// Each point's nearest other point and the distance to it, which is infinite for a lone one.
    pub fn neighbours(&self) -> Vec<(usize, f64)> {
        let mut neighbours = vec![(0, 0.0); self.entries.len()];
        for &(point, index, _) in &self.entries {
            neighbours[index] = self.nearest_except(point, index);
        }
        neighbours
    }

    fn nearest_except(&self, to: Point<AXES>, except: usize) -> (usize, f64) {
        let mut best = (0, f64::INFINITY);
        self.visit(to, |index, squared| {
            let distance = squared.sqrt();
            if index != except && (distance < best.1 - ROUNDING || index < best.0) {
                best = (index, distance);
            }
            (best.1 + ROUNDING).powi(2)
        });
        best
    }

    /// `meet` takes the index and squared distance of each point in reach, and gives the squared
    /// reach from then on.
    fn visit(&self, to: Point<AXES>, mut meet: impl FnMut(usize, f64) -> f64) {
        let (outside, mut reach) = (to - to.sup(&self.bounds.0).inf(&self.bounds.1), f64::INFINITY);
        descend(&self.entries, &to, outside, &mut reach, &mut meet);
    }
}

/// `outside` is the way from the box round `entries` to `to`.
fn descend<const AXES: usize>(
    entries: &[Entry<AXES>],
    to: &Point<AXES>,
    mut outside: Point<AXES>,
    reach: &mut f64,
    meet: &mut impl FnMut(usize, f64) -> f64,
) {
    if entries.is_empty() || outside.norm_squared() > *reach {
        return;
    }
    let middle = entries.len() / 2;
    let (point, index, axis) = entries[middle];
    let squared = (point - to).norm_squared();
    if squared <= *reach {
        *reach = meet(index, squared);
    }
    let (before, after) = (&entries[..middle], &entries[middle + 1..]);
    let (near, far) = if to[axis] < point[axis] { (before, after) } else { (after, before) };
    descend(near, to, outside, reach, meet);
    outside[axis] = to[axis] - point[axis];
    descend(far, to, outside, reach, meet);
}

/// The lowest and highest corner of the box round the points.
pub fn bounds<const AXES: usize>(points: impl Iterator<Item = Point<AXES>>) -> (Point<AXES>, Point<AXES>) {
    let empty = (Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY));
    points.fold(empty, |(low, high), point| (low.inf(&point), high.sup(&point)))
}

/// Gathers items whose points agree to about 0.1 mm, in the order of their first appearance.
pub fn group(
    items: impl IntoIterator<Item = usize>,
    point_of: impl Fn(usize) -> Position,
) -> (Vec<Position>, Vec<Vec<usize>>) {
    let mut known = HashMap::new();
    let (mut points, mut groups) = (Vec::new(), Vec::<Vec<usize>>::new());
    for item in items {
        let point = point_of(item);
        // The offset keeps round decimal numbers away from the borders between cells.
        let cell = [point.x, point.y, point.z].map(|value| (value * 1e4 + 0.437_19).floor() as i64);
        let index = *known.entry(cell).or_insert(points.len());
        if index == points.len() {
            points.push(point);
            groups.push(Vec::new());
        }
        groups[index].push(item);
    }
    (points, groups)
}

/// The axes of the points' spread round `centre`, the widest first, each pointing the positive way.
pub fn principal_axes(points: &[Position], centre: Position) -> [Position; 3] {
    let spread: Matrix3<f64> =
        points.iter().map(|point| (point - centre) * (point - centre).transpose()).sum();
    let Some(eigen) = spread.try_symmetric_eigen(f64::EPSILON, 1000) else {
        return [Position::x(), Position::y(), Position::z()];
    };
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    order.map(|column| {
        let axis: Position = eigen.eigenvectors.column(column).into();
        axis * axis[axis.iamax()].signum()
    })
}

/// Whether `flattened` keeps every point clear of the others, given the distances before flattening.
pub fn stay_apart(flattened: &[Position], neighbours: &[(usize, f64)]) -> bool {
    KdTree::new(flattened).neighbours().iter().zip(neighbours).all(|(after, before)| after.1 > 0.1 * before.1)
}

/// The value that `share` of the finite values lie below.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let rank = (values.len().checked_sub(1)? as f64 * share) as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_few_are_those_of_a_full_sort_even_among_ties() {
        let mut random = fastrand::Rng::with_seed(3);
        let points: Vec<_> =
            (0..300).map(|_| Point::<6>::from_fn(|_, _| f64::from(random.u8(..3)))).collect();
        let search = KdTree::new(&points);
        for (own, &to) in points.iter().enumerate() {
            let others = points.iter().zip(0..).filter(|&(_, index)| index != own);
            let mut all: Vec<_> = others.map(|(point, index)| ((point - to).norm_squared(), index)).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(search.nearest_few(to, 12, |index, _| (index != own).then_some(index)), all[..12]);
        }
    }
}
