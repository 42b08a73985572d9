//! Gives files their places from a table, which names them, names a part of their names, or lists them in order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use roomwalk_dsp::{Measurement, Orientation, Position};
use roomwalk_formats::name_pattern::folded;
use roomwalk_formats::table::{ColumnNames, Table};

use super::folder::{Found, stem};
use super::listing::{Entry, Folder};
use super::{about, note_on};
use crate::Error;

const COLUMNS: [&str; 8] = ["file", "x", "y", "z", "yaw", "pitch", "roll", "channel"];
/// A path file numbers its sources, so a table may too.
const FORMS: [&[&str]; 4] = [
    &["file", "x", "y", "z"],
    &["x", "y", "z"],
    &["source_x", "source_y", "source_z"],
    &["source1_x", "source1_y", "source1_z"],
];
/// How deep a table's files are looked for in other spellings, and their neighbours reported.
const MAX_DEPTH: usize = 4;

/// A row of the table, and the name and path of a file that belongs to it.
type Match = (usize, String, PathBuf);

/// In the table's order, and whether it places the source.
pub(super) fn entries(
    (folder, contents): Folder,
    path: &Path,
    columns: &ColumnNames,
    notes: &mut Vec<String>,
) -> Result<(Vec<Entry>, bool), Error> {
    let table = Table::read_as(path, &FORMS, columns)?;
    let axes = |prefix: &str| ["x", "y", "z"].map(|axis| format!("{prefix}{axis}"));
    let has_any = |prefix: &&str| axes(prefix).iter().any(|name| table.has(name));
    let prefix = ["source_", "source1_"].into_iter().find(has_any);
    let [listeners, sources] =
        [Some("").filter(has_any), prefix].map(|prefix| prefix.map(|it| table.positions(it)).transpose());
    let (listeners, sources, angles) = (listeners?, sources?, table.angles()?);
    let channels = table.has("channel").then(|| table.texts("channel")).transpose()?;
    let is_used =
        |name: &String| COLUMNS.contains(&name.as_str()) || prefix.is_some_and(|it| axes(it).contains(name));
    let unused: Vec<_> = table.columns().map(String::from).filter(|name| !is_used(name)).collect();
    notes.extend(
        note_on(&unused, ["is not used", "are not used"])
            .map(|note| format!("Of the table's columns, {note}")),
    );

    let names = table.has("file").then(|| table.texts("file")).transpose()?;
    let names: Option<Vec<_>> = names.map(|names| names.iter().map(|name| name.replace('\\', "/")).collect());
    let relative = names.iter().flatten().filter(|name| Path::new(name).is_relative());
    let depth = relative.map(|name| name.trim_start_matches("./").matches('/').count()).max().unwrap_or(0);
    let audio = contents(depth.min(MAX_DEPTH))?.audio;
    let matches = match &names {
        Some(names) => by_name(&table, names, (folder, &audio))
            .or_else(|error| by_label(names, (folder, &audio), notes).ok_or(error))?,
        None => in_order(table.row_count(), &audio, notes).map_err(|cause| about(path, cause))?,
    };

    let (mut used, mut repeated) = (BTreeSet::new(), Vec::new());
    let entry = |(row, name, path): Match| {
        if !used.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            repeated.push(name.clone());
        }
        let [listener, source] =
            [&listeners, &sources].map(|all| all.as_ref().map_or(Position::zeros(), |all| all[row]));
        let at = Measurement { listener, view: Orientation::from_degrees(angles[row]), source, emitter: 0 };
        let channel = channels.as_ref().map(|all| all[row].to_lowercase()).filter(|label| !label.is_empty());
        Entry { name, path, at, channel }
    };
    let entries = matches.into_iter().map(entry).collect();
    notes.extend(note_on(
        &repeated,
        ["stands in the table more than once", "stand in the table more than once"],
    ));
    let left_out =
        audio.iter().filter(|found| !found.path.canonicalize().is_ok_and(|path| used.contains(&path)));
    notes.extend(note_on(
        left_out.map(|found| &found.name),
        ["was left out: it is not in the table", "were left out: they are not in the table"],
    ));
    Ok((entries, sources.is_some()))
}

