//! Keeps a convolver's filters up with the scene, each stage at its own rate.
//!
//! The audio thread decides by its own clock when a stage is due, so an offline render renews the
//! same stages at the same samples every time. Short stages have a thread of their own, so that the
//! direct sound never queues behind the tail.

mod job;
mod levels;
mod parts;
mod schedule;
mod split;
mod still;
mod thread;

use std::sync::Arc;

pub use job::Workshop;
use job::{Job, Product};
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Cutting, Plan, TICK};
use roomwalk_dsp::motion::{Feeds, Freezer};
use schedule::Schedule;
pub use split::Split;
use still::Stills;
pub use thread::{FilterThread, Work};

use crate::scene::Scene;
use crate::{CHUNK, Pace};

/// The sources' way through the room, kept up with the scene.
pub struct Filters {
    convolver: Convolver,
    freezers: Vec<Freezer>,
    stills: Stills,
    schedules: Vec<Schedule>,
    threads: [FilterThread<Job>; 2],
    has_voices: bool,
    /// As of the last block, and whether that had changed it.
    scene: Scene,
    has_changed: bool,
    /// Since the last reset.
    has_been_live: bool,
    /// The convolver's: each source for its whole response, the sum for a shared tail if there is
    /// one, each source for the rest, and each for the lead-in. See [`Feeds`].
    inputs: Vec<f32>,
}

impl Filters {
    /// Has the first filters in place when it returns.
    pub fn start(
        workshop: &Arc<Workshop>,
        plan: Plan,
        sources: usize,
        split: Option<Split>,
        scene: Scene,
        progress: &Progress,
    ) -> std::io::Result<Self> {
        let (set, survey) = (workshop.room.set(), workshop.room.survey());
        let plan = plan.with_alternative_inputs(sources).with_short_inputs(sources, survey.lead_in_taps());
        let stages = [None].into_iter().chain(plan.stages().iter().copied().map(Some));
        let spawn = |name| FilterThread::spawn(name, workshop, plan.stages().len() + 1);
        let mut filters = Self {
            convolver: Convolver::new(&plan),
            freezers: (0..sources).map(|_| Freezer::new(set.channels(), set.sample_rate())).collect(),
            stills: Stills::start(workshop, &plan, sources, split, scene)?,
            schedules: stages.map(Schedule::new).collect(),
            threads: [spawn("roomwalk-early")?, spawn("roomwalk-tail")?],
            has_voices: false,
            scene,
            has_changed: false,
            has_been_live: false,
            inputs: vec![0.0; (usize::from(split.is_some()) + 3 * sources) * CHUNK],
        };
        let mut taps = Vec::new();
        for mut job in Job::all(&plan, sources, split, scene) {
            job.run(workshop, progress, &mut taps);
            filters.install(Box::new(job), 0);
        }
        Ok(filters)
    }

    /// Forgets all sound, and makes every renewal due at once.
    pub fn reset(&mut self) {
        self.convolver.reset();
        self.freezers.iter_mut().for_each(Freezer::reset);
        self.stills.reset();
        self.has_been_live = false;
        self.schedules.iter_mut().for_each(Schedule::make_due);
    }

    /// Call before each block of `frames`.
    pub fn follow(&mut self, scene: &Scene, frames: usize, pace: Pace) {
        // A jump changes the scene once, and a walk with every block.
        let had_changed = std::mem::replace(&mut self.has_changed, self.scene != *scene);
        let is_moving = had_changed && self.has_changed;
        // A bounce has the time to be identical at every block size, but a movement never is.
        // Nor is one that began live: the wall clock would choose the block in which rounding changes.
        self.has_been_live |= pace == Pace::Live;
        self.convolver.cutting =
            if self.has_been_live || is_moving { Cutting::Free } else { Cutting::Hidden };
        if self.has_changed {
            self.stills.notice(scene, &mut self.freezers);
            self.scene = *scene;
        }
        self.collect(frames, pace);
        for schedule in &mut self.schedules {
            if let Some(job) = schedule.due_job(scene, is_moving, frames) {
                self.threads[usize::from(schedule.is_slow())].send(job);
            }
        }
        self.threads.iter_mut().for_each(FilterThread::wake);
        if pace == Pace::Offline {
            self.collect(frames, pace);
        }
        if self.has_voices {
            self.stills.follow(&mut self.freezers, &mut self.convolver, frames, pace);
        }
    }

    /// What suits this block.
    pub fn cutting(&self) -> Cutting {
        self.convolver.cutting
    }

    /// The most frames that the next call of [`Self::process`] should have.
    pub fn frames_until_tick(&self) -> usize {
        self.convolver.frames_until_tick()
    }

    /// Overwrites `frames` of each channel of `field` with the room's answer to `sources`.
    pub fn process(&mut self, sources: &[f32], field: &mut [f32], frames: usize) {
        let until_tick = self.frames_until_tick() % TICK;
        if self.has_voices && until_tick < frames {
            self.stills.tick(&mut self.freezers, TICK);
        }
        let (wholes, others) = self.inputs.split_at_mut(sources.len());
        let (shared, own) = others.split_at_mut(others.len() - 2 * sources.len());
        let (rests, lead_ins) = own.split_at_mut(sources.len());
        shared.fill(0.0);
        field.fill(0.0);
        for (index, freezer) in self.freezers.iter_mut().enumerate() {
            let span = index * CHUNK..index * CHUNK + frames;
            let feeds = Feeds {
                whole: &mut wholes[span.clone()],
                rest: &mut rests[span.clone()],
                lead_in: &mut lead_ins[span.clone()],
                shared: shared.get_mut(..frames),
            };
            freezer.process(&sources[span], feeds, field, CHUNK);
        }
        if !self.has_voices {
            lead_ins.fill(0.0);
        }
        self.convolver.add_to(&self.inputs, field, CHUNK, frames);
    }

    fn collect(&mut self, frames: usize, pace: Pace) {
        for thread in 0..self.threads.len() {
            if pace == Pace::Offline {
                self.threads[thread].wait();
            }
            while let Some(job) = self.threads[thread].receive() {
                self.install(job, frames);
            }
        }
    }

    fn install(&mut self, mut job: Box<Job>, frames: usize) {
        let schedule = &mut self.schedules[job.index];
        let fade = schedule.fade(&job);
        let fade_samples = fade.samples.max(frames);
        match &mut job.product {
            Product::Motions(motions) => {
                self.has_voices = job.has_voices;
                for (freezer, (motion, _)) in self.freezers.iter_mut().zip(motions) {
                    if std::mem::take(&mut motion.is_new) {
                        freezer.glide_to(&mut motion.item, fade_samples);
                    }
                }
            }
            Product::Parts(parts) => {
                self.convolver.ease_fades(parts.stage, fade.pauses);
                for (input, part) in (self.freezers.len()..).zip(&mut parts.deliveries) {
                    if std::mem::take(&mut part.is_new) {
                        self.convolver.replace(parts.stage, input, &mut part.item, fade_samples);
                    }
                }
            }
        }
        schedule.take_back(job);
    }
}
