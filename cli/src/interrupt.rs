//! Turns Ctrl-C into an error, so that a half-written file is removed on the way out.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use signal_hook::{consts, flag};

/// What shells report for a command that Ctrl-C ended.
pub const EXIT_STATUS: u8 = 130;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The user asked the command to stop.
#[derive(Debug, thiserror::Error)]
#[error("interrupted; nothing was written")]
pub struct Interrupted;

/// From now on a first request to stop fails [`check`], and a second ends the process at once.
pub fn catch() {
    // With a handler, a limit on file sizes is an error like a full disk and does not kill the process.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
    // Under nohup standard error is no terminal, and a hang-up must stay ignored.
    #[cfg(unix)]
    let hang_up = std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(consts::SIGHUP);
    #[cfg(not(unix))]
    let hang_up = None;
    for signal in [consts::SIGINT, consts::SIGTERM].into_iter().chain(hang_up) {
        // Without the handlers the work still gets done, and a signal ends it at once.
        let status = EXIT_STATUS.into();
        let _ = flag::register_conditional_shutdown(signal, status, Arc::clone(&REQUESTED));
        let _ = flag::register(signal, Arc::clone(&REQUESTED));
    }
}

/// Long work calls this between its steps.
pub fn check() -> Result<(), Interrupted> {
    if REQUESTED.load(Relaxed) { Err(Interrupted) } else { Ok(()) }
}
