//! Keeps a panic from reaching the host, which it would abort along with the user's project.

use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use roomwalk_dsp::panic::catch_panic;

/// Guards work that is done again and again. It is fit for the audio thread until the work panics.
#[derive(Default)]
pub struct PanicGuard {
    has_panicked: AtomicBool,
    cause: Mutex<String>,
}

impl PanicGuard {
    /// `None` if `work` panics, and from then on without trying it, until [`Self::reset`].
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.has_panicked.load(Ordering::Acquire) {
            return None;
        }
        let outcome = catch_panic(work).map_err(|message| {
            *self.cause.lock() = format!("internal error ({message})");
            self.has_panicked.store(true, Ordering::Release);
        });
        outcome.ok()
    }

    /// The panic's message, if there has been one.
    pub fn cause(&self) -> Option<String> {
        self.has_panicked.load(Ordering::Acquire).then(|| self.cause.lock().clone())
    }

    /// Lets the work be tried again.
    pub fn reset(&self) {
        self.has_panicked.store(false, Ordering::Release);
    }
}
