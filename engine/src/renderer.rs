//! Everything that the audio thread needs to play one configuration. Built and dropped elsewhere.

use std::sync::Arc;

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Plan};
use roomwalk_dsp::magls::Decoder;

use crate::filters::{Filters, Workshop};
use crate::outlet::Outlet;
use crate::ramp::Ramp;
use crate::scene::{Scene, SceneMaker};
use crate::{CHUNK, Controls, Error, Pace};

/// The direct sound, which must follow the listener promptly, lasts this long after its onset.
const DIRECT_SECONDS: f64 = 0.003;

/// An onset later than this is more likely a silent or noisy row than a distant source.
const LATEST_PROMPT_SECONDS: f64 = 0.06;

pub struct Renderer {
    sample_rate: f64,
    taps: usize,
    normalizing_gain: f32,
    scene_maker: SceneMaker,
    scene: Scene,
    filters: Filters,
    convolver: Convolver,
    outlet: Outlet,
    source_gains: Vec<Ramp>,
    /// The shares of inputs 1 and 2 in the first source.
    first_inputs: [Ramp; 2],
    inputs: Vec<f32>,
    field: Vec<f32>,
    /// Nothing has been played since the last reset, so controls can take effect at once.
    is_fresh: bool,
}

impl Renderer {
    pub fn new(
        workshop: &Arc<Workshop>,
        decoder: Option<&Decoder>,
        sources: usize,
        controls: &Controls,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let room = &workshop.room;
        let (set, sample_rate) = (room.set(), room.set().sample_rate());
        let last_onset = room.survey().onsets().iter().max().map_or(0.0, |&tap| tap as f64 / sample_rate);
        let prompt_seconds = (last_onset + DIRECT_SECONDS).min(LATEST_PROMPT_SECONDS);
        let plan = Plan::new(sources, set.channels(), set.taps(), (prompt_seconds * sample_rate) as usize);
        let (scene_maker, mut convolver) = (SceneMaker::new(room), Convolver::new(&plan));
        let scene = scene_maker.scene(controls);
        let filters = Filters::start(workshop, &plan, &mut convolver, scene, progress);
        let silent = Ramp::new(0.0, sample_rate);
        let mut renderer = Self {
            sample_rate,
            taps: set.taps(),
            normalizing_gain: room.survey().normalizing_gain(),
            scene_maker,
            scene,
            filters: filters.map_err(|cause| Error::about(room.name(), cause))?,
            convolver,
            outlet: Outlet::new(set, decoder),
            source_gains: vec![silent; sources],
            first_inputs: [silent; 2],
            inputs: vec![0.0; sources * CHUNK],
            field: vec![0.0; set.channels() * CHUNK],
            is_fresh: true,
        };
        // So that the tail is known before the first block.
        renderer.outlet.follow(controls.output, 1.0, &controls.orientation, 0, true);
        Ok(renderer)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn tail_samples(&self) -> usize {
        self.scene.taps_kept(self.taps, self.sample_rate).saturating_sub(1) + self.outlet.tail_samples()
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
        self.filters.reset();
        self.is_fresh = true;
    }

    /// Call before each block of `frames`, on a bus of `width` channels.
    pub fn follow(&mut self, controls: &Controls, width: usize, frames: usize, pace: Pace) {
        let at_once = std::mem::take(&mut self.is_fresh);
        self.scene = if at_once {
            self.scene_maker.scene(controls)
        } else {
            self.scene_maker.next_scene(&self.scene, controls)
        };
        self.filters.follow(&self.scene, &mut self.convolver, frames, pace);

        let gain =
            controls.gain * controls.mix * if controls.normalize { self.normalizing_gain } else { 1.0 };
        self.outlet.follow(controls.output, gain, &controls.orientation, frames, at_once);
        for (ramp, source) in self.source_gains.iter_mut().zip(&controls.sources) {
            ramp.set(source.gain, at_once);
        }
        let mixes = controls.mix_first_two_inputs && self.source_gains.len() == 1 && width > 1;
        let shares = if mixes { [0.5, 0.5] } else { [1.0, 0.0] };
        self.first_inputs.iter_mut().zip(shares).for_each(|(ramp, share)| ramp.set(share, at_once));
    }

    /// Adds the room's answer to `frames` of `dry` to `wet`.
    pub fn process(&mut self, dry: &[f32], wet: &mut [f32], frames: usize) {
        self.inputs.fill(0.0);
        for (share, dry) in self.first_inputs.iter_mut().zip(dry.chunks(CHUNK)) {
            share.next(frames).add(&mut self.inputs[..frames], dry);
        }
        for (input, dry) in self.inputs.chunks_mut(CHUNK).zip(dry.chunks(CHUNK)).skip(1) {
            input.copy_from_slice(dry);
        }
        for (gain, input) in self.source_gains.iter_mut().zip(self.inputs.chunks_mut(CHUNK)) {
            gain.next(frames).apply(&mut input[..frames]);
        }
        self.convolver.process(&self.inputs, &mut self.field, CHUNK, frames);
        self.outlet.process(&mut self.field, wet, frames);
    }
}
