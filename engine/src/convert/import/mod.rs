//! A folder of audio files turned into one SOFA file, as the command and the editor do it.
//!
//! A table or a pattern gives each file its place (`listing`), the files of one place are put in
//! channel order (`takes`), and their samples become a set (`assemble`).

mod assemble;
mod folder;
mod labels;
mod listing;
mod sweep;
mod table;
mod takes;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use roomwalk_dsp::set::a_format::Microphone;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{ChannelKind, Position, Progress};
use roomwalk_formats::sofa::{Header, LIBMYSOFA_LIMIT_BYTES, Metadata, Writer};
pub use roomwalk_formats::table::ColumnNames;
use roomwalk_formats::{PendingFile, file_name};
pub use sweep::{SWEEP_SECONDS, write_sweep};

use crate::error::panic_to_error;
#[doc(hidden)]
pub use crate::released::in_import::*;
use crate::{Array, Error};

/// Where the files' positions come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Positions {
    /// A table of `file,x,y,z` and any of `yaw,pitch,roll`, `source_x,source_y,source_z` and `channel`.
    Table(PathBuf),
    /// A pattern for the files' names, such as `W{x:dm}x{y:dm}y`.
    Pattern(String),
}

/// What the files' channels are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channels {
    /// One of those that a SOFA file may have too.
    Format(ChannelFormat),
    /// The four capsules of a tetrahedral microphone.
    AFormat,
}

impl Channels {
    /// Whatever the files show.
    pub const AUTO: Self = Self::Format(ChannelFormat::Auto);

    /// Every choice, in the order of a menu.
    pub const ALL: [Self; 7] = [
        Self::AUTO,
        Self::Format(ChannelFormat::Ambix),
        Self::Format(ChannelFormat::Fuma),
        Self::Format(ChannelFormat::N3d),
        Self::AFormat,
        Self::Format(ChannelFormat::Binaural),
        Self::Format(ChannelFormat::Raw),
    ];
}

impl std::fmt::Display for Channels {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Format(format) => format.fmt(f),
            Self::AFormat => f.pad("a-format"),
        }
    }
}

/// What to import, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct ImportOptions {
    /// It holds the audio files.
    pub folder: PathBuf,
    /// Where each was measured.
    pub positions: Positions,
    /// What their channels are.
    pub channels: Channels,
    /// Where the source stood, unless the table or the names say.
    pub source: Option<Position>,
    /// That of A-format.
    pub microphone: Microphone,
    /// In hertz. Without it, the files must all have one rate.
    pub sample_rate: Option<u32>,
    /// Global attributes of the new file, such as `Title` and `License`.
    pub attributes: BTreeMap<String, String>,
}

/// What an import may need beyond its [`ImportOptions`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportDetails {
    /// What the columns of the table of positions are, where its header does not say.
    pub columns: ColumnNames,
    /// A table of the sources' names and `x,y,z`. Each file gets the source whose name is part of its own.
    pub sources: Option<PathBuf>,
    /// The files are recordings of this sweep.
    pub sweep: Option<PathBuf>,
    /// The files' channels are the capsules of this array.
    pub array: Option<Array>,
}

/// What was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// SOFA's M.
    pub measurements: usize,
    /// SOFA's R.
    pub channels: usize,
    /// What they are.
    pub kind: ChannelKind,
    /// SOFA's N.
    pub taps: usize,
    /// In hertz.
    pub sample_rate: f64,
    /// Sentences for the user, which must be shown: they tell of the files that were left out.
    pub notes: Vec<String>,
}

impl ImportOptions {
    /// With the defaults for all else.
    pub fn new(folder: PathBuf, positions: Positions) -> Self {
        Self {
            folder,
            positions,
            channels: Channels::AUTO,
            source: None,
            microphone: Microphone::default(),
            sample_rate: None,
            attributes: BTreeMap::new(),
        }
    }

    /// Writes the file on the calling thread. It appears whole or not at all.
    pub fn write(&self, path: &Path, progress: &Progress) -> Result<Report, Error> {
        self.write_with(&ImportDetails::default(), path, progress)
    }

