//! Regular grids over the line, plane or volume that some positions span.

use nalgebra::{Matrix3, Rotation3, Unit};

use crate::Position;

/// Positions that spread less than this along an axis, and less than a fifth of their longest
/// side, are scattered about a line or plane.
const SCATTER_METRES: f64 = 0.25;
/// A side this share of a step short of another point still gets that point.
const STEP_TOLERANCE: f64 = 0.05;

/// A snug box round some positions. Its sides follow the room's axes where the positions do.
#[derive(Clone, Debug)]
pub struct Extent {
    corner: Position,
    /// A unit vector and a length in metres for each of up to three sides.
    sides: Vec<(Position, f64)>,
}

impl Extent {
    /// Of any positions; none count as the origin.
    pub fn of(positions: &[Position]) -> Self {
        let centre = positions.iter().sum::<Position>() / positions.len().max(1) as f64;
        let range = |axis: &Position| {
            let along = positions.iter().map(|at| (at - centre).dot(axis));
            along.fold((0f64, 0f64), |(low, high), metres| (low.min(metres), high.max(metres)))
        };
        let length = |axis: &Position| range(axis).1 - range(axis).0;
        let spread: Matrix3<f64> = positions.iter().map(|at| (at - centre) * (at - centre).transpose()).sum();
        let principal =
            spread.try_symmetric_eigen(1e-12, 100).map_or(Matrix3::identity(), |it| it.eigenvectors);
        let mut axes: Vec<Position> = principal.column_iter().map(Into::into).collect();
        let scatter = SCATTER_METRES.min(axes.iter().map(length).fold(0.0, f64::max) / 5.0).max(1e-4);
        axes.retain(|axis| length(axis) > scatter);

        let axes = match axes[..] {
            [] => Vec::new(),
            [line] => vec![line * line[line.iamax()].signum()],
            [first, second] => snuggest_pair(first.cross(&second), length).into(),
            _ => snuggest_pair(Position::z(), length).into_iter().chain([Position::z()]).collect(),
        };
        Self {
            corner: centre + axes.iter().map(|axis| axis * range(axis).0).sum::<Position>(),
            sides: axes.iter().map(|axis| (*axis, length(axis))).collect(),
        }
    }

    /// A box along the room's axes.
    pub fn between(first: Position, second: Position) -> Self {
        let sides = (0..3).map(|axis| (Position::ith(axis, 1.0), (first[axis] - second[axis]).abs()));
        Self { corner: first.inf(&second), sides: sides.filter(|side| side.1 > 0.0).collect() }
    }

    /// In metres: none for a point, one for a line, two for a plane or three.
    pub fn side_lengths(&self) -> impl Iterator<Item = f64> {
        self.sides.iter().map(|side| side.1)
    }

    /// Metres from the box's corner along each side, and 0 for the sides that it lacks.
    pub fn coordinates(&self, at: Position) -> Position {
        Position::from_fn(|side, _| {
            self.sides.get(side).map_or(0.0, |(axis, _)| (at - self.corner).dot(axis))
        })
    }

    /// Points `spacing_metres` apart from the corner on, with the last side running fastest.
    /// `None` if there would be more than `most`.
    pub fn grid(&self, spacing_metres: f64, most: usize) -> Option<Vec<Position>> {
        let count = |metres: f64| (metres / spacing_metres + STEP_TOLERANCE).floor() + 1.0;
        if !(1.0..=most as f64).contains(&self.side_lengths().map(count).product()) {
            return None;
        }
        let mut points = vec![self.corner];
        for &(axis, metres) in &self.sides {
            let steps =
                (0..count(metres) as usize).map(|step| axis * metres.min(step as f64 * spacing_metres));
            points = points.iter().flat_map(|start| steps.clone().map(move |step| start + step)).collect();
        }
        // Rounding errors would show in files as 0.49999999999999994.
        Some(points.iter().map(|at| at.map(|metres| (metres * 1e9).round() / 1e9 + 0.0)).collect())
    }
}

/// Two axes across `normal`: the room's, unless turned ones give a clearly smaller rectangle.
fn snuggest_pair(normal: Position, length: impl Fn(&Position) -> f64) -> [Position; 2] {
    let normal = Unit::new_normalize(normal * normal[normal.iamax()].signum());
    let (first, second) = [(1, 2), (0, 2), (0, 1)][normal.iamax()];
    let first = (Position::ith(first, 1.0) - normal.scale(normal[first])).normalize();
    let across = normal.cross(&first);
    let pair = [first, across * across[second].signum()];
    let turned =
        |degrees: f64| pair.map(|axis| Rotation3::from_axis_angle(&normal, degrees.to_radians()) * axis);
    let area = |degrees: f64| turned(degrees).iter().map(&length).product::<f64>();
    let best = [1.0, 0.02, 0.0004].into_iter().fold(0.0, |around, step| {
        let candidates = (-45..=45).map(|index| around + f64::from(index) * step).map(|at| (area(at), at));
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(around, |least| least.1)
    });
    if area(best) < 0.9 * area(0.0) { turned(best) } else { pair }
}
