//! The saved form of how a set is read.

use roomwalk_dsp::ambisonics::harmonics::MAX_ORDER;
use roomwalk_engine::{Array, ArrayBody, Capsules, ChannelFormat, ReadOptions};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::state::{Fields, field};

/// The name of these channels, beside those of the formats.
pub const TRUE_STEREO: &str = "true-stereo";

#[derive(Deserialize, Serialize)]
struct SavedArray {
    capsules: String,
    body: Option<String>,
    order: Option<usize>,
    capsule_pattern: Option<f64>,
}

/// What the channels are said to be.
pub fn channels_name(format: ChannelFormat, options: &ReadOptions) -> String {
    if options.true_stereo { TRUE_STEREO.into() } else { format.to_string() }
}

pub fn saved(format: ChannelFormat, options: &ReadOptions) -> [(&'static str, Value); 7] {
    let array = options.array.as_ref().map(|array| SavedArray {
        capsules: array.capsules.to_string(),
        body: array.body.map(|body| body.to_string()),
        order: array.order,
        capsule_pattern: array.omni_share,
    });
    [
        ("channels", json!(channels_name(format, options))),
        ("array", json!(array)),
        ("mirror", json!(options.mirror)),
        ("turn", json!(options.turn_degrees)),
        ("source_distance", json!(options.source_distance_metres)),
        ("denoise", json!(options.denoise)),
        ("upmix", json!(options.upmix_order)),
    ]
}

pub fn restored(fields: &Fields) -> (ChannelFormat, ReadOptions) {
    let (channels, mut options) =
        (field::<String>(fields, "channels").unwrap_or_default(), ReadOptions::default());
    options.true_stereo = channels == TRUE_STEREO;
    options.array = field(fields, "array").map(|saved: SavedArray| {
        let mut array = Array::new(Capsules::from(saved.capsules.as_str()));
        array.body = ArrayBody::ALL.iter().copied().find(|body| Some(body.to_string()) == saved.body);
        (array.order, array.omni_share) = (saved.order, saved.capsule_pattern);
        array
    });
    options.mirror = field(fields, "mirror").unwrap_or_default();
    options.turn_degrees =
        field(fields, "turn").filter(|degrees: &f64| degrees.abs() <= 360.0).unwrap_or_default();
    options.source_distance_metres =
        field(fields, "source_distance").filter(|metres| ReadOptions::SOURCE_METRES.contains(metres));
    options.denoise = field(fields, "denoise").unwrap_or_default();
    options.upmix_order = field(fields, "upmix").filter(|order| (1..=MAX_ORDER).contains(order));
    (channels.parse().unwrap_or_default(), options)
}
