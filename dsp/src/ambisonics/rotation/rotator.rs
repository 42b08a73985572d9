//! Follows a turning head on the audio thread.

use super::RotationMatrix;
use super::kernel::{self, Fade};
use crate::Orientation;

/// The longest step of a turn, times the order. A linear fade across it dips by 0.04 dB at most.
const MAX_STEP_RADIANS: f64 = 0.2;
/// Each step needs a new matrix, so this bounds the cost of a sudden turn.
const MIN_STEP_FRAMES: usize = 4;
/// Orientations closer than this are the same to a 32-bit sample.
const SAME_RADIANS: f64 = 1e-7;

/// Turns a sound field against the head, smoothly and whatever the block size.
///
/// A turn follows the shortest arc at constant speed, in steps short enough that a linear fade
/// between their matrices keeps the level. No method allocates, locks or waits.
#[derive(Clone, Debug)]
pub struct Rotator {
    /// Where the current step starts, or where the head rests.
    from: Knot,
    /// Where the current step ends.
    to: Knot,
    /// Where the whole turn ends.
    goal: Orientation,
    /// Zero at rest.
    step_frames: usize,
    step_frames_done: usize,
    frames_after_step: usize,
}

#[derive(Clone, Debug)]
struct Knot {
    head: Orientation,
    matrix: RotationMatrix,
}

impl Knot {
    fn new(order: usize, head: Orientation) -> Self {
        Self { head, matrix: RotationMatrix::new(order, &Orientation(head.0.inverse())) }
    }
}

impl Rotator {
    /// At rest and facing +x, where it leaves the samples untouched.
    ///
    /// # Panics
    /// If `order` is above 7.
    pub fn new(order: usize) -> Self {
        let rest = Knot::new(order, Orientation::default());
        Self {
            goal: rest.head,
            from: rest.clone(),
            to: rest,
            step_frames: 0,
            step_frames_done: 0,
            frames_after_step: 0,
        }
    }

    /// Starts a turn from the present rotation to the field as `head` hears it, where a sound from
    /// `d` is at `head.to_head(d)`. It takes `samples` frames; zero jumps there.
    ///
    /// Naming the same head again does not prolong a turn. One that is not finite is ignored.
    pub fn turn_to(&mut self, head: &Orientation, samples: usize) {
        let is_under_way =
            radians_between(&self.goal, head) < SAME_RADIANS && (samples > 0 || self.step_frames == 0);
        if is_under_way || !head.0.norm().is_finite() {
            return;
        }
        let order = self.from.matrix.order;
        self.goal = *head;
        if samples == 0 {
            self.from = Knot::new(order, *head);
        } else if self.step_frames_done > 0 {
            // Going on from the faded matrix, rather than the exact one, leaves no jump at all.
            let fraction = self.step_frames_done as f64 / self.step_frames as f64;
            self.from.head = self.from.head.towards(&self.to.head, fraction);
            let weights = self.from.matrix.rows.as_flattened_mut().iter_mut();
            for (weight, target) in weights.zip(self.to.matrix.rows.as_flattened()) {
                *weight += fraction as f32 * (target - *weight);
            }
        }
        self.frames_after_step = samples;
        self.begin_step();
    }

    /// Rotates planar channels in place. Channel `c` is `samples[c * stride..][..frames]`.
    pub fn process(&mut self, samples: &mut [f32], stride: usize, frames: usize) {
        let mut start = 0;
        while start < frames && self.step_frames > 0 {
            let length = (frames - start).min(self.step_frames - self.step_frames_done);
            let fade = Fade {
                target: &self.to.matrix,
                frames_done: self.step_frames_done,
                frames: self.step_frames,
            };
            kernel::rotate(&self.from.matrix, Some(fade), &mut samples[start..], stride, length);
            start += length;
            self.step_frames_done += length;
            if self.step_frames_done == self.step_frames {
                self.from.clone_from(&self.to);
                self.begin_step();
            }
        }
        if start < frames && radians_between(&self.from.head, &Orientation::default()) >= SAME_RADIANS {
            kernel::rotate(&self.from.matrix, None, &mut samples[start..], stride, frames - start);
        }
    }

    fn begin_step(&mut self) {
        let (order, frames_left) = (self.from.matrix.order, self.frames_after_step);
        let steps =
            (radians_between(&self.from.head, &self.goal) * order as f64 / MAX_STEP_RADIANS).ceil() as usize;
        self.step_frames = (frames_left / steps.max(1)).max(MIN_STEP_FRAMES).min(frames_left);
        self.step_frames_done = 0;
        self.frames_after_step -= self.step_frames;
        if self.frames_after_step > 0 {
            self.to = Knot::new(
                order,
                self.from.head.towards(&self.goal, self.step_frames as f64 / frames_left as f64),
            );
        } else if self.step_frames > 0 {
            self.to = Knot::new(order, self.goal);
        }
    }
}

/// By the arc tangent, which stays exact for the smallest angles.
fn radians_between(one: &Orientation, other: &Orientation) -> f64 {
    let turn = one.0.inverse() * other.0;
    2.0 * turn.imag().norm().atan2(turn.w.abs())
}
