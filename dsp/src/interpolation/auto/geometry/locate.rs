//! Finds the point that a sound comes from, given its ranges and directions at several places.

use nalgebra::{Matrix3, Matrix4, Vector4};

use crate::Position;
use crate::math::statistics::median;

/// No direction is trusted to be better than this, in radians: the direct sound's, and a reflection's,
/// which other reflections disturb.
const BEST_DIRECTIONS: [f64; 2] = [0.001, 0.03];
const LONGEST_STEP_METRES: f64 = 2.0;

/// A sound as it was heard at one place.
#[derive(Clone, Copy)]
pub struct Observation {
    pub at: Position,
    /// Its arrival time as metres of travel.
    pub range: Option<f64>,
    /// A unit vector.
    pub direction: Option<Position>,
}

impl Observation {
    fn range_error(&self, point: &Vector4<f64>) -> Option<f64> {
        self.range.map(|range| range - point.w - (point.xyz() - self.at).norm())
    }

    fn direction_error(&self, point: &Vector4<f64>) -> Option<Position> {
        self.direction.map(|direction| direction - unit(point.xyz() - self.at))
    }
}

/// Straight ahead if `way` has no length.
pub fn unit(way: Position) -> Position {
    way.try_normalize(1e-12).unwrap_or(Position::x())
}

/// Gauss-Newton from `start`, with Cauchy weights so that stray observations count for little.
/// Ranges are trusted to `best_range` at most. With `has_latency` they share an unknown offset.
pub fn locate(observations: &[Observation], start: Position, best_range: f64, has_latency: bool) -> Position {
    let mut point = start.push(0.0);
    if has_latency {
        point.w = median(observations.iter().filter_map(|one| one.range_error(&point)));
    }
    for _ in 0..if has_latency { 60 } else { 12 } {
        let ranges = observations.iter().filter_map(|one| one.range_error(&point)).map(f64::abs);
        let range_scale = (2.0 * median(ranges)).max(best_range);
        let turns =
            observations.iter().filter_map(|one| one.direction_error(&point)).map(|error| error.norm());
        let direction_scale = (2.0 * median(turns)).max(BEST_DIRECTIONS[usize::from(!has_latency)]);
        let cost = |point: &Vector4<f64>| -> f64 {
            let ranges =
                observations.iter().filter_map(|one| one.range_error(point)).map(|error| error / range_scale);
            let turns = observations.iter().filter_map(|one| one.direction_error(point));
            ranges
                .chain(turns.map(|error| error.norm() / direction_scale))
                .map(|error| (error * error).ln_1p())
                .sum()
        };

        // The small diagonal holds still whatever the observations leave open.
        let (mut normal, mut pull) = (Matrix4::identity() * 0.1, Vector4::zeros());
        for one in observations {
            let way = point.xyz() - one.at;
            if let Some(error) = one.range_error(&point) {
                let (slope, weight) =
                    (unit(way).push(has_latency.into()), 1.0 / (range_scale.powi(2) + error * error));
                normal += slope * slope.transpose() * weight;
                pull += slope * error * weight;
            }
            if let Some(error) = one.direction_error(&point) {
                let slope = (Matrix3::identity() - unit(way) * unit(way).transpose()) / way.norm().max(0.05);
                let weight = 1.0 / (direction_scale.powi(2) + error.norm_squared());
                normal += (slope * slope * weight).fixed_resize::<4, 4>(0.0);
                pull += (slope * error * weight).push(0.0);
            }
        }
        let Some(inverse) = normal.try_inverse() else { break };
        let (step, before) = ((inverse * pull).cap_magnitude(LONGEST_STEP_METRES), cost(&point));
        let Some(step) = (0..8)
            .map(|halvings| step / f64::from(1 << halvings))
            .find(|step| cost(&(point + step)) < before)
        else {
            break;
        };
        point += step;
        if step.norm() < 1e-5 {
            break;
        }
    }
    point.xyz()
}
