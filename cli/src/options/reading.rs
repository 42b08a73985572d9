//! The options that correct and complete a set as it is read.

use clap::Args;
use clap::builder::RangedU64ValueParser;
use roomwalk_engine::{Array, ArrayBody, Capsules, ChannelFormat, ReadOptions};

use super::values;

/// What `--channels` may say of a set.
#[derive(Clone, Copy, PartialEq)]
pub enum SetChannels {
    Format(ChannelFormat),
    TrueStereo,
}

impl SetChannels {
    pub fn all() -> impl Iterator<Item = Self> {
        ChannelFormat::ALL.into_iter().map(Self::Format).chain([Self::TrueStereo])
    }
}

impl std::fmt::Display for SetChannels {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Format(format) => format.fmt(f),
            Self::TrueStereo => f.pad("true-stereo"),
        }
    }
}

/// Which array the channels come from.
#[derive(Args)]
pub struct ArrayOptions {
    /// Encode an array's capsules to Ambisonics: em32, zm1, receivers (those of a SOFA set), or a table
    /// of x,y,z or azimuth,elevation,radius
    #[arg(long, value_name = "CAPSULES.csv")]
    array: Option<String>,

    /// What is between those capsules [default: rigid for em32 and zm1]
    #[arg(long, value_name = "BODY", requires = "array", ignore_case = true)]
    #[arg(value_parser = values::one_of(ArrayBody::ALL.iter().copied()))]
    array_body: Option<ArrayBody>,
}

impl ArrayOptions {
    /// `None` unless one was named.
    pub fn array(&self, order: Option<usize>, omni_share: Option<f64>) -> Option<Array> {
        let mut array = Array::new(Capsules::from(self.array.as_deref()?));
        (array.body, array.order, array.omni_share) = (self.array_body, order, omni_share);
        Some(array)
    }
}

/// An Ambisonic order.
pub fn order() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=7)
}

/// What is done to a set.
#[derive(Args)]
pub struct Reading {
    /// How far the source of a single measurement is [default: a guess from an audio file's onset]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, help_heading = HEADING)]
    #[arg(value_parser = values::number_of("metres", ReadOptions::SOURCE_METRES))]
    source_distance: Option<f64>,

    /// Turn the sound to the left, for a microphone that faced that way
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, help_heading = HEADING)]
    #[arg(value_parser = values::number_of("degrees", -360.0..=360.0))]
    turn: Option<f64>,

    /// Exchange left and right, before any turn
    #[arg(long, help_heading = HEADING)]
    mirror: bool,

    /// Continue each band's decay where it sinks into the noise
    #[arg(long, help_heading = HEADING)]
    denoise: bool,

    /// Make an omnidirectional set Ambisonic, or raise a set's order
    #[arg(long, value_name = "ORDER", value_parser = order(), help_heading = HEADING)]
    upmix: Option<usize>,

    #[command(flatten)]
    array: ArrayOptions,

    /// The order that the array is encoded to [default: the highest that it resolves]
    #[arg(long, value_name = "N", value_parser = order(), requires = "array")]
    array_order: Option<usize>,

    /// The omnidirectional share of an open array's capsules: 0.5 cardioid, 1 omni [default: from the sound]
    #[arg(long, value_name = "SHARE", requires = "array", allow_negative_numbers = true)]
    #[arg(value_parser = values::number_of("parts in one", 0.1..=1.0))]
    capsule_pattern: Option<f64>,
}

const HEADING: &str = "Reading the set";

impl Reading {
    pub fn options(&self, channels: SetChannels) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.true_stereo = channels == SetChannels::TrueStereo;
        options.array = self.array.array(self.array_order, self.capsule_pattern);
        (options.mirror, options.turn_degrees) = (self.mirror, self.turn.unwrap_or(0.0));
        options.source_distance_metres = self.source_distance;
        (options.denoise, options.upmix_order) = (self.denoise, self.upmix);
        options
    }
}
