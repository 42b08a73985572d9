//! The running renderer, shared by the plugin and the command.
//!
//! [`Engine::new`] gives two halves. The [`Engine`] is for any thread but the audio thread: it is
//! told what to load, and reports how that went. The [`Processor`] is for the audio thread, where it
//! never allocates, frees, locks or logs, and waits only at [`ProcessMode::Offline`].
//!
//! Between them a loader thread builds a renderer for each configuration, and each renderer has
//! filter threads, which compute the response for the current pose stage by stage. When those are
//! late the listener hears an older filter, never a dropout.

mod config;
mod control;
mod controls;
mod convert;
mod engine;
mod error;
mod load;
mod released;
mod render;
mod room;
mod workers;

pub use config::{Config, SetSource};
#[doc(hidden)]
pub use control::Published;
pub use control::{Clock, live_pose, osc, path_player, recorder};
pub use controls::{Controls, MAX_SOURCES, Movers, Output, ProcessMode, SeatControls, SourceControls};
pub use convert::{export, import};
pub use engine::{Engine, Loading, Status};
pub use error::Error;
#[doc(hidden)]
pub use released::in_root::*;
pub use render::Processor;
pub use room::Room;
pub use roomwalk_dsp::geometry::smoother::Mover;
pub use roomwalk_dsp::output::crosstalk::MAX_LISTENERS;
pub use roomwalk_dsp::set::loudness::Reference;

/// The most frames that are processed in one piece, and the stride of every inner buffer.
const CHUNK: usize = roomwalk_dsp::convolver::TICK;
