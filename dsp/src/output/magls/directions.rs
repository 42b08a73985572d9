//! Chooses and weights the directions that a decoder is fitted to.

use std::collections::{BTreeMap, HashSet};

use super::DesignError;
use crate::ambisonics::harmonics::even_directions;
use crate::geometry::kd_tree::KdTree;
use crate::{Position, ResponseSet};

const MIN_DIRECTIONS: usize = 6;
/// Distances within this ratio count as one sphere of loudspeakers.
const SHELL_RATIO: f64 = 1.15;
/// Evenly spread probes measure areas. They also thin a dense set to what seventh order needs.
const PROBES: usize = 2400;
/// A probe further than this from every measurement lies in a gap.
const GAP_DEGREES: f64 = 10.0;
/// Enough to hold the level in a gap, and too little to spoil the measured directions.
const GAP_WEIGHT: f64 = 0.1;
/// A gap borrows the response of a direction at about its own angle from the median plane, since
/// that one has the right differences between the ears. This is how much more that angle counts.
const LATERAL_EMPHASIS: f64 = 100.0;

/// One direction of the fit.
pub(super) struct Point {
    /// A unit vector in the head's frame.
    pub direction: Position,
    /// The measurement that stands for it.
    pub row: usize,
    /// Its share of the sphere.
    pub area: f64,
    /// Its weight in the fit.
    pub weight: f64,
}

pub(super) struct Grid {
    pub points: Vec<Point>,
}

impl Grid {
    /// Without `regularise`, every measured direction counts the same and gaps stay empty.
    pub fn new(hrtf: &ResponseSet, regularise: bool) -> Result<Self, DesignError> {
        let measured = fullest_shell(hrtf);
        if measured.len() < MIN_DIRECTIONS {
            return Err(DesignError::TooFewDirections(measured.len()));
        }
        if ![1.0, -1.0].iter().all(|side| measured.iter().any(|(direction, _)| side * direction.y > 0.5)) {
            return Err(DesignError::OneSided);
        }
        let point =
            |(direction, row), area: f64, trust: f64| Point { direction, row, area, weight: area * trust };
        if !regularise {
            let area = 1.0 / measured.len() as f64;
            return Ok(Self { points: measured.iter().map(|&at| point(at, area, 1.0)).collect() });
        }
        let probe_area = 1.0 / PROBES as f64;
        let (mut points, mut areas) = (Vec::new(), BTreeMap::new());
        let stretched =
            |unit: Position| Position::new(unit.x, unit.y * (1.0 + LATERAL_EMPHASIS).sqrt(), unit.z);
        let by_angle = KdTree::new(&measured.iter().map(|at| at.0).collect::<Vec<_>>());
        let by_side = KdTree::new(&measured.iter().map(|at| stretched(at.0)).collect::<Vec<_>>());
        for probe in even_directions(PROBES) {
            let index = by_angle.nearest(probe).0;
            if measured[index].0.dot(&probe) > GAP_DEGREES.to_radians().cos() {
                *areas.entry(index).or_insert(0.0) += probe_area;
            } else {
                let row = measured[by_side.nearest(stretched(probe)).0].1;
                points.push(point((probe, row), probe_area, GAP_WEIGHT));
            }
        }
        points.extend(areas.into_iter().map(|(index, area)| point(measured[index], area, 1.0)));
        Ok(Self { points })
    }

    pub fn areas(&self) -> Vec<f64> {
        self.points.iter().map(|point| point.area).collect()
    }
}

/// The distinct directions, with their rows, at the distance that has the most. Among equals the
/// furthest wins, being the most like a plane wave.
fn fullest_shell(hrtf: &ResponseSet) -> Vec<(Position, usize)> {
    let offsets = hrtf.measurements().iter().map(|at| at.view.to_head(at.source - at.listener));
    let mut sources: Vec<_> = offsets.enumerate().map(|(row, offset)| (offset.norm(), offset, row)).collect();
    sources.retain(|source| source.0 > 1e-6);
    sources.sort_by(|one, other| other.0.total_cmp(&one.0));
    let (mut rest, mut fullest) = (&sources[..], Vec::new());
    while let Some(furthest) = rest.first() {
        let (shell, nearer) =
            rest.split_at(rest.partition_point(|source| source.0 * SHELL_RATIO >= furthest.0));
        let mut seen = HashSet::new();
        let mut directions: Vec<_> =
            shell.iter().map(|&(distance, offset, row)| (offset / distance, row)).collect();
        directions.retain(|(unit, _)| {
            seen.insert([unit.x, unit.y, unit.z].map(|axis| (axis * 1e4).round() as i32))
        });
        if directions.len() > fullest.len() {
            fullest = directions;
        }
        rest = nearer;
    }
    fullest
}
