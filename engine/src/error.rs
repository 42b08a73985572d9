//! What can go wrong, and of what kind it is.

use std::collections::TryReserveError;
use std::fmt::Display;

use roomwalk_dsp::Cancelled;
use roomwalk_dsp::interpolation::BuildError;
use roomwalk_dsp::panic::catch_panic;
use roomwalk_dsp::set::resample::ResampleError;
use roomwalk_dsp::simulate::SimulationError;

/// What a program can do about an [`Error`] depends on this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or folder does not exist.
    NotFound,
    /// A file cannot be read or written, or a file or a value cannot be used as it is.
    Invalid,
    /// The set is sound, but cannot serve the method, the output or the input that was asked for.
    Unfit,
    /// The work was cancelled.
    Cancelled,
    /// The system refused a thread, a port or memory.
    System,
    /// Roomwalk itself failed.
    Internal,
}

/// Displays as a message for the user that names the file and the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// An [`ErrorKind::Invalid`] of the thing called `name`.
    pub(crate) fn about(name: &str, cause: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, format!("{name}: {cause}"))
    }

    /// An [`ErrorKind::Unfit`] of the set called `name`.
    pub(crate) fn unfit(name: &str, cause: impl Display) -> Self {
        Self::about(name, cause).of_kind(ErrorKind::Unfit)
    }

    /// Like [`Self::about`], with the kind that the cause has.
    pub(crate) fn caused_by(name: &str, cause: impl Cause) -> Self {
        Self::about(name, &cause).of_kind(cause.kind())
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }
}

impl From<roomwalk_formats::Error> for Error {
    fn from(error: roomwalk_formats::Error) -> Self {
        let kind = match () {
            () if error.is_not_found() => ErrorKind::NotFound,
            () if error.is_cancelled() => ErrorKind::Cancelled,
            () => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

/// Another crate's error that knows its kind.
pub trait Cause: Display {
    fn kind(&self) -> ErrorKind;
}

impl Cause for Cancelled {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Cancelled
    }
}

impl Cause for BuildError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, Self::Cancelled(_)) { ErrorKind::Cancelled } else { ErrorKind::Unfit }
    }
}

impl Cause for ResampleError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, Self::Cancelled(_)) { ErrorKind::Cancelled } else { ErrorKind::Invalid }
    }
}

impl Cause for SimulationError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, Self::Cancelled(_)) { ErrorKind::Cancelled } else { ErrorKind::Invalid }
    }
}

impl Cause for TryReserveError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::System
    }
}

impl Cause for std::io::Error {
    fn kind(&self) -> ErrorKind {
        ErrorKind::System
    }
}

/// Turns a panic into an error, so that a fault of ours costs the user a load and not their project.
pub fn panic_to_error<T>(name: &str, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    #[cfg(test)]
    let work = || {
        tests::panic_if_doomed();
        work()
    };
    catch_panic(work).unwrap_or_else(|message| {
        Err(Error::about(name, format!("internal error ({message})")).of_kind(ErrorKind::Internal))
    })
}

#[cfg(test)]
pub mod tests {
    use std::sync::Arc;

    use parking_lot::{Mutex, RwLock};
    use roomwalk_dsp::interpolation::Method;
    use roomwalk_dsp::{ChannelKind, Measurement, Position, ResponseSet};

    use crate::{Controls, Engine, Output, ProcessMode, SetSource};

    type ByName = fn(&str) -> bool;

    /// Whether the loader or the workers are to panic. It holds for every engine in this test program.
    static DOOMED: Mutex<Option<ByName>> = Mutex::new(None);

    /// Other tests with an engine hold this for reading, so that no planted fault reaches them.
    pub static PLANTING: RwLock<()> = RwLock::new(());

    pub fn panic_if_doomed() {
        let (is_doomed, thread) = (*DOOMED.lock(), std::thread::current());
        let name = thread.name().and_then(|name| name.strip_prefix("roomwalk-"));
        assert!(!name.zip(is_doomed).is_some_and(|(name, is_doomed)| is_doomed(name)), "a planted fault");
    }

    /// Listeners at x = 0 and 1 m, whose responses are one tap of `gain` and of twice that.
    fn set(gain: f32) -> SetSource {
        let at = |x| Measurement { listener: Position::x() * x, source: Position::y(), ..Default::default() };
        let set =
            ResponseSet::new(48e3, ChannelKind::Other, 1, vec![at(0.0), at(1.0)], vec![gain, 2.0 * gain]);
        SetSource::Memory(Arc::new(set.unwrap()))
    }

    #[test]
    fn a_panic_in_the_loader_or_a_worker_is_reported_and_the_last_response_plays_on() {
        let _alone = PLANTING.write();
        let (engine, mut processor) = Engine::new();
        let at = |x| Controls {
            position: Some(Position::x() * x),
            method: Method::Nearest,
            output: Output::Raw,
            normalize: false,
            ..Controls::default()
        };
        let mut gain_at = |x| {
            let mut samples = [1.0; 256];
            for _ in 0..100 {
                samples.fill(1.0);
                processor.process(&mut [&mut samples], &at(x), ProcessMode::Offline);
            }
            samples[255].round()
        };
        let is_reported = || engine.status().errors.concat().contains("internal error (a planted fault)");
        engine.configure(|config| (config.set, config.sample_rate) = (set(1.0), Some(48e3)));
        engine.prepare(&at(0.0));
        assert_eq!(gain_at(0.0), 1.0);

        *DOOMED.lock() = Some(|name| name != "loader");
        assert_eq!(gain_at(1.0), 1.0);
        assert!(is_reported());

        *DOOMED.lock() = None;
        engine.prepare(&at(1.0));
        assert_eq!((gain_at(1.0), is_reported()), (2.0, false));

        *DOOMED.lock() = Some(|name| name == "loader");
        engine.configure(|config| config.set = set(5.0));
        engine.prepare(&at(1.0));
        assert_eq!((gain_at(1.0), is_reported()), (2.0, true));

        *DOOMED.lock() = None;
        engine.prepare(&at(1.0));
        assert_eq!((gain_at(1.0), is_reported()), (10.0, false));
    }
}