/// Tables come from systems that ignore case, and from people who leave out extensions.
fn by_name(table: &Table, names: &[String], (folder, audio): (&Path, &[Found])) -> Result<Vec<Match>, Error> {
    let mut spellings = BTreeMap::<String, Vec<&Found>>::new();
    for found in audio {
        for spelling in [&found.name, stem(&found.name)] {
            spellings.entry(folded(spelling)).or_default().push(found);
        }
    }
    let find = |(row, name): (usize, &String)| {
        let cause = match spellings.get(&folded(name)).map(Vec::as_slice) {
            _ if name.is_empty() => "file is empty".into(),
            _ if folder.join(name).is_file() => return Ok((row, name.clone(), folder.join(name))),
            Some([found]) => return Ok((row, name.clone(), found.path.clone())),
            Some([first, second, ..]) => format!("{name} could be {} or {}", first.name, second.name),
            _ => format!("there is no file {name} in {}", folder.display()),
        };
        Err(table.error_in_row(row, cause).into())
    };
    names.iter().enumerate().map(find).collect()
}

/// A published table labels positions, and the files that were downloaded may be only some of them.
/// `None` if the table names whole files, or no part of any.
fn by_label(
    labels: &[String],
    (folder, audio): (&Path, &[Found]),
    notes: &mut Vec<String>,
) -> Option<Vec<Match>> {
    let is_whole_name = |label: &String| {
        stem(label) != label || audio.iter().any(|found| folded(stem(&found.name)) == folded(label))
    };
    if labels.iter().any(is_whole_name) {
        return None;
    }
    let files = |label| audio.iter().filter(move |found| has_label(&found.name, label));
    let of_row = |(row, label)| files(label).map(move |found| (row, found.name.clone(), found.path.clone()));
    let matches: Vec<_> = labels.iter().map(String::as_str).enumerate().flat_map(of_row).collect();
    let absent = labels.iter().filter(|label| files(label).next().is_none());
    let [one, many] = ["has", "have"].map(|verb| format!("{verb} no file in {}", folder.display()));
    notes.extend(note_on(absent, [&one, &many]));
    (!matches.is_empty()).then_some(matches)
}

/// Whether `label` is in `name` as words of their own, as A101 is in `rir-S2-A101.wav`.
fn has_label(name: &str, label: &str) -> bool {
    let words =
        |text: &str| folded(text).split(|c: char| !c.is_alphanumeric()).map(String::from).collect::<Vec<_>>();
    !label.is_empty() && words(stem(name)).windows(words(label).len()).any(|part| part == words(label))
}

/// The rows belong to the files as people count them, with ls2 before ls10.
fn in_order(rows: usize, audio: &[Found], notes: &mut Vec<String>) -> Result<Vec<Match>, String> {
    if rows != audio.len() {
        return Err(format!(
            "it has no column file, and its {rows} rows cannot stand for {} audio files in order",
            audio.len()
        ));
    }
    let mut sorted: Vec<_> = audio.iter().collect();
    sorted.sort_by_cached_key(|found| {
        let letters: Vec<char> = folded(stem(&found.name)).chars().collect();
        let parts = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
        parts.map(|part| part.parse::<u128>().map_err(|_| part)).collect::<Vec<_>>()
    });
    notes.push(format!(
        "The table names no files, so its rows stand for {} to {} in order.",
        sorted[0].name,
        sorted[rows - 1].name
    ));
    Ok(sorted
        .into_iter()
        .enumerate()
        .map(|(row, found)| (row, found.name.clone(), found.path.clone()))
        .collect())
}

/// Gives each entry the source whose label is in its name.
pub(super) fn place_sources(entries: &mut [Entry], path: &Path) -> Result<(), Error> {
    let table = Table::read_as(
        path,
        &[FORMS[0], &["file", "source_x", "source_y", "source_z"]],
        &ColumnNames::default(),
    )?;
    let (labels, positions) =
        (table.texts("file")?, table.positions(if table.has("source_x") { "source_" } else { "" })?);
    for entry in entries {
        let mut rows = (0..labels.len()).filter(|&row| has_label(&entry.name, stem(labels[row])));
        entry.at.source = match (rows.next(), rows.next()) {
            (Some(row), None) => positions[row],
            (None, _) => {
                return Err(about(path, format!("none of its sources is in the name {}", entry.name)));
            }
            (Some(_), Some(_)) => {
                return Err(about(path, format!("several of its sources are in the name {}", entry.name)));
            }
        };
    }
    Ok(())
}
