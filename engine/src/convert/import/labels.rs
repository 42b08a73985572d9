//! The names by which files and tables tell channels apart.

use roomwalk_dsp::set::channel_format::ChannelFormat;

use super::Channels;

/// Furse-Malham's letters in its own order, and in ACN's.
const FUMA_LETTERS: &str = "wxyzrstuvklmnopq";
const ACN_LETTERS: &str = "wyzxvtrsuqomklnp";
const EARS: [&[&str]; 2] = [&["l", "left"], &["r", "right"]];
const CAPSULES: [&[&str]; 4] = [
    &["flu", "lfu", "fl", "lf"],
    &["frd", "rfd", "fr", "rf"],
    &["bld", "lbd", "bl", "lb"],
    &["bru", "rbu", "br", "rb"],
];

/// What the labels of one position's files mean.
pub(super) struct Order {
    /// For each label, the place of its file.
    pub places: Vec<usize>,
    /// What the labels show the channels to be. Numbers show nothing.
    pub shown: Option<Channels>,
}

/// Orders distinct labels in lower case, or says why they are no whole set of such `channels`.
pub(super) fn order(labels: &[&str], channels: Channels) -> Result<Order, String> {
    let listed = labels.join(", ");
    let is_whole = |places: &Vec<usize>| (0..places.len()).all(|place| places.contains(&place));
    if let Ok(numbers) = labels.iter().map(|label| label.parse()).collect::<Result<Vec<usize>, _>>() {
        let first = numbers.iter().copied().min().unwrap_or(0).min(1);
        let places = Some(numbers.iter().map(|number| number - first).collect()).filter(is_whole);
        let places = places.ok_or(format!("the channels {listed} do not count from 0 or 1 without a gap"))?;
        return Ok(Order { places, shown: None });
    }
    let by = |place: &dyn Fn(&str) -> Option<usize>| {
        labels.iter().map(|label| place(label)).collect::<Option<Vec<_>>>().filter(is_whole)
    };
    let named = |names: &[&[&str]]| {
        by(&|label| names.iter().position(|names| names.contains(&label)))
            .filter(|all| all.len() == names.len())
    };
    let is_acn = matches!(channels, Channels::Format(ChannelFormat::Ambix | ChannelFormat::N3d));
    let letters = if is_acn { ACN_LETTERS } else { FUMA_LETTERS };
    let lettered = by(&|label| letters.find(label).filter(|_| label.len() == 1));
    let (places, shown) = [
        (named(&EARS), Channels::Format(ChannelFormat::Binaural)),
        (named(&CAPSULES), Channels::AFormat),
        (lettered, if is_acn { channels } else { Channels::Format(ChannelFormat::Fuma) }),
    ]
    .into_iter()
    .find_map(|(places, shown)| Some((places?, shown)))
    .ok_or(format!(
        "the channels {listed} are no whole set of numbers, of W, X, Y, Z…, of L and R, or of FLU, FRD, BLD and BRU"
    ))?;
    if ![shown, Channels::AUTO, Channels::Format(ChannelFormat::Raw)].contains(&channels) {
        return Err(format!("the channels {listed} are not those of {channels}"));
    }
    Ok(Order { places, shown: Some(shown) })
}

/// The first part in which names differ, in lower case: `w` and `x` for `a/W12.wav` and `a/X12.wav`.
pub(super) fn from_names(names: &[&str]) -> Vec<String> {
    let words = |name: &str| {
        let name: Vec<char> = super::folder::stem(name).to_lowercase().chars().collect();
        let kind = |c: &char| (c.is_alphabetic(), c.is_ascii_digit());
        name.chunk_by(|a, b| kind(a) == kind(b)).map(String::from_iter).collect::<Vec<_>>()
    };
    let names: Vec<Vec<String>> = names.iter().map(|name| words(name)).collect();
    let shortest = names.iter().map(Vec::len).min().unwrap_or(0);
    let Some(index) = (0..shortest).find(|&index| names.iter().any(|words| words[index] != names[0][index]))
    else {
        return Vec::new();
    };
    let mut labels: Vec<String> = names.iter().map(|words| words[index].clone()).collect();
    // As in "hallW" and "hallX", whose words differ only in their last letter.
    let start = |label: &String| label[..label.floor_char_boundary(label.len() - 1)].to_owned();
    let is_number = labels[0].starts_with(|c: char| c.is_ascii_digit());
    if !is_number && labels.iter().all(|label| start(label) == start(&labels[0])) {
        labels = labels.iter().map(|label| label[start(label).len()..].to_owned()).collect();
    }
    labels
}
