//! What the methods share.

mod definition;
pub mod gliding_direct;
mod interpolator;
pub mod lru;
pub mod power_mix;
mod setting;
mod shaping;

pub use definition::{BuildError, Built, Definition};
pub use interpolator::{Interpolator, Query, common_envelope, mean_onset};
pub use setting::{Setting, SettingValues, Values};
pub use shaping::{Envelope, Shaping};
