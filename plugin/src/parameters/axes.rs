//! Three parameters that together spell a position or an orientation, and show the one that is heard.
//!
//! A parameter keeps the value that the host or the editor last gave it. What the host is shown is
//! kept beside it, so that a tracker never writes to a parameter, and a saved state says who moved what.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};

use nice_plug::prelude::AtomicF32;
use roomwalk_dsp::Orientation;
use roomwalk_engine::live_pose::{LivePose, PoseField};

const ALL_AXES: u8 = 0b111;

/// What three parameters share. Every method is lock-free.
pub struct Axes {
    pose: Arc<LivePose>,
    field: PoseField,
    step: f32,
    /// The parameters run from minus this to this. A pose may lie further out.
    limit: f32,
    shown: [AtomicF32; 3],
    /// Where a position is until something moves it.
    start: [AtomicF32; 3],
    /// A bit for each parameter that has moved since something else last did.
    moved: AtomicU8,
    /// While a tracker is written as automation, the host's echo of that is no move.
    pub is_being_written: AtomicBool,
}

impl Axes {
    pub fn new(pose: &Arc<LivePose>, field: PoseField, step: f32, limit: f32) -> Arc<Self> {
        let zeros = || [0.0; 3].map(AtomicF32::new);
        let (moved, is_being_written) = Default::default();
        Arc::new(Self {
            pose: pose.clone(),
            field,
            step,
            limit,
            shown: zeros(),
            start: zeros(),
            moved,
            is_being_written,
        })
    }

    /// Hosts send values back slightly rounded.
    pub fn are_alike(&self, one: f32, other: f32) -> bool {
        (one - other).abs() <= 0.75 * self.step
    }

    /// Takes a value for an axis as a move, unless it is the one that is shown.
    pub fn notice(&self, axis: usize, value: f32) {
        let shown = self.shown(axis).clamp(-self.limit, self.limit);
        if self.are_alike(value, shown) || self.is_being_written.load(Relaxed) {
            return;
        }
        self.shown[axis].store(value, Relaxed);
        let earlier = if self.is_claimed() { self.moved.load(Relaxed) } else { 0 };
        self.moved.store(earlier | 1 << axis, Relaxed);
        self.pose.claim(self.field);
    }

    /// Whether a parameter was the last to move it.
    pub fn is_claimed(&self) -> bool {
        self.pose.is_claimed(self.field)
    }

    pub fn limit(&self) -> f32 {
        self.limit
    }

    /// Makes the pose follow all three parameters.
    pub fn claim_all(&self) {
        self.moved.store(ALL_AXES, Relaxed);
        self.pose.claim(self.field);
    }

    /// The values of the parameters that have moved, and `others` for the rest.
    pub fn merge(&self, parameters: [f64; 3], others: impl FnOnce() -> [f64; 3]) -> [f64; 3] {
        match self.moved.load(Relaxed) {
            0 | ALL_AXES => parameters,
            moved => {
                let others = others();
                std::array::from_fn(
                    |axis| if moved & 1 << axis != 0 { parameters[axis] } else { others[axis] },
                )
            }
        }
    }

    pub fn start(&self) -> [f64; 3] {
        self.start.each_ref().map(|axis| axis.load(Relaxed).into())
    }

    pub fn set_start(&self, start: [f64; 3]) {
        self.start.iter().zip(start).for_each(|(axis, metres)| axis.store(metres as f32, Relaxed));
    }

    pub fn shown(&self, axis: usize) -> f32 {
        self.shown[axis].load(Relaxed)
    }

    /// Shows the host `heard`. Returns whether that is a change.
    pub fn show(&self, heard: [f64; 3]) -> bool {
        let mut has_changed = false;
        for (shown, heard) in self.shown.iter().zip(heard) {
            has_changed |= !self.are_alike(shown.swap(heard as f32, Relaxed), heard as f32);
        }
        has_changed
    }
}

/// Yaw, pitch and roll. Every orientation has two such triples, and this is the one nearer to `near`,
/// so that a pitch beyond 90° does not make the other two jump.
pub fn degrees_near(orientation: &Orientation, near: [f64; 3]) -> [f64; 3] {
    if orientation.0.angle_to(&Orientation::from_degrees(near).0) < 1e-6 {
        return near;
    }
    let wrapped = |degrees: f64| degrees - 360.0 * (degrees / 360.0).round();
    let usual @ [yaw, pitch, roll] = orientation.degrees();
    let other = [yaw + 180.0, 180.0 - pitch, roll + 180.0].map(wrapped);
    let distance =
        |angles: [f64; 3]| (0..3).map(|axis| wrapped(angles[axis] - near[axis]).abs()).sum::<f64>();
    if distance(other) < distance(usual) { other } else { usual }
}
