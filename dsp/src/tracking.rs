//! Turns a tracker's stepped, jittery positions into smooth movement with little lag.
//!
//! A low-pass filter strong enough to hide the steps would lag by a tenth of a second. Instead the
//! position is reckoned ahead from its velocity between reports, so that only the small errors of
//! that guess need smoothing.

use crate::Position;

/// After this long without a new position, the next one starts a new movement.
const REST_SECONDS: f64 = 0.1;
/// A step longer than this, plus what a runner covers between two reports, is a jump.
const JUMP_METRES: f64 = 0.05;
const RUNNING_SPEED: f64 = 8.0;
/// How quickly the reckoning comes round to the reports.
const CORRECTION_SECONDS: f64 = 0.03;
/// Of each of three smoothing stages. Looking ahead by one of them leaves a lag of two.
const SMOOTHING_SECONDS: f64 = 0.006;
const SETTLED_METRES: f64 = 1e-5;

/// Follows one point. It comes to rest exactly on the last position that it was given.
#[derive(Clone, Copy, Debug)]
pub struct Follower {
    reported: Position,
    seconds_since_report: f64,
    /// The usual time between reports; `None` until a movement has had two.
    interval: Option<f64>,
    reckoned: Position,
    velocity: Position,
    smoothed: [Position; 3],
    /// Every block of this movement has had a position of its own.
    is_gapless: bool,
}

impl Follower {
    /// At rest.
    pub fn new(position: Position) -> Self {
        Self {
            reported: position,
            seconds_since_report: f64::MAX,
            interval: None,
            reckoned: position,
            velocity: Position::zeros(),
            smoothed: [position; 3],
            is_gapless: true,
        }
    }

    /// The position for a block of `seconds`, given the latest report. Jumps are passed on at once.
    /// So is a path that `may_be_exact`, as long as it moves with every block.
    pub fn follow(&mut self, report: Position, seconds: f64, may_be_exact: bool) -> Position {
        if report == self.reported {
            self.is_gapless = false;
        } else {
            self.take(report);
        }
        self.seconds_since_report += seconds;
        if may_be_exact && self.is_gapless {
            self.smoothed = [report; 3];
            (self.reckoned, self.velocity) = (report, Position::zeros());
            return report;
        }
        let is_overdue =
            self.interval.is_none_or(|usual| self.seconds_since_report > 2.0 * (usual + seconds));
        if is_overdue {
            (self.reckoned, self.velocity) = (report, Position::zeros());
            if self.smoothed.iter().all(|stage| (stage - report).norm() < SETTLED_METRES) {
                self.smoothed = [report; 3];
                return report;
            }
        }
        let share = seconds / (seconds + SMOOTHING_SECONDS);
        let mut input = self.reckoned + self.velocity * SMOOTHING_SECONDS;
        for stage in &mut self.smoothed {
            *stage += (input - *stage) * share;
            input = *stage;
        }
        self.reckoned += self.velocity * seconds;
        input
    }

    fn take(&mut self, report: Position) {
        let (step, gap) = (report - self.reported, self.seconds_since_report);
        let was_resting = gap > REST_SECONDS;
        if step.norm() > JUMP_METRES + RUNNING_SPEED * if was_resting { 0.0 } else { gap.max(0.02) } {
            *self = Self::new(report);
        } else if was_resting {
            *self = Self { smoothed: self.smoothed, ..Self::new(report) };
        } else {
            let interval = self.interval.map_or(gap, |usual| usual + 0.2 * (gap - usual));
            if self.interval.replace(interval).is_none() {
                // Two reports in one burst must not read as great speed.
                (self.reckoned, self.velocity) = (report, step / gap.max(0.008));
            }
            // An alpha-beta filter, with the gains of Benedict and Bordner.
            let alpha = interval / (interval + CORRECTION_SECONDS);
            let error = report - self.reckoned;
            self.reckoned += error * alpha;
            self.velocity += error * (alpha * alpha / (2.0 - alpha) / interval);
        }
        (self.reported, self.seconds_since_report) = (report, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK: f64 = 128.0 / 48_000.0;

    #[test]
    fn a_jittery_tracker_gives_a_steady_speed_and_an_exact_stop() {
        for hertz in [30.0, 60.0, 120.0] {
            let (mut follower, mut random) = (Follower::new(Position::zeros()), fastrand::Rng::with_seed(1));
            let (mut sent, mut arrival, mut last) = (0.0, 0.0, 0.0);
            for time in (0..1200).map(|block| f64::from(block) * BLOCK) {
                if time >= arrival && sent < 2.0 * hertz {
                    sent += 1.0;
                    arrival = (sent + 1.0) / hertz + 0.002 * random.f64();
                }
                let x = follower.follow(Position::x() * 1.4 * sent / hertz, BLOCK, false).x;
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
        let mut follower = Follower::new(Position::zeros());
        assert_eq!(follower.follow(Position::y(), BLOCK, false), Position::y());
    }
}
