//! Fits a fixed source, and the speed of sound, to the direct sound of the rows.

use super::DirectSound;
use super::locate::{Observation, locate, unit};
use crate::interpolation::auto::rows::Rows;
use crate::math::statistics::{mean_deviation, median, spread};
use crate::{Position, SPEED_OF_SOUND};

/// Arrival times alone settle four unknowns, and only prove something with rows to spare.
const FEWEST_ROWS_TO_LOCATE: usize = 6;
/// Enough to place a source, however large the set.
const MOST_OBSERVATIONS: usize = 400;
/// Rows that lie within this of their centre are at one place.
const SMALLEST_METRES: f64 = 0.05;
/// The speed of sound is sought in these steps, four to each side: from about 5 to 35 °C.
const SPEED_STEPS: [f64; 2] = [2.0, 0.25];
/// No time, direction or level is trusted to be better than this.
const BEST_METRES: f64 = 1e-3;
const BEST_RADIANS: f64 = 0.01;
const BEST_DECIBELS: f64 = 0.5;
/// One fit is better than another if its log-likelihood is higher by this much.
const SIGNIFICANT: f64 = 3.0;
/// The distance is open if the fits that are as good as the best differ by this factor.
const OPEN_RATIO: f64 = 4.0;

/// How much the measurements say about the source's position.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    /// Neither times nor directions point to it, so it stays where the file says.
    Stated,
    /// They give its direction, but hardly its distance.
    Direction,
    Position,
}

pub struct Source {
    pub position: Position,
    pub certainty: Certainty,
    /// In metres per second.
    pub speed_of_sound: f64,
}

/// The direct sound at the listeners' positions.
struct Survey {
    observations: Vec<Observation>,
    levels_db: Vec<f64>,
    centre: Position,
    /// From the centre to the farthest position.
    size: f64,
    best_range: f64,
}

impl Source {
    /// The file's position is only one candidate: it may be missing, zero or wrong.
    pub fn fit(rows: &Rows, heard: &[DirectSound]) -> Self {
        let (mut survey, stated) = (Survey::new(rows, heard), rows.at(0).source);
        let mut source =
            Self { position: stated, certainty: Certainty::Stated, speed_of_sound: SPEED_OF_SOUND };
        if survey.size < SMALLEST_METRES {
            return source;
        }
        source.position = survey.search(stated);
        let is_timed = survey.beats_trimming(source.position);
        if is_timed && survey.observations.len() > FEWEST_ROWS_TO_LOCATE {
            source.fit_speed(&survey);
            survey.observations = survey.at_speed(source.speed_of_sound);
        }
        if is_timed || heard[0].direction.is_some() {
            source.fit_distance(&survey);
        }
        source
    }

    fn fit_speed(&mut self, survey: &Survey) {
        let fit = |speed: f64| {
            let observations = survey.at_speed(speed);
            let position = locate(&observations, self.position, survey.best_range, true);
            (time_misfit(&observations, position), speed, position)
        };
        let usual = fit(SPEED_OF_SOUND);
        let (misfit, speed, position) = SPEED_STEPS.iter().fold(usual, |best, step| {
            let fits = (-4..=4).map(|steps| fit(best.1 + step * f64::from(steps)));
            fits.fold(best, |best, other| if other.0 < best.0 { other } else { best })
        });
        if misfit + SIGNIFICANT < usual.0 && survey.is_near(position) {
            (self.speed_of_sound, self.position) = (speed, position);
        }
    }

    /// On a line that leads away from the source, every distance explains the times and the directions
    /// alike. So the distance is chosen with the levels too.
    fn fit_distance(&mut self, survey: &Survey) {
        let ray = unit(self.position - survey.centre);
        let along = survey.observations.iter().map(|one| (one.at - survey.centre).dot(&ray));
        let front = survey.centre + ray * along.fold(0.0, f64::max);
        let scan: Vec<_> = (0..64)
            .map(|step| 0.1 * (f64::from(step) / 8.0).exp2())
            .map(|metres| (survey.misfit(front + ray * metres), metres))
            .collect();
        let mut least = survey.misfit(self.position);
        if let Some(&(misfit, metres)) = scan.iter().min_by(|a, b| a.0.total_cmp(&b.0))
            && misfit + SIGNIFICANT < least
        {
            (least, self.position) = (misfit, front + ray * metres);
        }
        let mut plausible = scan.iter().filter(|(misfit, _)| *misfit < least + SIGNIFICANT);
        let ends = plausible.next().zip(plausible.next_back());
        let is_open = ends.is_some_and(|(nearest, farthest)| farthest.1 > OPEN_RATIO * nearest.1);
        self.certainty = if is_open { Certainty::Direction } else { Certainty::Position };
    }
}

