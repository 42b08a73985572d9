//! Reads the equalisation of the binaural output.

use std::path::Path;

use roomwalk_dsp::output::headphones;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::set::resample::resample_set;
use roomwalk_dsp::{ChannelKind, Measurement, Progress, ResponseSet};
use roomwalk_formats::{audio, sofa};

use crate::Error;

/// Anything longer is a recording that was picked by mistake.
const LONGEST_SECONDS: f64 = 2.0;

/// The left ear's filter, then the right's. A WAV file is the filter; a SOFA file is inverted.
pub fn load(path: &Path, sample_rate: f64, progress: &Progress) -> Result<Vec<f32>, Error> {
    let name = path.display().to_string();
    let resampled =
        |set| resample_set(set, sample_rate, progress).map_err(|cause| Error::caused_by(&name, cause));
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sofa")) {
        return Ok(resampled(read_filter(path, &name)?)?.into_parts().1);
    }
    let file = sofa::read(path, ChannelFormat::Raw, progress)?;
    let first = file.set.measurements()[0];
    let convention = file.attributes.get("SOFAConventions").map_or("", String::as_str);
    if !convention.to_lowercase().contains("headphone")
        && file.set.measurements().iter().any(|at| *at != first)
    {
        return Err(Error::about(&name, "it holds a room or a head, not headphones (SimpleHeadphoneIR)"));
    }
    headphones::equaliser(&resampled(file.set)?).map_err(|cause| Error::about(&name, cause))
}

fn read_filter(path: &Path, name: &str) -> Result<ResponseSet, Error> {
    let mut reader = audio::Reader::open(path)?;
    let (channels, frames, sample_rate) =
        (reader.channels(), reader.frames(), f64::from(reader.sample_rate()));
    if channels > 2 {
        return Err(Error::about(
            name,
            format!("a headphone filter has 1 or 2 channels, and it has {channels}"),
        ));
    }
    if frames as f64 > LONGEST_SECONDS * sample_rate {
        return Err(Error::about(name, format!("a headphone filter lasts {LONGEST_SECONDS} s at most")));
    }
    let mut sides = vec![Vec::new(); channels];
    reader.read(&mut sides, frames as usize)?;
    let samples = sides.concat().repeat(if channels == 1 { 2 } else { 1 });
    if samples.iter().all(|&tap| tap == 0.0) {
        return Err(Error::about(name, "the headphone filter is silent"));
    }
    ResponseSet::new(sample_rate, ChannelKind::Binaural, 2, vec![Measurement::default()], samples)
        .map_err(|cause| Error::about(name, cause))
}
