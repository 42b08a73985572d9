//! What the responses of a file are, and what a user should know about them.

use roomwalk_dsp::ambisonics::rotation::RotationMatrix;
use roomwalk_dsp::set::channel_format::{self, ChannelFormat, Hints};
use roomwalk_dsp::{ChannelKind, Orientation, Progress, ResponseSet};

use super::container::Container;
use super::geometry;
use super::responses::Layout;
use crate::error::Cause;

/// Detects the channel format unless it is given, and converts Ambisonics to ACN/SN3D.
pub(super) fn channels(
    set: ResponseSet,
    mut format: ChannelFormat,
    file: &Container,
    layout: &Layout,
    notes: &mut Vec<String>,
) -> Result<ResponseSet, Cause> {
    if format == ChannelFormat::Auto {
        let declared = file.attribute(super::CHANNEL_FORMAT_ATTRIBUTE).parse::<ChannelFormat>().ok();
        format = declared.filter(|declared| declared.kind(set.channels()).is_ok()).unwrap_or_default();
    }
    if format == ChannelFormat::Auto {
        // History and references tell of what the data once was.
        let is_current =
            |name: &str| !["history", "references", "origin"].contains(&name.to_lowercase().as_str());
        let mut texts: Vec<String> = file
            .attributes
            .iter()
            .filter(|(name, _)| is_current(name))
            .map(|(_, text)| text.clone())
            .collect();
        let receivers = file.variable("ReceiverPosition");
        let spherical_harmonics =
            receivers.as_ref().is_some_and(|it| it.attribute("Type").contains("harmonic"));
        texts.extend(
            receivers.into_iter().chain(file.variable("Data.IR")).flat_map(|it| it.attributes.into_values()),
        );
        let hints = Hints {
            receivers: &geometry::receivers(file, layout),
            spherical_harmonics,
            description: &texts.join("\n"),
        };
        let detection = channel_format::detect(&set, &hints);
        notes.extend(detection.note);
        format = detection.format;
    }
    Ok(format.convert(set)?)
}

/// Adds notes on a set that may not be what the user expects.
pub(super) fn describe(set: &ResponseSet, file: &Container, notes: &mut Vec<String>) {
    let rows = set.measurements();
    if file.attribute("SOFAConventions").to_lowercase().contains("headphone") {
        notes.push("These are headphone responses, not a room or a head.".into());
    } else if rows.len() > 1
        && rows
            .iter()
            .all(|at| (at.listener, at.view, at.source) == (rows[0].listener, rows[0].view, rows[0].source))
    {
        notes.push(format!(
            "All {} responses have the same positions, so they are filters or repeated takes, not a room or a head to move in.",
            rows.len()
        ));
    }
    if (0..rows.len()).all(|row| set.response(row).iter().all(|&tap| tap == 0.0)) {
        notes.push("Every response is silent.".into());
    }
}

/// Undoes the microphone's orientation in an Ambisonic set.
pub(super) fn turn_into_room_frame(set: ResponseSet, progress: &Progress) -> Result<ResponseSet, Cause> {
    let (sample_rate, kind, channels, taps) = (set.sample_rate(), set.kind(), set.channels(), set.taps());
    let ChannelKind::Ambisonic { order } = kind else { return Ok(set) };
    if set.measurements().iter().all(|at| at.view == Orientation::default()) {
        return Ok(set);
    }
    let (mut measurements, mut samples) = set.into_parts();
    let rows = measurements.len();
    for (row, (at, response)) in measurements.iter_mut().zip(samples.chunks_mut(channels * taps)).enumerate()
    {
        progress.report(row, rows)?;
        let view = std::mem::take(&mut at.view);
        if order > 0 && view.0.angle() > 1e-9 {
            RotationMatrix::new(order, &view).apply(response, taps);
        }
    }
    Ok(ResponseSet::new(sample_rate, kind, channels, measurements, samples)?)
}
