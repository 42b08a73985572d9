//! The making of one stage's filters, or of the motions, for all sources.

use std::sync::Arc;

use parking_lot::Mutex;
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Part, PartMaker, Plan};
use roomwalk_dsp::interpolation::{BuildError, Interpolator, Method, Query};
use roomwalk_dsp::layout::Neighbour;
use roomwalk_dsp::motion::Motion;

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

/// Travels to a filter thread with a scene and back with what that has changed, over and over.
pub struct Job {
    /// Its place among the renderer's jobs.
    pub index: usize,
    pub scene: Scene,
    pub product: Product,
    /// Whether the method's arrivals are played as voices, which leaves nothing urgent in the taps.
    pub has_voices: bool,
    /// Whether the last run was the first with its method.
    pub has_new_method: bool,
    interpolator: Option<Analysis>,
    /// Per source.
    made_for: Vec<Option<(Query, Vec<Neighbour>)>>,
}

pub enum Product {
    /// One for each source.
    Motions(Vec<Delivery<Motion>>),
    /// One for each source and then, in the stages that they reach, one for each source's lead-in.
    Parts { stage: usize, maker: PartMaker, parts: Vec<Delivery<Part>> },
}

/// Something new if `is_new`, else spent memory.
#[derive(Default)]
pub struct Delivery<T> {
    pub item: T,
    pub is_new: bool,
}

impl Job {
    /// One for the motions, then one for each stage of `plan`.
    pub fn all(plan: &Plan, sources: usize, scene: Scene) -> impl Iterator<Item = Self> {
        let motions = Product::Motions((0..sources).map(|_| Delivery::default()).collect());
        let parts = plan.stages().iter().enumerate().map(|(stage, &shape)| Product::Parts {
            stage,
            maker: PartMaker::new(plan, stage),
            parts: (0..plan.inputs_of(shape)).map(|_| Delivery::default()).collect(),
        });
        [motions].into_iter().chain(parts).enumerate().map(move |(index, product)| Self {
            index,
            scene,
            product,
            has_voices: false,
            has_new_method: false,
            interpolator: None,
            made_for: vec![None; sources],
        })
    }

    /// Makes the filters that the scene has changed. `taps` is scratch space.
    pub fn run(&mut self, workshop: &Workshop, progress: &Progress, taps: &mut Vec<f32>) {
        self.has_new_method = false;
        let outcome = contained(workshop.room.name(), || {
            let interpolator = self.interpolator(workshop, progress)?;
            (0..self.made_for.len())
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
        self.has_voices = interpolator.motion(&self.scene.query(0, room)).is_some();
        self.has_new_method = true;
        self.made_for.fill(None);
        Ok(interpolator)
    }

    fn renew(&mut self, source: usize, interpolator: &dyn Interpolator, room: &Room, taps: &mut Vec<f32>) {
        let query = self.scene.query(source, room);
        let neighbours = interpolator.neighbours(&query.at);
        let is_same_mix = |old: &Vec<Neighbour>| match &self.product {
            Product::Motions(_) => !self.has_voices,
            Product::Parts { maker, .. } => {
                interpolator.follows_neighbours_only(&maker.window()) && *old == neighbours
            }
        };
        let is_current = |(old, mix): &(Query, _)| {
            old.shaping == query.shaping && (old.at == query.at || is_same_mix(mix))
        };
        if self.made_for[source].as_ref().is_some_and(is_current) {
            return;
        }
        match &mut self.product {
            Product::Motions(motions) => {
                motions[source] =
                    Delivery { item: interpolator.motion(&query).unwrap_or_default(), is_new: true };
            }
            Product::Parts { maker, parts, .. } => {
                for (lane, part) in parts.iter_mut().skip(source).step_by(self.made_for.len()).enumerate() {
                    part.is_new = true;
                    if lane > 0 && !self.has_voices {
                        part.item.clear();
                        continue;
                    }
                    taps.clear();
                    taps.resize(room.set().channels() * maker.window().len(), 0.0);
                    match lane {
                        0 => interpolator.add_taps(&query, maker.window(), taps),
                        _ => interpolator.add_lead_in(&query, maker.window(), taps),
                    }
                    maker.fill(&mut part.item, taps);
                }
            }
        }
        self.made_for[source] = Some((query, neighbours));
    }
}
