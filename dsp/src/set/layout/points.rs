//! Weights among positions: one point, a line, a grid or a scatter.

use std::sync::Arc;

use super::Track;
use super::axis::{Axis, Shares};
use super::scatter::Scatter;
use crate::Position;
use crate::geometry::kd_tree::{KdTree, principal_axes, quantile, stay_apart};

/// Points this close to a line or plane lie on it: a share of their spacing, or metres if more.
const SCATTER_SPACINGS: f64 = 0.3;
const SCATTER_METRES: f64 = 0.03;
/// How exactly the points of a grid line up.
const GRID_METRES: f64 = 1e-3;

/// Distinct positions, at least one.
pub struct Points {
    count: usize,
    search: KdTree,
    /// The coordinates that `shape` works in.
    origin: Position,
    frame: Vec<Position>,
    shape: Shape,
    /// On a line, the metres from its first point to each.
    along: Arc<[f64]>,
    /// A small typical distance between neighbours; infinite for one point.
    pub step_metres: f64,
}

enum Shape {
    /// Every combination of the axes' levels, the last axis running fastest. No axes make a point.
    Grid {
        axes: Vec<Axis>,
        indices: Arc<[usize]>,
    },
    Scatter(Box<Scatter>),
}

fn coordinates(frame: &[Position], way: Position) -> Position {
    Position::from_fn(|i, _| frame.get(i).map_or(0.0, |axis| axis.dot(&way)))
}

impl Points {
    pub fn new(points: &[Position]) -> Self {
        let (count, search) = (points.len(), KdTree::new(points));
        let neighbours = search.neighbours();
        let spacing =
            |share| quantile(neighbours.iter().map(|other| other.1), share).unwrap_or(f64::INFINITY);
        let origin = points.iter().sum::<Position>() / count as f64;
        let project = |frame: &[Position]| -> Vec<_> {
            points.iter().map(|point| coordinates(frame, point - origin)).collect()
        };
        let principal = principal_axes(points, origin);
        let tolerance = (SCATTER_SPACINGS * spacing(0.5)).max(SCATTER_METRES);
        let is_flat = |&dimensions: &usize| {
            project(&principal[dimensions..]).iter().all(|rest| rest.norm() <= tolerance)
                && stay_apart(&project(&principal[..dimensions]), &neighbours)
        };
        let dimensions = if count == 1 { 0 } else { (1..3).find(is_flat).unwrap_or(3) };
        let principal = principal[..dimensions].to_vec();

        // A grid's rows run along the room's axes, or else from a point to its nearest neighbour.
        let mut frames = Vec::new();
        if dimensions > 1 {
            let along = (points[neighbours[0].0] - points[0]).normalize();
            let third = if dimensions == 2 { principal[0].cross(&principal[1]) } else { Position::z() };
            frames.push(vec![Position::x(), Position::y(), Position::z()]);
            if along.dot(&third).abs() < 1e-3 {
                frames.push([along, third.cross(&along), third][..dimensions].to_vec());
            }
        }
        let grid = frames.into_iter().find_map(|mut frame| {
            frame.retain(|axis| points.iter().any(|point| axis.dot(&(point - origin)).abs() > tolerance));
            let grid =
                grid(&project(&frame), frame.len(), GRID_METRES).filter(|_| frame.len() == dimensions)?;
            Some((grid, frame))
        });
        let (shape, frame) = grid.unwrap_or_else(|| {
            let flattened = project(&principal);
            let line = if dimensions < 2 { self::grid(&flattened, dimensions, 0.0) } else { None };
            let scatter = || Shape::Scatter(Box::new(Scatter::new(&flattened, dimensions.max(2))));
            (line.unwrap_or_else(scatter), principal)
        });
        let along = match &shape {
            Shape::Grid { axes, .. } if axes.len() == 1 => {
                (0..count).map(|level| axes[0].value(level) - axes[0].value(0)).collect()
            }
            _ => Arc::default(),
        };
        Self { count, search, origin, frame, shape, along, step_metres: spacing(0.1) }
    }

