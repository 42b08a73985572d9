//! From one file to a set that is ready to play.

pub mod array;
pub mod audio_file;
mod options;
pub mod remarks;
mod rows;

use std::path::Path;
use std::sync::Arc;

pub use options::{Array, ArrayBody, Capsules, ReadOptions};
use roomwalk_dsp::recording::noise::Denoiser;
use roomwalk_dsp::recording::source;
use roomwalk_dsp::recording::upmix::Upmixer;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::set::{IndexedSet, InvalidSet};
use roomwalk_dsp::{ChannelKind, Measurement, Progress, ResponseSet};
use roomwalk_formats::audio;
use roomwalk_formats::sofa::{self, SofaFile};

use crate::Error;

/// Reads a SOFA or audio file, and applies the options.
pub fn file(
    path: &Path,
    format: ChannelFormat,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<SofaFile, Error> {
    let format = if options.true_stereo || options.array.is_some() { ChannelFormat::Raw } else { format };
    let file = if audio::is_audio(path) {
        audio_file::read(path, format)?
    } else {
        sofa::read(path, format, progress)?
    };
    apply(file, (&path.display().to_string(), Some(path)), options, progress)
}

/// Applies the options to a set of this `name`, which may have come from a file.
pub fn apply(
    SofaFile { mut set, attributes, mut notes }: SofaFile,
    (name, path): (&str, Option<&Path>),
    options: &ReadOptions,
    progress: &Progress,
) -> Result<SofaFile, Error> {
    options.check().map_err(|cause| Error::about(name, cause))?;
    let unfit = |cause: InvalidSet| Error::unfit(name, cause);
    if options.true_stereo {
        set = true_stereo(set).map_err(unfit)?;
    }
    if let Some(array) = &options.array {
        set = array::encode(&set, array, (name, path), &mut notes, progress)?;
    }
    if options.correction() != Default::default() {
        set = options.correction().apply(set).map_err(unfit)?;
    }
    set = place_source(set, options, path.is_some_and(audio::is_audio), &mut notes).map_err(unfit)?;
    if options.denoise {
        set = denoise(set, name, progress)?;
    }
    match (options.upmix_order, set.kind()) {
        (None, _) => {}
        (Some(order), ChannelKind::Ambisonic { order: own }) if order > own => {
            set = upmix(set, order, name, progress)?;
            notes.push(format!("The channels above order {own} were estimated, not measured."));
        }
        (_, ChannelKind::Ambisonic { order }) => {
            notes.push(format!("The set has order {order} already, so it was not upmixed."))
        }
        (_, kind) => {
            return Err(Error::unfit(
                name,
                format!("only omnidirectional and Ambisonic sets can be upmixed, and it is {kind}"),
            ));
        }
    }
    Ok(SofaFile { set, attributes, notes })
}

/// Each row's first two channels become one emitter's ears, and the last two the next one's.
fn true_stereo(set: ResponseSet) -> Result<ResponseSet, InvalidSet> {
    if set.channels() != 4 {
        return Err(InvalidSet(format!("it has {} channels, but true-stereo needs 4", set.channels())));
    }
    let (sample_rate, (measurements, samples)) = (set.sample_rate(), set.into_parts());
    let sides = measurements
        .into_iter()
        .flat_map(|at| [0, 1].map(|side| Measurement { emitter: 2 * at.emitter + side, ..at }));
    ResponseSet::new(sample_rate, ChannelKind::Binaural, 2, sides.collect(), samples)
}

/// An audio file gives no position, so its source is placed unasked, unless it is stereo or raw.
fn place_source(
    set: ResponseSet,
    options: &ReadOptions,
    is_audio: bool,
    notes: &mut Vec<String>,
) -> Result<ResponseSet, InvalidSet> {
    let at = set.measurements()[0];
    match (options.source_distance_metres, set.kind()) {
        (Some(metres), _) if source::is_single(&set) => return source::place(set, metres),
        (Some(_), _) => {
            return Err(InvalidSet(
                "a source distance is for a single measurement, and it has several".into(),
            ));
        }
        (None, ChannelKind::Ambisonic { .. }) if is_audio => {
            let metres = source::likely_metres(&set);
            notes.push(format!("The source was guessed to be {metres:.1} m away. For a true walk, give its distance (--source-distance)."));
            return source::place(set, metres);
        }
        _ if is_audio || set.measurements().len() > 1 => {}
        _ if at.source == at.listener => {
            notes.push("The file holds a single measurement. To walk, give its source's distance (--source-distance).".into());
        }
        _ => notes.push("The file holds a single measurement, so all other positions are estimates.".into()),
    }
    Ok(set)
}

fn denoise(set: ResponseSet, name: &str, progress: &Progress) -> Result<ResponseSet, Error> {
    let (denoiser, sample_rate, kind, channels) =
        (Denoiser::new(&set), set.sample_rate(), set.kind(), set.channels());
    let (measurements, mut samples) = set.into_parts();
    rows::change_each(&mut samples, measurements.len(), progress, |row, response| {
        denoiser.apply(row, response)
    })
    .map_err(|cause| Error::caused_by(name, cause))?;
    ResponseSet::new(sample_rate, kind, channels, measurements, samples)
        .map_err(|cause| Error::about(name, cause))
}

fn upmix(set: ResponseSet, order: usize, name: &str, progress: &Progress) -> Result<ResponseSet, Error> {
    let indexed = Arc::new(IndexedSet::new(Arc::new(set)));
    let upmixer =
        Upmixer::new(Arc::clone(&indexed), order, progress).map_err(|cause| Error::caused_by(name, cause))?;
    let measurements = indexed.set().measurements().to_vec();
    rows::ambisonic_set((name, indexed.set()), measurements, order, progress, |row, raised| {
        upmixer.write(row, raised)
    })
}
