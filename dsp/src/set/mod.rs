//! A set of impulse responses and where they were measured.

pub mod a_format;
pub mod channel_format;
mod indexed;
pub mod layout;
pub mod loudness;
pub(crate) mod onsets;
pub(crate) mod plane_wave;
pub mod resample;
pub(crate) mod spot_check;

pub use indexed::IndexedSet;

use crate::{Orientation, Position};

/// The most channels that a set may have: seventh-order Ambisonics.
pub const MAX_CHANNELS: usize = 64;

/// What a set's channels are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelKind {
    /// ACN/SN3D in the room's frame. Order 0 is one omnidirectional microphone.
    Ambisonic {
        /// From 0 to 7.
        order: usize,
    },
    /// The left ear, then the right.
    Binaural,
    /// Anything else, such as the capsules of an array.
    Other,
}

impl std::fmt::Display for ChannelKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Ambisonic { order: 0 } => write!(f, "omnidirectional"),
            Self::Ambisonic { order } => write!(f, "Ambisonic, order {order}"),
            Self::Binaural => write!(f, "binaural"),
            Self::Other => write!(f, "raw channels"),
        }
    }
}

/// Where one response was measured, in the room's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    /// The centre of the microphone or head.
    pub listener: Position,
    /// Which way it faced. Identity in an Ambisonic set, whose channels are in the room's frame.
    pub view: Orientation,
    /// Where the sound came from: SOFA's source position plus its emitter's offset.
    pub source: Position,
    /// Which loudspeaker of the file played, counted from 0 without gaps.
    pub emitter: usize,
}

/// Why responses do not make a set.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidSet(pub String);

/// Impulse responses of equal length, one per [`Measurement`]. Never empty, and finite throughout.
#[derive(Clone, Debug)]
pub struct ResponseSet {
    sample_rate: f64,
    kind: ChannelKind,
    channels: usize,
    taps: usize,
    measurements: Vec<Measurement>,
    samples: Vec<f32>,
}

impl ResponseSet {
    /// `samples` runs over measurements, then channels, then taps.
    pub fn new(
        sample_rate: f64,
        kind: ChannelKind,
        channels: usize,
        measurements: Vec<Measurement>,
        samples: Vec<f32>,
    ) -> Result<Self, InvalidSet> {
        let refuse = |cause: String| Err(InvalidSet(cause));
        if !(1000.0..=768_000.0).contains(&sample_rate) {
            return refuse(format!("its sample rate of {sample_rate} Hz is outside 1 to 768 kHz"));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return refuse(format!("it has {channels} channels, and 1 to {MAX_CHANNELS} can be played"));
        }
        let fits = match kind {
            ChannelKind::Ambisonic { order } => order < 8 && (order + 1).pow(2) == channels,
            ChannelKind::Binaural => channels == 2,
            ChannelKind::Other => true,
        };
        if !fits {
            return refuse(format!("its {channels} channels cannot be {kind}"));
        }
        if samples.is_empty() || !samples.len().is_multiple_of(measurements.len() * channels) {
            return refuse("it holds no responses, or ones of unequal length".into());
        }
        let taps = samples.len() / (measurements.len() * channels);
        // Branch-free over a response, so that the scan of a large set runs at memory speed.
        let is_finite = |taps: &[f32]| taps.iter().fold(true, |all, tap| all & tap.is_finite());
        if let Some(row) = samples.chunks(channels * taps).position(|response| !is_finite(response)) {
            return refuse(format!("measurement {} holds samples that are NaN or infinite", row + 1));
        }
        let is_placed = |at: &Measurement| (at.listener.norm() + at.source.norm() + at.view.0.norm()) < 1e7;
        if let Some(row) = measurements.iter().position(|at| !is_placed(at)) {
            return refuse(format!("the position of measurement {} is NaN or out of range", row + 1));
        }
        Ok(Self { sample_rate, kind, channels, taps, measurements, samples })
    }

    /// In hertz.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// What the channels are.
    pub fn kind(&self) -> ChannelKind {
        self.kind
    }

    /// Channels in each response.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Samples in each channel.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// Where each response was measured. Other methods call an index into this a row.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// All channels of one row, one after another.
    pub fn response(&self, row: usize) -> &[f32] {
        &self.samples[row * self.channels * self.taps..][..self.channels * self.taps]
    }

    /// One channel of one row.
    pub fn channel(&self, row: usize, channel: usize) -> &[f32] {
        &self.response(row)[channel * self.taps..][..self.taps]
    }

    /// How many leading channels carry the sound pressure: W alone in an Ambisonic set, else all.
    pub fn pressure_channels(&self) -> usize {
        if matches!(self.kind, ChannelKind::Ambisonic { .. }) { 1 } else { self.channels }
    }

    /// Gives up the measurements and samples, to make another set from them without a copy.
    pub fn into_parts(self) -> (Vec<Measurement>, Vec<f32>) {
        (self.measurements, self.samples)
    }
}
