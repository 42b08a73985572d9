//! x

pub mod live_pose;
pub mod osc;
