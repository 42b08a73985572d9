//! Tells a file's channel format from what it says and from what it holds.

use super::ChannelFormat;
use super::readings::Readings;
use crate::set::a_format;
use crate::set::spot_check::{direct_window, product, sampled_rows};
use crate::{ChannelKind, Position, ResponseSet};

/// What a file says about its channels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints<'a> {
    /// The receivers, relative to the listener. May be empty.
    pub receivers: &'a [Position],
    /// The file declares its receivers to be spherical harmonics.
    pub spherical_harmonics: bool,
    /// Free text, which may name a format.
    pub description: &'a str,
}

/// The outcome of [`detect`].
#[derive(Clone, Debug, PartialEq)]
pub struct Detection {
    /// Never `Auto`.
    pub format: ChannelFormat,
    /// A sentence for the user, where something was assumed or looks wrong.
    pub note: Option<String>,
}

/// Finds the format of channels that are still as the file has them, in the listener's frame.
///
/// Ambisonics are ACN/SN3D unless the description or the sound clearly says otherwise and the other
/// does not contradict it.
pub fn detect(set: &ResponseSet, hints: &Hints) -> Detection {
    use ChannelFormat::{Ambix, Binaural, Fuma, N3d, Raw};
    let plain = |format| Detection { format, note: None };
    let noted = |format, note: String| Detection {
        format,
        note: Some(format!("{note} If that is wrong, choose the channel format yourself.")),
    };
    let channels = set.channels();
    let spread_metres = hints.receivers.iter().map(|at| (at - hints.receivers[0]).norm()).fold(0.0, f64::max);
    match channels {
        1 => return plain(Ambix),
        2 if spread_metres > 0.4 => {
            return noted(
                Binaural,
                format!("Two receivers {spread_metres:.2} m apart were taken to be ears."),
            );
        }
        2 => return plain(Binaural),
        _ if Ambix.kind(channels).is_err() => {
            return noted(
                Raw,
                format!("The {channels} channels are neither ears nor full Ambisonics, and play raw."),
            );
        }
        _ => {}
    }

    let text = hints.description.to_lowercase();
    let mentions =
        |names: &[&str]| text.split(|c: char| !c.is_alphanumeric()).any(|word| names.contains(&word));
    let named: Vec<ChannelFormat> =
        [(Ambix, &["sn3d", "ambix"][..]), (N3d, &["n3d"]), (Fuma, &["fuma", "furse"])]
            .into_iter()
            .filter_map(|(format, names)| {
                (mentions(names) && format.kind(channels).is_ok()).then_some(format)
            })
            .collect();
    let sounds = direct_sounds(set);
    let most = |test: &dyn Fn(&DirectSound) -> bool| {
        !sounds.is_empty() && 5 * sounds.iter().filter(|sound| test(sound)).count() >= 4 * sounds.len()
    };
    let points_as_acn = most(&|sound| sound.points_at_source([2, 0, 1]));
    let points_as_fuma = most(&|sound| sound.points_at_source([0, 1, 2])) && !points_as_acn;
    // A plane wave puts as much energy into each order as into W in SN3D, and 2n + 1 times as much in N3D.
    let measured = if most(&|sound| sound.is_plane_wave_with(1.0)) && !points_as_fuma {
        Some(Ambix)
    } else if most(&|sound| {
        sound.is_plane_wave_with(3.0) && sound.second_order.is_none_or(|ratio| ratio > 2.5)
    }) && !points_as_fuma
    {
        Some(N3d)
    } else if most(&|sound| sound.is_plane_wave_with(2.0)) && points_as_fuma && channels <= 16 {
        Some(Fuma)
    } else {
        None
    };

    // Encoded files often keep the positions of the capsules that they came from.
    let is_encoded = hints.spherical_harmonics || (measured.is_some() && (points_as_acn || points_as_fuma));
    if !is_encoded && spread_metres > 1e-3 {
        return noted(Raw, format!("The {channels} receivers lie apart, so they play raw, as capsules."));
    }
    let says_capsules =
        text.match_indices("a-format").any(|(at, _)| !text[..at].ends_with(char::is_alphabetic));
    if !is_encoded && says_capsules && named.is_empty() && !text.contains("b-format") {
        return noted(Raw, "The file mentions A-format, so its channels play raw, as capsules.".into());
    }
    let stated = (named.len() == 1).then(|| named[0]);
    let readings = Readings::of(set);
    if stated.is_none() && measured != Some(Ambix) && !a_format::looks_like_capsules(set) {
        let is_contradicted =
            |format| (format == Fuma && points_as_acn) || (format != Fuma && points_as_fuma);
        match readings.clear().filter(|&format| !is_contradicted(format)) {
            Some(Ambix) => return plain(Ambix),
            Some(format) => {
                let (name, rivals) = (format.long_name(), readings.rivals(format));
                return noted(
                    format,
                    format!("The sound shows {name} channels, which were converted.{rivals}"),
                );
            }
            // SOFA's spherical harmonics are orthonormal, but many files that declare them hold SN3D.
            None if hints.spherical_harmonics && !points_as_fuma && readings.reverberation_suits_n3d() => {
                return noted(
                    N3d,
                    "SOFA's spherical harmonics are ACN/N3D, and were converted from that.".into(),
                );
            }
            None => {}
        }
    }
    match (stated, measured) {
        (Some(stated), Some(measured)) if stated != measured => {
            let chosen = if stated == Ambix { Ambix } else { measured };
            let [stated, measured, name] = [stated, measured, chosen].map(ChannelFormat::long_name);
            noted(
                chosen,
                format!(
                    "The file mentions {stated} but its direct sound looks like {measured}; it was read as {name}."
                ),
            )
        }
        (Some(format @ (N3d | Fuma)), _) => {
            noted(format, format!("The file mentions {}, and was converted from that.", format.long_name()))
        }
        (None, Some(format @ (N3d | Fuma))) => noted(
            format,
            format!("The direct sound shows {} channels, which were converted.", format.long_name()),
        ),
        _ if points_as_fuma => noted(
            Ambix,
            "The channels were read as ACN/SN3D, but the direct sound suggests FuMa's order W, X, Y, Z."
                .into(),
        ),
        (_, None) if channels <= 16 && most(&|sound| sound.is_plane_wave_with(2.0)) => noted(
            Ambix,
            "The channels were read as ACN/SN3D, but the first is 3 dB weak, as FuMa's W is.".into(),
        ),
        (None, None) if a_format::looks_like_capsules(set) => noted(
            Ambix,
            "The channels were read as ACN/SN3D, but they are as alike as a microphone's capsules (A-format)."
                .into(),
        ),
        (None, None) => noted(Ambix, format!("The channels were assumed to be Ambisonics in ACN/SN3D.{}", readings.rivals(Ambix))),
        _ => plain(Ambix),
    }
}

