//! A folder of audio files turned into one SOFA file, as the command and the editor do it.
//!
//! A table or a pattern gives each file its place (`listing`), the files of one place are put in
//! channel order (`takes`), and their samples become a set (`assemble`).

mod assemble;
mod folder;
mod labels;
mod listing;
mod takes;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use roomwalk_dsp::set::a_format::Microphone;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{ChannelKind, Position, Progress};
use roomwalk_formats::sofa::{Header, LIBMYSOFA_LIMIT_BYTES, Metadata, Writer};
use roomwalk_formats::{PendingFile, file_name};

use crate::Error;
use crate::error::panic_to_error;
#[doc(hidden)]
pub use crate::released::in_import::*;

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
    /// It holds the WAV, FLAC or AIFF files.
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
    /// Sentences for the user, which must be shown: they name every file that was left out.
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
        panic_to_error(&self.name(), || {
            let mut notes = Vec::new();
            let entries = listing::entries(self, &mut notes)?;
            self.check_output(path, &entries)?;
            let (takes, channels) = takes::group(self, entries, &mut notes, progress)?;
            let (set, channels) = assemble::set(self, &takes, channels, &mut notes, progress)?;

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
                history: self.history(takes.iter().map(|take| take.files.len()).sum(), channels),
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
    fn check_output(&self, path: &Path, entries: &[listing::Entry]) -> Result<(), Error> {
        let table = match &self.positions {
            Positions::Table(table) => Some(table),
            Positions::Pattern(_) => None,
        };
        let mut inputs = entries.iter().map(|entry| &entry.path).chain(table);
        if let Ok(target) = path.canonicalize()
            && inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target))
        {
            return Err(about(path, "it is also an input; choose another name for the output"));
        }
        file_name::check(path, file_name::SOFA)?;
        Ok(PendingFile::create(path).map(drop)?)
    }

    fn history(&self, files: usize, channels: Channels) -> String {
        let Microphone { omni_share, radius_metres } = self.microphone;
        let microphone = match channels {
            Channels::AFormat => format!(" --capsule-pattern {omni_share} --capsule-radius {radius_metres}"),
            Channels::Format(_) => String::new(),
        };
        let (version, plural) = (env!("CARGO_PKG_VERSION"), if files == 1 { "" } else { "s" });
        format!(
            "Made from {files} audio file{plural} by roomwalk {version} import --channels {channels}{microphone}"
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
