//! Rotation of Ambisonic sound fields up to seventh order. Nothing here allocates after `new`.

mod kernel;
mod matrix;
mod rotator;
#[cfg(test)]
mod tests;

pub use matrix::RotationMatrix;
pub use rotator::Rotator;