impl Survey {
    fn new(rows: &Rows, heard: &[DirectSound]) -> Self {
        let metres_per_sample = SPEED_OF_SOUND / rows.set().sample_rate();
        let observation = |(index, heard): (usize, &DirectSound)| {
            let range = Some(heard.time * metres_per_sample);
            (Observation { at: rows.at(index).listener, range, direction: heard.direction }, heard.level_db)
        };
        let (observations, levels_db): (Vec<_>, _) = heard
            .iter()
            .enumerate()
            .step_by(heard.len().div_ceil(MOST_OBSERVATIONS))
            .map(observation)
            .unzip();
        let centre = observations.iter().map(|one| one.at).sum::<Position>() / observations.len() as f64;
        let size = observations.iter().map(|one| (one.at - centre).norm()).fold(0.0, f64::max);
        Self { observations, levels_db, centre, size, best_range: 0.05 * metres_per_sample }
    }

    fn search(&self, stated: Position) -> Position {
        let Self { ref observations, centre, size, best_range, .. } = *self;
        if let Some(direction) = observations[0].direction {
            let turn = |point| median(turns(observations, point));
            let bearings: Vec<_> =
                observations.iter().map(|&one| Observation { range: None, ..one }).collect();
            let starts = [stated, observations[0].at + direction * (size + 1.0)];
            let [near_stated, other] = starts.map(|start| locate(&bearings, start, best_range, true));
            let seen = if turn(near_stated) <= turn(other) * 1.05 { near_stated } else { other };
            // Times are far sharper than directions, unless they were trimmed.
            let timed = [seen, stated].map(|start| locate(observations, start, best_range, true));
            let agreeing = timed.into_iter().filter(|&point| turn(point) < 1.5 * turn(seen) + 0.05);
            return agreeing
                .min_by(|&a, &b| self.range_error(a).total_cmp(&self.range_error(b)))
                .unwrap_or(seen);
        }
        if observations.len() < FEWEST_ROWS_TO_LOCATE {
            return stated;
        }
        let corners = (0..8).map(|corner| Position::from_fn(|axis, _| f64::from(corner >> axis & 1) - 0.5));
        let starts =
            corners.map(|corner| centre + corner.component_mul(&Position::new(3.0, 3.0, 0.5)) * size);
        let mut best = stated;
        for start in [stated].into_iter().chain(starts) {
            let point = locate(observations, start, best_range, true);
            let is_better = self.range_error(point) + best_range < 0.8 * self.range_error(best);
            if self.is_near(point) && self.beats_trimming(point) && is_better {
                best = point;
            }
        }
        best
    }

    fn range_error(&self, point: Position) -> f64 {
        spread(latencies(&self.observations, point))
    }

    fn is_near(&self, point: Position) -> bool {
        (point - self.centre).norm() < 20.0 * self.size
    }

    /// Something far off explains equal times too, but trimming explains them better.
    fn beats_trimming(&self, point: Position) -> bool {
        self.range_error(point) < 0.5 * spread(self.observations.iter().filter_map(|one| one.range))
    }

    fn at_speed(&self, speed: f64) -> Vec<Observation> {
        let range = |one: &Observation| one.range.map(|range| range * (speed / SPEED_OF_SOUND));
        self.observations.iter().map(|one| Observation { range: range(one), ..*one }).collect()
    }

    /// The negative log-likelihood of a source at `point`, with errors whose sizes are not known.
    fn misfit(&self, point: Position) -> f64 {
        let (observations, count) = (&self.observations, self.observations.len() as f64);
        let power =
            |(one, level): (&Observation, &f64)| level + 20.0 * (point - one.at).norm().max(0.01).log10();
        let level_error = mean_deviation(observations.iter().zip(&self.levels_db).map(power));
        let turn = turns(observations, point).sum::<f64>() / count;
        time_misfit(observations, point)
            + count * (level_error.hypot(BEST_DECIBELS).ln() + 2.0 * turn.hypot(BEST_RADIANS).ln())
    }
}

/// What is left of each range, in metres.
fn latencies(observations: &[Observation], point: Position) -> impl Iterator<Item = f64> + Clone {
    observations.iter().filter_map(move |one| Some(one.range? - (point - one.at).norm()))
}

fn turns(observations: &[Observation], point: Position) -> impl Iterator<Item = f64> {
    observations.iter().filter_map(move |one| Some(one.direction?.angle(&unit(point - one.at))))
}

fn time_misfit(observations: &[Observation], point: Position) -> f64 {
    observations.len() as f64 * mean_deviation(latencies(observations, point)).hypot(BEST_METRES).ln()
}
