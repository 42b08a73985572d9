//! Turns Ctrl-C into an error, so that a half-written file is removed on the way out.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// The user asked the command to stop.
#[derive(Debug, thiserror::Error)]
#[error("interrupted; nothing was written")]
pub struct Interrupted;

/// From now on a first request to stop fails [`check`], and a second ends the process at once.
pub fn catch() {
    // This fails where a signal is ignored on purpose, as under nohup, and that choice should stand.
    let _ = ctrlc::try_set_handler(|| {
        if REQUESTED.swap(true, Relaxed) {
            std::process::exit(crate::INTERRUPTED_STATUS.into());
        }
    });
}

/// Long work calls this between its steps.
pub fn check() -> Result<(), Interrupted> {
    if REQUESTED.load(Relaxed) { Err(Interrupted) } else { Ok(()) }
}