/// Whether sources to one side of a binaural set are nearly always louder at the far ear.
pub fn looks_mirrored(set: &ResponseSet) -> bool {
    if set.kind() != ChannelKind::Binaural {
        return false;
    }
    let (mut lateral, mut mirrored) = (0, 0);
    for row in sampled_rows(set) {
        let Some(side) = source_direction(set, row).map(|to| to.y).filter(|side| side.abs() > 0.5) else {
            continue;
        };
        let window = direct_window(set, row, 2);
        let [left, right] =
            [0, 1].map(|ear| &set.channel(row, ear)[window.clone()]).map(|ear| product(ear, ear));
        let (near, far) = if side > 0.0 { (left, right) } else { (right, left) };
        lateral += 1;
        mirrored += usize::from(far > 1.5 * near);
    }
    lateral > 0 && 5 * mirrored >= 4 * lateral
}

/// The first arrival of one response, relative to its first channel.
struct DirectSound {
    /// How much of the first channel is in each of the next three.
    vector: Position,
    /// The energy of those three.
    first_order: f64,
    /// The energy of the next five.
    second_order: Option<f64>,
    source: Option<Position>,
}

impl DirectSound {
    fn is_plane_wave_with(&self, first_order: f64) -> bool {
        self.vector.norm_squared() > 0.85 * self.first_order
            && (self.first_order / first_order).ln().abs() < 0.19
    }

    /// Within 25 degrees, with x, y and z taken from these of the three channels.
    fn points_at_source(&self, axes: [usize; 3]) -> bool {
        let vector = Position::from(axes.map(|axis| self.vector[axis]));
        self.vector.norm_squared() > 0.5 * self.first_order
            && self.source.is_some_and(|source| source.dot(&vector) > 0.9 * vector.norm())
    }
}

fn direct_sounds(set: &ResponseSet) -> Vec<DirectSound> {
    let analyse = |row| {
        let window = direct_window(set, row, 1);
        let channel = |index| &set.channel(row, index)[window.clone()];
        let energy = |indices: std::ops::Range<usize>| {
            indices.map(|at| product(channel(at), channel(at))).sum::<f64>()
        };
        let pressure = energy(0..1);
        // In a handful of taps, chance alone would look like a plane wave.
        (pressure > 0.0 && window.len() >= 8).then(|| DirectSound {
            vector: Position::from_fn(|axis, _| product(channel(0), channel(axis + 1)) / pressure),
            first_order: energy(1..4) / pressure,
            second_order: (set.channels() >= 9).then(|| energy(4..9) / pressure),
            source: source_direction(set, row),
        })
    };
    sampled_rows(set).filter_map(analyse).collect()
}

fn source_direction(set: &ResponseSet, row: usize) -> Option<Position> {
    let at = &set.measurements()[row];
    at.view.to_head(at.source - at.listener).try_normalize(1e-3)
}
