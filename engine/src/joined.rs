//! Several files of one room, joined into one set whose emitters are theirs in turn.

use std::path::PathBuf;

use roomwalk_dsp::channel_format::ChannelFormat;
use roomwalk_dsp::resample::resample_set;
use roomwalk_dsp::{Measurement, Progress, ResponseSet};
use roomwalk_formats::sofa::{self, SofaFile};

use crate::Error;

/// Reads the files at `sample_rate`, or at that of the first, whose attributes stand for all. A later
/// file that cannot be used is added to `unreadable`, and a silent emitter keeps its place.
pub fn read(
    paths: &[PathBuf],
    format: ChannelFormat,
    mut sample_rate: Option<f64>,
    unreadable: &mut Vec<(PathBuf, Error)>,
    progress: &Progress,
) -> Result<SofaFile, Error> {
    let (mut sets, mut notes, mut attributes) = (Vec::<ResponseSet>::new(), Vec::new(), None);
    for path in paths {
        let name = path.display().to_string();
        let mut read_set = || {
            let file = sofa::read(path, format, progress)?;
            let shape = |set: &ResponseSet| format!("{} ({})", set.channels(), set.kind());
            if let Some(first) = sets.first().filter(|first| shape(first) != shape(&file.set)) {
                let (ours, theirs) = (shape(&file.set), shape(first));
                let cause =
                    format!("its channels, {ours}, differ from those of {}, {theirs}", paths[0].display());
                return Err(Error::about(&name, cause));
            }
            notes.extend(file.notes.iter().map(|note| format!("{name}: {note}")));
            attributes.get_or_insert(file.attributes);
            let rate = *sample_rate.get_or_insert(file.set.sample_rate());
            resample_set(file.set, rate, progress).map_err(|cause| Error::about(&name, cause))
        };
        let set = match (read_set(), sets.first()) {
            (Err(error), Some(first)) if !progress.is_cancelled() => {
                unreadable.push((path.clone(), error));
                silence_like(first).map_err(|cause| Error::about(&name, cause))?
            }
            (set, _) => set?,
        };
        sets.push(set);
    }
    Ok(SofaFile { set: join(sets)?, attributes: attributes.unwrap_or_default(), notes })
}

fn silence_like(set: &ResponseSet) -> Result<ResponseSet, impl std::fmt::Display> {
    let row = Measurement { emitter: 0, ..set.measurements()[0] };
    ResponseSet::new(set.sample_rate(), set.kind(), set.channels(), vec![row], vec![0.0; set.channels()])
}

/// Shorter responses are padded with silence.
fn join(sets: Vec<ResponseSet>) -> Result<ResponseSet, Error> {
    let first = sets.first().ok_or_else(|| Error("The list of files is empty.".into()))?;
    let (sample_rate, kind, channels) = (first.sample_rate(), first.kind(), first.channels());
    let taps = sets.iter().map(ResponseSet::taps).max().unwrap_or(0);
    let rows: usize = sets.iter().map(|set| set.measurements().len()).sum();
    let (mut measurements, mut samples) = (Vec::<Measurement>::new(), Vec::new());
    samples
        .try_reserve_exact(rows * channels * taps)
        .map_err(|cause| Error::about("The files together", cause))?;
    for set in sets {
        let before = measurements.iter().map(|at| at.emitter + 1).max().unwrap_or(0);
        measurements
            .extend(set.measurements().iter().map(|&at| Measurement { emitter: before + at.emitter, ..at }));
        for channel in (0..set.measurements().len()).flat_map(|row| set.response(row).chunks(set.taps())) {
            samples.extend_from_slice(channel);
            samples.resize(samples.len() + taps - channel.len(), 0.0);
        }
    }
    ResponseSet::new(sample_rate, kind, channels, measurements, samples)
        .map_err(|cause| Error::about("The files together", cause))
}
