//! The making of one stage's filters, or of the motions, for all sources.

use std::sync::Arc;

use parking_lot::Mutex;
use roomwalk_dsp::Progress;
use roomwalk_dsp::convolver::{Part, PartMaker, Plan};
use roomwalk_dsp::interpolation::{BuildError, Interpolator, Method, Query};
use roomwalk_dsp::layout::Neighbour;
use roomwalk_dsp::motion::Motion;
use roomwalk_dsp::survey::energy;

use super::levels::Levels;
use super::{Split, Work};
use crate::error::contained;
use crate::room::Analysis;
use crate::scene::Scene;
use crate::{Error, Room};

/// A lead-in this far below the loudest response, 40 dB, is the noise of the measurement.
const NOISE_ENERGY: f64 = 1e-4;

/// What the filter threads of one renderer share.
pub struct Workshop {
    pub room: Arc<Room>,
    /// Cancelled when the renderer is dropped, to end an analysis.
    pub progress: Progress,
    /// Why the filters are not the ones that were asked for.
    pub trouble: Mutex<Option<Error>>,
    /// Why the loudspeakers are silent.
    pub speaker_trouble: Mutex<Option<Error>>,
}

impl Workshop {
    pub fn new(room: Arc<Room>) -> Self {
        Self {
            room,
            progress: Progress::default(),
            trouble: Mutex::default(),
            speaker_trouble: Mutex::default(),
        }
    }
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
    /// Whether there are echoes among those.
    pub has_echoes: bool,
    /// Whether the scene has changed since the last run, and so is likely to change again.
    pub is_moving: bool,
    /// Whether taps that would keep their level can stay as they are.
    pub may_skip: bool,
    /// Whether the last run has left something for when the scene comes to rest.
    pub has_skipped: bool,
    levels: Levels,
    /// Per source, whether the lead-in that is playing is mere noise, and whether it is therefore left as
    /// it was until the listener stops.
    has_quiet_lead_in: Vec<bool>,
    has_stale_lead_in: Vec<bool>,
    split: Option<Split>,
    interpolator: Option<Analysis>,
    /// Per source.
    made_for: Vec<Option<(Query, Vec<Neighbour>)>>,
}

pub enum Product {
    /// One for each source.
    Motions(Vec<Delivery<Motion>>),
    /// As far as they reach into the stage: a shared tail, each source, and each source's lead-in.
    Parts { stage: usize, maker: Box<PartMaker>, parts: Vec<Delivery<Part>> },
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
        let motions = Product::Motions((0..sources).map(|_| Delivery::default()).collect());
        let parts = plan.stages().iter().enumerate().map(move |(stage, &shape)| Product::Parts {
            stage,
            maker: Box::new(PartMaker::new(plan, stage)),
            parts: (sources..plan.inputs_of(shape)).map(|_| Delivery::default()).collect(),
        });
        [motions].into_iter().chain(parts).enumerate().map(move |(index, product)| Self {
            index,
            scene,
            product,
            has_voices: false,
            has_new_method: false,
            may_skip: false,
            has_skipped: false,
            has_echoes: false,
            is_moving: false,
            levels: Levels::default(),
            has_quiet_lead_in: vec![false; sources],
            has_stale_lead_in: vec![false; sources],
            split,
            interpolator: None,
            made_for: vec![None; sources],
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
        let motion = interpolator.motion(&self.scene.query(0, room));
        self.has_voices = motion.is_some();
        self.has_echoes = motion.is_some_and(|motion| !motion.echoes.delays.is_empty());
        self.has_quiet_lead_in.fill(false);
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
        let has_moved = !self.made_for[source].as_ref().is_some_and(is_current);
        if !has_moved && !self.has_stale_lead_in[source] {
            return;
        }
        if let (true, Some((old, mix)), Product::Parts { maker, .. }) =
            (self.may_skip, &self.made_for[source], &self.product)
            && old.shaping == query.shaping
            && self.levels.sound_alike(room.set(), &maker.window(), [mix, &neighbours])
        {
            self.has_skipped = true;
            return;
        }
        match &mut self.product {
            Product::Motions(motions) => {
                motions[source] =
                    Delivery { item: interpolator.motion(&query).unwrap_or_default(), is_new: true };
            }
            Product::Parts { maker, parts, .. } => {
                let (shared, own) = parts.split_at_mut(usize::from(self.split.is_some()));
                let window = maker.window();
                let clear = |taps: &mut Vec<f32>| {
                    taps.clear();
                    taps.resize(room.set().channels() * window.len(), 0.0);
                };
                if let Some(split) = self.split.filter(|split| source == 0 && split.start < window.end) {
                    clear(taps);
                    interpolator.add_taps(&query, window.clone(), taps);
                    split.keep(true, window.clone(), taps);
                    maker.fill(&mut shared[0].item, taps);
                    shared[0].is_new = true;
                }
                self.has_stale_lead_in[source] = false;
                let mut own = own.iter_mut().skip(source).step_by(self.made_for.len());
                if let Some(part) = own.next() {
                    clear(taps);
                    interpolator.add_taps(&query, window.clone(), taps);
                    self.split.iter().for_each(|split| split.keep(false, window.clone(), taps));
                    maker.fill(&mut part.item, taps);
                    part.is_new = true;
                }
                if let Some(part) = own.next().filter(|_| self.has_voices || self.has_new_method) {
                    clear(taps);
                    interpolator.add_lead_in(&query, window.clone(), taps);
                    let level =
                        energy(&taps[..window.len()]) * f64::from(room.survey().normalizing_gain()).powi(2);
                    let was_quiet =
                        std::mem::replace(&mut self.has_quiet_lead_in[source], level < NOISE_ENERGY);
                    if self.is_moving && has_moved && was_quiet && level < NOISE_ENERGY {
                        (self.has_skipped, self.has_stale_lead_in[source]) = (true, true);
                    } else {
                        maker.fill(&mut part.item, taps);
                        part.is_new = true;
                    }
                }
            }
        }
        self.made_for[source] = Some((query, neighbours));
    }
}

impl Work for Job {
    /// Makes the filters that the scene has changed.
    fn run(&mut self, workshop: &Workshop, progress: &Progress, taps: &mut Vec<f32>) {
        (self.has_new_method, self.has_skipped) = (false, false);
        let outcome = contained(workshop.room.name(), || {
            let interpolator = self.interpolator(workshop, progress)?;
            let sources = match &self.product {
                Product::Parts { parts, .. } => parts.len().min(self.made_for.len()),
                Product::Motions(motions) => motions.len(),
            };
            (0..sources).for_each(|source| self.renew(source, &*interpolator, &workshop.room, taps));
            Ok(())
        });
        if let Err(error) = outcome {
            *workshop.trouble.lock() = Some(error);
        }
    }
}
