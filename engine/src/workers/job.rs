//! The work that goes to a filter thread: one stage's filters, or the motions, for all sources.

use std::sync::Arc;

use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::Plan;
use roomwalk_dsp::interpolation::{Interpolator, Query};
use roomwalk_dsp::motion::Motion;

use super::stage_job::{Leeway, Parts};
use super::{Scene, Sources, Split, Work, Workshop};
use crate::error::contained;
use crate::room::Analysis;
use crate::{Error, Room};

/// Travels to a filter thread with a scene and back with what that has changed, over and over.
pub struct Job {
    /// Its place among the renderer's jobs.
    pub index: usize,
    pub scene: Scene,
    pub leeway: Leeway,
    /// The sources that are put off, because they are silent.
    pub skipped: Sources,
    pub product: Product,
    /// Whether the method's arrivals are played as voices, which leaves nothing urgent in the taps.
    pub has_voices: bool,
    /// Whether there are echoes among those.
    pub has_echoes: bool,
    /// Whether the last run was the first with its method.
    pub has_new_method: bool,
    /// Whether the last run has left something for when the scene comes to rest.
    pub has_put_off: bool,
    sources: usize,
    interpolator: Option<Analysis>,
}

pub enum Product {
    /// One for each source, and what it was made for.
    Motions(Vec<(Delivery<Motion>, Option<Query>)>),
    Parts(Box<Parts>),
}

/// Something new if `is_new`, else spent memory.
#[derive(Default)]
pub struct Delivery<T> {
    pub item: T,
    pub is_new: bool,
}

impl Job {
    /// One for the motions, then one for each stage of `plan`.
    pub fn all(
        plan: &Plan,
        sources: usize,
        split: Option<Split>,
        scene: Scene,
    ) -> impl Iterator<Item = Self> {
        let motions = Product::Motions((0..sources).map(|_| Default::default()).collect());
        let parts = (0..plan.stages().len())
            .map(move |stage| Product::Parts(Parts::new(plan, stage, sources, split).into()));
        [motions].into_iter().chain(parts).enumerate().map(move |(index, product)| Self {
            index,
            scene,
            leeway: Leeway::None,
            skipped: Sources::default(),
            product,
            has_voices: false,
            has_echoes: false,
            has_new_method: false,
            has_put_off: false,
            sources,
            interpolator: None,
        })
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
        let (interpolator, trouble) = workshop.interpolator(&(method, settings), progress)?;
        *workshop.trouble.lock() = trouble;
        self.interpolator = Some(((method, settings), Arc::clone(&interpolator)));
        let motion = interpolator.motion(&self.scene.query(0, room));
        self.has_voices = motion.is_some();
        self.has_echoes = motion.is_some_and(|motion| !motion.echoes.delays.is_empty());
        self.has_new_method = true;
        if let Product::Parts(parts) = &mut self.product {
            parts.forget();
        }
        Ok(interpolator)
    }

    fn renew(&mut self, source: usize, interpolator: &dyn Interpolator, room: &Room, taps: &mut Vec<f32>) {
        if self.skipped[source] && !self.has_new_method {
            self.has_put_off = true;
            return;
        }
        let query = self.scene.query(source, room);
        match &mut self.product {
            Product::Motions(motions) => {
                let (delivery, made_for) = &mut motions[source];
                if self.has_new_method || (self.has_voices && *made_for != Some(query)) {
                    *delivery =
                        Delivery { item: interpolator.motion(&query).unwrap_or_default(), is_new: true };
                    *made_for = Some(query);
                }
            }
            Product::Parts(parts) => {
                self.has_put_off |= parts.renew(source, (interpolator, room), query, self.leeway, taps);
            }
        }
    }
}

impl Work for Job {
    /// Makes the filters that the scene has changed.
    fn run(&mut self, workshop: &Workshop, progress: &Progress, taps: &mut Vec<f32>) {
        (self.has_new_method, self.has_put_off) = (false, false);
        let outcome = contained(workshop.room.name(), || {
            let interpolator = self.interpolator(workshop, progress)?;
            (0..self.sources).for_each(|source| self.renew(source, &*interpolator, &workshop.room, taps));
            Ok(())
        });
        if let Err(error) = outcome {
            *workshop.trouble.lock() = Some(error);
        }
    }
}