    pub fn shares(&self, point: Position) -> Shares {
        let point = coordinates(&self.frame, point - self.origin);
        match &self.shape {
            Shape::Scatter(scatter) => scatter.shares(point),
            Shape::Grid { axes, indices } => (0..1_usize << axes.len())
                .map(|corner| {
                    let (cell, weight) =
                        axes.iter().enumerate().fold((0, 1.0), |(cell, weight), (i, axis)| {
                            let (level, share) = axis.shares(point[i])[(corner >> i) & 1];
                            (cell * axis.levels.len() + level, weight * share)
                        });
                    (indices[cell], weight)
                })
                .collect(),
        }
    }

    pub fn nearest(&self, point: Position) -> usize {
        self.search.nearest(point).0
    }

    /// Whether the points make a line or a complete grid.
    pub fn is_regular(&self) -> bool {
        matches!(self.shape, Shape::Grid { .. })
    }

    /// The points' indices along their line, if they make one.
    pub fn track(&self, point: Position) -> Option<Track> {
        let Shape::Grid { axes, indices } = &self.shape else { return None };
        let [axis] = &axes[..] else { return None };
        let coordinate = self.frame[0].dot(&(point - self.origin)) - axis.value(0);
        let coordinate = coordinate.clamp(0.0, self.along[self.count - 1]);
        let (rows, coordinates) = (Arc::clone(indices), Arc::clone(&self.along));
        Some(Track { rows, coordinates, coordinate, period: None, bridging: false })
    }

    /// `noun` is singular, such as "listener position".
    pub fn describe(&self, noun: &str) -> String {
        let count = self.count;
        let Shape::Grid { axes, .. } = &self.shape else {
            let place = if self.frame.len() == 3 { "through a volume" } else { "over a plane" };
            let step = quantile(self.search.neighbours().iter().map(|other| other.1), 0.5).unwrap_or(0.0);
            return format!("{count} {noun}s scattered {place}, about {} m apart", rounded(step));
        };
        let step = |axis: &Axis| {
            let last = axis.levels.len() - 1;
            rounded((axis.value(last) - axis.value(0)) / last as f64)
        };
        let mut steps: Vec<_> = axes.iter().map(step).collect();
        if steps.iter().all(|step| *step == steps[0]) {
            steps.truncate(1);
        }
        let sizes: Vec<_> = axes.iter().map(|axis| axis.levels.len().to_string()).collect();
        let (sizes, steps) = (sizes.join(" × "), steps.join(" × "));
        match axes.len() {
            0 => format!("one {noun}"),
            1 => format!("a line of {count} {noun}s, {steps} m apart"),
            _ => format!("a {sizes} grid of {noun}s, {steps} m apart"),
        }
    }
}

/// The points as a grid, if each crossing of their coordinates holds exactly one.
fn grid(points: &[Position], dimensions: usize, tolerance: f64) -> Option<Shape> {
    let axes: Vec<_> =
        (0..dimensions).map(|i| Axis::new(points.iter().map(|point| point[i]), |_| tolerance)).collect();
    if axes.iter().map(|axis| axis.levels.len() as f64).product::<f64>() != points.len() as f64 {
        return None;
    }
    let mut indices = vec![None; points.len()];
    for (index, point) in points.iter().enumerate() {
        let cell = axes
            .iter()
            .zip(point)
            .fold(0, |cell, (axis, &value)| cell * axis.levels.len() + axis.level(value));
        indices[cell] = Some(index);
    }
    Some(Shape::Grid { axes, indices: indices.into_iter().collect::<Option<_>>()? })
}

/// To three decimals, without trailing zeros.
pub fn rounded(value: f64) -> String {
    ((value * 1e3).round() / 1e3).to_string()
}
