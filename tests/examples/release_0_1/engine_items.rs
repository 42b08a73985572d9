//! What `roomwalk-engine` 0.1.0 offers.

use super::*;

const _: () = { use engine::import::Microphone; };
const _: () = { use engine::MAX_LISTENERS; };
const _: () = {
    fn grid(a: &engine::Room, b: usize, c: f64, d: Option<dsp::Pose>, e: Option<dsp::Position>) -> Result<Vec<engine::export::Target>, engine::export::GridError> { engine::export::grid(a, b, c, d, e) }
};
const _: () = {
    fn is_usable(a: &dsp::Position) -> bool { engine::live_pose::is_usable(a) }
};
const _: () = {
    const _: f32 = engine::osc::LOUDEST_GAIN;
};
const _: () = {
    const _: usize = engine::MAX_SOURCES;
};
const _: () = {
    fn literal(listener: dsp::Position, view: Option<dsp::Orientation>, source: Option<dsp::Position>) -> engine::export::Target { engine::export::Target { listener, view, source } }
    fn traits(a: engine::export::Target) -> impl Clone + Copy + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::export::GridError) { match a { engine::export::GridError::TooFine => {} engine::export::GridError::MissesSources => {} engine::export::GridError::NothingMoves => {} } }
    fn traits(a: engine::export::GridError) -> impl Clone + Copy + Debug + Display + Eq + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(method: dsp::interpolation::Method, settings: dsp::interpolation::Settings, emitters: Vec<usize>, order: Option<usize>, length_seconds: Option<f32>) -> engine::export::Recipe { engine::export::Recipe { method, settings, emitters, order, length_seconds } }
    fn channels(a: &engine::export::Recipe, b: &engine::Room) -> Result<(dsp::ChannelKind, usize), engine::Error> { engine::export::Recipe::channels(a, b) }
    fn taps(a: &engine::export::Recipe, b: &engine::Room) -> usize { engine::export::Recipe::taps(a, b) }
    fn header(a: &engine::export::Recipe, b: &engine::Room, c: Option<&Path>, d: &[engine::export::Target]) -> Result<formats::sofa::Header, engine::Error> { engine::export::Recipe::header(a, b, c, d) }
    fn respond(a: &engine::export::Recipe, b: &engine::Room, c: &dyn dsp::interpolation::Interpolator, d: &formats::sofa::Header, e: &dsp::Measurement) -> Vec<f32> { engine::export::Recipe::respond(a, b, c, d, e) }
    fn write(a: &engine::export::Recipe, b: &engine::Room, c: &[engine::export::Target], d: &Path, e: &dsp::Progress) -> Result<(), engine::Error> { engine::export::Recipe::write(a, b, c, d, e) }
    fn traits(a: engine::export::Recipe) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::import::Positions) { match a { engine::import::Positions::Table(b) => { let _: (PathBuf,) = (b,); } engine::import::Positions::Pattern(b) => { let _: (String,) = (b,); } } }
    fn traits(a: engine::import::Positions) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::import::Channels) { match a { engine::import::Channels::Format(b) => { let _: (dsp::channel_format::ChannelFormat,) = (b,); } engine::import::Channels::AFormat => {} } }
    const _: engine::import::Channels = engine::import::Channels::AUTO;
    const _: [engine::import::Channels; 7] = engine::import::Channels::ALL;
    fn traits(a: engine::import::Channels) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(folder: PathBuf, positions: engine::import::Positions, channels: engine::import::Channels, source: Option<dsp::Position>, microphone: dsp::a_format::Microphone, sample_rate: Option<u32>, attributes: BTreeMap<String, String>) -> engine::import::Recipe { engine::import::Recipe { folder, positions, channels, source, microphone, sample_rate, attributes } }
    fn new(a: PathBuf, b: engine::import::Positions) -> engine::import::Recipe { engine::import::Recipe::new(a, b) }
    fn write(a: &engine::import::Recipe, b: &Path, c: &dsp::Progress) -> Result<engine::import::Report, engine::Error> { engine::import::Recipe::write(a, b, c) }
    fn traits(a: engine::import::Recipe) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(measurements: usize, channels: usize, kind: dsp::ChannelKind, taps: usize, sample_rate: f64, notes: Vec<String>) -> engine::import::Report { engine::import::Report { measurements, channels, kind, taps, sample_rate, notes } }
    fn traits(a: engine::import::Report) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, orientation: dsp::Orientation) -> engine::live_pose::Placement { engine::live_pose::Placement { position, orientation } }
    fn traits(a: engine::live_pose::Placement) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, gain: f32, is_muted: bool) -> engine::live_pose::Source { engine::live_pose::Source { position, gain, is_muted } }
    fn traits(a: engine::live_pose::Source) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(listener: engine::live_pose::Placement, sources: [engine::live_pose::Source; 16], seats: [engine::ListenerControls; 4]) -> engine::live_pose::Stage { engine::live_pose::Stage { listener, sources, seats } }
    fn traits(a: engine::live_pose::Stage) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, orientation: Option<dsp::Orientation>) -> engine::live_pose::Move { engine::live_pose::Move { position, orientation } }
    fn traits(a: engine::live_pose::Move) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::live_pose::Part) { match a { engine::live_pose::Part::Position => {} engine::live_pose::Part::Orientation => {} engine::live_pose::Part::SourcePosition(b) => { let _: (usize,) = (b,); } engine::live_pose::Part::SourceGain(b) => { let _: (usize,) = (b,); } engine::live_pose::Part::SourceMute(b) => { let _: (usize,) = (b,); } } }
    fn traits(a: engine::live_pose::Part) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::live_pose::Change) { match a { engine::live_pose::Change::Position(b) => { let _: (Option<dsp::Position>,) = (b,); } engine::live_pose::Change::Orientation(b) => { let _: (dsp::Orientation,) = (b,); } engine::live_pose::Change::SourcePosition(b, c) => { let _: (usize, Option<dsp::Position>,) = (b, c,); } engine::live_pose::Change::SourceGain(b, c) => { let _: (usize, f32,) = (b, c,); } engine::live_pose::Change::SourceMute(b, c) => { let _: (usize, bool,) = (b, c,); } engine::live_pose::Change::SeatPosition(b, c) => { let _: (usize, Option<dsp::Position>,) = (b, c,); } engine::live_pose::Change::SeatOrientation(b, c) => { let _: (usize, Option<dsp::Orientation>,) = (b, c,); } } }
    fn traits(a: engine::live_pose::Change) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new() -> (engine::live_pose::LivePose, engine::live_pose::PoseReader) { engine::live_pose::LivePose::new() }
    fn claim(a: &engine::live_pose::LivePose, b: engine::live_pose::Part) { engine::live_pose::LivePose::claim(a, b) }
    fn change(a: &engine::live_pose::LivePose, b: impl IntoIterator<Item = engine::live_pose::Change>) { engine::live_pose::LivePose::change(a, b) }
    fn apply(a: &engine::live_pose::LivePose, b: engine::live_pose::Move) { engine::live_pose::LivePose::apply(a, b) }
    fn place(a: &engine::live_pose::LivePose, b: engine::live_pose::Placement) { engine::live_pose::LivePose::place(a, b) }
    fn get(a: &engine::live_pose::LivePose, b: impl FnOnce() -> engine::live_pose::Stage) -> engine::live_pose::Stage { engine::live_pose::LivePose::get(a, b) }
    fn read(a: &engine::live_pose::LivePose, b: &mut engine::live_pose::PoseReader, c: impl FnOnce() -> engine::live_pose::Stage) -> engine::live_pose::Stage { engine::live_pose::LivePose::read(a, b, c) }
    fn traits(a: engine::live_pose::LivePose) -> impl Send + Sync { a }
};
const _: () = {
    fn traits(a: engine::live_pose::PoseReader) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(offset_metres: [f64; 3], rotation_degrees: [f64; 3], scale: f64, invert_position: [bool; 3], invert_angles: [bool; 3], centre_degrees: [f64; 3], adm_metres: Option<f64>) -> engine::osc::Frame { engine::osc::Frame { offset_metres, rotation_degrees, scale, invert_position, invert_angles, centre_degrees, adm_metres } }
    fn traits(a: engine::osc::Frame) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Serialize + Sync { a }
};
const _: () = {
    fn new(a: Arc<engine::live_pose::LivePose>, b: impl Fn() -> Option<Arc<engine::Room>> + Send + Sync + 'static) -> engine::osc::Tracker { engine::osc::Tracker::new(a, b) }
    fn frame(a: &engine::osc::Tracker) -> engine::osc::Frame { engine::osc::Tracker::frame(a) }
    fn set_frame(a: &engine::osc::Tracker, b: engine::osc::Frame) { engine::osc::Tracker::set_frame(a, b) }
    fn restore(a: &engine::osc::Tracker, b: engine::osc::Frame) { engine::osc::Tracker::restore(a, b) }
    fn recentre(a: &engine::osc::Tracker) { engine::osc::Tracker::recentre(a) }
    fn hear(a: &engine::osc::Tracker, b: &[u8]) { engine::osc::Tracker::hear(a, b) }
    fn traits(a: engine::osc::Tracker) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(port: u16, allow_network: bool) -> engine::osc::Settings { engine::osc::Settings { port, allow_network } }
    fn traits(a: engine::osc::Settings) -> impl Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(error: Option<String>, accepted: u64, messages_per_second: f64, last_accepted: Option<String>, last_ignored: Option<String>) -> engine::osc::Status { engine::osc::Status { error, accepted, messages_per_second, last_accepted, last_ignored } }
    fn traits(a: engine::osc::Status) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new(a: engine::osc::Settings, b: Arc<engine::osc::Tracker>) -> Option<engine::osc::Receiver> { engine::osc::Receiver::new(a, b) }
    fn settings(a: &engine::osc::Receiver) -> engine::osc::Settings { engine::osc::Receiver::settings(a) }
    fn status(a: &engine::osc::Receiver) -> engine::osc::Status { engine::osc::Receiver::status(a) }
    fn traits(a: engine::osc::Receiver) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(sample_rate: f64, timeline_seconds: Option<f64>, is_playing: bool) -> engine::recorder::Clock { engine::recorder::Clock { sample_rate, timeline_seconds, is_playing } }
    fn traits(a: engine::recorder::Clock) -> impl Clone + Copy + Debug + Send + Sync { a }
};
const _: () = {
    fn literal(listener: dsp::Position, sources: Vec<(usize, dsp::Position)>) -> engine::recorder::Starts { engine::recorder::Starts { listener, sources } }
    fn traits(a: engine::recorder::Starts) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(file: PathBuf, rows: u64) -> engine::recorder::Recording { engine::recorder::Recording { file, rows } }
    fn traits(a: engine::recorder::Recording) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new() -> (engine::recorder::Recorder, engine::recorder::RecorderTap) { engine::recorder::Recorder::new() }
    fn start(a: &engine::recorder::Recorder, b: &Path, c: engine::recorder::Starts) -> Result<(), String> { engine::recorder::Recorder::start(a, b, c) }
    fn recording(a: &engine::recorder::Recorder) -> Option<engine::recorder::Recording> { engine::recorder::Recorder::recording(a) }
    fn stop(a: &engine::recorder::Recorder) -> Result<(), String> { engine::recorder::Recorder::stop(a) }
    fn traits(a: engine::recorder::Recorder) -> impl Send + Sync { a }
};
const _: () = {
    fn note(a: &mut engine::recorder::RecorderTap, b: &engine::live_pose::Stage, c: engine::recorder::Clock, d: usize) { engine::recorder::RecorderTap::note(a, b, c, d) }
    fn traits(a: engine::recorder::RecorderTap) -> impl Send { a }
};
const _: () = {
    fn literal(set: engine::Origin, hrtf: engine::Origin, channel_format: dsp::channel_format::ChannelFormat, sample_rate: Option<f64>, sources: Option<usize>, shared_tail_seconds: Option<f64>, headphones: Option<PathBuf>, listening_room: Option<engine::Origin>, loudspeakers: Vec<dsp::Position>) -> engine::Config { engine::Config { set, hrtf, channel_format, sample_rate, sources, shared_tail_seconds, headphones, listening_room, loudspeakers } }
    fn loudspeaker_count(a: &engine::Config) -> usize { engine::Config::loudspeaker_count(a) }
    fn traits(a: engine::Config) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::Origin) { match a { engine::Origin::BuiltIn => {} engine::Origin::File(b) => { let _: (PathBuf,) = (b,); } engine::Origin::Files(b) => { let _: (Vec<PathBuf>,) = (b,); } engine::Origin::Memory(b) => { let _: (Arc<dsp::ResponseSet>,) = (b,); } } }
    fn files(a: &engine::Origin) -> &[PathBuf] { engine::Origin::files(a) }
    fn traits(a: engine::Origin) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, orientation: dsp::Orientation, sources: [engine::SourceControls; 16], listeners: [engine::ListenerControls; 4], method: dsp::interpolation::Method, settings: dsp::interpolation::Settings, shaping: dsp::interpolation::Shaping, output: engine::Output, gain: f32, mix: f32, normalize: bool, mix_first_two_inputs: bool) -> engine::Controls { engine::Controls { position, orientation, sources, listeners, method, settings, shaping, output, gain, mix, normalize, mix_first_two_inputs } }
    fn traits(a: engine::Controls) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, orientation: Option<dsp::Orientation>) -> engine::ListenerControls { engine::ListenerControls { position, orientation } }
    fn traits(a: engine::ListenerControls) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::Output) { match a { engine::Output::Binaural => {} engine::Output::Ambisonics => {} engine::Output::Raw => {} engine::Output::Speakers => {} } }
    const _: [engine::Output; 4] = engine::Output::ALL;
    fn name(a: engine::Output) -> &'static str { engine::Output::name(a) }
    fn traits(a: engine::Output) -> impl Clone + Copy + Debug + Default + Display + Eq + FromStr + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: engine::Pace) { match a { engine::Pace::Live => {} engine::Pace::Offline => {} } }
    fn traits(a: engine::Pace) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: Option<dsp::Position>, gain: f32) -> engine::SourceControls { engine::SourceControls { position, gain } }
    fn traits(a: engine::SourceControls) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new() -> (engine::Engine, engine::Processor) { engine::Engine::new() }
    fn configure(a: &engine::Engine, b: impl FnOnce(&mut engine::Config)) { engine::Engine::configure(a, b) }
    fn config(a: &engine::Engine) -> engine::Config { engine::Engine::config(a) }
    fn reload(a: &engine::Engine) { engine::Engine::reload(a) }
    fn cancel(a: &engine::Engine) { engine::Engine::cancel(a) }
    fn prepare(a: &engine::Engine, b: &engine::Controls) { engine::Engine::prepare(a, b) }
    fn status(a: &engine::Engine) -> engine::Status { engine::Engine::status(a) }
    fn traits(a: engine::Engine) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(step: &'static str, fraction: f32) -> engine::Loading { engine::Loading { step, fraction } }
    fn traits(a: engine::Loading) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(loading: Option<engine::Loading>, room: Option<Arc<engine::Room>>, errors: Vec<String>, sources: usize) -> engine::Status { engine::Status { loading, room, errors, sources } }
    fn traits(a: engine::Status) -> impl Clone + Default + Send + Sync { a }
};
const _: () = {
    fn traits(a: engine::Error) -> impl Clone + Debug + Display + Error + From<formats::Error> + PartialEq + Send + Sync { a }
};
const _: () = {
    fn process(a: &mut engine::Processor, b: &mut [&mut [f32]], c: &engine::Controls, d: engine::Pace) { engine::Processor::process(a, b, c, d) }
    fn reset(a: &mut engine::Processor) { engine::Processor::reset(a) }
    fn tail_samples(a: &engine::Processor) -> usize { engine::Processor::tail_samples(a) }
    fn latency_samples(a: &engine::Processor) -> usize { engine::Processor::latency_samples(a) }
    fn traits(a: engine::Processor) -> impl Send { a }
};
const _: () = {
    fn open(a: &engine::Origin, b: dsp::channel_format::ChannelFormat, c: Option<f64>, d: &dsp::Progress) -> Result<Arc<engine::Room>, engine::Error> { engine::Room::open(a, b, c, d) }
    fn name(a: &engine::Room) -> &str { engine::Room::name(a) }
    fn origin(a: &engine::Room) -> &engine::Origin { engine::Room::origin(a) }
    fn channel_format(a: &engine::Room) -> dsp::channel_format::ChannelFormat { engine::Room::channel_format(a) }
    fn at_own_rate(a: Arc<engine::Room>, b: &dsp::Progress) -> Result<Arc<engine::Room>, engine::Error> { engine::Room::at_own_rate(a, b) }
    fn survey(a: &engine::Room) -> &Arc<dsp::survey::Survey> { engine::Room::survey(a) }
    fn set(a: &engine::Room) -> &dsp::ResponseSet { engine::Room::set(a) }
    fn layout(a: &engine::Room) -> &dsp::layout::Layout { engine::Room::layout(a) }
    fn attributes(a: &engine::Room) -> &BTreeMap<String, String> { engine::Room::attributes(a) }
    fn notes(a: &engine::Room) -> &[String] { engine::Room::notes(a) }
    fn file_sample_rate(a: &engine::Room) -> f64 { engine::Room::file_sample_rate(a) }
    fn output_channels(a: &engine::Room, b: engine::Output) -> Result<usize, String> { engine::Room::output_channels(a, b) }
    fn default_output(a: &engine::Room) -> engine::Output { engine::Room::default_output(a) }
    fn interpolator(a: &engine::Room, b: dsp::interpolation::Method, c: &dsp::interpolation::Settings, d: &dsp::Progress) -> Result<Arc<dyn dsp::interpolation::Interpolator>, dsp::interpolation::BuildError> { engine::Room::interpolator(a, b, c, d) }
    fn traits(a: engine::Room) -> impl Send + Sync { a }
};
