//! One block, on the audio thread.

use std::sync::Arc;

use roomwalk_dsp::interpolation::Settings;
use roomwalk_engine::live_pose::PoseReader;
use roomwalk_engine::recorder::{Clock, RecorderTap};
use roomwalk_engine::{Pace, Processor};

use crate::fuse::Fuse;
use crate::instance::Instance;
use crate::path_player::PathReader;
use crate::test_signal::Generator;

/// The parts of an [`Instance`] that belong to the audio thread.
pub struct Audio {
    /// The engine's half.
    pub processor: Processor,
    pub(crate) pose_reader: PoseReader,
    pub(crate) settings_reader: triple_buffer::Output<Settings>,
    pub(crate) path_reader: PathReader,
    pub(crate) recorder_tap: RecorderTap,
    pub(crate) generator: Generator,
    pub(crate) fuse: Arc<Fuse>,
    /// A panic may have left the processor in mid-block.
    pub(crate) needs_reset: bool,
}

impl Audio {
    /// Replaces the input on `bus` with the output. It never allocates, frees or locks.
    pub fn process(&mut self, instance: &Instance, bus: &mut [&mut [f32]], clock: Clock, pace: Pace) {
        if self.needs_reset {
            self.reset();
        }
        if instance.audio_fuse.run(|| self.render(instance, bus, clock, pace)).is_none() {
            bus.iter_mut().for_each(|channel| channel.fill(0.0));
            self.needs_reset = true;
        }
    }

    fn render(&mut self, instance: &Instance, bus: &mut [&mut [f32]], clock: Clock, pace: Pace) {
        let Instance { parameters, pose, monitor, .. } = instance;
        let (samples, watch) = (bus.first().map_or(0, |channel| channel.len()), monitor.begin_block());
        let mut stage = pose.read(&mut self.pose_reader, || parameters.stage());
        self.path_reader.advance(&instance.path, clock, samples);
        if parameters.follow_path.value() {
            self.path_reader.steer(&instance.path, &mut stage);
        }
        self.recorder_tap.note(&stage, clock, samples);
        self.generator.replace_input(&instance.test_signal, bus, clock.sample_rate);
        self.processor.process(bus, &parameters.controls(&stage, *self.settings_reader.read()), pace);
        if let Some(began) = watch {
            monitor.end_block(began, bus, samples as f64 / clock.sample_rate);
        }
    }

    /// Forgets all sound.
    pub fn reset(&mut self) {
        self.needs_reset = self.fuse.run(|| self.processor.reset()).is_none();
        self.path_reader.reset();
    }
}
