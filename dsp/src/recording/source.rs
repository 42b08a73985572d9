//! Places the source of a single measurement, where the file gives none or only its direction.

use crate::set::plane_wave::PlaneWave;
use crate::set::{InvalidSet, onsets};
use crate::{ChannelKind, Position, ResponseSet, SPEED_OF_SOUND};

/// An onset that gives another distance was trimmed or padded.
const PLAUSIBLE_METRES: std::ops::Range<f64> = 1.0..30.0;
const USUAL_METRES: f64 = 3.0;

/// A guess from the first row's onset, which also holds the recording system's latency.
pub fn likely_metres(set: &ResponseSet) -> f64 {
    let metres = onsets::find(set)[0] as f64 / set.sample_rate() * SPEED_OF_SOUND;
    if PLAUSIBLE_METRES.contains(&metres) { metres } else { USUAL_METRES }
}

/// Whether each emitter was measured at one place only.
pub fn is_single(set: &ResponseSet) -> bool {
    let all = set.measurements();
    let mut firsts = std::collections::BTreeMap::new();
    all.iter().all(|at| *firsts.entry(at.emitter).or_insert(at) == at)
}

/// Puts every source `metres` from its listener: where the direct sound comes from, or else where it was.
pub fn place(set: ResponseSet, metres: f64) -> Result<ResponseSet, InvalidSet> {
    let (sample_rate, kind, channels) = (set.sample_rate(), set.kind(), set.channels());
    let has_directions = matches!(kind, ChannelKind::Ambisonic { order: 1.. });
    let onsets = onsets::find(&set);
    // Repeated takes must stay at one place, so an emitter's first row speaks for them all.
    let mut directions = std::collections::BTreeMap::new();
    for (row, at) in set.measurements().iter().enumerate() {
        directions.entry(at.emitter).or_insert_with(|| {
            let heard =
                has_directions.then(|| PlaneWave::of_direct_sound(&set, row, onsets[row]).direction());
            heard.or((at.source - at.listener).try_normalize(1e-3)).unwrap_or(at.view.to_room(Position::x()))
        });
    }
    let (mut measurements, samples) = set.into_parts();
    measurements.iter_mut().for_each(|at| at.source = at.listener + directions[&at.emitter] * metres);
    ResponseSet::new(sample_rate, kind, channels, measurements, samples)
}
