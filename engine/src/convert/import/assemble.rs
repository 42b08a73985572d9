//! The samples of all takes as one set in ACN/SN3D, or as ears or raw channels.

use roomwalk_dsp::recording::b_format;
use roomwalk_dsp::set::channel_format::{self, ChannelFormat, Hints};
use roomwalk_dsp::set::resample::resample_set;
use roomwalk_dsp::set::{MAX_CHANNELS, a_format};
use roomwalk_dsp::{ChannelKind, Measurement, Progress, ResponseSet};
use roomwalk_formats::audio::Reader;
use roomwalk_formats::sofa::{MAX_MEASUREMENTS, MAX_SET_BYTES, MAX_TAPS};

use super::sweep::SweepFile;
use super::takes::{File, Take};
use super::{Channels, ImportOptions, about, note_on};
use crate::Error;

/// The set, and what the files' channels were taken to be. Reports the first half of the progress.
pub(super) fn set(
    options: &ImportOptions,
    (takes, sweep): (&[Take], Option<&SweepFile>),
    channels: Channels,
    notes: &mut Vec<String>,
    progress: &Progress,
) -> Result<(ResponseSet, Channels), Error> {
    let recorded = takes[0].channels();
    let count = if channels == Channels::Format(ChannelFormat::Fuma) {
        b_format::complete_count(recorded)
    } else {
        recorded
    };
    check_channels(options, channels, count)?;
    let files = || takes.iter().flat_map(|take| &take.files);
    let sample_rate = sample_rate(options, files(), notes)?;
    let taps = taps(files(), (sample_rate, sweep), notes)?;
    let length = takes.len() as u64 * (count * taps) as u64;
    if takes.len() > MAX_MEASUREMENTS || 4 * length > MAX_SET_BYTES {
        return Err(options.error(format!(
            "{} measurements of {count} × {taps} taps pass the limits of {MAX_MEASUREMENTS} measurements and {} GiB",
            takes.len(),
            MAX_SET_BYTES >> 30
        )));
    }
    let mut samples = Vec::new();
    if !usize::try_from(length).is_ok_and(|length| samples.try_reserve_exact(length).is_ok()) {
        return Err(options.error(format!("there is not enough memory for its {} MiB", length >> 18)));
    }
    let mut converter =
        (channels == Channels::AFormat).then(|| options.microphone.converter(sample_rate.into(), taps));
    let mut silent = Vec::new();
    for (row, take) in takes.iter().enumerate() {
        for file in &take.files {
            options.report(progress, row, 2 * takes.len())?;
            let all = read(file, sample_rate, sweep)?;
            if all.iter().all(|&tap| tap == 0.0) {
                silent.push(&file.name);
            }
            for channel in all.chunks(all.len() / file.channels) {
                let end = samples.len() + taps;
                samples.extend(channel.iter().take(taps));
                samples.resize(end, 0.0);
            }
        }
        if count > recorded {
            let response = samples.split_off(row * count * taps);
            samples.extend(b_format::complete(response, recorded));
        }
        if let Some(convert) = &mut converter {
            convert(&mut samples[row * count * taps..]);
        }
    }
    notes.extend(note_on(silent, ["is silent", "are silent"]));
    let measurements = takes.iter().map(|take| take.at).collect();
    let set = ResponseSet::new(sample_rate.into(), ChannelKind::Other, count, measurements, samples)
        .map_err(|cause| options.error(cause))?;
    let format = match channels {
        Channels::AFormat => ChannelFormat::Ambix,
        Channels::AUTO if a_format::looks_like_capsules(&set) => {
            return Err(options.error(
                "its four channels are as alike as a microphone's capsules; choose the channel format, which may be a-format",
            ));
        }
        Channels::AUTO => {
            let detection = channel_format::detect(&set, &Hints::default());
            notes.extend(detection.note);
            detection.format
        }
        Channels::Format(format) => format,
    };
    let set = format.convert(set).map_err(|cause| options.error(cause))?;
    if channel_format::looks_mirrored(&set) {
        notes.push("Left and right look mirrored: sources on one side are louder at the other ear.".into());
    }
    Ok((set, if channels == Channels::AUTO { Channels::Format(format) } else { channels }))
}

