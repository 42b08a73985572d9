//! Roomwalk's mathematics. Nothing here touches files, sockets or threads.
//!
//! Positions are metres in SOFA's frame: x front, y left, z up. Ambisonics are ACN/SN3D.

pub mod a_format;
pub mod channel_format;
pub mod layout;

pub mod pose;

pub mod convolver;
pub mod crosstalk;
pub mod headphones;
pub mod interpolation;
pub mod loudness;
pub mod motion;
mod sums;
pub mod survey;
pub mod tracking;

pub mod set;

pub mod progress;

pub mod resample;

mod fir;
pub mod grid;
pub mod harmonics;
pub mod magls;
pub mod measures;
mod minimum_phase;
#[doc(hidden)]
pub mod panic;
pub mod portrait;
pub mod rotation;
mod simd;
pub mod simulate;

pub use pose::{Orientation, Pose, Position};
pub use progress::{Cancelled, Progress};
pub use set::{ChannelKind, Measurement, ResponseSet};

/// Metres per second, in air at 20 °C.
pub const SPEED_OF_SOUND: f64 = 343.0;
