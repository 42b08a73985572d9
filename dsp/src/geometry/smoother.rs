//! Turns positions that come in steps into smooth movement on the sample clock.
//!
//! A path or an automation curve gives its positions with exact times, so they are joined by straight
//! lines, just late enough for the next one to be known. A tracker's times jitter, and a low-pass
//! filter strong enough to hide that would lag by a tenth of a second. So its position is reckoned
//! ahead from its velocity, and only the small errors of that guess are smoothed.

use crate::Position;

/// After this long without a new position, the next one starts a new movement.
const REST_SECONDS: f64 = 0.1;
/// A step longer than this, plus what a runner covers between two reports, is a jump.
const JUMP_METRES: f64 = 0.05;
const RUNNING_SPEED: f64 = 8.0;
const WALKING_SPEED: f64 = 2.0;
/// How quickly the reckoning comes round to the reports.
const CORRECTION_SECONDS: f64 = 0.03;
/// Of each of three smoothing stages. Looking ahead by one of them leaves a lag of two.
const SMOOTHING_SECONDS: f64 = 0.006;
/// In long blocks the smoothing grows to the uncertainty of a report's time, and the correction to this many times that.
const CORRECTION_FACTOR: f64 = 4.0;
/// A tracker that is read in long blocks moves in every one, but its speed seems to change by this much.
const JITTER_SPEED: f64 = 0.25;
const SETTLED_METRES: f64 = 1e-5;

/// What a position comes from, which tells how exact its value and its time are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Mover {
    /// It is taken for a path in an offline render, as long as it moves evenly and with every block.
    /// Otherwise it is taken for a tracker.
    #[default]
    Unknown,
    /// A path, which is exact in value and time.
    Path,
    /// A host's automation, which is exact in time but rounded in value.
    Automation,
    /// A tracker whose report arrived this many seconds before the block began.
    Tracker(f64),
}

/// When a position held and when it is read, as seen from one step of a [`PositionSmoother`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub mover: Mover,
    pub is_offline: bool,
    /// Since the position held.
    pub age_seconds: f64,
    /// Since the position was last read.
    pub since_read_seconds: f64,
    /// Until the last step before the position is read again.
    pub until_last_step_seconds: f64,
    /// The longest recent time between two readings.
    pub block_seconds: f64,
}

impl Timing {
    /// A report that says when it arrived is still only as exact as the host's callbacks are even.
    fn uncertainty_seconds(&self) -> f64 {
        self.block_seconds
            * if matches!(self.mover, Mover::Tracker(_)) && !self.is_offline { 0.5 } else { 1.0 }
    }
}

/// Follows one point. It comes to rest exactly on the last position that it was given.
#[derive(Clone, Copy, Debug)]
pub struct PositionSmoother {
    reported: Position,
    seconds_since_report: f64,
    /// How long the position had been unchanged when it was last read.
    silent_seconds: f64,
    /// The usual time between reports; `None` until a movement has had two.
    interval: Option<f64>,
    /// Between the last two reports.
    reported_velocity: Position,
    /// The position before smoothing.
    reckoned: Position,
    velocity: Position,
    smoothed: [Position; 3],
    /// Every reading of this movement has had a position of its own.
    is_gapless: bool,
    /// Present while reports are joined by lines instead of reckoned ahead.
    line: Option<Line>,
}

#[derive(Clone, Copy, Debug)]
struct Line {
    /// It only grows within a movement, because every change of it is a change of speed.
    lag_seconds: f64,
    is_smoothed: bool,
}

impl PositionSmoother {
    /// At rest.
    pub fn new(position: Position) -> Self {
        Self {
            reported: position,
            seconds_since_report: f64::MAX,
            silent_seconds: f64::MAX,
            interval: None,
            reported_velocity: Position::zeros(),
            reckoned: position,
            velocity: Position::zeros(),
            smoothed: [position; 3],
            is_gapless: true,
            line: None,
        }
    }

    /// The position for a block of `seconds`, given the latest report. Jumps are passed on at once.
    /// So is a path that `may_be_exact`, as long as it moves with every block.
    pub fn follow(&mut self, report: Position, seconds: f64, may_be_exact: bool) -> Position {
        self.step(report, seconds, &Timing { is_offline: may_be_exact, ..Timing::default() })
    }

    /// Like [`Self::follow`], for steps of `seconds` that need not coincide with the readings.
    #[doc(hidden)]
    pub fn step(&mut self, report: Position, seconds: f64, timing: &Timing) -> Position {
        let was_read = timing.since_read_seconds < seconds;
        if report != self.reported {
            self.take(report, seconds, timing);
        } else if was_read {
            self.is_gapless = false;
        }
        if was_read {
            self.silent_seconds = self.seconds_since_report - timing.since_read_seconds;
        }
        let position = match self.line {
            Some(line) => self.follow_line(line, seconds),
            None => self.reckon(seconds, timing.uncertainty_seconds()),
        };
        self.seconds_since_report += seconds;
        position
    }

    fn follow_line(&mut self, line: Line, seconds: f64) -> Position {
        let seconds_left = line.lag_seconds - self.seconds_since_report;
        self.velocity = Position::zeros();
        self.reckoned = match seconds_left > 1e-9 {
            true => self.reckoned + (self.reported - self.reckoned) * (seconds / (seconds + seconds_left)),
            false => self.reported,
        };
        if line.is_smoothed {
            return self.smooth(self.reckoned, seconds, SMOOTHING_SECONDS);
        }
        self.smoothed = [self.reckoned; 3];
        self.reckoned
    }

