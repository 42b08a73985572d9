//! Gives each source that stands still its whole response as one fixed filter. See [`Freezer`].

use std::sync::Arc;

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Convolver, Part, PartMaker, Plan, TICK};
use roomwalk_dsp::interpolation::respond_with;
use roomwalk_dsp::math::energy;
use roomwalk_dsp::motion::{Freezer, Motion};

use super::{FilterThread, Split, Work, Workshop};
use crate::error::contained;
use crate::scene::Scene;
use crate::{Error, Pace};

/// A source counts as still after this much sound without a change.
const STILL_SECONDS: f64 = 0.25;

/// Its fixed filter takes over after this much. That leaves time to make the filter live, so the
/// moment is the same in playback as in a bounce.
const TAKEOVER_SECONDS: f64 = 0.75;

/// The rest's delay and colour make a response outlast its set, by this much at most.
const RINGING_SECONDS: f64 = 0.3;

/// The end of a response is dropped where it holds less than this share of the energy: -140 dB.
const NEGLIGIBLE: f64 = 1e-14;

struct Job {
    plan: Plan,
    split: Option<Split>,
    scene: Scene,
    wholes: Vec<Whole>,
}

/// One source's response.
#[derive(Default)]
struct Whole {
    is_wanted: bool,
    is_made: bool,
    motion: Motion,
    /// For each stage.
    parts: Vec<Part>,
}

#[derive(Clone, Copy, Default)]
struct Stillness {
    samples: usize,
    /// What a fixed filter was last asked for, and whether the convolver has it.
    tried_for: Option<Scene>,
    has_filter: bool,
}

/// The convolver's first inputs, one for each source, are this one's.
pub struct Stills {
    thread: FilterThread<Job>,
    /// `None` while the thread has it.
    job: Option<Box<Job>>,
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
            job: Some(Box::new(Job {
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

impl Whole {
    fn exchange(&mut self, input: usize, convolver: &mut Convolver) {
        self.parts.iter_mut().enumerate().for_each(|(stage, part)| convolver.exchange(stage, input, part));
    }
}

impl Work for Job {
    fn run(&mut self, workshop: &Workshop, progress: &Progress, _: &mut Vec<f32>) {
        let (room, set) = (&workshop.room, workshop.room.set());
        self.wholes.iter_mut().for_each(|whole| whole.is_made = false);
        // A response that does not fit leaves its source on the player. So does a failure, which the
        // player's own jobs report.
        let _ = contained(room.name(), || {
            let interpolator = room.interpolator(self.scene.method, &self.scene.settings, progress);
            let interpolator = interpolator.map_err(|cause| Error::about(room.name(), cause))?;
            let mut makers: Vec<_> =
                (0..self.plan.stages().len()).map(|stage| PartMaker::new(&self.plan, stage)).collect();
            let ringing = room.survey().lead_in_taps() + (RINGING_SECONDS * set.sample_rate()) as usize;
            let taps = self.split.map_or(set.taps(), |split| split.end) + ringing;
            for (source, whole) in self.wholes.iter_mut().enumerate().filter(|(_, whole)| whole.is_wanted) {
                let query = self.scene.query(source, room);
                let Some(motion) = interpolator.motion(&query).filter(|_| !progress.is_cancelled()) else {
                    break;
                };
                let own = |taps_of_channels: &mut [f32]| {
                    self.split.iter().for_each(|split| split.keep(false, 0..taps, taps_of_channels));
                };
                let mut response = respond_with(&*interpolator, set, &query, taps, own);
                if trim(&mut response, taps) > makers.last().map_or(0, |maker| maker.window().end) {
                    continue;
                }
                makers
                    .iter_mut()
                    .zip(&mut whole.parts)
                    .for_each(|(maker, part)| maker.fill_from_whole(part, &response));
                (whole.motion, whole.is_made) = (motion, true);
            }
            Ok(())
        });
    }
}

/// Silences the negligible end of channels of `taps` each, and returns where that begins.
fn trim(response: &mut [f32], taps: usize) -> usize {
    let (mut allowance, mut end) = (NEGLIGIBLE * energy(response), taps);
    while end > 0 {
        let start = (end - 1) / TICK * TICK;
        allowance -= response.chunks(taps).map(|channel| energy(&channel[start..end])).sum::<f64>();
        if allowance < 0.0 {
            break;
        }
        end = start;
    }
    response.chunks_mut(taps).for_each(|channel| channel[end..].fill(0.0));
    end
}
