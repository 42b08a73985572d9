//! The global attributes of a new file: those handed down, brought up to date and completed.

use std::collections::BTreeMap;
use std::time::{SystemTime, UNIX_EPOCH};

use roomwalk_dsp::ChannelKind;
use roomwalk_dsp::set::channel_format::ChannelFormat;

use super::Header;
use crate::sofa::CHANNEL_FORMAT_ATTRIBUTE;

/// libmysofa refuses a file with an attribute of about 4,000 bytes or more.
const MAX_TEXT_BYTES: usize = 3800;
const MAX_NAME_BYTES: usize = 80;
/// HDF5 and netCDF give these a meaning of their own.
const RESERVED: [&str; 4] = ["CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"];

pub(super) fn complete(header: &Header) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    for (name, text) in &header.metadata.attributes {
        // SOFA keeps underscores and dots for the attributes of variables.
        let plain: String = name.chars().filter(char::is_ascii_alphanumeric).take(MAX_NAME_BYTES).collect();
        if !name.starts_with('_') && !plain.is_empty() && !RESERVED.contains(&name.as_str()) {
            add_line(all.entry(plain).or_default(), &text.replace('\0', ""));
        }
    }
    let (convention, now) = (header.convention(), date_and_time(SystemTime::now()));
    let is_head = convention == "SimpleFreeFieldHRIR";
    let mut history = all.remove("History").unwrap_or_default();
    add_line(&mut history, &format!("{now} UTC: {}", header.history));

    let format = match header.kind {
        ChannelKind::Ambisonic { order } => {
            let description = all.entry("ReceiverDescription".into()).or_default();
            let channels = format!("The channels of this file are Ambisonics of order {order} in ACN/SN3D.");
            if order > 0 && !description.ends_with(&channels) {
                add_line(description, &channels);
            }
            ChannelFormat::Ambix
        }
        ChannelKind::Binaural => ChannelFormat::Binaural,
        ChannelKind::Other => ChannelFormat::Raw,
    };
    // The other types need variables or files that are not carried over.
    let room_type = match header.metadata.attribute("RoomType").to_lowercase().as_str() {
        _ if is_head => "free field",
        "free field" => "free field",
        "shoebox" if header.metadata.room_corners.is_some() => "shoebox",
        _ => "reverberant",
    };
    for (name, text) in [
        ("Conventions", "SOFA"),
        ("Version", "2.1"),
        ("SOFAConventions", convention),
        ("SOFAConventionsVersion", "1.0"),
        ("DataType", if header.emitters() == 1 { "FIR" } else { "FIR-E" }),
        ("APIName", "Roomwalk"),
        ("APIVersion", env!("CARGO_PKG_VERSION")),
        ("DateModified", &now),
        ("History", &history),
        ("RoomType", room_type),
        (CHANNEL_FORMAT_ATTRIBUTE, &format.to_string()),
    ] {
        all.insert(name.into(), text.into());
    }
    for (name, text) in [
        ("DateCreated", now.as_str()),
        ("License", "No license provided, ask the author for permission"),
        ("Title", ""),
        ("AuthorContact", ""),
        ("Organization", ""),
        ("DatabaseName", ""),
        (if is_head { "ListenerShortName" } else { "RoomDescription" }, ""),
    ] {
        all.entry(name.into()).or_insert_with(|| text.into());
    }
    split_long_texts(all)
}

fn add_line(text: &mut String, line: &str) {
    if !text.is_empty() {
        text.push('\n');
    }
    text.push_str(line);
}

/// A long licence goes on in `LicensePart2` and so forth, so that nothing is cut off.
fn split_long_texts(mut all: BTreeMap<String, String>) -> BTreeMap<String, String> {
    let long: Vec<_> = all.extract_if(.., |_, text| text.len() > MAX_TEXT_BYTES).collect();
    for (name, text) in long {
        let (mut rest, mut part_name, mut part) = (text.as_str(), name.clone(), 1);
        while !rest.is_empty() {
            while all.contains_key(&part_name) {
                part += 1;
                part_name = format!("{name}Part{part}");
            }
            let (head, tail) = rest.split_at(rest.floor_char_boundary(MAX_TEXT_BYTES));
            all.insert(part_name.clone(), head.into());
            rest = tail;
        }
    }
    all
}

/// In UTC, as SOFA writes it.
fn date_and_time(time: SystemTime) -> String {
    let seconds = time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    let (mut year, mut month, mut day) = (1970u64, 0, seconds / 86_400);
    loop {
        let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let days = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < days {
            break;
        }
        (year, month, day) = (year + u64::from(month == 11), (month + 1) % 12, day - days);
    }
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    format!("{year}-{:02}-{:02} {hour:02}:{minute:02}:{second:02}", month + 1, day + 1)
}
