//! Filters that bring a sound field to the ears.

#[doc(hidden)]
pub mod crosstalk;
pub mod headphones;
pub mod magls;