    /// Like [`Self::write`], for sweeps, arrays and tables of other forms.
    pub fn write_with(
        &self,
        details: &ImportDetails,
        path: &Path,
        progress: &Progress,
    ) -> Result<Report, Error> {
        const RAW: Channels = Channels::Format(ChannelFormat::Raw);
        match (&details.array, self.channels) {
            (None, _) | (_, RAW) => {}
            (_, Channels::AUTO) => {
                return Self { channels: RAW, ..self.clone() }.write_with(details, path, progress);
            }
            (_, channels) => {
                return Err(self.error(format!("its channels cannot be both {channels} and an array")));
            }
        }
        panic_to_error(&self.name(), || {
            let mut notes = Vec::new();
            let entries = listing::entries(self, details, &mut notes)?;
            self.check_output(details, path, &entries)?;
            let (takes, channels) = takes::group(self, entries, &mut notes, progress)?;
            let sweep = details.sweep.as_deref().map(sweep::SweepFile::read).transpose()?;
            let (mut set, channels) =
                assemble::set(self, (&takes, sweep.as_ref()), channels, &mut notes, progress)?;
            if let Some(array) = &details.array {
                set = crate::read::array::encode(&set, array, (&self.name(), None), &mut notes, progress)?;
            }

            let mut attributes = self.attributes.clone();
            let folder = self.folder.canonicalize().unwrap_or_default();
            attributes
                .entry("Title".into())
                .or_insert(folder.file_name().unwrap_or_default().display().to_string());
            let header = Header {
                sample_rate: set.sample_rate(),
                kind: set.kind(),
                channels: set.channels(),
                taps: set.taps(),
                rows: set.measurements().to_vec(),
                metadata: Metadata { attributes, ..Metadata::default() },
                history: self.history(details, takes.iter().map(|take| take.files.len()).sum(), channels),
            };
            if header.data_bytes() > LIBMYSOFA_LIMIT_BYTES {
                notes.push(
                    "The file passes 256 MiB, where programs built on libmysofa 1.3.1, such as SPARTA, stop."
                        .into(),
                );
            }
            let mut writer = Writer::create(path, &header)?;
            let Header { sample_rate, kind, channels, taps, rows, .. } = header;
            for row in 0..rows.len() {
                self.report(progress, rows.len() + row, 2 * rows.len())?;
                writer.write(set.response(row))?;
            }
            writer.finish()?;
            Ok(Report { measurements: rows.len(), channels, kind, taps, sample_rate, notes })
        })
    }

    /// Fails before the long work if `path` cannot be written, or is one of the inputs.
    fn check_output(
        &self,
        details: &ImportDetails,
        path: &Path,
        entries: &[listing::Entry],
    ) -> Result<(), Error> {
        let table = match &self.positions {
            Positions::Table(table) => Some(table),
            Positions::Pattern(_) => None,
        };
        let capsules = details.array.iter().filter_map(|array| array.capsules.file());
        let mut inputs = entries
            .iter()
            .map(|entry| &entry.path)
            .chain(table)
            .chain(&details.sources)
            .chain(&details.sweep)
            .chain(capsules);
        if let Ok(target) = path.canonicalize()
            && inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target))
        {
            return Err(about(path, "it is also an input; choose another name for the output"));
        }
        file_name::check(path, file_name::SOFA)?;
        Ok(PendingFile::create(path).map(drop)?)
    }

    fn history(&self, details: &ImportDetails, files: usize, channels: Channels) -> String {
        let Microphone { omni_share, radius_metres } = self.microphone;
        let microphone = match (channels, &details.array) {
            (_, Some(array)) => format!(" {}", array.options("--order")),
            (Channels::AFormat, _) => {
                format!(" --capsule-pattern {omni_share} --capsule-radius {radius_metres}")
            }
            (Channels::Format(_), _) => String::new(),
        };
        let noun = if details.sweep.is_some() { "recorded sweep" } else { "audio file" };
        let (version, plural) = (env!("CARGO_PKG_VERSION"), if files == 1 { "" } else { "s" });
        format!(
            "Made from {files} {noun}{plural} by roomwalk {version} import --channels {channels}{microphone}"
        )
    }

    fn name(&self) -> String {
        self.folder.display().to_string()
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        about(&self.folder, cause)
    }

    fn report(&self, progress: &Progress, done: usize, total: usize) -> Result<(), Error> {
        progress.report(done, total).map_err(|cause| Error::caused_by(&self.name(), cause))
    }
}

fn about(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::about(&path.display().to_string(), cause)
}

/// One sentence for any number of `names` of which `one` or `many` is said, or none for none.
fn note_on<'a>(names: impl IntoIterator<Item = &'a String>, [one, many]: [&str; 2]) -> Option<String> {
    const MOST_NAMED: usize = 3;
    let names: Vec<_> = names.into_iter().map(String::as_str).collect();
    Some(match &names[..] {
        [] => return None,
        [name] => format!("{name} {one}."),
        [first @ .., last] if names.len() <= MOST_NAMED + 1 => {
            format!("{} and {last} {many}.", first.join(", "))
        }
        _ => format!("{} and {} others {many}.", names[..MOST_NAMED].join(", "), names.len() - MOST_NAMED),
    })
}
