//! The thread that turns a configuration into a renderer, and frees the ones that are spent.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};

use crossbeam_utils::atomic::AtomicCell;
use roomwalk_dsp::magls::{self, Decoder};

use crate::engine::{Request, Shared};
use crate::error::contained;
use crate::filters::{Split, Workshop};
use crate::outlet::{Outlet, directional_order};
use crate::renderer::Renderer;
use crate::speakers::Speakers;
use crate::{Config, Controls, Error, MAX_SOURCES, Origin, Room, headphones};

const _: () = assert!(AtomicCell::<Option<Box<Renderer>>>::is_lock_free());

/// Two letter boxes between the loader and the audio thread.
#[derive(Default)]
pub struct Handover {
    /// A newer renderer replaces one that was never collected.
    pub fresh: AtomicCell<Option<Box<Renderer>>>,
    spent: AtomicCell<Option<Box<Renderer>>>,
    /// Whether a block has been processed since the last renderer was posted.
    pub has_played: AtomicBool,
    pub loader: OnceLock<Thread>,
}

impl Handover {
    /// Offers a renderer to the audio thread. Gives back one that it never collected.
    pub fn post(&self, renderer: Box<Renderer>) -> Option<Box<Renderer>> {
        self.has_played.store(false, Ordering::Relaxed);
        self.fresh.swap(Some(renderer))
    }

    /// Posts a renderer to be freed. Gives back an earlier one that is still waiting for that.
    pub fn retire(&self, spent: Box<Renderer>) -> Option<Box<Renderer>> {
        let uncollected = self.spent.swap(Some(spent));
        self.wake_loader();
        uncollected
    }

    pub fn wake_loader(&self) {
        if let Some(loader) = self.loader.get() {
            loader.unpark();
        }
    }
}

/// What is playing.
#[derive(Clone)]
pub struct Loaded {
    pub workshop: Arc<Workshop>,
    pub sources: usize,
    /// What its first filters were made for.
    pub controls: Controls,
    config: Config,
    decoder: Option<Arc<Decoder>>,
}

pub struct Loader {
    pub shared: Arc<Shared>,
    pub latest_controls: triple_buffer::Output<Controls>,
}

impl Loader {
    pub fn run(mut self) {
        loop {
            drop(self.shared.handover.spent.take());
            match self.shared.next_request() {
                Err(Stopped) => return,
                Ok(None) => thread::park(),
                Ok(Some(request)) => {
                    let mut errors = Vec::new();
                    let loaded = contained("Loading", || self.load(&request, &mut errors));
                    let loaded = loaded.map_err(|error| errors.push(error)).ok();
                    self.shared.finish(&request, loaded, errors);
                }
            }
        }
    }

    /// Whatever cannot be loaded is noted in `errors` and replaced by what played before.
    fn load(&mut self, request: &Request, errors: &mut Vec<Error>) -> Result<(Loaded, Box<Renderer>), Error> {
        let mut config = request.config.clone();
        let room = match self.open_room(&config, request) {
            Ok(room) => room,
            Err(error) => {
                let Some(previous) = &request.previous else { return Err(error) };
                (config.set, config.channel_format) =
                    (previous.config.set.clone(), previous.config.channel_format);
                if config == previous.config && request.controls.is_none() {
                    return Err(error);
                }
                errors.push(error);
                self.open_room(&config, request)?
            }
        };
        let decoder = self.decoder(&room, &config, request).or_else(|error| {
            errors.push(error);
            config.hrtf =
                request.previous.as_ref().map_or(Origin::BuiltIn, |previous| previous.config.hrtf.clone());
            self.decoder(&room, &config, request)
        })?;
        let equaliser = config.headphones.as_ref().and_then(|path| {
            let filters = headphones::load(path, room.set().sample_rate(), &request.progress);
            filters.map_err(|error| errors.push(error)).ok()
        });

        self.shared.begin_step("Analysing");
        let sources = config.sources.unwrap_or(room.layout().emitters()).clamp(1, MAX_SOURCES);
        let controls = request.controls.unwrap_or_else(|| *self.latest_controls.read());
        let workshop = Arc::new(Workshop::new(room));
        let speakers = Speakers::start(&workshop, &config, &controls, &request.progress);
        let speakers = speakers.map_err(|cause| Error::about(workshop.room.name(), cause))?;
        let outlet = Outlet::new(workshop.room.set(), decoder.as_deref(), equaliser.as_deref(), speakers);
        let split =
            config.shared_tail_seconds.and_then(|seconds| Split::new(workshop.room.survey(), seconds));
        let renderer = Renderer::new(&workshop, outlet, sources, split, &controls, &request.progress)?;
        Ok((Loaded { workshop, sources, controls, config, decoder }, Box::new(renderer)))
    }

    fn open_room(&self, config: &Config, request: &Request) -> Result<Arc<Room>, Error> {
        self.shared.begin_step("Reading the set");
        let playing = request.previous.as_ref().filter(|previous| {
            let old = &previous.config;
            (&old.set, old.channel_format, old.sample_rate)
                == (&config.set, config.channel_format, config.sample_rate)
        });
        match playing {
            Some(previous) if !request.reads_again => Ok(Arc::clone(&previous.workshop.room)),
            _ => Room::open(&config.set, config.channel_format, config.sample_rate, &request.progress),
        }
    }

    fn decoder(
        &self,
        room: &Room,
        config: &Config,
        request: &Request,
    ) -> Result<Option<Arc<Decoder>>, Error> {
        let Some(order) = directional_order(room.set().kind()) else { return Ok(None) };
        let fitting = request.previous.as_ref().filter(|previous| {
            (&previous.config.hrtf, previous.config.sample_rate) == (&config.hrtf, config.sample_rate)
                && previous.workshop.room.set().kind() == room.set().kind()
        });
        if let Some(previous) = fitting.filter(|_| !request.reads_again) {
            return Ok(previous.decoder.clone());
        }
        self.shared.begin_step("Making the binaural decoder");
        let hrtf = Room::open_hrtf(&config.hrtf, room.set().sample_rate(), &request.progress)?;
        let decoder = magls::design(hrtf.set(), order).map_err(|cause| Error::about(hrtf.name(), cause))?;
        Ok(Some(Arc::new(decoder)))
    }
}

/// The engine has been dropped.
pub struct Stopped;
