//! Keeps a convolver's filters up with the scene, each stage at its own rate.
//!
//! The audio thread decides by its own clock when a stage is due, so an offline render renews the
//! same stages at the same samples every time. Short stages have a thread of their own, so that the
//! direct sound never queues behind the tail.

mod schedule;
mod still;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Cutting, Plan, TICK};
use roomwalk_dsp::motion::{Feeds, Freezer};
use schedule::Schedule;
use still::Stills;

use crate::workers::inputs::{InputLayout, Renewed};
use crate::workers::job::{Job, Product};
use crate::workers::{FilterThread, Scene, Sources, Split, Work, Workshop};
use crate::{CHUNK, Pace};

/// Changes of the scene that follow one another within this many samples are one movement.
const RESTLESS_SAMPLES: usize = 8192;

/// What the schedules go by at one tick.
struct Activity {
    /// The host's block. `None` offline, where a job is back within its tick.
    live_block: Option<usize>,
    /// A jump changes the scene once, and a walk with every tick.
    is_moving: bool,
    /// Whether the scene keeps changing, if not with every tick.
    is_restless: bool,
    is_idle: bool,
    /// The sources of which nothing can be heard.
    silent: Sources,
}

/// The sources' way through the room, kept up with the scene.
pub struct Filters {
    convolver: Convolver,
    freezers: Vec<Freezer>,
    stills: Stills,
    schedules: Vec<Schedule>,
    threads: [FilterThread<Job>; 2],
    has_voices: bool,
    /// As of the last tick.
    scene: Scene,
    silent: Sources,
    /// Since the last change of the scene, and between that and the one before.
    samples_since_change: usize,
    samples_between_changes: usize,
    workshop: Arc<Workshop>,
    /// Since the last reset.
    has_been_live: bool,
    input_layout: InputLayout,
    /// A chunk for each of the convolver's inputs.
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
        let input_layout = InputLayout { sources, has_shared_tail: split.is_some() };
        let mut filters = Self {
            convolver: Convolver::new(&plan),
            freezers: (0..sources).map(|_| Freezer::new(set.channels(), set.sample_rate())).collect(),
            stills: Stills::start(workshop, &plan, sources, split, scene)?,
            schedules: stages.map(Schedule::new).collect(),
            threads: [spawn("roomwalk-early")?, spawn("roomwalk-tail")?],
            has_voices: false,
            scene,
            silent: Sources::default(),
            samples_since_change: usize::MAX,
            samples_between_changes: usize::MAX,
            workshop: Arc::clone(workshop),
            has_been_live: false,
            input_layout,
            inputs: vec![0.0; input_layout.count() * CHUNK],
        };
        let mut taps = Vec::new();
        for mut job in Job::all(&plan, sources, split, scene) {
            job.run(workshop, progress, &mut taps);
            filters.install(Box::new(job));
        }
        filters.threads[0].raise_priority();
        Ok(filters)
    }

    /// Forgets all sound, and makes every renewal due at once.
    pub fn reset(&mut self) {
        self.convolver.reset();
        self.freezers.iter_mut().for_each(Freezer::reset);
        self.stills.reset();
        self.has_been_live = false;
        self.restart_schedules();
    }

    /// Call when sound begins after silence.
    pub fn restart_schedules(&mut self) {
        self.schedules.iter_mut().for_each(Schedule::reset);
        (self.samples_since_change, self.samples_between_changes) = (usize::MAX, usize::MAX);
    }

    /// Call at each tick that sounds, within a host's `block`.
    pub fn tick(&mut self, scene: &Scene, silent: Sources, block: usize, pace: Pace) {
        self.notice(scene);
        if self.silent.iter().zip(silent).any(|(&was_silent, is_silent)| was_silent && !is_silent) {
            self.schedules.iter_mut().for_each(Schedule::make_due);
        }
        self.silent = silent;
        let is_moving = self.samples_since_change == 0 && self.samples_between_changes <= TICK;
        // A bounce has the time to be identical at every block size, but a movement never is.
        self.has_been_live |= pace == Pace::Live;
        self.convolver.cutting =
            if self.has_been_live || is_moving { Cutting::Free } else { Cutting::Hidden };
        let (live_block, is_restless) = ((pace == Pace::Live).then_some(block), self.is_restless());
        self.renew(&Activity { live_block, is_moving, is_restless, is_idle: false, silent }, TICK, pace);
        if self.has_voices {
            self.stills.follow(&mut self.freezers, &mut self.convolver, TICK, pace);
            self.stills.tick(&mut self.freezers, TICK);
        }
    }

    /// Call for `frames` in which nothing sounds. Only live playback needs it, since an offline
    /// render can wait for its filters when the sound begins.
    pub fn idle(&mut self, scene: &Scene, frames: usize) {
        self.notice(scene);
        let (is_restless, silent) = (self.is_restless(), [true; _]);
        let activity =
            Activity { live_block: None, is_moving: is_restless, is_restless, is_idle: true, silent };
        self.renew(&activity, frames, Pace::Live);
    }

    fn notice(&mut self, scene: &Scene) {
        if self.scene != *scene {
            self.stills.notice(scene, &mut self.freezers);
            self.scene = *scene;
            self.samples_between_changes = std::mem::take(&mut self.samples_since_change);
        }
    }

    fn is_restless(&self) -> bool {
        self.samples_since_change.max(self.samples_between_changes) <= RESTLESS_SAMPLES
    }

    fn renew(&mut self, activity: &Activity, frames: usize, pace: Pace) {
        self.collect(pace);
        for schedule in &mut self.schedules {
            if let Some(job) = schedule.due_job(&self.scene, activity) {
                self.threads[usize::from(schedule.is_slow())].send(job);
            }
        }
        self.threads.iter_mut().for_each(FilterThread::wake);
        if pace == Pace::Offline {
            self.collect(pace);
        }
        self.schedules.iter_mut().for_each(|schedule| schedule.advance(frames));
        self.samples_since_change = self.samples_since_change.saturating_add(frames);
    }

    /// What suits this tick.
    pub fn cutting(&self) -> Cutting {
        self.convolver.cutting
    }

    /// The most frames that the next call of [`Self::process`] should have.
    pub fn frames_until_tick(&self) -> usize {
        self.convolver.frames_until_tick()
    }

    /// Overwrites `frames` of each channel of `field` with the room's answer to `sources`.
    pub fn process(&mut self, sources: &[f32], field: &mut [f32], frames: usize) {
        let (wholes, others) = self.inputs.split_at_mut(self.input_layout.first_renewed() * CHUNK);
        let Renewed { shared_tail, residuals, lead_ins } = self.input_layout.renewed(others, CHUNK);
        shared_tail.fill(0.0);
        field.fill(0.0);
        for (index, freezer) in self.freezers.iter_mut().enumerate() {
            let span = index * CHUNK..index * CHUNK + frames;
            let feeds = Feeds {
                whole: &mut wholes[span.clone()],
                rest: &mut residuals[span.clone()],
                lead_in: &mut lead_ins[span.clone()],
                shared: shared_tail.get_mut(..frames),
            };
            freezer.process(&sources[span], feeds, field, CHUNK);
        }
        if !self.has_voices {
            lead_ins.fill(0.0);
        }
        self.convolver.add_to(&self.inputs, field, CHUNK, frames);
    }

    fn collect(&mut self, pace: Pace) {
        for thread in 0..self.threads.len() {
            if pace == Pace::Offline {
                self.threads[thread].wait();
            }
            while let Some(job) = self.threads[thread].receive() {
                self.install(job);
            }
        }
    }

    fn install(&mut self, mut job: Box<Job>) {
        let schedule = &mut self.schedules[job.index];
        let fade = schedule.end_trip(&job);
        if fade.is_late {
            self.workshop.late_filters.fetch_add(1, Ordering::Relaxed);
        }
        match &mut job.product {
            Product::Motions(motions) => {
                self.has_voices = job.has_voices;
                for (freezer, (motion, _)) in self.freezers.iter_mut().zip(motions) {
                    if std::mem::take(&mut motion.is_new) {
                        freezer.glide_to(&mut motion.item, fade.samples);
                    }
                }
            }
            Product::Parts(parts) => {
                self.convolver.ease_fades(parts.stage, fade.pauses);
                for (input, part) in (self.input_layout.first_renewed()..).zip(&mut parts.deliveries) {
                    if std::mem::take(&mut part.is_new) {
                        self.convolver.replace(parts.stage, input, &mut part.item, fade.samples);
                    }
                }
            }
        }
        schedule.take_back(job);
    }
}
