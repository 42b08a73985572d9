//! Figures and curves that describe a response.

pub mod acoustics;
pub mod measures;
#[doc(hidden)]
pub mod response_curves;
