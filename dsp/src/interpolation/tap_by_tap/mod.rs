//! The methods that mix measurements tap by tap, without aligning them.

mod curves;
mod mix;
mod pca;

pub use curves::{CUBIC, SINC, SPLINE};
pub use mix::{LINEAR, NEAREST};
