//! Finding points: the nearest one, equal ones, and the subspace that they span.

use std::collections::HashMap;

use nalgebra::Matrix3;

use crate::Position;

/// Distances closer than this are a tie.
pub const ROUNDING: f64 = 1e-9;

/// A k-d tree: each range's middle entry splits it along its widest axis.
pub struct Search {
    entries: Vec<(Position, usize, usize)>,
    bounds: (Position, Position),
}

impl Search {
    pub fn new(points: &[Position]) -> Self {
        fn split(entries: &mut [(Position, usize, usize)]) {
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
    pub fn nearest(&self, to: Position) -> (usize, f64) {
        self.nearest_except(to, usize::MAX)
    }

    /// Each point's nearest other point and the distance to it, which is infinite for a lone one.
    pub fn neighbours(&self) -> Vec<(usize, f64)> {
        let mut neighbours = vec![(0, 0.0); self.entries.len()];
        for &(point, index, _) in &self.entries {
            neighbours[index] = self.nearest_except(point, index);
        }
        neighbours
    }

    fn nearest_except(&self, to: Position, except: usize) -> (usize, f64) {
        let mut best = (0, f64::INFINITY);
        let outside = to - to.sup(&self.bounds.0).inf(&self.bounds.1);
        visit(&self.entries, to, outside, except, &mut best);
        best
    }
}

/// `outside` is the way from the box round `entries` to `to`.
fn visit(
    entries: &[(Position, usize, usize)],
    to: Position,
    mut outside: Position,
    except: usize,
    best: &mut (usize, f64),
) {
    if entries.is_empty() || outside.norm() > best.1 + ROUNDING {
        return;
    }
    let middle = entries.len() / 2;
    let (point, index, axis) = entries[middle];
    let distance = (point - to).norm();
    if index != except && (distance < best.1 - ROUNDING || (distance <= best.1 + ROUNDING && index < best.0))
    {
        *best = (index, distance);
    }
    let (before, after) = (&entries[..middle], &entries[middle + 1..]);
    let (near, far) = if to[axis] < point[axis] { (before, after) } else { (after, before) };
    visit(near, to, outside, except, best);
    outside[axis] = to[axis] - point[axis];
    visit(far, to, outside, except, best);
}

/// The lowest and highest corner of the box round the points.
pub fn bounds(points: impl Iterator<Item = Position>) -> (Position, Position) {
    let empty = (Position::repeat(f64::INFINITY), Position::repeat(f64::NEG_INFINITY));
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
    Search::new(flattened).neighbours().iter().zip(neighbours).all(|(after, before)| after.1 > 0.1 * before.1)
}

/// The value that `share` of the finite values lie below.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let rank = (values.len().checked_sub(1)? as f64 * share) as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
