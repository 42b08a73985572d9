//! What moves the listener and the sources. Each has an end for the audio thread, which never locks.

mod clock;
pub mod live_pose;
pub mod osc;
pub mod path_player;
mod published;
pub mod recorder;
mod route;

pub use clock::Clock;
pub use published::Published;
pub use route::{Route, read_walk};
