//! Gives each source that stands still its whole response as one fixed filter. See [`Freezer`].

use std::sync::Arc;

use roomwalk_dsp::convolver::{Convolver, Part, Plan};
use roomwalk_dsp::motion::Freezer;

use crate::Pace;
use crate::workers::still_job::{StillJob, Whole};
use crate::workers::{FilterThread, Scene, Split, Workshop};

/// A source counts as still after this much sound without a change.
const STILL_SECONDS: f64 = 0.25;

/// Its fixed filter takes over after this much. That leaves time to make the filter live, so the
/// moment is the same in playback as in a bounce.
const TAKEOVER_SECONDS: f64 = 0.75;

#[derive(Clone, Copy, Default)]
struct Stillness {
    samples: usize,
    /// What a fixed filter was last asked for, and whether the convolver has it.
    tried_for: Option<Scene>,
    has_filter: bool,
}

/// The convolver's first inputs, one for each source, are this one's.
pub struct Stills {
    thread: FilterThread<StillJob>,
    /// `None` while the thread has it.
    job: Option<Box<StillJob>>,
    scene: Scene,
    sources: Vec<Stillness>,
    still_samples: usize,
    takeover_samples: usize,
    /// Until sound has left every stage.
    draining_samples: usize,
}

impl Stills {
    pub fn start(
        workshop: &Arc<Workshop>,
        plan: &Plan,
        sources: usize,
        split: Option<Split>,
        scene: Scene,
    ) -> std::io::Result<Self> {
        let whole =
            |_| Whole { parts: plan.stages().iter().map(|_| Part::default()).collect(), ..Whole::default() };
        Ok(Self {
            thread: FilterThread::spawn("roomwalk-still", workshop, 1)?,
            job: Some(Box::new(StillJob {
                plan: plan.clone(),
                split,
                scene,
                wholes: (0..sources).map(whole).collect(),
            })),
            scene,
            sources: vec![Stillness::default(); sources],
            still_samples: (STILL_SECONDS * workshop.room.set().sample_rate()) as usize,
            takeover_samples: (TAKEOVER_SECONDS * workshop.room.set().sample_rate()) as usize,
            draining_samples: plan
                .stages()
                .last()
                .map_or(0, |stage| stage.window().end + 2 * stage.partition),
        })
    }

    /// Every sound begins on the players, so that a bounce does not depend on what came before it.
    pub fn reset(&mut self) {
        self.sources.iter_mut().for_each(|source| source.samples = 0);
    }

    /// Call when the scene has changed.
    pub fn notice(&mut self, scene: &Scene, freezers: &mut [Freezer]) {
        for (index, (source, freezer)) in self.sources.iter_mut().zip(freezers).enumerate() {
            if !self.scene.is_same_for(index, scene) {
                source.samples = 0;
                freezer.shut();
            }
        }
        self.scene = *scene;
    }

    /// Call at each tick of `frames`, if the method has voices.
    pub fn follow(&mut self, freezers: &mut [Freezer], convolver: &mut Convolver, frames: usize, pace: Pace) {
        self.collect(freezers, convolver, pace);
        let Some(job) = &mut self.job else { return };
        for (index, (source, whole)) in self.sources.iter_mut().zip(&mut job.wholes).enumerate() {
            whole.is_wanted = source.samples.saturating_add(frames) > self.still_samples
                && freezers[index].has_been_shut_for(self.draining_samples)
                && !source.was_tried_for(index, &self.scene);
            if whole.is_wanted {
                // The old filter's memory is filled again.
                source.has_filter = false;
                whole.exchange(index, convolver);
            }
        }
        if let Some(mut job) = self.job.take_if(|job| job.wholes.iter().any(|whole| whole.is_wanted)) {
            job.scene = self.scene;
            self.thread.send(job);
            self.thread.wake();
            self.collect(freezers, convolver, pace);
        }
    }

    /// Call at the start of each of the convolver's ticks of `samples`, if the method has voices.
    pub fn tick(&mut self, freezers: &mut [Freezer], samples: usize) {
        for (index, (source, freezer)) in self.sources.iter_mut().zip(freezers).enumerate() {
            if source.has_filter
                && !freezer.is_open()
                && source.samples >= self.takeover_samples
                && source.was_tried_for(index, &self.scene)
            {
                freezer.open();
            }
            freezer.settle();
            source.samples = source.samples.saturating_add(samples);
        }
    }

    fn collect(&mut self, freezers: &mut [Freezer], convolver: &mut Convolver, pace: Pace) {
        if pace == Pace::Offline {
            self.thread.wait();
        }
        let Some(mut job) = self.thread.receive() else { return };
        for (index, whole) in job.wholes.iter_mut().enumerate().filter(|(_, whole)| whole.is_wanted) {
            whole.exchange(index, convolver);
            freezers[index].set_frozen(&mut whole.motion);
            (self.sources[index].tried_for, self.sources[index].has_filter) =
                (Some(job.scene), whole.is_made);
        }
        self.job = Some(job);
    }
}

impl Stillness {
    fn was_tried_for(&self, index: usize, scene: &Scene) -> bool {
        self.tried_for.as_ref().is_some_and(|tried| tried.is_same_for(index, scene))
    }
}
