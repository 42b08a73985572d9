//! Keeps a panic from reaching the host, which it would abort along with the user's project.

use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use roomwalk_dsp::panic::catch_panic;

/// Guards work that is done again and again. Until it blows it is fit for the audio thread.
#[derive(Default)]
pub struct Fuse {
    is_blown: AtomicBool,
    cause: Mutex<String>,
}

impl Fuse {
    /// `None` if `work` panics, and from then on without trying it, until [`Self::mend`].
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.is_blown.load(Ordering::Acquire) {
            return None;
        }
        let outcome = catch_panic(work).map_err(|message| {
            *self.cause.lock() = format!("internal error ({message})");
            self.is_blown.store(true, Ordering::Release);
        });
        outcome.ok()
    }

    /// Why it has blown, if it has.
    pub fn cause(&self) -> Option<String> {
        self.is_blown.load(Ordering::Acquire).then(|| self.cause.lock().clone())
    }

    /// Lets the work be tried again.
    pub fn mend(&self) {
        self.is_blown.store(false, Ordering::Release);
    }
}