    fn reckon(&mut self, seconds: f64, uncertainty_seconds: f64) -> Position {
        if self.interval.is_none_or(|usual| self.silent_seconds > 2.0 * usual + seconds) {
            (self.reckoned, self.velocity) = (self.reported, Position::zeros());
        }
        let smoothing_seconds = SMOOTHING_SECONDS.max(uncertainty_seconds);
        let ahead = self.reckoned + self.velocity * (3.0 * smoothing_seconds - 2.0 * SMOOTHING_SECONDS);
        self.reckoned += self.velocity * seconds;
        self.smooth(ahead, seconds, smoothing_seconds)
    }

    fn smooth(&mut self, mut input: Position, seconds: f64, smoothing_seconds: f64) -> Position {
        if input == self.reported && self.smoothed.iter().all(|stage| (stage - input).norm() < SETTLED_METRES)
        {
            self.smoothed = [input; 3];
        }
        let share = seconds / (seconds + smoothing_seconds);
        for stage in &mut self.smoothed {
            *stage += (input - *stage) * share;
            input = *stage;
        }
        input
    }

    fn take(&mut self, report: Position, seconds: f64, timing: &Timing) {
        let (step, was_resting) = (report - self.reported, self.silent_seconds > REST_SECONDS);
        let gap = (self.seconds_since_report - timing.age_seconds).max(seconds / 2.0);
        let reach = match was_resting {
            true => WALKING_SPEED * (timing.block_seconds - seconds).max(0.0),
            false => RUNNING_SPEED * gap.max(0.02),
        };
        let mut lag_seconds = timing.age_seconds + timing.until_last_step_seconds;
        if step.norm() > JUMP_METRES + reach {
            *self = Self::new(report);
        } else if was_resting {
            *self = Self { smoothed: self.smoothed, ..Self::new(self.smoothed[0]) };
        } else {
            let is_uneven =
                self.interval.is_some() && (step / gap - self.reported_velocity).norm() > JITTER_SPEED;
            self.is_gapless &= !(is_uneven && gap > 2.0 * seconds && timing.mover != Mover::Path);
            let earlier_lag = self.line.map_or(0.0, |line| line.lag_seconds);
            lag_seconds = lag_seconds.max(earlier_lag).max(self.seconds_since_report - seconds);
            self.reported_velocity = step / gap;
            self.note_interval(gap);
        }
        let is_exact = self.is_gapless && (timing.is_offline || timing.mover == Mover::Path);
        let is_smoothed = timing.mover == Mover::Automation;
        let was_on_line = self.line.is_some();
        self.line = (is_exact || is_smoothed).then_some(Line { lag_seconds, is_smoothed });
        if let (None, Some(interval)) = (self.line, self.interval) {
            if was_on_line || self.velocity == Position::zeros() {
                // Two reports in one burst must not read as great speed.
                self.velocity = step / gap.max(0.008);
                self.reckoned = report + self.velocity * timing.age_seconds;
            }
            self.correct(report, interval, timing);
        }
        (self.reported, self.seconds_since_report, self.silent_seconds) = (report, timing.age_seconds, 0.0);
    }

    fn note_interval(&mut self, gap: f64) {
        self.interval = Some(self.interval.map_or(gap, |usual| usual + 0.2 * (gap - usual)));
    }

    /// An alpha-beta filter, with the gains of Benedict and Bordner.
    fn correct(&mut self, report: Position, interval: f64, timing: &Timing) {
        let alpha =
            interval / (interval + CORRECTION_SECONDS.max(CORRECTION_FACTOR * timing.uncertainty_seconds()));
        let error = report + self.velocity * timing.age_seconds - self.reckoned;
        self.reckoned += error * alpha;
        self.velocity += error * (alpha * alpha / (2.0 - alpha) / interval);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK: f64 = 128.0 / 48_000.0;

    #[test]
    fn a_jittery_tracker_gives_a_steady_speed_and_an_exact_stop() {
        for hertz in [30.0, 60.0, 120.0] {
            let (mut smoother, mut random) =
                (PositionSmoother::new(Position::zeros()), fastrand::Rng::with_seed(1));
            let (mut sent, mut arrival, mut last) = (0.0, 0.0, 0.0);
            for time in (0..1200).map(|block| f64::from(block) * BLOCK) {
                if time >= arrival && sent < 2.0 * hertz {
                    sent += 1.0;
                    arrival = (sent + 1.0) / hertz + 0.002 * random.f64();
                }
                let x = smoother.follow(Position::x() * 1.4 * sent / hertz, BLOCK, false).x;
                if (0.5..2.0).contains(&time) {
                    assert!(((x - last) / BLOCK - 1.4).abs() < 0.15, "{hertz} Hz at {time} s");
                    assert!((0.0..0.018).contains(&(time - x / 1.4)), "{hertz} Hz at {time} s");
                }
                last = x;
            }
            assert_eq!(last, 1.4 * sent / hertz);
        }
    }

    #[test]
    fn a_jump_is_passed_on_at_once() {
        let mut smoother = PositionSmoother::new(Position::zeros());
        assert_eq!(smoother.follow(Position::y(), BLOCK, false), Position::y());
    }
}
