//! What `roomwalk-dsp` 0.1.0 offers.

use super::*;

const _: () = { use dsp::pose::Position; };
const _: () = { use dsp::pose::Orientation; };
const _: () = { use dsp::pose::Pose; };
const _: () = { use dsp::set::ChannelKind; };
const _: () = { use dsp::set::Measurement; };
const _: () = { use dsp::set::ResponseSet; };
const _: () = { use dsp::progress::Cancelled; };
const _: () = { use dsp::progress::Progress; };
const _: () = {
    fn looks_like_capsules(a: &dsp::ResponseSet) -> bool { dsp::a_format::looks_like_capsules(a) }
};
const _: () = {
    fn detect(a: &dsp::ResponseSet, b: &dsp::channel_format::Hints<'_>) -> dsp::channel_format::Detection { dsp::channel_format::detect(a, b) }
    fn looks_mirrored(a: &dsp::ResponseSet) -> bool { dsp::channel_format::looks_mirrored(a) }
};
const _: () = {
    fn direction_from_degrees(a: f64, b: f64) -> dsp::Position { dsp::pose::direction_from_degrees(a, b) }
};
const _: () = {
    const _: usize = dsp::convolver::TICK;
    fn flushed(a: f32) -> f32 { dsp::convolver::flushed(a) }
};
const _: () = {
    const _: usize = dsp::crosstalk::MAX_LISTENERS;
    const _: f64 = dsp::crosstalk::MOST_BOOST_DB;
    fn taps(a: f64) -> usize { dsp::crosstalk::taps(a) }
    fn delay_samples(a: f64) -> usize { dsp::crosstalk::delay_samples(a) }
};
const _: () = {
    fn equaliser(a: &dsp::ResponseSet) -> Result<Vec<f32>, dsp::set::InvalidSet> { dsp::headphones::equaliser(a) }
};
const _: () = {
    fn respond(a: &dyn dsp::interpolation::Interpolator, b: &dsp::ResponseSet, c: &dsp::interpolation::Query) -> Vec<f32> { dsp::interpolation::respond(a, b, c) }
    fn respond_with(a: &dyn dsp::interpolation::Interpolator, b: &dsp::ResponseSet, c: &dsp::interpolation::Query, d: usize, e: impl Fn(&mut [f32])) -> Vec<f32> { dsp::interpolation::respond_with(a, b, c, d, e) }
};
const _: () = {
    fn energy(a: &[f32]) -> f64 { dsp::survey::energy(a) }
};
const _: () = {
    const _: usize = dsp::set::MAX_CHANNELS;
};
const _: () = {
    const _: usize = dsp::resample::DELAY_RINGING_SAMPLES;
    fn resample_set(a: dsp::ResponseSet, b: f64, c: &dsp::Progress) -> Result<dsp::ResponseSet, dsp::resample::ResampleError> { dsp::resample::resample_set(a, b, c) }
    fn delay_samples(a: &[f32], b: f64, c: &mut [f32]) { dsp::resample::delay_samples(a, b, c) }
};
const _: () = {
    const _: usize = dsp::harmonics::MAX_ORDER;
    const fn channel_count(a: usize) -> usize { dsp::harmonics::channel_count(a) }
    fn evaluate(a: usize, b: dsp::Position, c: &mut [f32]) { dsp::harmonics::evaluate(a, b, c) }
    fn evaluate_f64(a: usize, b: dsp::Position, c: &mut [f64]) { dsp::harmonics::evaluate_f64(a, b, c) }
};
const _: () = {
    fn design(a: &dsp::ResponseSet, b: usize) -> Result<dsp::magls::Decoder, dsp::magls::DesignError> { dsp::magls::design(a, b) }
    fn design_with(a: &dsp::ResponseSet, b: usize, c: &dsp::magls::Settings) -> Result<dsp::magls::Decoder, dsp::magls::DesignError> { dsp::magls::design_with(a, b, c) }
};
const _: () = {
    fn moving_positions(a: &dsp::survey::Survey) -> Vec<dsp::Position> { dsp::measures::moving_positions(a) }
};
const _: () = {
    fn built_in_room(a: f64, b: &dsp::Progress) -> Result<dsp::ResponseSet, dsp::simulate::SimulationError> { dsp::simulate::built_in_room(a, b) }
};
const _: () = {
    fn position_alias(a: dsp::Position) -> nalgebra::Vector3<f64> { a }
    const _: f64 = dsp::SPEED_OF_SOUND;
};
const _: () = {
    fn literal(omni_share: f64, radius_metres: f64) -> dsp::a_format::Microphone { dsp::a_format::Microphone { omni_share, radius_metres } }
    fn converter(a: &dsp::a_format::Microphone, b: f64, c: usize) -> impl FnMut(&mut [f32]) { dsp::a_format::Microphone::converter(a, b, c) }
    fn traits(a: dsp::a_format::Microphone) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::channel_format::ChannelFormat) { match a { dsp::channel_format::ChannelFormat::Auto => {} dsp::channel_format::ChannelFormat::Ambix => {} dsp::channel_format::ChannelFormat::N3d => {} dsp::channel_format::ChannelFormat::Fuma => {} dsp::channel_format::ChannelFormat::Binaural => {} dsp::channel_format::ChannelFormat::Raw => {} } }
    const _: [dsp::channel_format::ChannelFormat; 6] = dsp::channel_format::ChannelFormat::ALL;
    fn kind(a: dsp::channel_format::ChannelFormat, b: usize) -> Result<dsp::ChannelKind, dsp::set::InvalidSet> { dsp::channel_format::ChannelFormat::kind(a, b) }
    fn convert(a: dsp::channel_format::ChannelFormat, b: dsp::ResponseSet) -> Result<dsp::ResponseSet, dsp::set::InvalidSet> { dsp::channel_format::ChannelFormat::convert(a, b) }
    fn traits(a: dsp::channel_format::ChannelFormat) -> impl Clone + Copy + Debug + Default + Display + Eq + FromStr + Hash + PartialEq + Send + Serialize + Sync { a }
};
const _: () = {
    fn traits(a: dsp::channel_format::UnknownFormat) -> impl Clone + Debug + Display + Eq + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal<'a>(receivers: &'a [dsp::Position], spherical_harmonics: bool, description: &'a str) -> dsp::channel_format::Hints<'a> { dsp::channel_format::Hints { receivers, spherical_harmonics, description } }
    fn traits<'a>(a: dsp::channel_format::Hints<'a>) -> impl Clone + Copy + Debug + Default + Send + Sync { a }
};
const _: () = {
    fn literal(format: dsp::channel_format::ChannelFormat, note: Option<String>) -> dsp::channel_format::Detection { dsp::channel_format::Detection { format, note } }
    fn traits(a: dsp::channel_format::Detection) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(listener: dsp::Pose, source: dsp::Position, emitter: usize) -> dsp::layout::Placement { dsp::layout::Placement { listener, source, emitter } }
    fn traits(a: dsp::layout::Placement) -> impl Clone + Copy + Debug + Default + From<dsp::Measurement> + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(row: usize, weight: f64) -> dsp::layout::Neighbour { dsp::layout::Neighbour { row, weight } }
    fn traits(a: dsp::layout::Neighbour) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(rows: Arc<[usize]>, coordinates: Arc<[f64]>, coordinate: f64, period: Option<f64>, bridging: bool) -> dsp::layout::Track { dsp::layout::Track { rows, coordinates, coordinate, period, bridging } }
    fn traits(a: dsp::layout::Track) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(weight: f64, distance_metres: f64, radii: Vec<dsp::layout::Radius>) -> dsp::layout::Shell { dsp::layout::Shell { weight, distance_metres, radii } }
    fn traits(a: dsp::layout::Shell) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(metres: f64, weight: f64, neighbours: Vec<dsp::layout::Neighbour>) -> dsp::layout::Radius { dsp::layout::Radius { metres, weight, neighbours } }
    fn traits(a: dsp::layout::Radius) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new(a: &[dsp::Measurement], b: dsp::ChannelKind) -> dsp::layout::Layout { dsp::layout::Layout::new(a, b) }
    fn weights(a: &dsp::layout::Layout, b: &dsp::layout::Placement) -> Vec<dsp::layout::Neighbour> { dsp::layout::Layout::weights(a, b) }
    fn shells(a: &dsp::layout::Layout, b: &dsp::layout::Placement) -> Vec<dsp::layout::Shell> { dsp::layout::Layout::shells(a, b) }
    fn nearest(a: &dsp::layout::Layout, b: &dsp::layout::Placement) -> usize { dsp::layout::Layout::nearest(a, b) }
    fn track(a: &dsp::layout::Layout, b: &dsp::layout::Placement) -> Option<dsp::layout::Track> { dsp::layout::Layout::track(a, b) }
    fn emitters(a: &dsp::layout::Layout) -> usize { dsp::layout::Layout::emitters(a) }
    fn listener_start(a: &dsp::layout::Layout) -> dsp::Position { dsp::layout::Layout::listener_start(a) }
    fn source_start(a: &dsp::layout::Layout, b: usize) -> dsp::Position { dsp::layout::Layout::source_start(a, b) }
    fn source_positions(a: &dsp::layout::Layout) -> usize { dsp::layout::Layout::source_positions(a) }
    fn listener_positions(a: &dsp::layout::Layout) -> usize { dsp::layout::Layout::listener_positions(a) }
    fn sources_move(a: &dsp::layout::Layout, b: usize) -> bool { dsp::layout::Layout::sources_move(a, b) }
    fn follows_head(a: &dsp::layout::Layout) -> bool { dsp::layout::Layout::follows_head(a) }
    fn smallest_step(a: &dsp::layout::Layout) -> (f64, f64) { dsp::layout::Layout::smallest_step(a) }
    fn describe(a: &dsp::layout::Layout) -> String { dsp::layout::Layout::describe(a) }
    fn traits(a: dsp::layout::Layout) -> impl Debug + Send + Sync { a }
};
const _: () = {
    fn clear(a: &mut dsp::convolver::Part) { dsp::convolver::Part::clear(a) }
    fn traits(a: dsp::convolver::Part) -> impl Default + Send + Sync { a }
};
const _: () = {
    fn new(a: &dsp::convolver::Plan, b: usize) -> dsp::convolver::PartMaker { dsp::convolver::PartMaker::new(a, b) }
    fn window(a: &dsp::convolver::PartMaker) -> Range<usize> { dsp::convolver::PartMaker::window(a) }
    fn fill_from_whole(a: &mut dsp::convolver::PartMaker, b: &mut dsp::convolver::Part, c: &[f32]) { dsp::convolver::PartMaker::fill_from_whole(a, b, c) }
    fn fill(a: &mut dsp::convolver::PartMaker, b: &mut dsp::convolver::Part, c: &[f32]) { dsp::convolver::PartMaker::fill(a, b, c) }
    fn traits(a: dsp::convolver::PartMaker) -> impl Send + Sync { a }
};
const _: () = {
    fn new(a: usize, b: usize, c: usize, d: usize) -> dsp::convolver::Plan { dsp::convolver::Plan::new(a, b, c, d) }
    fn with_alternative_inputs(a: dsp::convolver::Plan, b: usize) -> dsp::convolver::Plan { dsp::convolver::Plan::with_alternative_inputs(a, b) }
    fn with_short_inputs(a: dsp::convolver::Plan, b: usize, c: usize) -> dsp::convolver::Plan { dsp::convolver::Plan::with_short_inputs(a, b, c) }
    fn inputs_of(a: &dsp::convolver::Plan, b: dsp::convolver::StagePlan) -> usize { dsp::convolver::Plan::inputs_of(a, b) }
    fn stages(a: &dsp::convolver::Plan) -> &[dsp::convolver::StagePlan] { dsp::convolver::Plan::stages(a) }
    fn traits(a: dsp::convolver::Plan) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(partition: usize, first: usize, count: usize) -> dsp::convolver::StagePlan { dsp::convolver::StagePlan { partition, first, count } }
    fn window(a: &dsp::convolver::StagePlan) -> Range<usize> { dsp::convolver::StagePlan::window(a) }
    fn traits(a: dsp::convolver::StagePlan) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::convolver::Cutting) { match a { dsp::convolver::Cutting::Hidden => {} dsp::convolver::Cutting::Free => {} } }
    fn traits(a: dsp::convolver::Cutting) -> impl Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::convolver::Kernel) { match a { dsp::convolver::Kernel::Multiplications => {} dsp::convolver::Kernel::Transforms => {} } }
    fn traits(a: dsp::convolver::Kernel) -> impl Clone + Copy { a }
};
const _: () = {
    fn fields(a: &dsp::convolver::Convolver) { let _: &dsp::convolver::Cutting = &a.cutting; }
    fn new(a: &dsp::convolver::Plan) -> dsp::convolver::Convolver { dsp::convolver::Convolver::new(a) }
    fn with_filters(a: usize, b: usize, c: &[f32]) -> dsp::convolver::Convolver { dsp::convolver::Convolver::with_filters(a, b, c) }
    fn replace(a: &mut dsp::convolver::Convolver, b: usize, c: usize, d: &mut dsp::convolver::Part, e: usize) { dsp::convolver::Convolver::replace(a, b, c, d, e) }
    fn ease_fades(a: &mut dsp::convolver::Convolver, b: usize, c: bool) { dsp::convolver::Convolver::ease_fades(a, b, c) }
    fn exchange(a: &mut dsp::convolver::Convolver, b: usize, c: usize, d: &mut dsp::convolver::Part) { dsp::convolver::Convolver::exchange(a, b, c, d) }
    fn reset(a: &mut dsp::convolver::Convolver) { dsp::convolver::Convolver::reset(a) }
    fn frames_until_tick(a: &dsp::convolver::Convolver) -> usize { dsp::convolver::Convolver::frames_until_tick(a) }
    fn process(a: &mut dsp::convolver::Convolver, b: &[f32], c: &mut [f32], d: usize, e: usize) { dsp::convolver::Convolver::process(a, b, c, d, e) }
    fn add_to(a: &mut dsp::convolver::Convolver, b: &[f32], c: &mut [f32], d: usize, e: usize) { dsp::convolver::Convolver::add_to(a, b, c, d, e) }
    fn repeat(a: &mut dsp::convolver::Convolver, b: usize, c: dsp::convolver::Kernel) { dsp::convolver::Convolver::repeat(a, b, c) }
    fn traits(a: dsp::convolver::Convolver) -> impl Send + Sync { a }
};
const _: () = {
    fn new(a: &Arc<dsp::survey::Survey>, b: &[dsp::Position]) -> Result<dsp::crosstalk::Canceller, String> { dsp::crosstalk::Canceller::new(a, b) }
    fn seats(a: &dsp::crosstalk::Canceller) -> Vec<dsp::Position> { dsp::crosstalk::Canceller::seats(a) }
    fn design(a: &dsp::crosstalk::Canceller, b: &[dsp::Pose]) -> dsp::crosstalk::Design { dsp::crosstalk::Canceller::design(a, b) }
    fn traits(a: dsp::crosstalk::Canceller) -> impl Send + Sync { a }
};
const _: () = {
    fn fields(a: &dsp::crosstalk::Design) { let _: &Vec<f32> = &a.filters; }
    fn check(a: &dsp::crosstalk::Design) -> Result<(), String> { dsp::crosstalk::Design::check(a) }
    fn traits(a: dsp::crosstalk::Design) -> impl Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::interpolation::BuildError) { match a { dsp::interpolation::BuildError::Unfit(b) => { let _: (String,) = (b,); } dsp::interpolation::BuildError::Cancelled(b) => { let _: (dsp::Cancelled,) = (b,); } } }
    fn traits(a: dsp::interpolation::BuildError) -> impl Clone + Debug + Display + Error + From<dsp::Cancelled> + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::interpolation::Method) { match a { dsp::interpolation::Method::Auto => {} dsp::interpolation::Method::Nearest => {} dsp::interpolation::Method::Linear => {} dsp::interpolation::Method::Cubic => {} dsp::interpolation::Method::Spline => {} dsp::interpolation::Method::Sinc => {} dsp::interpolation::Method::Polar => {} dsp::interpolation::Method::PeakWarp => {} dsp::interpolation::Method::Specular => {} dsp::interpolation::Method::Perceptual => {} } }
    const _: [dsp::interpolation::Method; 10] = dsp::interpolation::Method::ALL;
    const fn name(a: dsp::interpolation::Method) -> &'static str { dsp::interpolation::Method::name(a) }
    fn summary(a: dsp::interpolation::Method) -> &'static str { dsp::interpolation::Method::summary(a) }
    fn settings(a: dsp::interpolation::Method) -> &'static [dsp::interpolation::Setting] { dsp::interpolation::Method::settings(a) }
    fn fits(a: dsp::interpolation::Method, b: &dsp::survey::Survey) -> Result<(), String> { dsp::interpolation::Method::fits(a, b) }
    fn build(a: dsp::interpolation::Method, b: &Arc<dsp::survey::Survey>, c: &dsp::interpolation::Settings, d: &dsp::Progress) -> Result<Box<dyn dsp::interpolation::Interpolator>, dsp::interpolation::BuildError> { dsp::interpolation::Method::build(a, b, c, d) }
    fn traits(a: dsp::interpolation::Method) -> impl Clone + Copy + Debug + Default + Display + Eq + FromStr + Hash + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(name: &'static str, help: &'static str, values: dsp::interpolation::Values, default: f64) -> dsp::interpolation::Setting { dsp::interpolation::Setting { name, help, values, default } }
    fn all() -> impl Iterator<Item = &'static dsp::interpolation::Setting> { dsp::interpolation::Setting::all() }
    fn parse(a: &dsp::interpolation::Setting, b: &str) -> Result<f64, String> { dsp::interpolation::Setting::parse(a, b) }
    fn format(a: &dsp::interpolation::Setting, b: f64) -> String { dsp::interpolation::Setting::format(a, b) }
    fn traits(a: dsp::interpolation::Setting) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn get(a: &dsp::interpolation::Settings, b: &dsp::interpolation::Setting) -> f64 { dsp::interpolation::Settings::get(a, b) }
    fn set(a: &mut dsp::interpolation::Settings, b: &dsp::interpolation::Setting, c: f64) { dsp::interpolation::Settings::set(a, b, c) }
    fn for_method(a: &dsp::interpolation::Settings, b: dsp::interpolation::Method) -> dsp::interpolation::Settings { dsp::interpolation::Settings::for_method(a, b) }
    fn traits(a: dsp::interpolation::Settings) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::interpolation::Values) { match a { dsp::interpolation::Values::Number(b, c) => { let _: (f64, f64,) = (b, c,); } dsp::interpolation::Values::Count(b, c) => { let _: (usize, usize,) = (b, c,); } dsp::interpolation::Values::Choice(b) => { let _: (&'static [&'static str],) = (b,); } } }
    fn traits(a: dsp::interpolation::Values) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn gain_at(a: &dsp::interpolation::Envelope, b: f64) -> f32 { dsp::interpolation::Envelope::gain_at(a, b) }
    fn add(a: &dsp::interpolation::Envelope, b: &mut [f32], c: &[f32], d: usize, e: f32) { dsp::interpolation::Envelope::add(a, b, c, d, e) }
    fn apply(a: &dsp::interpolation::Envelope, b: &mut [f32], c: usize) { dsp::interpolation::Envelope::apply(a, b, c) }
    fn traits(a: dsp::interpolation::Envelope) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(direct_gain: f32, early_gain: f32, late_gain: f32, length_seconds: Option<f32>) -> dsp::interpolation::Shaping { dsp::interpolation::Shaping { direct_gain, early_gain, late_gain, length_seconds } }
    fn taps_kept(a: &dsp::interpolation::Shaping, b: usize, c: f64) -> usize { dsp::interpolation::Shaping::taps_kept(a, b, c) }
    fn envelope(a: &dsp::interpolation::Shaping, b: f64, c: usize, d: f64) -> dsp::interpolation::Envelope { dsp::interpolation::Shaping::envelope(a, b, c, d) }
    fn traits(a: dsp::interpolation::Shaping) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(at: dsp::layout::Placement, shaping: dsp::interpolation::Shaping) -> dsp::interpolation::Query { dsp::interpolation::Query { at, shaping } }
    fn traits(a: dsp::interpolation::Query) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    struct Own;
    impl dsp::interpolation::Interpolator for Own {
        fn neighbours(&self, _: &dsp::layout::Placement) -> Vec<dsp::layout::Neighbour> { loop {} }
        fn add_taps(&self, _: &dsp::interpolation::Query, _: Range<usize>, _: &mut [f32]) { loop {} }
    }
    fn neighbours(a: &Own, b: &dsp::layout::Placement) -> Vec<dsp::layout::Neighbour> { dsp::interpolation::Interpolator::neighbours(a, b) }
    fn follows_neighbours_only(a: &Own, b: &Range<usize>) -> bool { dsp::interpolation::Interpolator::follows_neighbours_only(a, b) }
    fn add_taps(a: &Own, b: &dsp::interpolation::Query, c: Range<usize>, d: &mut [f32]) { dsp::interpolation::Interpolator::add_taps(a, b, c, d) }
    fn motion(a: &Own, b: &dsp::interpolation::Query) -> Option<dsp::motion::Motion> { dsp::interpolation::Interpolator::motion(a, b) }
    fn add_lead_in(a: &Own, b: &dsp::interpolation::Query, c: Range<usize>, d: &mut [f32]) { dsp::interpolation::Interpolator::add_lead_in(a, b, c, d) }
    fn findings(a: &Own) -> Vec<String> { dsp::interpolation::Interpolator::findings(a) }
};
const _: () = {
    fn literal<'a>(whole: &'a mut [f32], rest: &'a mut [f32], lead_in: &'a mut [f32], shared: Option<&'a mut [f32]>) -> dsp::motion::Feeds<'a> { dsp::motion::Feeds { whole, rest, lead_in, shared } }
    fn traits<'a>(a: dsp::motion::Feeds<'a>) -> impl Send + Sync { a }
};
const _: () = {
    fn new(a: usize, b: f64) -> dsp::motion::Freezer { dsp::motion::Freezer::new(a, b) }
    fn reset(a: &mut dsp::motion::Freezer) { dsp::motion::Freezer::reset(a) }
    fn is_open(a: &dsp::motion::Freezer) -> bool { dsp::motion::Freezer::is_open(a) }
    fn has_been_shut_for(a: &dsp::motion::Freezer, b: usize) -> bool { dsp::motion::Freezer::has_been_shut_for(a, b) }
    fn set_frozen(a: &mut dsp::motion::Freezer, b: &mut dsp::motion::Motion) { dsp::motion::Freezer::set_frozen(a, b) }
    fn open(a: &mut dsp::motion::Freezer) { dsp::motion::Freezer::open(a) }
    fn glide_to(a: &mut dsp::motion::Freezer, b: &mut dsp::motion::Motion, c: usize) { dsp::motion::Freezer::glide_to(a, b, c) }
    fn shut(a: &mut dsp::motion::Freezer) { dsp::motion::Freezer::shut(a) }
    fn settle(a: &mut dsp::motion::Freezer) { dsp::motion::Freezer::settle(a) }
    fn process(a: &mut dsp::motion::Freezer, b: &[f32], c: dsp::motion::Feeds<'_>, d: &mut [f32], e: usize) { dsp::motion::Freezer::process(a, b, c, d, e) }
    fn traits(a: dsp::motion::Freezer) -> impl Send + Sync { a }
};
const _: () = {
    fn new(a: usize, b: f64) -> dsp::motion::Player { dsp::motion::Player::new(a, b) }
    fn glide_to(a: &mut dsp::motion::Player, b: &mut dsp::motion::Motion, c: usize) { dsp::motion::Player::glide_to(a, b, c) }
    fn reset(a: &mut dsp::motion::Player) { dsp::motion::Player::reset(a) }
    fn process(a: &mut dsp::motion::Player, b: &mut [f32], c: &mut [f32], d: usize) { dsp::motion::Player::process(a, b, c, d) }
    fn traits(a: dsp::motion::Player) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(delay: f64, taps: Vec<f32>, first_channel: usize, gains: Vec<f32>) -> dsp::motion::Voice { dsp::motion::Voice { delay, taps, first_channel, gains } }
    fn add_to(a: &dsp::motion::Voice, b: &mut [f32], c: usize, d: f32) { dsp::motion::Voice::add_to(a, b, c, d) }
    fn traits(a: dsp::motion::Voice) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(waveforms: Arc<Vec<Vec<f32>>>, delays: Vec<f64>, gains: Vec<f32>) -> dsp::motion::Echoes { dsp::motion::Echoes { waveforms, delays, gains } }
    const _: f64 = dsp::motion::Echoes::EARLIEST;
    fn voices(a: &dsp::motion::Echoes) -> impl Iterator<Item = dsp::motion::Voice> { dsp::motion::Echoes::voices(a) }
    fn traits(a: dsp::motion::Echoes) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(delay: f64, gain: f32, band_shares: [f32; 24], voices: Vec<dsp::motion::Voice>, echoes: dsp::motion::Echoes) -> dsp::motion::Motion { dsp::motion::Motion { delay, gain, band_shares, voices, echoes } }
    fn add_to(a: &dsp::motion::Motion, b: &mut [f32], c: &mut [f32], d: usize, e: f64) { dsp::motion::Motion::add_to(a, b, c, d, e) }
    fn arrivals(a: &dsp::motion::Motion) -> impl Iterator<Item = dsp::motion::Voice> { dsp::motion::Motion::arrivals(a) }
    fn traits(a: dsp::motion::Motion) -> impl Clone + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new(a: Arc<dsp::ResponseSet>) -> dsp::survey::Survey { dsp::survey::Survey::new(a) }
    fn set(a: &dsp::survey::Survey) -> &dsp::ResponseSet { dsp::survey::Survey::set(a) }
    fn lead_in_taps(a: &dsp::survey::Survey) -> usize { dsp::survey::Survey::lead_in_taps(a) }
    fn layout(a: &dsp::survey::Survey) -> &dsp::layout::Layout { dsp::survey::Survey::layout(a) }
    fn onsets(a: &dsp::survey::Survey) -> &[usize] { dsp::survey::Survey::onsets(a) }
    fn normalizing_gain(a: &dsp::survey::Survey) -> f32 { dsp::survey::Survey::normalizing_gain(a) }
    fn traits(a: dsp::survey::Survey) -> impl Send + Sync { a }
};
const _: () = {
    fn new(a: dsp::Position) -> dsp::tracking::Follower { dsp::tracking::Follower::new(a) }
    fn follow(a: &mut dsp::tracking::Follower, b: dsp::Position, c: f64, d: bool) -> dsp::Position { dsp::tracking::Follower::follow(a, b, c, d) }
    fn traits(a: dsp::tracking::Follower) -> impl Clone + Copy + Debug + Send + Sync { a }
};
const _: () = {
    fn literal(a: String) -> dsp::set::InvalidSet { dsp::set::InvalidSet(a) }
    fn traits(a: dsp::set::InvalidSet) -> impl Clone + Debug + Display + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::resample::ResampleError) { match a { dsp::resample::ResampleError::Cancelled(b) => { let _: (dsp::Cancelled,) = (b,); } dsp::resample::ResampleError::Invalid(b) => { let _: (dsp::set::InvalidSet,) = (b,); } } }
    fn traits(a: dsp::resample::ResampleError) -> impl Clone + Debug + Display + Error + From<dsp::Cancelled> + From<dsp::set::InvalidSet> + PartialEq + Send + Sync { a }
};
const _: () = {
    fn of(a: &[dsp::Position]) -> dsp::grid::Extent { dsp::grid::Extent::of(a) }
    fn between(a: dsp::Position, b: dsp::Position) -> dsp::grid::Extent { dsp::grid::Extent::between(a, b) }
    fn side_lengths(a: &dsp::grid::Extent) -> impl Iterator<Item = f64> { dsp::grid::Extent::side_lengths(a) }
    fn coordinates(a: &dsp::grid::Extent, b: dsp::Position) -> dsp::Position { dsp::grid::Extent::coordinates(a, b) }
    fn grid(a: &dsp::grid::Extent, b: f64, c: usize) -> Option<Vec<dsp::Position>> { dsp::grid::Extent::grid(a, b, c) }
    fn traits(a: dsp::grid::Extent) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn literal(taps: usize, filters: Vec<f32>) -> dsp::magls::Decoder { dsp::magls::Decoder { taps, filters } }
    fn traits(a: dsp::magls::Decoder) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(transition_hz: Option<f64>, high_delay_samples: Option<f64>, regularise: bool, equalise: bool, shorten: bool) -> dsp::magls::Settings { dsp::magls::Settings { transition_hz, high_delay_samples, regularise, equalise, shorten } }
    fn traits(a: dsp::magls::Settings) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::magls::DesignError) { match a { dsp::magls::DesignError::NotBinaural(b) => { let _: (dsp::ChannelKind,) = (b,); } dsp::magls::DesignError::TooFewDirections(b) => { let _: (usize,) = (b,); } dsp::magls::DesignError::OneSided => {} dsp::magls::DesignError::Reverberant(b) => { let _: (f64,) = (b,); } dsp::magls::DesignError::Silent => {} dsp::magls::DesignError::OrderTooHigh(b) => { let _: (usize,) = (b,); } } }
    fn traits(a: dsp::magls::DesignError) -> impl Clone + Debug + Display + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::measures::HoldOut) { match a { dsp::measures::HoldOut::KeepEvery(b) => { let _: (usize,) = (b,); } dsp::measures::HoldOut::Spacing(b) => { let _: (f64,) = (b,); } dsp::measures::HoldOut::LeaveOneOut => {} } }
    fn splits(a: dsp::measures::HoldOut, b: &dsp::survey::Survey) -> Vec<dsp::measures::Split> { dsp::measures::HoldOut::splits(a, b) }
    fn traits(a: dsp::measures::HoldOut) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(held_out: Vec<usize>, scored: Vec<usize>) -> dsp::measures::Split { dsp::measures::Split { held_out, scored } }
    fn kept(a: &dsp::measures::Split, b: &dsp::ResponseSet) -> Vec<usize> { dsp::measures::Split::kept(a, b) }
    fn survey(a: &dsp::measures::Split, b: &dsp::ResponseSet) -> Result<Arc<dsp::survey::Survey>, dsp::set::InvalidSet> { dsp::measures::Split::survey(a, b) }
    fn traits(a: dsp::measures::Split) -> impl Clone + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(key: &'static str, label: &'static str, unit: &'static str, meaning: &'static str) -> dsp::measures::Measure { dsp::measures::Measure { key, label, unit, meaning } }
    const _: dsp::measures::Measure = dsp::measures::Measure::ONSET;
    const _: dsp::measures::Measure = dsp::measures::Measure::DIRECTION;
    const _: dsp::measures::Measure = dsp::measures::Measure::LEVEL;
    const _: dsp::measures::Measure = dsp::measures::Measure::RMS;
    const _: dsp::measures::Measure = dsp::measures::Measure::DRR;
    const _: dsp::measures::Measure = dsp::measures::Measure::COLOUR;
    const _: dsp::measures::Measure = dsp::measures::Measure::DIRECT_COLOUR;
    const _: dsp::measures::Measure = dsp::measures::Measure::ECHOGRAM;
    const _: dsp::measures::Measure = dsp::measures::Measure::WAVEFORM;
    const _: dsp::measures::Measure = dsp::measures::Measure::REFLECTION_TIME;
    const _: dsp::measures::Measure = dsp::measures::Measure::REFLECTION_DIRECTION;
    const _: dsp::measures::Measure = dsp::measures::Measure::MAGNITUDE_SNR;
    const _: dsp::measures::Measure = dsp::measures::Measure::GAMMA;
    const _: &[dsp::measures::Measure] = dsp::measures::Measure::ALL;
    fn higher_is_better(a: &dsp::measures::Measure) -> bool { dsp::measures::Measure::higher_is_better(a) }
    fn traits(a: dsp::measures::Measure) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn of_kept(a: &[f32], b: &[f32]) -> dsp::measures::Errors { dsp::measures::Errors::of_kept(a, b) }
    fn get(a: &dsp::measures::Errors, b: &dsp::measures::Measure) -> Option<f64> { dsp::measures::Errors::get(a, b) }
    fn overall<'a>(a: impl Iterator<Item = &'a dsp::measures::Errors>, b: &dsp::measures::Measure) -> Option<f64> { dsp::measures::Errors::overall(a, b) }
    fn traits(a: dsp::measures::Errors) -> impl Clone + Debug + Default + Send + Sync { a }
};
const _: () = {
    fn new(a: &dsp::ResponseSet) -> dsp::measures::Scorer { dsp::measures::Scorer::new(a) }
    fn compare(a: &dsp::measures::Scorer, b: &[f32], c: &[f32]) -> dsp::measures::Errors { dsp::measures::Scorer::compare(a, b, c) }
    fn traits(a: dsp::measures::Scorer) -> impl Send + Sync { a }
};
const _: () = {
    fn literal(seconds: f64, decibels: f64, direction: dsp::Position) -> dsp::portrait::Arrival { dsp::portrait::Arrival { seconds, decibels, direction } }
    fn traits(a: dsp::portrait::Arrival) -> impl Clone + Copy + Debug + Send + Sync { a }
};
const _: () = {
    fn literal(echogram: Vec<[f64; 2]>, decay: Vec<[f64; 2]>, t20_seconds: Option<f64>, spectrum: Vec<[f64; 2]>, arrivals: Vec<dsp::portrait::Arrival>) -> dsp::portrait::Portrait { dsp::portrait::Portrait { echogram, decay, t20_seconds, spectrum, arrivals } }
    fn of(a: &[f32], b: &dsp::ResponseSet) -> dsp::portrait::Portrait { dsp::portrait::Portrait::of(a, b) }
    fn traits(a: dsp::portrait::Portrait) -> impl Clone + Debug + Default + Send + Sync { a }
};
const _: () = {
    fn new(a: usize, b: &dsp::Orientation) -> dsp::rotation::RotationMatrix { dsp::rotation::RotationMatrix::new(a, b) }
    fn apply(a: &dsp::rotation::RotationMatrix, b: &mut [f32], c: usize) { dsp::rotation::RotationMatrix::apply(a, b, c) }
    fn traits(a: dsp::rotation::RotationMatrix) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn new(a: usize) -> dsp::rotation::Rotator { dsp::rotation::Rotator::new(a) }
    fn turn_to(a: &mut dsp::rotation::Rotator, b: &dsp::Orientation, c: usize) { dsp::rotation::Rotator::turn_to(a, b, c) }
    fn process(a: &mut dsp::rotation::Rotator, b: &mut [f32], c: usize, d: usize) { dsp::rotation::Rotator::process(a, b, c, d) }
    fn traits(a: dsp::rotation::Rotator) -> impl Clone + Debug + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::simulate::SimulationError) { match a { dsp::simulate::SimulationError::Invalid(b) => { let _: (String,) = (b,); } dsp::simulate::SimulationError::Cancelled(b) => { let _: (dsp::Cancelled,) = (b,); } } }
    fn traits(a: dsp::simulate::SimulationError) -> impl Clone + Debug + Display + Error + From<dsp::Cancelled> + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(size: dsp::Position, rt60_seconds: f64, source: dsp::Position, order: usize, seconds: f64, sample_rate: f64) -> dsp::simulate::Shoebox { dsp::simulate::Shoebox { size, rt60_seconds, source, order, seconds, sample_rate } }
    fn validate(a: &dsp::simulate::Shoebox) -> Result<(), dsp::simulate::SimulationError> { dsp::simulate::Shoebox::validate(a) }
    fn validate_listener(a: &dsp::simulate::Shoebox, b: dsp::Position) -> Result<(), dsp::simulate::SimulationError> { dsp::simulate::Shoebox::validate_listener(a, b) }
    fn taps(a: &dsp::simulate::Shoebox) -> usize { dsp::simulate::Shoebox::taps(a) }
    fn response(a: &dsp::simulate::Shoebox, b: dsp::Position) -> Vec<f32> { dsp::simulate::Shoebox::response(a, b) }
    fn set(a: &dsp::simulate::Shoebox, b: &[dsp::Position], c: &dsp::Progress) -> Result<dsp::ResponseSet, dsp::simulate::SimulationError> { dsp::simulate::Shoebox::set(a, b, c) }
    fn traits(a: dsp::simulate::Shoebox) -> impl Clone + Copy + Debug + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(a: nalgebra::UnitQuaternion<f64>) -> dsp::Orientation { dsp::Orientation(a) }
    fn from_degrees(a: [f64; 3]) -> dsp::Orientation { dsp::Orientation::from_degrees(a) }
    fn from_quaternion(a: [f64; 4]) -> Option<dsp::Orientation> { dsp::Orientation::from_quaternion(a) }
    fn looking(a: dsp::Position, b: dsp::Position) -> Option<dsp::Orientation> { dsp::Orientation::looking(a, b) }
    fn degrees(a: &dsp::Orientation) -> [f64; 3] { dsp::Orientation::degrees(a) }
    fn to_head(a: &dsp::Orientation, b: dsp::Position) -> dsp::Position { dsp::Orientation::to_head(a, b) }
    fn to_room(a: &dsp::Orientation, b: dsp::Position) -> dsp::Position { dsp::Orientation::to_room(a, b) }
    fn towards(a: &dsp::Orientation, b: &dsp::Orientation, c: f64) -> dsp::Orientation { dsp::Orientation::towards(a, b, c) }
    fn traits(a: dsp::Orientation) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(position: dsp::Position, orientation: dsp::Orientation) -> dsp::Pose { dsp::Pose { position, orientation } }
    fn at(a: dsp::Position) -> dsp::Pose { dsp::Pose::at(a) }
    fn traits(a: dsp::Pose) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal() -> dsp::Cancelled { dsp::Cancelled }
    fn traits(a: dsp::Cancelled) -> impl Clone + Copy + Debug + Display + Eq + Error + PartialEq + Send + Sync { a }
};
const _: () = {
    fn report(a: &dsp::Progress, b: usize, c: usize) -> Result<(), dsp::Cancelled> { dsp::Progress::report(a, b, c) }
    fn fraction(a: &dsp::Progress) -> f32 { dsp::Progress::fraction(a) }
    fn is_cancelled(a: &dsp::Progress) -> bool { dsp::Progress::is_cancelled(a) }
    fn cancel(a: &dsp::Progress) { dsp::Progress::cancel(a) }
    fn traits(a: dsp::Progress) -> impl Debug + Default + Send + Sync { a }
};
const _: () = {
    fn variants(a: dsp::ChannelKind) { match a { dsp::ChannelKind::Ambisonic { order } => { let _: (usize,) = (order,); } dsp::ChannelKind::Binaural => {} dsp::ChannelKind::Other => {} } }
    fn traits(a: dsp::ChannelKind) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync { a }
};
const _: () = {
    fn literal(listener: dsp::Position, view: dsp::Orientation, source: dsp::Position, emitter: usize) -> dsp::Measurement { dsp::Measurement { listener, view, source, emitter } }
    fn traits(a: dsp::Measurement) -> impl Clone + Copy + Debug + Default + PartialEq + Send + Sync { a }
};
const _: () = {
    fn new(a: f64, b: dsp::ChannelKind, c: usize, d: Vec<dsp::Measurement>, e: Vec<f32>) -> Result<dsp::ResponseSet, dsp::set::InvalidSet> { dsp::ResponseSet::new(a, b, c, d, e) }
    fn sample_rate(a: &dsp::ResponseSet) -> f64 { dsp::ResponseSet::sample_rate(a) }
    fn kind(a: &dsp::ResponseSet) -> dsp::ChannelKind { dsp::ResponseSet::kind(a) }
    fn channels(a: &dsp::ResponseSet) -> usize { dsp::ResponseSet::channels(a) }
    fn taps(a: &dsp::ResponseSet) -> usize { dsp::ResponseSet::taps(a) }
    fn measurements(a: &dsp::ResponseSet) -> &[dsp::Measurement] { dsp::ResponseSet::measurements(a) }
    fn response(a: &dsp::ResponseSet, b: usize) -> &[f32] { dsp::ResponseSet::response(a, b) }
    fn channel(a: &dsp::ResponseSet, b: usize, c: usize) -> &[f32] { dsp::ResponseSet::channel(a, b, c) }
    fn pressure_channels(a: &dsp::ResponseSet) -> usize { dsp::ResponseSet::pressure_channels(a) }
    fn into_parts(a: dsp::ResponseSet) -> (Vec<dsp::Measurement>, Vec<f32>) { dsp::ResponseSet::into_parts(a) }
    fn traits(a: dsp::ResponseSet) -> impl Clone + Debug + Send + Sync { a }
};
