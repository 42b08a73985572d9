//! The choices that need a file read or memory allocated.

use std::path::PathBuf;
use std::sync::Arc;

use roomwalk_dsp::ResponseSet;
use roomwalk_dsp::channel_format::ChannelFormat;

/// Where a set comes from.
#[derive(Clone, Debug, Default)]
pub enum Origin {
    /// The simulated room, or for an HRTF the MIT KEMAR.
    #[default]
    BuiltIn,
    /// A SOFA file.
    File(PathBuf),
    /// A set that the program has made.
    Memory(Arc<ResponseSet>),
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::BuiltIn, Self::BuiltIn) => true,
            (Self::File(ours), Self::File(theirs)) => ours == theirs,
            (Self::Memory(ours), Self::Memory(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }
}

/// What an engine plays. A change takes effect once it has been loaded in the background.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Config {
    /// The room.
    pub set: Origin,
    /// The head through which Ambisonics are decoded.
    pub hrtf: Origin,
    /// What the set's channels are.
    pub channel_format: ChannelFormat,
    /// In hertz. Nothing is loaded until it is known.
    pub sample_rate: Option<f64>,
    /// How many sources play. `None` is one for each emitter of the set.
    pub sources: Option<usize>,
}
