//! Spherical harmonics in ACN/SN3D, and their rotation.

pub mod harmonics;
pub mod rotation;
