//! What can go wrong while loading.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// A message for the user that names the file and the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

impl Error {
    pub(crate) fn about(name: &str, cause: impl std::fmt::Display) -> Self {
        Self(format!("{name}: {cause}"))
    }
}

/// Turns a panic into an error, so that a fault of ours costs the user a load and not their project.
pub fn contained<T>(name: &str, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Err(Error::about(name, format!("internal error ({})", text.unwrap_or("unknown"))))
    })
}
