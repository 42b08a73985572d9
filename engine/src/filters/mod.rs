//! Keeps a convolver's filters up with the scene, each stage at its own rate.
//!
//! The audio thread decides by its own clock when a stage is due, so an offline render renews the
//! same stages at the same samples every time. Short stages have a thread of their own, so that the
//! direct sound never queues behind the tail.

mod job;
mod split;
mod thread;

use std::sync::Arc;

pub use job::Workshop;
use job::{Job, Product};
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Plan};
use roomwalk_dsp::motion::Player;
pub use split::Split;
pub use thread::{FilterThread, Work};

use crate::scene::Scene;
use crate::{CHUNK, Pace};

/// Nothing is renewed more often than this, however small the host's blocks are.
const SHORTEST_INTERVAL: usize = 128;

/// Stages up to this partition are renewed with every partition, on the quick thread.
const QUICK_PARTITION: usize = 256;

/// Taps from which the arrivals were lifted only change their mix, which is slow work for a walker.
const REST_INTERVAL: usize = 2048;

struct Schedule {
    /// `None` while a filter thread has it.
    job: Option<Box<Job>>,
    /// Zero for the motions.
    partition: usize,
    samples_until_due: usize,
}

impl Schedule {
    fn is_slow(&self) -> bool {
        self.partition > QUICK_PARTITION
    }

    /// The samples from one renewal to the next, and those of its fade.
    fn pace(&self, job: &Job) -> (usize, usize) {
        let shortest = self.partition.max(SHORTEST_INTERVAL);
        let interval = match self.partition {
            partition if job.has_voices && partition > 0 => REST_INTERVAL.max(2 * partition),
            partition if self.is_slow() => 2 * partition,
            _ => shortest,
        };
        // A pause between short fades is heard as roughness. Between long ones it only saves work.
        let pauses = job.has_new_method || self.partition > REST_INTERVAL;
        (interval, if pauses { shortest } else { interval })
    }
}

/// The sources' way through the room, kept up with the scene.
pub struct Filters {
    convolver: Convolver,
    players: Vec<Player>,
    schedules: Vec<Schedule>,
    threads: [FilterThread<Job>; 2],
    has_voices: bool,
    /// The convolver's: the sum for a shared tail if there is one, each source as its player passes
    /// it on, then each as it came.
    inputs: Vec<f32>,
    voices: Vec<f32>,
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
        let plan = plan.with_short_inputs(sources, survey.lead_in_taps());
        let partitions = [0].into_iter().chain(plan.stages().iter().map(|stage| stage.partition));
        let spawn = |name| FilterThread::spawn(name, workshop, plan.stages().len() + 1);
        let mut filters = Self {
            convolver: Convolver::new(&plan),
            players: (0..sources).map(|_| Player::new(set.channels(), set.sample_rate())).collect(),
            schedules: partitions
                .map(|partition| Schedule { job: None, partition, samples_until_due: 0 })
                .collect(),
            threads: [spawn("roomwalk-early")?, spawn("roomwalk-tail")?],
            has_voices: false,
            inputs: vec![0.0; (usize::from(split.is_some()) + 2 * sources) * CHUNK],
            voices: vec![0.0; set.channels() * CHUNK],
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
        self.players.iter_mut().for_each(Player::reset);
        self.schedules.iter_mut().for_each(|schedule| schedule.samples_until_due = 0);
    }

    /// Call before each block of `frames`.
    pub fn follow(&mut self, scene: &Scene, frames: usize, pace: Pace) {
        self.collect(frames, pace);
        for schedule in &mut self.schedules {
            // A new method cannot wait its turn, or the parts of the response would not match.
            let is_due = schedule.samples_until_due == 0;
            if let Some(mut job) = schedule
                .job
                .take_if(|job| job.scene.method != scene.method || (is_due && job.scene != *scene))
            {
                job.scene = *scene;
                schedule.samples_until_due = schedule.pace(&job).0;
                self.threads[usize::from(schedule.is_slow())].send(job);
            }
            schedule.samples_until_due = schedule.samples_until_due.saturating_sub(frames);
        }
        self.threads.iter_mut().for_each(FilterThread::wake);
        if pace == Pace::Offline {
            self.collect(frames, pace);
        }
    }

    /// Overwrites `frames` of each channel of `field` with the room's answer to `sources`.
    pub fn process(&mut self, sources: &[f32], field: &mut [f32], frames: usize) {
        let shared_samples = self.inputs.len() - 2 * sources.len();
        let (shared, own) = self.inputs.split_at_mut(shared_samples);
        let (delayed, undelayed) = own.split_at_mut(sources.len());
        shared.fill(0.0);
        delayed.copy_from_slice(sources);
        if self.has_voices {
            undelayed.copy_from_slice(sources)
        } else {
            undelayed.fill(0.0)
        }
        for (player, signal) in self.players.iter_mut().zip(delayed.chunks_mut(CHUNK)) {
            player.process(&mut signal[..frames], &mut self.voices, CHUNK);
            shared.iter_mut().zip(signal).for_each(|(sum, sample)| *sum += *sample);
        }
        self.convolver.process(&self.inputs, field, CHUNK, frames);
        field.iter_mut().zip(&mut self.voices).for_each(|(sum, voice)| *sum += std::mem::take(voice));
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
        // A fade that lasts until the next can begin leaves no steps in a steady walk.
        let fade_samples = schedule.pace(&job).1.max(frames);
        match &mut job.product {
            Product::Motions(motions) => {
                self.has_voices = job.has_voices;
                for (player, motion) in self.players.iter_mut().zip(motions) {
                    if std::mem::take(&mut motion.is_new) {
                        player.glide_to(&mut motion.item, fade_samples);
                    }
                }
            }
            Product::Parts { stage, parts, .. } => {
                for (input, part) in parts.iter_mut().enumerate() {
                    if std::mem::take(&mut part.is_new) {
                        self.convolver.replace(*stage, input, &mut part.item, fade_samples);
                    }
                }
            }
        }
        schedule.job = Some(job);
    }
}
