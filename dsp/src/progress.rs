//! How long work reports its progress and is told to stop.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

/// The work was cancelled through its [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// Shared between a piece of work and whoever watches it.
#[derive(Debug, Default)]
pub struct Progress {
    fraction_bits: AtomicU32,
    cancelled: AtomicBool,
}

impl Progress {
    /// Records that `done` of `total` steps are finished, and tells the work whether to go on.
    pub fn report(&self, done: usize, total: usize) -> Result<(), Cancelled> {
        self.fraction_bits.store((done as f32 / total.max(1) as f32).to_bits(), Relaxed);
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// From 0 to 1 within the current step of the work.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.fraction_bits.load(Relaxed))
    }

    /// Whether the work has been told to stop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Makes the work's next report fail.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }
}
