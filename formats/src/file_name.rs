//! What a file's name says that it holds.

use std::path::Path;

use crate::Error;

pub(crate) const AUDIO: [&str; 10] =
    ["wav", "wave", "bwf", "rf64", "bw64", "amb", "flac", "aif", "aiff", "aifc"];
/// The endings of SOFA files' names, and of the formats that SOFA is made of.
pub const SOFA: &[&str] = &["sofa", "h5", "hdf5", "nc"];
/// Those of tables.
pub const TABLE: &[&str] = &["csv", "txt"];
/// Those of web pages.
pub const HTML: &[&str] = &["html", "htm"];

/// Formats that Roomwalk does not write, but that are found beside those that it does.
const OTHERS: &[&str] = &[
    "aac", "ac3", "als", "ambix", "ape", "ardour", "au", "caf", "json", "m", "m4a", "mat", "md", "mka",
    "mov", "mp2", "mp3", "mp4", "npy", "npz", "oga", "ogg", "opus", "pcm", "pdf", "png", "py", "raw", "rpp",
    "snd", "tsv", "w64", "webm", "wma", "wv", "xlsx", "xml", "zip",
];

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Refuses the name of a file to be written if it says another format than one of `extensions`. That
/// would mislead other programs, and is most often a slip that would replace a file of that format.
pub fn check(path: &Path, extensions: &[&str]) -> Result<(), Error> {
    let ending = extension(path);
    let known = [SOFA, TABLE, HTML, OTHERS, &AUDIO].concat();
    if extensions.contains(&ending.as_str()) || !known.contains(&ending.as_str()) {
        return Ok(());
    }
    Err(Error::new(
        path,
        format!("its name says .{ending}, which is not what would be written; end it in .{}", extensions[0]),
    ))
}
