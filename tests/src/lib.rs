//! A small CLAP host and test rooms, for tests of `target/bundled/Roomwalk.clap`.
//!
//! Nothing here shares code with the product. `cargo xtask test` builds the bundle first.

pub mod host;
pub mod osc;
pub mod room;
pub mod signal;

/// In hertz, for the rooms and the host alike.
pub const SAMPLE_RATE: f64 = 48_000.0;
