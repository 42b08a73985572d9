//! Where the source really is, and which of time, level and direction obey that.

pub mod locate;

use locate::{Observation, locate, unit};

use super::rows::field::{median, spread};
use super::rows::{Rows, samples_per_metre};
use crate::Position;

/// The direct sound grows no louder inside this distance, unless it was measured closer.
const NEAREST_METRES: f64 = 0.3;
/// Arrival times alone settle four unknowns, and only prove something with rows to spare.
const FEWEST_ROWS_TO_LOCATE: usize = 6;
const LARGEST_DIRECTION_ERROR: f64 = 0.45;
/// Enough to place a source, however large the set.
const MOST_OBSERVATIONS: usize = 400;

/// A row whose direct sound is further than this from where it should be does not fit the geometry.
const MISFIT_METRES: f64 = 0.25;
const MISFIT_DEGREES: f64 = 25.0;

/// The direct sound as it was found in one row.
pub struct DirectSound {
    pub time: f64,
    pub level_db: f64,
    pub direction: Option<Position>,
}

pub struct Geometry {
    /// `None` where the source moves, and so is wherever the set or the user says.
    pub source: Option<Position>,
    pub explains_time: bool,
    pub explains_level: bool,
    pub explains_direction: bool,
    /// In samples, where time is explained: the system's latency, and the rows' scatter about it.
    pub latency: f64,
    pub scatter: f64,
    /// How many rows have a direct sound that does not fit, as where the source is hidden.
    pub misfits: usize,
    nearest: f64,
    samples_per_metre: f64,
}

impl Geometry {
    pub fn new(rows: &Rows, heard: &[DirectSound]) -> Self {
        let samples_per_metre = samples_per_metre(rows.set().sample_rate());
        let source = (!rows.sources_move).then(|| find_source(rows, heard, samples_per_metre));
        let way = |index: usize| source.unwrap_or(rows.at(index).source) - rows.at(index).listener;
        let all = || heard.iter().enumerate().map(|(index, heard)| (way(index), heard));
        let nearest = all().map(|(way, _)| way.norm()).fold(NEAREST_METRES, f64::min).max(0.01);
        let is_placed = median(all().map(|(way, _)| way.norm())) > 0.05;

        let latencies = all().map(|(way, heard)| heard.time - way.norm() * samples_per_metre);
        let powers = all().map(|(way, heard)| heard.level_db + 20.0 * way.norm().max(nearest).log10());
        let turns = all().filter_map(|(way, heard)| Some(heard.direction?.angle(&unit(way))));
        let is_in_sight = is_placed && median(turns) < LARGEST_DIRECTION_ERROR;
        // Ties, as on a sphere of one radius, go to the geometry.
        let scatter = spread(latencies.clone());
        let geometry = Self {
            misfits: 0,
            source,
            explains_time: is_placed && scatter <= spread(heard.iter().map(|heard| heard.time)) + 0.5,
            explains_level: is_placed
                && spread(powers) <= spread(heard.iter().map(|heard| heard.level_db)) + 0.5,
            explains_direction: is_in_sight && heard[0].direction.is_some(),
            latency: median(latencies),
            scatter,
            nearest,
            samples_per_metre,
        };
        let is_misfit = |(way, heard): &(Position, &DirectSound)| {
            let late_metres =
                (heard.time - geometry.latency - geometry.travel_time(*way)) / samples_per_metre;
            let turn_degrees = heard.direction.map_or(0.0, |direction| direction.angle(way).to_degrees());
            (geometry.explains_time && late_metres.abs() > MISFIT_METRES)
                || (geometry.explains_direction && turn_degrees > MISFIT_DEGREES)
        };
        Self { misfits: all().filter(is_misfit).count(), ..geometry }
    }

    /// From the listener to the source.
    pub fn way(&self, listener: Position, source: Position) -> Position {
        self.source.unwrap_or(source) - listener
    }

    /// In samples; zero if the set's times do not follow it.
    pub fn travel_time(&self, way: Position) -> f64 {
        if self.explains_time { way.norm() * self.samples_per_metre } else { 0.0 }
    }

    pub fn spreading_gain(&self, way: Position) -> f64 {
        if self.explains_level { way.norm().max(self.nearest).recip() } else { 1.0 }
    }

    /// It shrinks to nothing at the source, where it would otherwise flip.
    pub fn direction(&self, way: Position) -> Position {
        if self.explains_direction { way / way.norm().max(self.nearest) } else { Position::zeros() }
    }
}

/// The file's position is only one candidate: it may be missing, zero or wrong.
fn find_source(rows: &Rows, heard: &[DirectSound], samples_per_metre: f64) -> Position {
    let observation = |(index, heard): (usize, &DirectSound)| Observation {
        at: rows.at(index).listener,
        range: Some(heard.time / samples_per_metre),
        direction: heard.direction,
    };
    let observations: Vec<_> =
        heard.iter().enumerate().step_by(heard.len().div_ceil(MOST_OBSERVATIONS)).map(observation).collect();
    let (declared, best_range) = (rows.at(0).source, 0.05 / samples_per_metre);
    let centre = observations.iter().map(|one| one.at).sum::<Position>() / observations.len() as f64;
    let size = observations.iter().map(|one| (one.at - centre).norm()).fold(0.0, f64::max);
    let range_error = |point: Position| {
        spread(observations.iter().filter_map(|one| Some(one.range? - (point - one.at).norm())))
    };
    let turn = |point: Position| {
        median(observations.iter().filter_map(|one| Some(one.direction?.angle(&unit(point - one.at)))))
    };
    if size < 0.05 {
        return declared;
    }

    if let Some(direction) = observations[0].direction {
        let bearings: Vec<_> = observations.iter().map(|&one| Observation { range: None, ..one }).collect();
        let starts = [declared, observations[0].at + direction * (size + 1.0)];
        let [near_declared, other] = starts.map(|start| locate(&bearings, start, best_range, true));
        let seen = if turn(near_declared) <= turn(other) * 1.05 { near_declared } else { other };
        // Times are far sharper than directions, unless they were trimmed.
        let timed = [seen, declared].map(|start| locate(&observations, start, best_range, true));
        let agreeing = timed.into_iter().filter(|&point| turn(point) < 1.5 * turn(seen) + 0.05);
        return agreeing.min_by(|&a, &b| range_error(a).total_cmp(&range_error(b))).unwrap_or(seen);
    }
    if observations.len() < FEWEST_ROWS_TO_LOCATE {
        return declared;
    }
    let corners = (0..8).map(|corner| Position::from_fn(|axis, _| f64::from(corner >> axis & 1) - 0.5));
    let starts = corners.map(|corner| centre + corner.component_mul(&Position::new(3.0, 3.0, 0.5)) * size);
    let mut best = (declared, range_error(declared));
    for start in [declared].into_iter().chain(starts) {
        let point = locate(&observations, start, best_range, true);
        // Something far off explains equal times too, but trimming explains them better.
        let is_near = (point - centre).norm() < 20.0 * size;
        let beats_trimming =
            range_error(point) < 0.5 * spread(observations.iter().filter_map(|one| one.range));
        if is_near && beats_trimming && range_error(point) + best_range < 0.8 * best.1 {
            best = (point, range_error(point));
        }
    }
    best.0
}
