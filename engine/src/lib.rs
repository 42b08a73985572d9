//! The running renderer, shared by the plugin and the command.
//!
//! [`Engine::new`] gives two halves. The [`Engine`] is for any thread but the audio thread: it is
//! told what to load, and reports how that went. The [`Processor`] is for the audio thread, where it
//! never allocates, frees, locks or logs, and waits only at [`Pace::Offline`].
//!
//! Between them a loader thread builds a renderer for each configuration, and each renderer has
//! filter threads, which compute the response for the current pose stage by stage. When those are
//! late the listener hears an older filter, never a dropout.

mod config;
mod controls;
mod engine;
mod error;
mod filters;
mod handover;
mod headphones;
mod joined;
mod loader;
mod method_switch;
mod outlet;
mod processor;
mod ramp;
mod recent_max;
mod renderer;
mod room;
mod scene;
mod speakers;
mod turn_timer;

pub use config::{Config, Origin};
pub use controls::{Controls, ListenerControls, MAX_SOURCES, Movers, Output, Pace, SourceControls};
pub use engine::{Engine, Loading, Status};
pub use error::Error;
pub use processor::Processor;
pub use room::Room;
pub use roomwalk_dsp::geometry::smoother::Mover;
pub use roomwalk_dsp::output::crosstalk::MAX_LISTENERS;
pub use roomwalk_dsp::set::loudness::Reference;

/// The most frames that are processed in one piece, and the stride of every inner buffer.
const CHUNK: usize = roomwalk_dsp::convolver::TICK;

pub mod export;
pub mod import;
pub mod live_pose;
pub mod osc;
pub mod recorder;
