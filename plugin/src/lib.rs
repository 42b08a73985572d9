//! The Roomwalk plugin: parameters, saved state, the process call and the editor.
//!
//! Some hosts use only a class's first layout, so there is one class for each bus width.

mod audio;
mod choice;
pub mod editor;
mod fuse;
mod instance;
mod monitor;
mod pace;
mod parameters;
mod path_player;
mod published;
mod state;
mod test_signal;

use std::sync::Arc;
use std::time::Instant;

use nice_plug::prelude::*;
use roomwalk_engine::recorder::Clock;

pub use audio::Audio;
pub use instance::Instance;
use pace::{Announcement, PaceDetector};
pub use test_signal::TestSignal;

/// The plugin with `CHANNELS` inputs and as many outputs.
pub struct Roomwalk<const CHANNELS: u32> {
    instance: Arc<Instance>,
    audio: Audio,
    pace: PaceDetector,
    /// The latency of this activation, until a restart has been asked for because it has changed.
    announced_latency: Option<u32>,
}

/// How hosts know a class. Saved projects depend on the identifiers.
struct Class {
    name: &'static str,
    clap_id: &'static str,
    vst3_id: [u8; 16],
}

impl<const CHANNELS: u32> Roomwalk<CHANNELS> {
    const CLASS: Class = {
        let (name, clap_id, vst3_id) = match CHANNELS {
            2 => ("Roomwalk 2ch", "org.roomwalk.2ch", b"RoomwalkSofa02ch"),
            4 => ("Roomwalk 4ch", "org.roomwalk.4ch", b"RoomwalkSofa04ch"),
            9 => ("Roomwalk 9ch", "org.roomwalk.9ch", b"RoomwalkSofa09ch"),
            16 => ("Roomwalk 16ch", "org.roomwalk.16ch", b"RoomwalkSofa16ch"),
            25 => ("Roomwalk 25ch", "org.roomwalk.25ch", b"RoomwalkSofa25ch"),
            36 => ("Roomwalk 36ch", "org.roomwalk.36ch", b"RoomwalkSofa36ch"),
            49 => ("Roomwalk 49ch", "org.roomwalk.49ch", b"RoomwalkSofa49ch"),
            64 => ("Roomwalk 64ch", "org.roomwalk.64ch", b"RoomwalkSofa64ch"),
            _ => panic!("there is no class of this width"),
        };
        Class { name, clap_id, vst3_id: *vst3_id }
    };
}

impl<const CHANNELS: u32> Default for Roomwalk<CHANNELS> {
    fn default() -> Self {
        let (instance, audio) = Instance::new(CHANNELS as usize);
        let pace = PaceDetector::new(48_000.0, 0, Announcement::Live);
        Self { instance: Arc::new(instance), audio, pace, announced_latency: None }
    }
}

impl<const CHANNELS: u32> Plugin for Roomwalk<CHANNELS> {
    const NAME: &'static str = Self::CLASS.name;
    const VENDOR: &'static str = "Roomwalk";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
        main_input_channels: NonZeroU32::new(CHANNELS),
        main_output_channels: NonZeroU32::new(CHANNELS),
        ..AudioIOLayout::const_default()
    }];

    type Editor = nice_plug_egui::EguiEditor<editor::App>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.instance.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(self.instance.clone())
    }

    fn filter_state(state: &mut PluginState) {
        state::drop_unusable_values(state);
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let announcement = match (config.process_mode, context.plugin_api()) {
            (ProcessMode::Offline, PluginApi::Vst3) => Announcement::PerhapsOffline,
            (ProcessMode::Offline, _) => Announcement::Offline,
            (_, PluginApi::Vst3) => Announcement::PerhapsLive,
            _ => Announcement::Live,
        };
        self.pace =
            PaceDetector::new(config.sample_rate.into(), config.max_buffer_size as usize, announcement);
        self.instance.activate(config.sample_rate.into());
        // The processor knows its latency once it has taken the prepared room.
        self.audio.reset();
        context.set_latency_samples(
            *self.announced_latency.insert(self.audio.processor.latency_samples() as u32),
        );
        true
    }

    fn deactivate(&mut self) {
        self.instance.deactivate();
    }

    fn reset(&mut self) {
        self.audio.reset();
        self.pace.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let transport = context.transport();
        let sample_rate = f64::from(transport.sample_rate);
        let clock = Clock {
            sample_rate,
            timeline_seconds: transport.pos_samples().map(|samples| samples as f64 / sample_rate),
            is_playing: transport.playing,
        };
        let pace = self.pace.next_block(Instant::now(), buffer.samples());
        self.audio.process(&self.instance, buffer.as_slice(), clock, pace);
        let latency = self.audio.processor.latency_samples() as u32;
        if context.plugin_api() != PluginApi::Clap {
            context.set_latency_samples(latency);
        } else if self.announced_latency.take_if(|announced| *announced != latency).is_some() {
            // CLAP allows a new latency only at activation. The wrapper would pass it on whenever the
            // main thread gets round to it, which can be after a deactivation.
            context.request_restart();
        }
        ProcessStatus::Tail(self.audio.processor.tail_samples().min(i32::MAX as usize - 1) as u32)
    }
}

impl<const CHANNELS: u32> ClapPlugin for Roomwalk<CHANNELS> {
    const CLAP_ID: &'static str = Self::CLASS.clap_id;
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Walk through a measured room");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Reverb,
        if CHANNELS == 2 { ClapFeature::Stereo } else { ClapFeature::Ambisonic },
    ];
}

impl<const CHANNELS: u32> Vst3Plugin for Roomwalk<CHANNELS> {
    const VST3_CLASS_ID: [u8; 16] = Self::CLASS.vst3_id;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Reverb, Vst3SubCategory::Spatial];
}

nice_export_clap!(
    Roomwalk<2>,
    Roomwalk<4>,
    Roomwalk<9>,
    Roomwalk<16>,
    Roomwalk<25>,
    Roomwalk<36>,
    Roomwalk<49>,
    Roomwalk<64>
);
// The VST3 wrapper's speaker mask overflows at 64 channels.
nice_export_vst3!(
    Roomwalk<2>,
    Roomwalk<4>,
    Roomwalk<9>,
    Roomwalk<16>,
    Roomwalk<25>,
    Roomwalk<36>,
    Roomwalk<49>
);
