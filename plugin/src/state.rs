//! What is saved beside the parameters.
//!
//! Each field is a JSON text of its own. One that is absent or malformed takes its default and
//! leaves the others alone.

use std::collections::BTreeMap;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{FloatParam, ParamPtr, Params, PluginState};
use roomwalk_dsp::{Orientation, Position};
use roomwalk_engine::live_pose::{Placement, is_usable};
use roomwalk_engine::{Origin, osc};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::instance::Instance;

type Fields = BTreeMap<String, String>;

// Written by hand because the derived form has no hook for the moment when all of a state is in.
#[allow(unsafe_code)]
// SAFETY: the pointers are those of the derived map. They point into `self`, which the wrapper keeps
// in an `Arc` for as long as it uses them.
unsafe impl Params for Instance {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.parameters.param_map()
    }

    fn serialize_fields(&self) -> Fields {
        let (config, osc, placement) = (self.engine.config(), self.osc_settings(), self.placement());
        let (position, head) = (placement.position.map(<[f64; 3]>::from), placement.orientation.0);
        [
            ("set", json!(path_text(&config.set))),
            ("hrtf", json!(path_text(&config.hrtf))),
            ("channels", json!(config.channel_format.to_string())),
            ("osc_port", json!(osc.port)),
            ("osc_network", json!(osc.allow_network)),
            ("pose", json!({ "position": position, "orientation": [head.w, head.i, head.j, head.k] })),
        ]
        .map(|(name, value)| (name.to_owned(), value.to_string()))
        .into()
    }

    /// The wrapper calls this after it has restored the parameters.
    fn deserialize_fields(&self, fields: &Fields) {
        let origin = |name| origin_from_text(&field::<String>(fields, name).unwrap_or_default());
        self.load(|config| {
            config.set = origin("set");
            config.hrtf = origin("hrtf");
            config.channel_format =
                field::<String>(fields, "channels").and_then(|name| name.parse().ok()).unwrap_or_default();
        });
        let default = osc::Settings::default();
        self.set_osc_settings(osc::Settings {
            port: field(fields, "osc_port").unwrap_or(default.port),
            allow_network: field(fields, "osc_network").unwrap_or(default.allow_network),
        });
        self.restore_pose(field(fields, "pose").and_then(SavedPose::placement));
        self.prepare_if_active();
    }
}

impl Instance {
    fn restore_pose(&self, saved: Option<Placement>) {
        // This also ends the claims that restoring the parameters has just made.
        self.pose.place(saved.unwrap_or_default());
        let has_moved =
            |axes: [&FloatParam; 3]| saved.is_none() && axes.iter().any(|axis| axis.value() != 0.0);
        if has_moved(self.parameters.position()) {
            self.pose.claim_position();
        }
        if has_moved(self.parameters.angles()) {
            self.pose.claim_orientation();
        }
    }
}

#[derive(Deserialize)]
struct SavedPose {
    position: Option<[f64; 3]>,
    /// W, x, y, z.
    orientation: Option<[f64; 4]>,
}

impl SavedPose {
    fn placement(self) -> Option<Placement> {
        let position = self.position.map(Position::from);
        let orientation =
            self.orientation.map_or(Some(Orientation::default()), Orientation::from_quaternion)?;
        position.as_ref().is_none_or(is_usable).then_some(Placement { position, orientation })
    }
}

fn field<T: DeserializeOwned>(fields: &Fields, name: &str) -> Option<T> {
    serde_json::from_str(fields.get(name)?).ok()
}

/// Removes infinite parameter values. They would be saved as `null`, which spoils the whole state.
pub fn drop_unusable_values(state: &mut PluginState) {
    state.params.retain(|_, value| !matches!(value, ParamValue::F32(number) if !number.is_finite()));
}

/// A file's path, or nothing for what is built in.
pub fn path_text(origin: &Origin) -> String {
    match origin {
        Origin::File(path) => path.to_string_lossy().into_owned(),
        Origin::BuiltIn | Origin::Memory(_) => String::new(),
    }
}

/// The reverse of [`path_text`].
pub fn origin_from_text(path: &str) -> Origin {
    if path.is_empty() { Origin::BuiltIn } else { Origin::File(path.into()) }
}
