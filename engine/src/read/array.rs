//! Finds an array's capsules, and encodes a set of their signals.

use std::path::Path;

use roomwalk_dsp::ambisonics::rotation::RotationMatrix;
use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::recording::array::{self, Body, Encoder, known};
use roomwalk_dsp::{Measurement, Position, Progress, ResponseSet};
use roomwalk_formats::sofa::Metadata;
use roomwalk_formats::table::{ColumnNames, Table};
use roomwalk_formats::{Quantity, audio, file_name};

use super::options::{Array, ArrayBody, Capsules};
use super::rows;
use crate::Error;

const FORMS: [&[&str]; 4] = [
    &["x", "y", "z"],
    &["azimuth", "elevation", "radius"],
    &["azimuth", "elevation", "distance"],
    &["azimuth", "colatitude", "radius"],
];
/// An array in a table belongs to the listener position that lies within this of its centre.
const SAME_PLACE_METRES: f64 = 0.1;

/// The capsules of one array, relative to its centre.
struct Placed {
    /// `None` if it serves every position, in the listener's frame. Otherwise it is in the room's.
    centre: Option<Position>,
    capsules: Vec<Position>,
}

/// `set` as ACN/SN3D in the room's frame. `name` is for messages, and `file` is the set's own, if it has one.
pub fn encode(
    set: &ResponseSet,
    array: &Array,
    (name, file): (&str, Option<&Path>),
    notes: &mut Vec<String>,
    progress: &Progress,
) -> Result<ResponseSet, Error> {
    let arrays = find(&array.capsules, file.filter(|file| !audio::is_audio(file)), name)?;
    let count = arrays[0].capsules.len();
    if count != set.channels() {
        let cause = format!(
            "it has {} channels, but the array ({}) has {count} capsules",
            set.channels(),
            array.capsules
        );
        return Err(Error::about(name, cause));
    }
    let body = match (array.body, &array.capsules) {
        (Some(ArrayBody::Open), _) => Body::Open(array.omni_share.unwrap_or_else(|| {
            let share = array::omni_share(&arrays[0].capsules, set.response(0), set.sample_rate());
            notes.push(format!(
                "The capsules sound as if their omnidirectional share were {share:.2}; a cardioid's is 0.5."
            ));
            share
        })),
        (Some(ArrayBody::Rigid), _) | (None, Capsules::Em32 | Capsules::Zm1) => Body::Rigid,
        (None, _) => return Err(Error::about(name, "say whether the array is open or rigid (--array-body)")),
    };
    let order = array.order.unwrap_or(Encoder::highest_order(count));
    let design = |placed: &Placed| {
        Encoder::new(&placed.capsules, body, order, set.sample_rate())
            .map_err(|cause| Error::about(name, cause))
    };
    let array_at = |at: &Measurement| {
        let metres = |placed: &&Placed| placed.centre.map_or(0.0, |centre| (centre - at.listener).norm());
        let nearest = arrays.iter().min_by(|a, b| metres(a).total_cmp(&metres(b)));
        nearest.filter(|placed| metres(placed) < SAME_PLACE_METRES).ok_or_else(|| {
            let [x, y, z] = at.listener.into();
            Error::about(
                &array.capsules.to_string(),
                format!("none of its arrays is at {x:.2},{y:.2},{z:.2}"),
            )
        })
    };
    let placed = set.measurements().iter().map(array_at).collect::<Result<Vec<_>, _>>()?;
    // Filters for every position at once could take more memory than the set.
    let (first, failure) = (design(placed[0])?, parking_lot::Mutex::new(None));
    let write = |row: usize, encoded: &mut [f32]| match (!std::ptr::eq(placed[row], placed[0]))
        .then(|| design(placed[row]))
    {
        Some(Err(error)) => *failure.lock() = Some(error),
        own => {
            own.and_then(Result::ok).as_ref().unwrap_or(&first).add(set.response(row), encoded);
            if placed[row].centre.is_none() {
                RotationMatrix::new(order, &set.measurements()[row].view).apply(encoded, set.taps());
            }
        }
    };
    let facing_ahead = set.measurements().iter().map(|at| Measurement { view: Default::default(), ..*at });
    let encoded = rows::ambisonic_set((name, set), facing_ahead.collect(), order, progress, write)?;
    failure.into_inner().map_or(Ok(encoded), Err)
}

/// Never empty.
fn find(capsules: &Capsules, own_file: Option<&Path>, name: &str) -> Result<Vec<Placed>, Error> {
    let is_sofa = |path: &Path| {
        path.extension().is_some_and(|it| file_name::SOFA.iter().any(|sofa| it.eq_ignore_ascii_case(sofa)))
    };
    let capsules = match (capsules, own_file) {
        (Capsules::Em32, _) => known::em32(),
        (Capsules::Zm1, _) => known::zm1(),
        (Capsules::Receivers, Some(path)) => Metadata::read(path)?.receivers,
        (Capsules::Receivers, None) => {
            return Err(Error::about(name, "it has no receiver positions; give a table of capsules"));
        }
        (Capsules::File(path), _) if is_sofa(path) => Metadata::read(path)?.receivers,
        (Capsules::File(path), _) => {
            return Ok(from_table(&Table::read_as(path, &FORMS, &ColumnNames::default())?)?);
        }
    };
    Ok(vec![Placed { centre: None, capsules }])
}

/// A row for each capsule or, with numbered columns such as `c1_x`, a row for each position of the array.
fn from_table(table: &Table) -> Result<Vec<Placed>, roomwalk_formats::Error> {
    if let Some(prefix) = table.columns().find_map(|name| name.strip_suffix("1_x")).filter(|_| table.has("x"))
    {
        let prefixes =
            (1..).map(|number| format!("{prefix}{number}_")).take_while(|it| table.has(&format!("{it}x")));
        let columns = prefixes.map(|prefix| table.positions(&prefix)).collect::<Result<Vec<_>, _>>()?;
        let placed = |(row, centre): (usize, Position)| Placed {
            centre: Some(centre),
            capsules: columns.iter().map(|column| column[row] - centre).collect(),
        };
        return Ok(table.positions("")?.into_iter().enumerate().map(placed).collect());
    }
    if FORMS[0].iter().all(|axis| table.has(axis)) {
        return Ok(vec![Placed { centre: None, capsules: table.positions("")? }]);
    }
    let elevations = match table.has("elevation") {
        true => table.numbers("elevation", Quantity::Degrees)?,
        false => {
            table.numbers("colatitude", Quantity::Degrees)?.iter().map(|degrees| 90.0 - degrees).collect()
        }
    };
    let radii = table.numbers(if table.has("radius") { "radius" } else { "distance" }, Quantity::Metres)?;
    let directions = table.numbers("azimuth", Quantity::Degrees)?.into_iter().zip(elevations);
    let capsules = directions
        .zip(radii)
        .map(|((azimuth, elevation), radius)| direction_from_degrees(azimuth, elevation) * radius);
    Ok(vec![Placed { centre: None, capsules: capsules.collect() }])
}
