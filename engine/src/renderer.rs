//! Everything that the audio thread needs to play one configuration. Built and dropped elsewhere.

use std::sync::Arc;

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::Plan;

use crate::filters::{Filters, Split, Workshop};
use crate::outlet::Outlet;
use crate::ramp::Ramp;
use crate::scene::{Scene, SceneMaker};
use crate::{CHUNK, Controls, Error, Pace};

/// The direct sound, which must follow the listener promptly, lasts this long after its onset.
const DIRECT_SECONDS: f64 = 0.003;

/// An onset later than this is more likely a silent or noisy row than a distant source.
const LATEST_PROMPT_SECONDS: f64 = 0.06;

const SPARE_SECONDS: f64 = 0.25;

/// Covers the longest delay of a voice, and the decoder.
const IDLE_MARGIN_SECONDS: f64 = 0.7;

pub struct Renderer {
    sample_rate: f64,
    taps: usize,
    normalizing_gain: f32,
    scene_maker: SceneMaker,
    scene: Scene,
    filters: Filters,

    outlet: Outlet,
    source_gains: Vec<Ramp>,
    /// The shares of inputs 1 and 2 in the first source.
    first_inputs: [Ramp; 2],
    inputs: Vec<f32>,
    field: Vec<f32>,
    /// Until the last sound has died away. At zero the renderer stands still, which costs nothing,
    /// lets controls take effect at once, and makes a bounce independent of the silence before it.
    samples_until_idle: usize,
}

impl Renderer {
    pub fn new(
        workshop: &Arc<Workshop>,
        outlet: Outlet,
        sources: usize,
        split: Option<Split>,
        controls: &Controls,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let room = &workshop.room;
        let (set, sample_rate) = (room.set(), room.set().sample_rate());
        let last_onset = room.survey().lead_in_taps() as f64 / sample_rate;
        let prompt_seconds = (last_onset + DIRECT_SECONDS).min(LATEST_PROMPT_SECONDS);
        let prompt_taps = (prompt_seconds * sample_rate) as usize;
        // Room for the ringing of a still source's whole response. Partitions of silence cost nothing.
        let taps = set.taps() + (set.taps() / 4).min((SPARE_SECONDS * sample_rate) as usize);
        let plan = match split {
            None => Plan::new(sources, set.channels(), taps, prompt_taps),
            Some(Split { end, .. }) => {
                // Each stage that the sources reach costs a transform for every one of them.
                let prompt_taps = end.min((LATEST_PROMPT_SECONDS * sample_rate) as usize).max(prompt_taps);
                Plan::new(1, set.channels(), taps, prompt_taps).with_short_inputs(sources, end)
            }
        };
        let mut scene_maker = SceneMaker::new(room);
        let scene = scene_maker.first_scene(controls);
        let filters = Filters::start(workshop, plan, sources, split, scene, progress);
        let silent = Ramp::new(0.0, sample_rate);
        let mut renderer = Self {
            sample_rate,
            taps: set.taps(),
            normalizing_gain: room.survey().normalizing_gain(),
            scene_maker,
            scene,
            filters: filters.map_err(|cause| Error::about(room.name(), cause))?,
            outlet,
            source_gains: vec![silent; sources],
            first_inputs: [silent; 2],
            inputs: vec![0.0; sources * CHUNK],
            field: vec![0.0; set.channels() * CHUNK],
            samples_until_idle: 0,
        };
        // So that the tail is known before the first block.
        renderer.outlet.follow(controls, 1.0, 0, true);
        Ok(renderer)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn tail_samples(&self) -> usize {
        self.scene.taps_kept(self.taps, self.sample_rate).saturating_sub(1) + self.outlet.tail_samples()
    }

    pub fn latency_samples(&self) -> usize {
        self.outlet.speakers.latency_samples()
    }

    /// How many of the bus's channels it listens to.
    pub fn inputs(&self) -> usize {
        self.source_gains.len().max(self.outlet.speakers.count())
    }

    /// The most frames that the next call of [`Self::process`] should have.
    pub fn frames_until_tick(&self) -> usize {
        self.filters.frames_until_tick()
    }

    pub fn reset(&mut self) {
        self.filters.reset();
        self.samples_until_idle = 0;
    }

    /// Call before each block of `frames`, on a bus of `width` channels.
    pub fn follow(&mut self, controls: &Controls, width: usize, frames: usize, pace: Pace) {
        let at_once = self.samples_until_idle == 0;
        self.scene = if at_once {
            self.scene_maker.first_scene(controls)
        } else {
            self.scene_maker.next_scene(&self.scene, controls, frames as f64 / self.sample_rate, pace)
        };
        self.filters.follow(&self.scene, frames, pace);

        let gain =
            controls.gain * controls.mix * if controls.normalize { self.normalizing_gain } else { 1.0 };
        self.outlet.follow(controls, gain, frames, at_once);
        self.outlet.allow(self.filters.cutting());
        self.outlet.speakers.follow(controls, width, frames, pace);
        for (ramp, source) in self.source_gains.iter_mut().zip(&controls.sources) {
            ramp.set(source.gain, at_once);
        }
        let mixes = controls.mix_first_two_inputs && self.source_gains.len() == 1 && width > 1;
        let shares = if mixes { [0.5, 0.5] } else { [1.0, 0.0] };
        self.first_inputs.iter_mut().zip(shares).for_each(|(ramp, share)| ramp.set(share, at_once));
    }

    /// Adds the room's answer to `frames` of `dry` to `wet`.
    pub fn process(&mut self, dry: &[f32], wet: &mut [f32], frames: usize) {
        let heard = dry.chunks(CHUNK).take(self.inputs());
        if heard.flat_map(|input| &input[..frames]).any(|&sample| sample != 0.0) {
            self.samples_until_idle =
                self.taps + self.outlet.tail_samples() + (IDLE_MARGIN_SECONDS * self.sample_rate) as usize;
        } else if self.samples_until_idle > frames {
            self.samples_until_idle -= frames;
        } else {
            if self.samples_until_idle > 0 {
                self.reset();
            }
            return;
        }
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
        self.filters.process(&self.inputs, &mut self.field, frames);
        self.outlet.process(&mut self.field, dry, wet, frames);
    }
}
