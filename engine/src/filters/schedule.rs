//! When one stage, or the motions, are renewed.

use roomwalk_dsp::convolver::{StagePlan, TICK};

use super::job::Job;
use super::parts::Leeway;
use crate::scene::Scene;

/// Stages up to this partition are renewed with every partition, on the quick thread.
const QUICK_PARTITION: usize = 256;

/// Placing many echoes is slow work. A walker covers 7 mm in this time.
const ECHO_INTERVAL: usize = 256;

/// Taps from which the arrivals were lifted only change their mix, which a walker does slowly.
const REST_INTERVAL: usize = 2048;

/// A fade between two distant mixes must be this long to keep a tone clean.
const SLOW_FADE: usize = 4096;

/// A stage that begins at this tap or later is tail: its fine structure cannot be heard to move.
const TAIL_START: usize = 4096;

pub struct Schedule {
    /// `None` while a filter thread has it.
    job: Option<Box<Job>>,
    /// `None` for the motions.
    stage: Option<StagePlan>,
    samples_until_due: usize,
    samples_since_renewal: usize,
}

/// How new filters come in.
pub struct Fade {
    pub samples: usize,
    /// Whether a pause follows, before and after which the fade must not have corners.
    pub pauses: bool,
}

impl Schedule {
    pub fn new(stage: Option<StagePlan>) -> Self {
        Self { job: None, stage, samples_until_due: 0, samples_since_renewal: usize::MAX }
    }

    pub fn is_slow(&self) -> bool {
        self.partition() > QUICK_PARTITION
    }

    pub fn make_due(&mut self) {
        (self.samples_until_due, self.samples_since_renewal) = (0, usize::MAX);
    }

    /// Call before each block of `frames`. Gives the job if it is to be run now.
    pub fn due_job(&mut self, scene: &Scene, is_moving: bool, frames: usize) -> Option<Box<Job>> {
        // A new method cannot wait its turn, or the parts of the response would not match.
        let is_due = self.samples_until_due == 0;
        let mut job = self.job.take_if(|job| {
            job.scene.method != scene.method || (is_due && (job.has_put_off || job.scene != *scene))
        });
        if let Some(job) = &mut job {
            job.leeway = match is_moving {
                true if self.samples_since_renewal < self.patient_samples(job) => Leeway::SteadyTaps,
                true => Leeway::Noise,
                false => Leeway::None,
            };
            (job.scene, self.samples_until_due) = (*scene, self.interval_samples(job));
            if job.leeway != Leeway::SteadyTaps {
                self.samples_since_renewal = 0;
            }
        }
        self.samples_until_due = self.samples_until_due.saturating_sub(frames);
        self.samples_since_renewal = self.samples_since_renewal.saturating_add(frames);
        job
    }

    pub fn take_back(&mut self, job: Box<Job>) {
        self.job = Some(job);
    }

    /// One that lasts until the next can begin leaves no steps in a steady walk.
    pub fn fade(&self, job: &Job) -> Fade {
        let pauses = self.patient_samples(job) > SLOW_FADE;
        let samples = match () {
            () if job.has_new_method => self.partition().max(TICK),
            () if pauses => self.partition().max(SLOW_FADE),
            () => self.interval_samples(job),
        };
        Fade { samples, pauses }
    }

    fn partition(&self) -> usize {
        self.stage.map_or(0, |stage| stage.partition)
    }

    fn interval_samples(&self, job: &Job) -> usize {
        match self.partition() {
            0 if job.has_echoes => ECHO_INTERVAL,
            partition if self.patient_samples(job) > 0 => SLOW_FADE.max(2 * partition),
            partition if job.has_voices && partition > 0 => REST_INTERVAL,
            partition if self.is_slow() => 2 * partition,
            partition => partition.max(TICK),
        }
    }

    /// How long a moving listener may keep taps whose level has not changed.
    fn patient_samples(&self, job: &Job) -> usize {
        match self.stage.map(|stage| stage.window()) {
            Some(window) if window.start >= TAIL_START => 2 * window.len(),
            Some(window) if job.has_voices && self.is_slow() => window.len(),
            _ => 0,
        }
    }
}
