//! The simulated hall in which everything is measured.

use std::f64::consts::TAU;
use std::sync::Arc;

use anyhow::Result;
use roomwalk_dsp::simulate::Shoebox;
use roomwalk_dsp::{ChannelKind, Orientation, Position, Progress, ResponseSet};

pub const SAMPLE_RATE: usize = 48_000;

const CORNER: [f64; 3] = [4.1, 3.2, 1.6];
const SPACING_METRES: f64 = 0.5;

/// About 80 dB below the direct sound. As in a measurement, no tap is zero and so none can be skipped.
const NOISE_FLOOR: f32 = 5e-5;

const WALKING_SPEED: f64 = 1.4;
const POSES_PER_SECOND: f64 = 100.0;

/// `columns` by `rows` positions, with responses that decay by 60 dB.
pub fn grid(channels: usize, taps: usize, [columns, rows]: [usize; 2]) -> Result<Arc<ResponseSet>> {
    let (order, seconds) = ((channels - 1).isqrt(), taps as f64 / SAMPLE_RATE as f64);
    let hall = Shoebox {
        size: Position::new(16.9, 11.6, 6.7),
        rt60_seconds: seconds.max(0.05),
        source: Position::new(10.3, 6.4, 1.5),
        order,
        seconds,
        sample_rate: SAMPLE_RATE as f64,
    };
    let at = |index: usize| Position::new((index / rows) as f64, (index % rows) as f64, 0.0) * SPACING_METRES;
    let listeners: Vec<_> = (0..columns * rows).map(|index| Position::from(CORNER) + at(index)).collect();
    let (measurements, mut samples) = hall.set(&listeners, &Progress::default())?.into_parts();
    let simulated = (order + 1).pow(2);
    if simulated != channels {
        samples = samples.chunks(simulated * taps).flat_map(|row| &row[..channels * taps]).copied().collect();
    }
    let mut random = fastrand::Rng::with_seed(3);
    samples.iter_mut().for_each(|sample| *sample += NOISE_FLOOR * (random.f32() - 0.5));
    let kind = if simulated == channels { ChannelKind::Ambisonic { order } } else { ChannelKind::Other };
    Ok(Arc::new(ResponseSet::new(SAMPLE_RATE as f64, kind, channels, measurements, samples)?))
}

/// The same responses, as if the source had stood at two distances and in many directions.
pub fn as_polar(set: &ResponseSet) -> Result<Arc<ResponseSet>> {
    let (mut measurements, samples) = set.clone().into_parts();
    let directions = measurements.len().div_ceil(2);
    for (index, at) in measurements.iter_mut().enumerate() {
        let (sine, cosine) = (TAU * (index / 2) as f64 / directions as f64).sin_cos();
        (at.listener, at.source) =
            (Position::zeros(), Position::new(cosine, sine, 0.0) * (1 + index % 2) as f64);
    }
    Ok(Arc::new(ResponseSet::new(set.sample_rate(), set.kind(), set.channels(), measurements, samples)?))
}

/// A tracker's latest report of someone who walks round a circle and looks where they are going.
pub fn walker(seconds: f64, centre: Position, radius_metres: f64) -> (Position, Orientation) {
    let radians = (seconds * POSES_PER_SECOND).floor() / POSES_PER_SECOND * WALKING_SPEED / radius_metres;
    let position = centre + Position::new(radians.cos(), radians.sin(), 0.0) * radius_metres;
    (position, Orientation::from_degrees([radians.to_degrees() + 90.0, 0.0, 0.0]))
}

/// The circle that fits the first three by three positions of a grid.
pub fn circle() -> (Position, f64) {
    (Position::from(CORNER) + Position::new(1.0, 1.0, 0.0) * SPACING_METRES, 0.9 * SPACING_METRES)
}
