//! Options that several subcommands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;
use roomwalk_dsp::Progress;
use roomwalk_dsp::channel_format::ChannelFormat;
use roomwalk_dsp::interpolation::Method;
use roomwalk_engine::{Origin, Room};
use roomwalk_formats::PendingFile;

use crate::{interrupt, terminal, values};

/// Stands for the built-in room wherever a set is asked for. `./built-in` reaches a file of that name.
const BUILT_IN: &str = "built-in";

/// Which set to open, and how to read its channels.
#[derive(Args)]
pub struct SetOptions {
    /// A SOFA file, or "built-in" for the simulated room
    #[arg(value_name = "SET")]
    pub path: PathBuf,

    /// What the set's channels are, where the file does not say or is wrong
    #[arg(long, value_name = "FORMAT", default_value_t, ignore_case = true)]
    #[arg(value_parser = values::one_of(ChannelFormat::ALL))]
    pub channels: ChannelFormat,
}

impl SetOptions {
    /// Where the engine finds the set.
    pub fn origin(&self) -> Origin {
        if self.path.as_os_str() == BUILT_IN { Origin::BuiltIn } else { Origin::File(self.path.clone()) }
    }

    /// Loads the set at `sample_rate`, or at its own.
    pub fn open(&self, sample_rate: Option<f64>) -> Result<Arc<Room>> {
        if self.origin() == Origin::BuiltIn && self.channels != ChannelFormat::Auto {
            bail!("{BUILT_IN}: its channels are known, so --channels does not apply");
        }
        open_room(&self.origin(), self.channels, sample_rate)
    }
}

/// Loads a set under a progress bar. While the room is held, an engine shares it instead of loading it again.
pub fn open_room(origin: &Origin, channels: ChannelFormat, sample_rate: Option<f64>) -> Result<Arc<Room>> {
    let progress = Progress::default();
    let watch = || {
        if interrupt::check().is_err() {
            progress.cancel();
        }
        ("Loading", progress.fraction())
    };
    let room = terminal::with_progress(watch, || Room::open(origin, channels, sample_rate, &progress));
    interrupt::check()?;
    Ok(room?)
}

/// How to interpolate.
#[derive(Args)]
pub struct MethodOption {
    /// How responses between the measurements are estimated
    #[arg(long, default_value_t, ignore_case = true)]
    #[arg(value_parser = values::one_of(Method::ALL))]
    pub method: Method,
}

/// Fails before any long work if `output` cannot be written, or would replace one of the `inputs`.
pub fn check_output<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if let Ok(target) = output.canonicalize()
        && inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    {
        bail!("{}: it is also an input; choose another name for the output", output.display());
    }
    PendingFile::create(output)?;
    Ok(())
}
