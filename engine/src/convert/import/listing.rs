//! Which files are imported, and where each was measured.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::{Measurement, Orientation, Position};
use roomwalk_formats::name_pattern::{NamePattern, Reading, folded};
use roomwalk_formats::table::Table;

use super::folder::{Contents, Found, stem};
use super::{ImportOptions, Positions, about};
use crate::Error;

const COLUMNS: [&str; 8] = ["file", "x", "y", "z", "yaw", "pitch", "roll", "channel"];
/// How deep a table's files are looked for in other spellings, and their neighbours reported.
const MAX_TABLE_DEPTH: usize = 4;

/// One file.
pub(super) struct Entry {
    /// Within the folder.
    pub name: String,
    pub path: PathBuf,
    pub at: Measurement,
    /// Which of its position's channels it holds, in lower case.
    pub channel: Option<String>,
}

/// Never empty. Every audio file that is not among them is named in `notes`.
pub(super) fn entries(options: &ImportOptions, notes: &mut Vec<String>) -> Result<Vec<Entry>, Error> {
    let (mut entries, has_sources) = match &options.positions {
        Positions::Table(path) => from_table(&options.folder, path, notes)?,
        Positions::Pattern(text) => from_names(&options.folder, text, notes)?,
    };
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

/// In the table's order, and whether it places the source.
fn from_table(folder: &Path, path: &Path, notes: &mut Vec<String>) -> Result<(Vec<Entry>, bool), Error> {
    let table = Table::read(path, &COLUMNS[..4])?;
    let names: Vec<String> = table.texts("file")?.iter().map(|name| name.replace('\\', "/")).collect();
    let (listeners, angles) = (table.positions("")?, table.angles()?);
    let source_columns = |prefix| ["x", "y", "z"].map(|axis| format!("{prefix}{axis}"));
    // A path file numbers its sources.
    let prefix = ["source_", "source1_"]
        .into_iter()
        .find(|it| source_columns(it.to_owned()).iter().any(|name| table.has(name)));
    let sources = prefix.map(|prefix| table.positions(prefix)).transpose()?;
    let channels = table.has("channel").then(|| table.texts("channel")).transpose()?;
    let is_used = |name: &str| {
        COLUMNS.contains(&name) || prefix.is_some_and(|it| source_columns(it).contains(&name.into()))
    };
    notes.extend(
        table
            .columns()
            .filter(|name| !is_used(name))
            .map(|name| format!("The table's column {name} is not used.")),
    );

    let relative = names.iter().filter(|name| Path::new(name).is_relative());
    let depth = relative.map(|name| name.trim_start_matches("./").matches('/').count()).max().unwrap_or(0);
    let contents = Contents::of(folder, depth.min(MAX_TABLE_DEPTH))?;
    // Tables come from systems that ignore case, and from people who leave out extensions.
    let mut spellings = BTreeMap::<String, Vec<&Found>>::new();
    for found in &contents.audio {
        for spelling in [&found.name, stem(&found.name)] {
            spellings.entry(folded(spelling)).or_default().push(found);
        }
    }
    let (mut entries, mut used) = (Vec::new(), BTreeSet::new());
    for (row, name) in names.into_iter().enumerate() {
        let refuse = |cause: String| Err(table.error_in_row(row, cause).into());
        let path = match spellings.get(&folded(&name)).map(Vec::as_slice) {
            _ if name.is_empty() => return refuse("file is empty".into()),
            _ if folder.join(&name).is_file() => folder.join(&name),
            Some([found]) => found.path.clone(),
            Some([first, second, ..]) => {
                return refuse(format!("{name} could be {} or {}", first.name, second.name));
            }
            _ => return refuse(format!("there is no file {name} in {}", folder.display())),
        };
        if !used.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            notes.push(format!("{name} stands in the table more than once."));
        }
        let at = Measurement {
            listener: listeners[row],
            view: Orientation::from_degrees(angles[row]),
            source: sources.as_ref().map_or(Position::zeros(), |sources| sources[row]),
            emitter: 0,
        };
        let channel = channels.as_ref().map(|all| all[row].to_lowercase()).filter(|label| !label.is_empty());
        entries.push(Entry { name, path, at, channel });
    }
    let is_left_out = |found: &&Found| !found.path.canonicalize().is_ok_and(|path| used.contains(&path));
    let left_out = contents.audio.iter().filter(is_left_out);
    notes.extend(left_out.map(|found| format!("{} was left out: it is not in the table.", found.name)));
    Ok((entries, sources.is_some()))
}

/// Sorted by the numbers in their names, and whether those place the source.
fn from_names(folder: &Path, text: &str, notes: &mut Vec<String>) -> Result<(Vec<Entry>, bool), Error> {
    let refuse = |cause: &dyn std::fmt::Display| Error::about(&format!("the pattern {text}"), cause);
    let pattern: NamePattern = text.parse().map_err(|cause| refuse(&cause))?;
    let Contents { audio, unsearched } = Contents::of(folder, pattern.depth())?;
    let example = audio.first().map(|found| found.name.clone());
    let mut readings = Vec::new();
    for found in audio {
        match pattern.read(&found.name).map_err(|cause| about(&found.path, cause))? {
            Some(reading) => readings.push((reading, found)),
            None => notes.push(format!(
                "{} was left out: its name does not match the pattern. Rename it, or use a table.",
                found.name
            )),
        }
    }
    notes.extend(unsearched.iter().map(|found| format!("The folder {} was not searched.", found.name)));
    let Some((first, _)) = readings.first() else {
        return Err(about(
            folder,
            match example {
                Some(name) => format!("no name matches the pattern {text}; the first is {name}"),
                None if unsearched.is_empty() => "it holds no WAV, FLAC or AIFF files".into(),
                None => {
                    "it holds no WAV, FLAC or AIFF files; start the pattern with */ to search its folders"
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
