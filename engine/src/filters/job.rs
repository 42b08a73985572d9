//! The making of one stage's filters, for all sources.

use std::sync::Arc;

use parking_lot::Mutex;
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Part, PartMaker, Plan};
use roomwalk_dsp::interpolation::{BuildError, Interpolator, Method, Query};
use roomwalk_dsp::layout::Neighbour;

use crate::error::contained;
use crate::room::Analysis;
use crate::scene::Scene;
use crate::{Error, Room};

/// What the filter threads of one renderer share.
pub struct Workshop {
    pub room: Arc<Room>,
    /// Cancelled when the renderer is dropped, to end an analysis.
    pub progress: Progress,
    /// Why the filters are not the ones that were asked for.
    pub trouble: Mutex<Option<Error>>,
}

/// Travels to a filter thread with a scene and back with filters, over and over.
pub struct Job {
    pub stage: usize,
    pub scene: Scene,
    pub sources: Vec<SourceJob>,
    maker: PartMaker,
    interpolator: Option<Analysis>,
}

#[derive(Default)]
pub struct SourceJob {
    /// A new filter if `is_new`, else spent memory.
    pub part: Part,
    pub is_new: bool,
    made_for: Option<(Query, Vec<Neighbour>)>,
}

impl Job {
    pub fn new(plan: &Plan, stage: usize, sources: usize, scene: Scene) -> Self {
        let sources = (0..sources).map(|_| SourceJob::default()).collect();
        Self { stage, scene, sources, maker: PartMaker::new(plan, stage), interpolator: None }
    }

    /// Makes the filters that the scene has changed. `taps` is scratch space.
    pub fn run(&mut self, workshop: &Workshop, progress: &Progress, taps: &mut Vec<f32>) {
        let outcome = contained(workshop.room.name(), || {
            let interpolator = self.interpolator(workshop, progress)?;
            (0..self.sources.len())
                .for_each(|source| self.renew(source, &*interpolator, &workshop.room, taps));
            Ok(())
        });
        if let Err(error) = outcome {
            *workshop.trouble.lock() = Some(error);
        }
    }

    fn interpolator(
        &mut self,
        workshop: &Workshop,
        progress: &Progress,
    ) -> Result<Arc<dyn Interpolator>, Error> {
        let (room, Scene { method, settings, .. }) = (&workshop.room, self.scene);
        if let Some((_, interpolator)) =
            self.interpolator.as_ref().filter(|(known, _)| *known == (method, settings))
        {
            return Ok(Arc::clone(interpolator));
        }
        let (built, trouble) = match room.interpolator(method, &settings, progress) {
            Err(BuildError::Unfit(reason)) => {
                let trouble = Error::about(room.name(), format!("{reason}. Playing with linear instead."));
                (room.interpolator(Method::Linear, &settings, progress), Some(trouble))
            }
            built => (built, None),
        };
        *workshop.trouble.lock() = trouble;
        let interpolator = built.map_err(|cause| Error::about(room.name(), cause))?;
        self.interpolator = Some(((method, settings), Arc::clone(&interpolator)));
        self.sources.iter_mut().for_each(|source| source.made_for = None);
        Ok(interpolator)
    }

    fn renew(&mut self, index: usize, interpolator: &dyn Interpolator, room: &Room, taps: &mut Vec<f32>) {
        let (source, window) = (&mut self.sources[index], self.maker.window());
        let query = self.scene.query(index, room);
        let neighbours = interpolator.neighbours(&query.at);
        let is_current = source.made_for.as_ref().is_some_and(|(old, old_neighbours)| {
            let same_mix = interpolator.follows_neighbours_only(&window) && *old_neighbours == neighbours;
            old.shaping == query.shaping && (old.at == query.at || same_mix)
        });
        if is_current {
            return;
        }
        taps.clear();
        taps.resize(room.set().channels() * window.len(), 0.0);
        interpolator.add_taps(&query, window, taps);
        self.maker.fill(&mut source.part, taps);
        source.is_new = true;
        source.made_for = Some((query, neighbours));
    }
}
