//! The one place where panics are caught. One that reached a host would abort it.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, and gives the message of its panic as the error.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<&str>().copied();
        text.or(panic.downcast_ref::<String>().map(String::as_str)).unwrap_or("no reason given").into()
    })
}
