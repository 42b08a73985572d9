//! Which files make up one measurement, and in which order.

use std::collections::HashMap;
use std::path::PathBuf;

use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{Measurement, Progress};
use roomwalk_formats::audio::Reader;

use super::listing::Entry;
use super::{Channels, ImportOptions, Positions, about, labels};
use crate::Error;
use crate::read::audio_file::declares_b_format;

/// One measurement.
pub(super) struct Take {
    pub at: Measurement,
    /// Their channels follow one another.
    pub files: Vec<File>,
}

/// A file and what its header says.
pub(super) struct File {
    pub name: String,
    pub path: PathBuf,
    pub channels: usize,
    pub frames: u64,
    pub sample_rate: u32,
    is_b_format: bool,
    label: Option<String>,
}

impl Take {
    pub fn channels(&self) -> usize {
        self.files.iter().map(|file| file.channels).sum()
    }

    pub fn names(&self) -> String {
        self.files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>().join(", ")
    }

    fn labels(&self) -> Vec<&str> {
        self.files.iter().filter_map(|file| file.label.as_deref()).collect()
    }
}

/// The measurements in the order of their first files, all with as many channels, and what those
/// are as far as the options, the labels and the headers say.
pub(super) fn group(
    options: &ImportOptions,
    entries: Vec<Entry>,
    notes: &mut Vec<String>,
    progress: &Progress,
) -> Result<(Vec<Take>, Channels), Error> {
    let mut files = Vec::new();
    for Entry { name, path, at, channel } in entries {
        options.report(progress, 0, 1)?;
        let reader = Reader::open(&path)?;
        let (channels, frames, sample_rate) = (reader.channels(), reader.frames(), reader.sample_rate());
        if frames == 0 {
            return Err(about(&path, "it holds no audio"));
        }
        let is_b_format = declares_b_format(&reader, &path);
        files.push((at, File { name, path, channels, frames, sample_rate, is_b_format, label: channel }));
    }
    if matches!(options.positions, Positions::Table(_)) && files.iter().all(|(_, file)| file.label.is_none())
    {
        label_mono_files(options, &mut files, notes)?;
    }
    let mut takes = gather(options, files)?;
    let mut shown = Vec::new();
    for take in &mut takes {
        shown.push(
            sort_files(take, options.channels)
                .map_err(|cause| options.error(format!("{}: {cause}", take.names())))?,
        );
    }
    let fullest = takes.iter().rev().max_by_key(|take| take.channels()).unwrap_or(&takes[0]);
    if let Some(odd) = takes.iter().find(|take| take.channels() != fullest.channels()) {
        let [odd, fullest] = [odd, fullest].map(|take| format!("{} in {}", take.channels(), take.names()));
        return Err(options
            .error(format!("every position needs as many channels, but there are {odd} and {fullest}")));
    }
    if let Some(odd) =
        shown.iter().position(|it| *it != shown[0]).filter(|_| options.channels == Channels::AUTO)
    {
        let (odd, first) = (takes[odd].names(), takes[0].names());
        return Err(
            options.error(format!("{odd} and {first} name their channels differently; say what they are"))
        );
    }
    let Some(shown) = shown[0].filter(|_| options.channels == Channels::AUTO && takes[0].channels() > 1)
    else {
        return Ok((takes, options.channels));
    };
    notes.push(format!(
        "The files' names or headers show {shown} channels. If that is wrong, choose the channel format yourself."
    ));
    Ok((takes, shown))
}

/// Equal for files that were measured at one place.
fn key(at: &Measurement) -> Vec<u64> {
    let numbers = at.listener.iter().chain(&at.source).chain(&at.view.0.coords);
    numbers.map(|number| (number + 0.0).to_bits()).collect()
}

/// Where a table gives every position several mono files and no channels, finds out which is which.
fn label_mono_files(
    options: &ImportOptions,
    files: &mut [(Measurement, File)],
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let (mut group_of, mut groups) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for (index, (at, _)) in files.iter().enumerate() {
        let group = *group_of.entry(key(at)).or_insert(groups.len());
        groups.resize(groups.len().max(group + 1), Vec::new());
        groups[group].push(index);
    }
    // With few repeats among single files, they are takes of one omnidirectional microphone.
    let repeated = groups.iter().filter(|group| group.len() > 1).count();
    if 2 * repeated <= groups.len() || files.iter().any(|(_, file)| file.channels > 1) {
        return Ok(());
    }
    let mut goes_by_rows = false;
    for group in groups {
        let names: Vec<&str> = group.iter().map(|&index| files[index].1.name.as_str()).collect();
        let mut labels = labels::from_names(&names);
        let order = labels::order(&labels.iter().map(String::as_str).collect::<Vec<_>>(), Channels::AUTO);
        let order = order.ok().filter(|_| !labels.is_empty());
        // Numbers could count takes as well as channels.
        if options.channels == Channels::AUTO
            && group.len() > 1
            && order.as_ref().is_none_or(|it| it.shown.is_none())
        {
            return Err(options.error(format!(
                "{} share a position; choose the channel format if they are its channels, or give the table a column channel, with 1 for repeated takes",
                names.join(", ")
            )));
        }
        if order.is_none() {
            labels = (1..=group.len()).map(|number| number.to_string()).collect();
            goes_by_rows = true;
        }
        group.into_iter().zip(labels).for_each(|(index, label)| files[index].1.label = Some(label));
    }
    let order = if goes_by_rows { "the table's rows" } else { "their names" };
    notes.push(format!("The mono files of each position became its channels, in the order of {order}."));
    Ok(())
}

/// A table's second file of one position and channel starts a repeated take.
fn gather(options: &ImportOptions, files: Vec<(Measurement, File)>) -> Result<Vec<Take>, Error> {
    let (mut takes, mut takes_at) = (Vec::<Take>::new(), HashMap::<_, Vec<usize>>::new());
    for (at, file) in files {
        let here = takes_at.entry(key(&at)).or_default();
        let lacks = |take: &Take| {
            let is_other = |other: &File| other.label.is_some() && other.label != file.label;
            file.label.is_some() && take.files.iter().all(is_other)
        };
        match (here.iter().find(|&&index| lacks(&takes[index])), here.first(), &options.positions) {
            (Some(&index), ..) => takes[index].files.push(file),
            (None, Some(&first), Positions::Pattern(_)) => {
                let twin = takes[first].files.iter().find(|other| other.label == file.label);
                return Err(options.error(format!(
                    "the pattern gives {} and {} the same place; let it read what tells them apart, such as {{channel}}",
                    twin.map_or("another file", |twin| &twin.name),
                    file.name
                )));
            }
            _ => {
                here.push(takes.len());
                takes.push(Take { at, files: vec![file] });
            }
        }
    }
    Ok(takes)
}

/// Puts the files in channel order, and gives what their labels or headers show the channels to be.
fn sort_files(take: &mut Take, channels: Channels) -> Result<Option<Channels>, String> {
    if take.labels().is_empty() {
        return Ok(take.files[0].is_b_format.then_some(Channels::Format(ChannelFormat::Fuma)));
    }
    let order = labels::order(&take.labels(), channels)?;
    if order.shown.is_some() && take.channels() > take.files.len() {
        return Err("a file that is named after one channel must be mono".into());
    }
    let mut placed: Vec<_> = order.places.into_iter().zip(take.files.drain(..)).collect();
    placed.sort_by_key(|(place, _)| *place);
    take.files = placed.into_iter().map(|(_, file)| file).collect();
    // W alone is an omnidirectional microphone, whose level has nothing to be weighed against.
    Ok(order.shown.filter(|_| take.files.len() > 1))
}
