//! An audio file as a set of one measurement.

use std::path::Path;

use roomwalk_dsp::recording::b_format;
use roomwalk_dsp::set::channel_format::{self, ChannelFormat, Hints};
use roomwalk_dsp::set::{MAX_CHANNELS, a_format};
use roomwalk_dsp::{ChannelKind, Measurement, ResponseSet};
use roomwalk_formats::audio::Reader;
use roomwalk_formats::sofa::{MAX_TAPS, SofaFile};

use crate::Error;

/// Whether a file says that it is FuMa: by its header or, with channels missing, by the ending of its name.
pub fn declares_b_format(reader: &Reader, path: &Path) -> bool {
    let is_amb = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("amb"));
    reader.is_b_format() || (is_amb && b_format::complete_count(reader.channels()) != reader.channels())
}

/// The listener and the source are both at the origin.
pub fn read(path: &Path, mut format: ChannelFormat) -> Result<SofaFile, Error> {
    let (name, mut reader, mut notes) = (path.display().to_string(), Reader::open(path)?, Vec::new());
    let refuse = |cause: &dyn std::fmt::Display| Error::about(&name, cause);
    let (mut count, frames) = (reader.channels(), reader.frames());
    match () {
        () if frames == 0 => return Err(refuse(&"it holds no audio")),
        () if frames > MAX_TAPS as u64 => {
            return Err(refuse(&format!("it has {frames} taps, and the limit is {MAX_TAPS}")));
        }
        () if count > MAX_CHANNELS => {
            return Err(refuse(&format!("it has {count} channels, and the limit is {MAX_CHANNELS}")));
        }
        () => {}
    }
    if format == ChannelFormat::Auto && count > 2 && declares_b_format(&reader, path) {
        format = ChannelFormat::Fuma;
    }
    let mut channels = vec![Vec::new(); count];
    reader.read(&mut channels, MAX_TAPS)?;
    let mut samples = channels.concat();
    if format == ChannelFormat::Fuma {
        (samples, count) = (b_format::complete(samples, count), b_format::complete_count(count));
    }
    let set = ResponseSet::new(
        reader.sample_rate().into(),
        ChannelKind::Other,
        count,
        vec![Measurement::default()],
        samples,
    );
    let set = set.map_err(|cause| refuse(&cause))?;
    if format == ChannelFormat::Auto {
        // Libraries often put the format in the name.
        let description = path.file_name().unwrap_or_default().to_string_lossy();
        let detection =
            channel_format::detect(&set, &Hints { description: &description, ..Hints::default() });
        notes.extend(detection.note);
        format = detection.format;
        if a_format::looks_like_capsules(&set) {
            notes.push("To convert A-format, import the file.".into());
        }
    }
    if set.response(0).iter().all(|&tap| tap == 0.0) {
        notes.push("The response is silent.".into());
    }
    Ok(SofaFile {
        set: format.convert(set).map_err(|cause| refuse(&cause))?,
        attributes: Default::default(),
        notes,
    })
}
