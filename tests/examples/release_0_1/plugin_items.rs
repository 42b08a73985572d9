//! What `roomwalk-plugin` 0.1.0 offers.

use super::*;

const _: () = { use plugin::Roomwalk; };
const _: () = { use plugin::{GetPluginFactory, clap_entry}; };
#[cfg(target_os = "linux")]
const _: () = { use plugin::{ModuleEntry, ModuleExit}; };
const _: () = {
    fn new(a: Arc<plugin::Instance>, b: Option<PathBuf>) -> plugin::editor::App { plugin::editor::App::new(a, b) }
    fn traits(a: plugin::editor::App) -> impl Send { a }
};
const _: () = {
    fn fields(a: &plugin::Audio) { let _: &engine::Processor = &a.processor; }
    fn process(a: &mut plugin::Audio, b: &plugin::Instance, c: &mut [&mut [f32]], d: engine::recorder::Clock, e: engine::Pace) { plugin::Audio::process(a, b, c, d, e) }
    fn reset(a: &mut plugin::Audio) { plugin::Audio::reset(a) }
    fn traits(a: plugin::Audio) -> impl Send { a }
};
const _: () = {
    fn fields(a: &plugin::Instance) { let _: &usize = &a.channels; let _: &_ = &a.parameters; let _: &Arc<engine::live_pose::LivePose> = &a.pose; let _: &Arc<engine::Engine> = &a.engine; let _: &_ = &a.settings; let _: &Arc<engine::osc::Tracker> = &a.tracker; let _: &_ = &a.monitor; let _: &_ = &a.test_signal; let _: &_ = &a.path; let _: &engine::recorder::Recorder = &a.recorder; let _: &_ = &a.audio_fuse; }
    fn new(a: usize) -> (plugin::Instance, plugin::Audio) { plugin::Instance::new(a) }
    fn activate(a: &plugin::Instance, b: f64) { plugin::Instance::activate(a, b) }
    fn deactivate(a: &plugin::Instance) { plugin::Instance::deactivate(a) }
    fn prepare_if_active(a: &plugin::Instance) { plugin::Instance::prepare_if_active(a) }
    fn load(a: &plugin::Instance, b: impl FnOnce(&mut engine::Config)) { plugin::Instance::load(a, b) }
    fn reload(a: &plugin::Instance) { plugin::Instance::reload(a) }
    fn stage(a: &plugin::Instance) -> engine::live_pose::Stage { plugin::Instance::stage(a) }
    fn placement(a: &plugin::Instance) -> engine::live_pose::Placement { plugin::Instance::placement(a) }
    fn start_recording(a: &plugin::Instance, b: &Path) -> Result<(), String> { plugin::Instance::start_recording(a, b) }
    fn osc_settings(a: &plugin::Instance) -> engine::osc::Settings { plugin::Instance::osc_settings(a) }
    fn set_osc_settings(a: &plugin::Instance, b: engine::osc::Settings) { plugin::Instance::set_osc_settings(a, b) }
    fn osc_status(a: &plugin::Instance) -> Option<engine::osc::Status> { plugin::Instance::osc_status(a) }
    fn traits(a: plugin::Instance) -> impl Send + Sync { a }
};
const _: () = {
    fn variants(a: plugin::TestSignal) { match a { plugin::TestSignal::Off => {} plugin::TestSignal::Clicks => {} plugin::TestSignal::Bursts => {} plugin::TestSignal::Noise => {} } }
    const _: [plugin::TestSignal; 4] = plugin::TestSignal::ALL;
    fn name(a: plugin::TestSignal) -> &'static str { plugin::TestSignal::name(a) }
    fn traits(a: plugin::TestSignal) -> impl Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync { a }
};
