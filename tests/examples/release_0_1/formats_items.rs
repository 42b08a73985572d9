//! What `roomwalk-formats` 0.1.0 offers.

use super::*;

const _: () = {
    const _: [&str; 10] = formats::audio::EXTENSIONS;
};
const _: () = {
    const _: [(&str, formats::Quantity); 12] = formats::name_pattern::FIELDS;
    fn folded(a: &str) -> String { formats::name_pattern::folded(a) }
};
const _: () = {
    fn read(a: impl AsRef<Path>) -> Result<formats::path::Walk, formats::Error> { formats::path::read(a) }
    fn parse(a: &str, b: &[u8]) -> Result<formats::path::Walk, formats::Error> { formats::path::parse(a, b) }
};
const _: () = {
    const _: u64 = formats::sofa::LIBMYSOFA_LIMIT_BYTES;
    const _: usize = formats::sofa::MAX_MEASUREMENTS;
    const _: usize = formats::sofa::MAX_TAPS;
    const _: u64 = formats::sofa::MAX_SET_BYTES;
    fn read(a: &Path, b: dsp::channel_format::ChannelFormat, c: &dsp::Progress) -> Result<formats::sofa::SofaFile, formats::Error> { formats::sofa::read(a, b, c) }
    fn read_bytes(a: &str, b: &[u8], c: dsp::channel_format::ChannelFormat, d: &dsp::Progress) -> Result<formats::sofa::SofaFile, formats::Error> { formats::sofa::read_bytes(a, b, c, d) }
};
const _: () = {
    fn read_positions(a: impl AsRef<Path>) -> Result<Vec<dsp::Position>, formats::Error> { formats::table::read_positions(a) }
};
const _: () = {
    const _: f32 = formats::MAX_SAMPLE;
};
const _: () = {
    fn open(a: impl AsRef<Path>) -> Result<formats::audio::Reader, formats::Error> { formats::audio::Reader::open(a) }
    fn sample_rate(a: &formats::audio::Reader) -> u32 { formats::audio::Reader::sample_rate(a) }
    fn channels(a: &formats::audio::Reader) -> usize { formats::audio::Reader::channels(a) }
    fn frames(a: &formats::audio::Reader) -> u64 { formats::audio::Reader::frames(a) }
    fn is_b_format(a: &formats::audio::Reader) -> bool { formats::audio::Reader::is_b_format(a) }
    fn read(a: &mut formats::audio::Reader, b: &mut [Vec<f32>], c: usize) -> Result<usize, formats::Error> { formats::audio::Reader::read(a, b, c) }
    fn traits(a: formats::audio::Reader) -> impl Send { a }
};
const _: () = {
    fn depth(a: &formats::name_pattern::NamePattern) -> usize { formats::name_pattern::NamePattern::depth(a) }
    fn read(a: &formats::name_pattern::NamePattern, b: &str) -> Result<Option<formats::name_pattern::Reading>, formats::name_pattern::Ambiguous> { formats::name_pattern::NamePattern::read(a, b) }
    fn traits(a: formats::name_pattern::NamePattern) -> impl Clone + Debug + FromStr + PartialEq + Send + Sync { a }
};
const _: () = {
    fn traits(a: formats::name_pattern::InvalidPattern) -> impl Clone + Debug + Display + Eq + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal() -> formats::name_pattern::Ambiguous { formats::name_pattern::Ambiguous }
    fn traits(a: formats::name_pattern::Ambiguous) -> impl Clone + Copy + Debug + Display + Eq + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(numbers: [Option<f64>; 12], channel: Option<String>) -> formats::name_pattern::Reading { formats::name_pattern::Reading { numbers, channel } }
    fn traits(a: formats::name_pattern::Reading) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn at(a: &formats::path::Walk, b: f64) -> dsp::Pose { formats::path::Walk::at(a, b) }
    fn source_at(a: &formats::path::Walk, b: usize, c: f64) -> Option<dsp::Position> { formats::path::Walk::source_at(a, b, c) }
    fn source_positions(a: &formats::path::Walk, b: usize) -> &[dsp::Position] { formats::path::Walk::source_positions(a, b) }
    fn source_count(a: &formats::path::Walk) -> usize { formats::path::Walk::source_count(a) }
    fn notes(a: &formats::path::Walk) -> &[String] { formats::path::Walk::notes(a) }
    fn traits(a: formats::path::Walk) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn literal(attributes: BTreeMap<String, String>, receivers: Vec<dsp::Position>, source_view: Option<dsp::Orientation>, room_corners: Option<[dsp::Position; 2]>, room_cubic_metres: Option<f64>, room_kelvin: Option<f64>) -> formats::sofa::Metadata { formats::sofa::Metadata { attributes, receivers, source_view, room_corners, room_cubic_metres, room_kelvin } }
    fn read(a: &Path) -> Result<formats::sofa::Metadata, formats::Error> { formats::sofa::Metadata::read(a) }
    fn attribute<'s>(a: &'s formats::sofa::Metadata, b: &str) -> &'s str { formats::sofa::Metadata::attribute(a, b) }
    fn traits(a: formats::sofa::Metadata) -> impl Clone + Debug + Default + Send + Sync { a }
};
const _: () = {
    fn literal(sample_rate: f64, kind: dsp::ChannelKind, channels: usize, taps: usize, rows: Vec<dsp::Measurement>, metadata: formats::sofa::Metadata, history: String) -> formats::sofa::Header { formats::sofa::Header { sample_rate, kind, channels, taps, rows, metadata, history } }
    fn data_bytes(a: &formats::sofa::Header) -> u64 { formats::sofa::Header::data_bytes(a) }
    fn traits(a: formats::sofa::Header) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn create(a: &Path, b: &formats::sofa::Header) -> Result<formats::sofa::Writer, formats::Error> { formats::sofa::Writer::create(a, b) }
    fn write(a: &mut formats::sofa::Writer, b: &[f32]) -> Result<(), formats::Error> { formats::sofa::Writer::write(a, b) }
    fn finish(a: formats::sofa::Writer) -> Result<(), formats::Error> { formats::sofa::Writer::finish(a) }
};
const _: () = {
    fn literal(set: dsp::ResponseSet, attributes: BTreeMap<String, String>, notes: Vec<String>) -> formats::sofa::SofaFile { formats::sofa::SofaFile { set, attributes, notes } }
    fn traits(a: formats::sofa::SofaFile) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn read(a: impl AsRef<Path>, b: &[&str]) -> Result<formats::table::Table, formats::Error> { formats::table::Table::read(a, b) }
    fn parse(a: impl AsRef<Path>, b: &[u8], c: &[&str]) -> Result<formats::table::Table, formats::Error> { formats::table::Table::parse(a, b, c) }
    fn columns(a: &formats::table::Table) -> impl Iterator<Item = &str> { formats::table::Table::columns(a) }
    fn has(a: &formats::table::Table, b: &str) -> bool { formats::table::Table::has(a, b) }
    fn texts<'s>(a: &'s formats::table::Table, b: &str) -> Result<Vec<&'s str>, formats::Error> { formats::table::Table::texts(a, b) }
    fn numbers(a: &formats::table::Table, b: &str, c: formats::Quantity) -> Result<Vec<f64>, formats::Error> { formats::table::Table::numbers(a, b, c) }
    fn positions(a: &formats::table::Table, b: &str) -> Result<Vec<dsp::Position>, formats::Error> { formats::table::Table::positions(a, b) }
    fn angles(a: &formats::table::Table) -> Result<Vec<[f64; 3]>, formats::Error> { formats::table::Table::angles(a) }
    fn error_in_row(a: &formats::table::Table, b: usize, c: String) -> formats::Error { formats::table::Table::error_in_row(a, b, c) }
    fn traits(a: formats::table::Table) -> impl Debug + Send + Sync { a }
};
const _: () = {
    fn create(a: impl AsRef<Path>, b: usize, c: u32) -> Result<formats::wav::Writer, formats::Error> { formats::wav::Writer::create(a, b, c) }
    fn write(a: &mut formats::wav::Writer, b: &[&[f32]]) -> Result<(), formats::Error> { formats::wav::Writer::write(a, b) }
    fn finish(a: formats::wav::Writer) -> Result<(), formats::Error> { formats::wav::Writer::finish(a) }
    fn traits(a: formats::wav::Writer) -> impl Debug + Send + Sync { a }
};
const _: () = {
    fn is_cancelled(a: &formats::Error) -> bool { formats::Error::is_cancelled(a) }
    fn is_not_found(a: &formats::Error) -> bool { formats::Error::is_not_found(a) }
    fn traits(a: formats::Error) -> impl Clone + Debug + Display + Error + Send + Sync { a }
};
const _: () = {
    fn create(a: impl AsRef<Path>) -> Result<formats::PendingFile, formats::Error> { formats::PendingFile::create(a) }
    fn file(a: &mut formats::PendingFile) -> &mut std::fs::File { formats::PendingFile::file(a) }
    fn temporary_path(a: &formats::PendingFile) -> &Path { formats::PendingFile::temporary_path(a) }
    fn target(a: &formats::PendingFile) -> &Path { formats::PendingFile::target(a) }
    fn finish(a: formats::PendingFile) -> Result<(), formats::Error> { formats::PendingFile::finish(a) }
    fn traits(a: formats::PendingFile) -> impl Debug + Send + Sync { a }
};
const _: () = {
    fn variants(a: formats::Quantity) { match a { formats::Quantity::Metres => {} formats::Quantity::Degrees => {} formats::Quantity::Seconds => {} } }
    fn traits(a: formats::Quantity) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync { a }
};
