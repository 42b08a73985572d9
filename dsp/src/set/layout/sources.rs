//! Weights among the source positions round one listener position: shells, or plain points.

use super::axis::{Axis, Shares, fade_to};
use super::directions::Directions;
use super::points::{Points, rounded};
use super::{Track, TrackRows};
use crate::Position;
use crate::geometry::kd_tree::{KdTree, group, quantile};

/// Distinct ways from the listener to a source, at least one.
pub enum Sources {
    Shells { radii: Axis, shells: Vec<Sphere> },
    Points(Points),
}

/// The sources at one distance.
pub struct Sphere {
    directions: Directions,
    indices: Vec<usize>,
    /// The direction that stands in for a source at the listener.
    front: usize,
    track_rows: TrackRows,
}

/// The unit vector, or straight ahead for no way at all.
pub fn direction(way: Position) -> Position {
    way.try_normalize(1e-12).unwrap_or(Position::x())
}

impl Sources {
    pub fn new(ways: &[Position]) -> Self {
        let mut radii = Axis::new(ways.iter().map(Position::norm), |radius| 0.02 * radius);
        let (count, inner, outer) =
            (radii.levels.len(), radii.levels[0].0, radii.levels[radii.levels.len() - 1].1);
        let are_shells = ways.len() > 1
            && inner > 1e-3
            && radii.levels.iter().all(|level| level.1 < 1.15 * level.0)
            && (count == 1 || ways.len() >= count * count.clamp(3, 12));
        // A rig whose loudspeakers stand at slightly different distances still makes one shell.
        let is_rig = ways.len() > 1 && outer < 1.5 * inner && (count > 1 || !are_shells) && surround(ways);
        let is_round = are_shells && count == 1 && (ways.len() == 2 || outer < 1.001 * inner);
        // Few sources may be a line or grid that happens to repeat its distances.
        if !is_round && (!are_shells || ways.len() <= 24 * count) {
            let points = Points::new(ways);
            if points.is_regular() || !(are_shells || is_rig) {
                return Self::Points(points);
            }
        }
        if is_rig {
            radii.levels = vec![(inner, outer)];
        }
        let mut members = vec![Vec::new(); radii.levels.len()];
        (0..ways.len()).for_each(|index| members[radii.level(ways[index].norm())].push(index));
        let shells = members.into_iter().map(|members| {
            let (units, groups) = group(members, |index| direction(ways[index]));
            let directions = Directions::new(&units);
            Sphere {
                front: directions.nearest(Position::x()),
                directions,
                indices: groups.iter().map(|same| same[0]).collect(),
                track_rows: TrackRows::new(),
            }
        });
        Self::Shells { shells: shells.collect(), radii }
    }

    /// For each distance in use: its radius if it is a shell, its weight, and the shares within it.
    pub fn shares(&self, way: Position) -> Vec<(Option<f64>, f64, Shares)> {
        match self {
            Self::Points(points) => vec![(None, 1.0, points.shares(way))],
            Self::Shells { radii, shells } => {
                let in_use = radii.shares(way.norm()).into_iter().filter(|share| share.1 > 0.0);
                in_use
                    .map(|(level, weight)| {
                        let shell = &shells[level];
                        let mut shares = shell.directions.shares(direction(way));
                        fade_to(&mut shares, shell.front, centre_trust(radii, way));
                        shares.iter_mut().for_each(|share| share.0 = shell.indices[share.0]);
                        (Some(radii.value(level)), weight, shares)
                    })
                    .collect()
            }
        }
    }

    pub fn nearest(&self, way: Position) -> usize {
        match self {
            Self::Points(points) => points.nearest(way),
            Self::Shells { radii, shells } => {
                let [inner, outer] = radii.shares(way.norm());
                let shell = &shells[if inner.1 >= 0.5 - 1e-6 { inner.0 } else { outer.0 }];
                shell.indices[shell.directions.nearest(direction(way))]
            }
        }
    }

    /// The sources' indices along their one line or ring.
    pub fn track(&self, way: Position) -> Option<Track> {
        match self {
            Self::Points(points) => points.track(way),
            Self::Shells { radii, shells } => {
                let [shell] = &shells[..] else { return None };
                let mut track = shell.directions.track(direction(way))?;
                track.bridging |= centre_trust(radii, way) < 1.0;
                track.map_rows(&shell.track_rows, |index| Some(shell.indices[index]))
            }
        }
    }

    /// Small typical steps in metres and radians, infinite where there is none.
    pub fn step(&self, ways: impl Iterator<Item = Position>) -> (f64, f64) {
        match self {
            Self::Points(points) => {
                let distance = quantile(ways.map(|way| way.norm()), 0.5).unwrap_or(0.0);
                (points.step_metres, points.step_metres / distance)
            }
            Self::Shells { radii, shells } => {
                let radial = radii.levels.windows(2).map(|pair| pair[1].0 - pair[0].1);
                let along = shells
                    .iter()
                    .zip(&radii.levels)
                    .map(|(shell, level)| shell.directions.step_radians * level.0);
                let radians =
                    shells.iter().map(|shell| shell.directions.step_radians).fold(f64::INFINITY, f64::min);
                (radial.chain(along).fold(f64::INFINITY, f64::min), radians)
            }
        }
    }

    pub fn describe(&self) -> String {
        let (radii, shells) = match self {
            Self::Points(points) => return points.describe("source position"),
            Self::Shells { radii, shells } => (radii, shells),
        };
        let fullest = shells.iter().map(|shell| &shell.directions).max_by_key(|directions| directions.count);
        let directions =
            fullest.map(|directions| directions.describe("source direction")).unwrap_or_default();
        let [inner, outer] = [0, shells.len() - 1].map(|level| rounded(radii.value(level)));
        match shells.len() {
            1 => format!("{directions}, at {inner} m"),
            count => format!("{directions}, at {count} distances from {inner} to {outer} m"),
        }
    }
}

/// Falls below 1 near the listener, where a direction has no meaning.
fn centre_trust(radii: &Axis, way: Position) -> f64 {
    way.norm() / (0.5 * radii.levels[0].0).min(0.05)
}

/// Whether the sources stand beside rather than behind one another, as loudspeakers round a seat do.
fn surround(ways: &[Position]) -> bool {
    let units: Vec<_> = ways.iter().map(|&way| direction(way)).collect();
    let neighbours = KdTree::new(&units).neighbours();
    ways.iter()
        .zip(neighbours)
        .all(|(way, (other, chord))| (way.norm() - ways[other].norm()).abs() < 2.0 * chord * way.norm())
}
