//! What the channels of a file mean, how to tell, and how to bring them to ACN/SN3D.

mod detect;
mod readings;

pub use detect::{Detection, Hints, detect, looks_mirrored};
use serde::{Deserialize, Serialize};

use super::InvalidSet;
use crate::{ChannelKind, ResponseSet};

/// How a file's channels are to be understood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ChannelFormat {
    /// Whatever [`detect`] finds.
    #[default]
    Auto,
    /// Ambisonics in ACN order with SN3D weights.
    Ambix,
    /// Ambisonics in ACN order with N3D weights.
    N3d,
    /// Furse-Malham B-format, up to third order.
    Fuma,
    /// The left ear, then the right.
    Binaural,
    /// Channels to be played as they are.
    Raw,
}

/// For each ACN channel, its place in Furse-Malham order and the square of its gain to SN3D.
const FROM_FUMA: [(usize, f64); 16] = [
    (0, 2.0),
    (2, 1.0),
    (3, 1.0),
    (1, 1.0),
    (8, 0.75),
    (6, 0.75),
    (4, 1.0),
    (5, 0.75),
    (7, 0.75),
    (15, 5.0 / 8.0),
    (13, 5.0 / 9.0),
    (11, 32.0 / 45.0),
    (9, 1.0),
    (10, 32.0 / 45.0),
    (12, 5.0 / 9.0),
    (14, 5.0 / 8.0),
];

impl ChannelFormat {
    /// Every format, in the order of a menu.
    pub const ALL: [Self; 6] = [Self::Auto, Self::Ambix, Self::N3d, Self::Fuma, Self::Binaural, Self::Raw];

    /// What this many channels become in this format. `Auto` goes by their number alone.
    pub fn kind(self, channels: usize) -> Result<ChannelKind, InvalidSet> {
        let order = channels.isqrt().checked_sub(1).filter(|order| (order + 1).pow(2) == channels);
        let refuse = |needs| Err(InvalidSet(format!("it has {channels} channels, but {self} needs {needs}")));
        match (self, order) {
            (Self::Auto | Self::Ambix | Self::N3d, Some(order)) | (Self::Fuma, Some(order @ 0..=3)) => {
                Ok(ChannelKind::Ambisonic { order })
            }
            (Self::Auto | Self::Binaural, _) if channels == 2 => Ok(ChannelKind::Binaural),
            (Self::Auto | Self::Raw, _) => Ok(ChannelKind::Other),
            (Self::Ambix | Self::N3d, _) => refuse("1, 4, 9, 16, 25, 36, 49 or 64"),
            (Self::Fuma, _) => refuse("1, 4, 9 or 16"),
            (Self::Binaural, _) => refuse("2"),
        }
    }

    /// Takes the set's channels to be in this format, and brings Ambisonics to ACN/SN3D in place.
    pub fn convert(self, set: ResponseSet) -> Result<ResponseSet, InvalidSet> {
        let (sample_rate, channels, taps) = (set.sample_rate(), set.channels(), set.taps());
        let kind = self.kind(channels)?;
        let origins: Vec<(usize, f64)> = match self {
            Self::N3d => (0..channels).map(|acn| (acn, 1.0 / (2 * acn.isqrt() + 1) as f64)).collect(),
            Self::Fuma => FROM_FUMA[..channels].to_vec(),
            _ if kind == set.kind() => return Ok(set),
            _ => Vec::new(),
        };
        let (measurements, mut samples) = set.into_parts();
        if !origins.is_empty() {
            let mut original = vec![0.0; channels * taps];
            for response in samples.chunks_mut(channels * taps) {
                original.copy_from_slice(response);
                for (channel, &(origin, power_gain)) in response.chunks_mut(taps).zip(&origins) {
                    let gain = power_gain.sqrt() as f32;
                    channel
                        .iter_mut()
                        .zip(&original[origin * taps..])
                        .for_each(|(to, from)| *to = gain * from);
                }
            }
        }
        ResponseSet::new(sample_rate, kind, channels, measurements, samples)
    }

    fn long_name(self) -> &'static str {
        match self {
            Self::N3d => "ACN/N3D",
            Self::Fuma => "FuMa",
            _ => "ACN/SN3D",
        }
    }
}

impl std::fmt::Display for ChannelFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Ambix => "ambix",
            Self::N3d => "n3d",
            Self::Fuma => "fuma",
            Self::Binaural => "binaural",
            Self::Raw => "raw",
        })
    }
}

/// A name that is no [`ChannelFormat`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("\"{0}\" is not a channel format; choose auto, ambix, n3d, fuma, binaural or raw")]
pub struct UnknownFormat(String);

impl std::str::FromStr for ChannelFormat {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let is_named = |format: &Self| format.to_string().eq_ignore_ascii_case(name.trim());
        Self::ALL.into_iter().find(is_named).ok_or_else(|| UnknownFormat(name.into()))
    }
}
