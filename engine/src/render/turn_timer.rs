//! How long each turn of the head takes.

use roomwalk_dsp::Orientation;

use super::recent_max::RecentMax;

/// A shorter turn than this would be heard as a click.
pub const SHORTEST_TURN_SAMPLES: usize = 128;

/// Small turns that follow one another within this time and a block are steps of one movement.
const SLOWEST_TRACKER_SECONDS: f64 = 0.04;
const LARGEST_STEP_RADIANS: f64 = 0.3;

/// A single turn ends with its block. Every step of a movement takes as long as the longest recent
/// gap between two, so that the head turns at an even speed however uneven the gaps are.
pub struct TurnTimer {
    head: Orientation,
    samples_since_turn: usize,
    last_block: usize,
    slowest_tracker_samples: usize,
    gaps: RecentMax,
    turn_samples: usize,
}

impl TurnTimer {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            head: Orientation::default(),
            samples_since_turn: usize::MAX,
            last_block: 0,
            slowest_tracker_samples: (SLOWEST_TRACKER_SECONDS * sample_rate) as usize,
            gaps: RecentMax::default(),
            turn_samples: SHORTEST_TURN_SAMPLES,
        }
    }

    /// Takes the head as having long faced this way.
    pub fn reset(&mut self, head: Orientation) {
        (self.head, self.samples_since_turn) = (head, usize::MAX);
    }

    /// Call with the head of each block. Gives the samples that its latest turn takes.
    pub fn begin_block(&mut self, head: Orientation, frames: usize) -> usize {
        if head != self.head {
            let is_step = self.samples_since_turn <= self.slowest_tracker_samples + self.last_block
                && self.head.0.angle_to(&head.0) < LARGEST_STEP_RADIANS;
            if is_step {
                self.gaps.advance(self.samples_since_turn);
                self.gaps.note(self.samples_since_turn);
            } else {
                self.gaps = RecentMax::default();
            }
            self.turn_samples = self.gaps.get().max(frames).max(SHORTEST_TURN_SAMPLES);
            (self.head, self.samples_since_turn) = (head, 0);
        }
        (self.samples_since_turn, self.last_block) = (self.samples_since_turn.saturating_add(frames), frames);
        self.turn_samples
    }
}
