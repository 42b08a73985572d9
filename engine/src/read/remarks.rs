//! What a user should know about the sound of a set that has been read.

use roomwalk_dsp::recording::noise;
use roomwalk_dsp::recording::orientation::Correction;
use roomwalk_dsp::set::IndexedSet;
use roomwalk_dsp::set::layout::Placement;
use roomwalk_dsp::{ChannelKind, Pose};

use super::ReadOptions;

/// Less noise than this share of the energy is hardly heard.
const NOTABLE_NOISE: f64 = 0.02;

/// `needed` would correct the set, after `options` have been applied to it.
pub fn about(indexed: &IndexedSet, options: &ReadOptions, needed: Option<Correction>) -> Vec<String> {
    let (set, layout, mut notes) = (indexed.set(), indexed.layout(), Vec::new());
    if let Some(needed) = needed {
        let fault = match (needed.mirror, needed.turn_degrees.abs()) {
            _ if set.kind() == ChannelKind::Binaural => {
                "Left and right look mirrored: sources on one side are louder at the other ear".into()
            }
            (true, 0.0) => "Left and right look mirrored".into(),
            (true, degrees) => format!("The microphone looks mirrored, and turned by {degrees}°"),
            (false, degrees) => format!(
                "The direct sound arrives {degrees}° from its source, as if the microphone was turned"
            ),
        };
        let Correction { turn_degrees, mirror } = options.correction().then(needed);
        notes.push(
            match (ReadOptions { turn_degrees, mirror, ..ReadOptions::default() }).to_string().trim() {
                "" => format!("{fault}. It needs no turn and no mirror."),
                remedy => format!("{fault}. The correction is {remedy}."),
            },
        );
    }
    let start =
        Placement { listener: Pose::at(layout.listener_start()), source: layout.source_start(0), emitter: 0 };
    let row = layout.nearest(&start);
    let share = if options.denoise { 0.0 } else { noise::share(set, row, indexed.onsets()[row]) };
    if share >= NOTABLE_NOISE {
        notes.push(format!("About {:.0} % of the response's energy is a noise floor, which --denoise replaces with the decay.", 100.0 * share));
    }
    notes
}