fn check_channels(options: &ImportOptions, channels: Channels, count: usize) -> Result<(), Error> {
    let microphone = options.microphone;
    let is_possible =
        (0.01..=0.99).contains(&microphone.omni_share) && (0.0..=0.1).contains(&microphone.radius_metres);
    Err(options.error(match channels {
        _ if count > MAX_CHANNELS => format!("it has {count} channels, and the limit is {MAX_CHANNELS}"),
        Channels::Format(format) => {
            return format.kind(count).map(drop).map_err(|cause| options.error(cause));
        }
        Channels::AFormat if count != 4 => format!("it has {count} channels, but a-format needs 4"),
        Channels::AFormat if is_possible => return Ok(()),
        Channels::AFormat => "capsules need a pattern between 0 and 1, and a radius of up to 0.1 m".into(),
    }))
}

/// Mixed rates are not resampled unasked: a response that was measured at another rate and one that
/// was converted to it as audio differ in level, and nothing tells them apart.
fn sample_rate<'a>(
    options: &ImportOptions,
    files: impl Iterator<Item = &'a File>,
    notes: &mut Vec<String>,
) -> Result<u32, Error> {
    let files: Vec<&File> = files.collect();
    let (first, hertz) = (files[0], options.sample_rate.unwrap_or(files[0].sample_rate));
    let rates = files.iter().map(|file| (&file.path, file.sample_rate)).chain([(&options.folder, hertz)]);
    if let Some((path, hertz)) = rates.into_iter().find(|(_, hertz)| !(1000..=768_000).contains(hertz)) {
        return Err(about(path, format!("a sample rate of {hertz} Hz is outside 1 to 768 kHz")));
    }
    let others: Vec<_> = files.iter().filter(|file| file.sample_rate != hertz).collect();
    match (others.first(), options.sample_rate) {
        (Some(other), None) => {
            return Err(about(
                &other.path,
                format!(
                    "its sample rate is {} Hz, but that of {} is {hertz} Hz; choose one rate (--rate) to resample them to",
                    other.sample_rate, first.name
                ),
            ));
        }
        (Some(_), Some(_)) => notes.push(format!(
            "{} of {} files were resampled to {hertz} Hz, with their frequency responses kept.",
            others.len(),
            files.len()
        )),
        (None, _) => {}
    }
    Ok(hertz)
}

/// That of the longest file.
fn taps<'a>(
    files: impl Iterator<Item = &'a File>,
    (sample_rate, sweep): (u32, Option<&SweepFile>),
    notes: &mut Vec<String>,
) -> Result<usize, Error> {
    let (mut shortest, mut longest) = (usize::MAX, 0);
    for file in files {
        let frames = sweep.map_or(Ok(file.frames), |sweep| sweep.taps_in(file))?;
        let taps = (u128::from(frames) * u128::from(sample_rate)).div_ceil(file.sample_rate.into());
        let most = taps.max(frames.into());
        if most > MAX_TAPS as u128 {
            return Err(about(&file.path, format!("it has {most} taps, and the limit is {MAX_TAPS}")));
        }
        (shortest, longest) = (shortest.min(taps as usize), longest.max(taps as usize));
    }
    if shortest < longest {
        notes.push(format!(
            "The files have {shortest} to {longest} taps; the shorter ones were padded with silence."
        ));
    }
    Ok(longest)
}

/// One channel after another.
fn read(file: &File, sample_rate: u32, sweep: Option<&SweepFile>) -> Result<Vec<f32>, Error> {
    let mut reader = Reader::open(&file.path)?;
    if (reader.channels(), reader.frames()) != (file.channels, file.frames) {
        return Err(about(&file.path, "it changed while it was being imported"));
    }
    let mut channels = vec![Vec::new(); file.channels];
    reader.read(&mut channels, MAX_TAPS)?;
    let at = vec![Measurement::default()];
    let samples = sweep.map_or_else(|| channels.concat(), |file| file.sweep.deconvolve(&channels));
    let own = ResponseSet::new(file.sample_rate.into(), ChannelKind::Other, file.channels, at, samples);
    let own = own.map_err(|cause| about(&file.path, cause))?;
    let resampled = resample_set(own, sample_rate.into(), &Progress::default());
    Ok(resampled.map_err(|cause| Error::caused_by(&file.path.display().to_string(), cause))?.into_parts().1)
}
