//! The capsules of commercial arrays, in the order of their channels. Both are rigid spheres.

use crate::Position;
use crate::geometry::pose::direction_from_degrees;

/// Degrees of colatitude and of azimuth, from mh acoustics' release notes for the em32 (version 17.0).
const EM32: [[u16; 32]; 2] = [
    [
        69, 90, 111, 90, 32, 55, 90, 125, 148, 125, 90, 55, 21, 58, 121, 159, 69, 90, 111, 90, 32, 55, 90,
        125, 148, 125, 90, 55, 21, 58, 122, 159,
    ],
    [
        0, 32, 0, 328, 0, 45, 69, 45, 0, 315, 291, 315, 91, 90, 90, 89, 180, 212, 180, 148, 180, 225, 249,
        225, 180, 135, 111, 135, 269, 270, 270, 271,
    ],
];
const EM32_METRES: f64 = 0.042;

/// Rings of an elevation and their azimuths, in degrees, as SPARTA's Array2SH has the ZM-1.
const ZM1: [(f64, &[f64]); 5] = [
    (90.0, &[0.0]),
    (48.2, &[0.2, 120.1, -119.9]),
    (19.4, &[-82.2, -37.6, 37.9, 82.3, 157.9, -157.6]),
    (-19.4, &[-142.1, -97.7, -22.1, 22.4, 97.8, 142.4]),
    (-48.2, &[-179.8, -59.9, 60.1]),
];
const ZM1_METRES: f64 = 0.049;

/// The Eigenmike em32.
pub fn em32() -> Vec<Position> {
    let place = |(colatitude, azimuth): (u16, u16)| {
        direction_from_degrees(azimuth.into(), 90.0 - f64::from(colatitude))
    };
    EM32[0].into_iter().zip(EM32[1]).map(|angles| place(angles) * EM32_METRES).collect()
}

/// The Zylia ZM-1.
pub fn zm1() -> Vec<Position> {
    let ring = |(elevation, azimuths): (f64, &'static [f64])| {
        azimuths.iter().map(move |&azimuth| direction_from_degrees(azimuth, elevation) * ZM1_METRES)
    };
    ZM1.into_iter().flat_map(ring).collect()
}
