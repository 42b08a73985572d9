//! Keeps a convolver's filters up with the scene, each stage at its own rate.
//!
//! The audio thread decides by its own clock when a stage is due, so an offline render renews the
//! same stages at the same samples every time. Short stages have a thread of their own, so that the
//! direct sound never queues behind the tail.

mod job;
mod thread;

use std::sync::Arc;

use job::Job;
pub use job::Workshop;
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Plan};
use thread::FilterThread;

use crate::Pace;
use crate::scene::Scene;

/// No stage is renewed more often than this, however small the host's blocks are.
const SHORTEST_INTERVAL: usize = 128;

/// Stages up to this partition are renewed with every partition, on the quick thread.
const QUICK_PARTITION: usize = 256;

struct Schedule {
    /// `None` while a filter thread has it.
    job: Option<Box<Job>>,
    thread: usize,
    interval: usize,
    shortest_fade: usize,
    samples_until_due: usize,
}

pub struct Filters {
    stages: Vec<Schedule>,
    threads: [FilterThread; 2],
}

impl Filters {
    /// Gives `convolver` its first filters before it returns.
    pub fn start(
        workshop: &Arc<Workshop>,
        plan: &Plan,
        convolver: &mut Convolver,
        scene: Scene,
        progress: &Progress,
    ) -> std::io::Result<Self> {
        let mut taps = Vec::new();
        let stages = plan.stages().iter().enumerate().map(|(index, stage)| {
            let mut job = Box::new(Job::new(plan, index, plan.inputs(), scene));
            job.run(workshop, progress, &mut taps);
            install(&mut job, convolver, 0);
            let is_slow = stage.partition > QUICK_PARTITION;
            let shortest_fade = stage.partition.max(SHORTEST_INTERVAL);
            let interval = if is_slow { 2 * stage.partition } else { shortest_fade };
            Schedule {
                job: Some(job),
                thread: usize::from(is_slow),
                interval,
                shortest_fade,
                samples_until_due: 0,
            }
        });
        let stages: Vec<_> = stages.collect();
        let spawn = |name| FilterThread::spawn(name, workshop, stages.len());
        Ok(Self { threads: [spawn("roomwalk-early")?, spawn("roomwalk-tail")?], stages })
    }

    /// Makes every stage due at once.
    pub fn reset(&mut self) {
        self.stages.iter_mut().for_each(|stage| stage.samples_until_due = 0);
    }

    /// Call before each block of `frames`.
    pub fn follow(&mut self, scene: &Scene, convolver: &mut Convolver, frames: usize, pace: Pace) {
        self.collect(convolver, frames, pace);
        for stage in &mut self.stages {
            let is_due = stage.samples_until_due == 0;
            if let Some(mut job) = stage.job.take_if(|job| is_due && job.scene != *scene) {
                job.scene = *scene;
                self.threads[stage.thread].send(job);
                stage.samples_until_due = stage.interval;
            }
            stage.samples_until_due = stage.samples_until_due.saturating_sub(frames);
        }
        self.threads.iter_mut().for_each(FilterThread::wake);
        if pace == Pace::Offline {
            self.collect(convolver, frames, pace);
        }
    }

    fn collect(&mut self, convolver: &mut Convolver, frames: usize, pace: Pace) {
        for thread in &mut self.threads {
            if pace == Pace::Offline {
                thread.wait();
            }
            while let Some(mut job) = thread.receive() {
                let stage = &mut self.stages[job.stage];
                // A fade that lasts until the next can begin leaves no steps in a steady walk.
                install(&mut job, convolver, stage.shortest_fade.max(frames));
                stage.job = Some(job);
            }
        }
    }
}

fn install(job: &mut Job, convolver: &mut Convolver, fade_samples: usize) {
    for (input, source) in job.sources.iter_mut().enumerate() {
        if std::mem::take(&mut source.is_new) {
            convolver.replace(job.stage, input, &mut source.part, fade_samples);
        }
    }
}
