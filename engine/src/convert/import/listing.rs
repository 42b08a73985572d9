//! Which files are imported, and where each was measured.

use std::path::{Path, PathBuf};

use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::{Measurement, Orientation, Position};
use roomwalk_formats::name_pattern::{NamePattern, Reading};

use super::folder::{Contents, Found};
use super::{ImportDetails, ImportOptions, Positions, about, note_on, table};
use crate::Error;

/// A folder, and what lists it down to some depth.
pub(super) type Folder<'a> = (&'a Path, &'a dyn Fn(usize) -> Result<Contents, Error>);

/// One file.
pub(super) struct Entry {
    /// Within the folder.
    pub name: String,
    pub path: PathBuf,
    pub at: Measurement,
    /// Which of its position's channels it holds, in lower case.
    pub channel: Option<String>,
}

/// Never empty. `notes` tell of the audio files that are not among them.
pub(super) fn entries(
    options: &ImportOptions,
    details: &ImportDetails,
    notes: &mut Vec<String>,
) -> Result<Vec<Entry>, Error> {
    let contents = |depth| {
        let (mut contents, sweep) =
            (Contents::of(&options.folder, depth)?, details.sweep.as_ref().map(|it| it.canonicalize()));
        // The sweep often lies among its recordings.
        if let Some(Ok(sweep)) = sweep {
            contents.audio.retain(|found| !found.path.canonicalize().is_ok_and(|path| path == sweep));
        }
        Ok(contents)
    };
    let (mut entries, mut has_sources) = match &options.positions {
        Positions::Table(path) => {
            table::entries((&options.folder, &contents), path, &details.columns, notes)?
        }
        Positions::Pattern(text) => from_names((&options.folder, &contents), text, notes)?,
    };
    if let Some(path) = &details.sources {
        if std::mem::replace(&mut has_sources, true) {
            return Err(about(path, "the files have source positions already"));
        }
        table::place_sources(&mut entries, path)?;
    }
    match (has_sources, options.source) {
        (true, Some(_)) => {
            return Err(
                options.error("the files have source positions of their own, so no other can be given")
            );
        }
        (false, Some(source)) => entries.iter_mut().for_each(|entry| entry.at.source = source),
        (false, None) => {
            notes.push("No source position was given, so the file has the source at 0,0,0.".into())
        }
        (true, None) => {}
    }
    Ok(entries)
}

/// Sorted by the numbers in their names, and whether those place the source.
fn from_names(
    (folder, contents): Folder,
    text: &str,
    notes: &mut Vec<String>,
) -> Result<(Vec<Entry>, bool), Error> {
    let refuse = |cause: &dyn std::fmt::Display| Error::about(&format!("the pattern {text}"), cause);
    let pattern: NamePattern = text.parse().map_err(|cause| refuse(&cause))?;
    let Contents { audio, unsearched } = contents(pattern.depth())?;
    let example = audio.first().map(|found| found.name.clone());
    let (mut readings, mut left_out) = (Vec::new(), Vec::new());
    for found in audio {
        match pattern.read(&found.name).map_err(|cause| about(&found.path, cause))? {
            Some(reading) => readings.push((reading, found)),
            None => left_out.push(found.name),
        }
    }
    notes.extend(note_on(
        &left_out,
        [
            "was left out: its name does not match the pattern",
            "were left out: their names do not match the pattern",
        ],
    ));
    notes.extend(note_on(
        unsearched.iter().map(|found| &found.name),
        [
            "was not searched: the pattern has too few folders",
            "were not searched: the pattern has too few folders",
        ],
    ));
    let Some((first, _)) = readings.first() else {
        return Err(about(
            folder,
            match example {
                Some(name) => format!("no name matches the pattern {text}; the first is {name}"),
                None if unsearched.is_empty() => "it holds no WAV or other audio files".into(),
                None => {
                    "it holds no WAV or other audio files; start the pattern with */ to search its folders"
                        .into()
                }
            },
        ));
    };
    let [.., source_x, source_y, source_z, azimuth, elevation, distance] =
        first.numbers.map(|it| it.is_some());
    let (is_cartesian, is_polar) = (source_x || source_y || source_z, azimuth || elevation || distance);
    if is_cartesian && is_polar {
        return Err(refuse(&"it places the source twice, by coordinates and by direction"));
    }
    if is_polar && !distance {
        notes.push("The names give no distance, so the sources are 1 m from the listener.".into());
    }
    readings.sort_by(|(a, _), (b, _)| a.numbers.partial_cmp(&b.numbers).unwrap_or(std::cmp::Ordering::Equal));
    let entry = |(Reading { numbers, channel }, Found { name, path }): (Reading, Found)| {
        let [x, y, z, yaw, pitch, roll, source_x, source_y, source_z, azimuth, elevation, _] =
            numbers.map(|number| number.unwrap_or(0.0));
        let (listener, [.., distance]) = (Position::new(x, y, z), numbers);
        let source = if is_polar {
            listener + direction_from_degrees(azimuth, elevation) * distance.unwrap_or(1.0)
        } else {
            Position::new(source_x, source_y, source_z)
        };
        let view = Orientation::from_degrees([yaw, pitch, roll]);
        Entry { name, path, at: Measurement { listener, view, source, emitter: 0 }, channel }
    };
    Ok((readings.into_iter().map(entry).collect(), is_cartesian || is_polar))
}
