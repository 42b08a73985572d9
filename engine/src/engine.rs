//! The half of the engine that is told what to load.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};

use parking_lot::{Condvar, Mutex};
use roomwalk_dsp::Progress;

use crate::loader::{Handover, Loaded, Loader, Stopped};
use crate::renderer::Renderer;
use crate::{Config, Controls, Error, Processor, Room};

/// A load that is under way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loading {
    /// What is being done, as a label for a progress bar.
    pub step: &'static str,
    /// How much of that step is done, from 0 to 1.
    pub fraction: f32,
}

/// How the engine stands.
#[derive(Clone, Default)]
pub struct Status {
    /// The running load.
    pub loading: Option<Loading>,
    /// The room that is playing. After a failed load it is still the previous one.
    pub room: Option<Arc<Room>>,
    /// Why something that was asked for is not what is playing.
    pub errors: Vec<String>,
    /// How many sources are playing.
    pub sources: usize,
}

/// One load.
pub(crate) struct Request {
    pub config: Config,
    /// `None` stands for those that the processor saw last.
    pub controls: Option<Controls>,
    pub reads_again: bool,
    pub previous: Option<Loaded>,
    pub progress: Arc<Progress>,
}

#[derive(Default)]
struct State {
    config: Config,
    prepare_for: Option<Controls>,
    reads_again: bool,
    is_requested: bool,
    running: Option<(&'static str, Arc<Progress>)>,
    loaded: Option<Loaded>,
    errors: Vec<Error>,
    is_stopped: bool,
}

impl State {
    fn is_busy(&self) -> bool {
        !self.is_stopped && self.config.sample_rate.is_some() && (self.is_requested || self.running.is_some())
    }

    fn cancel(&mut self) {
        if let Some((_, progress)) = &self.running {
            progress.cancel();
        }
    }
}

#[derive(Default)]
pub(crate) struct Shared {
    state: Mutex<State>,
    load_ended: Condvar,
    pub handover: Arc<Handover>,
}

impl Shared {
    pub fn next_request(&self) -> Result<Option<Request>, Stopped> {
        let mut state = self.state.lock();
        if state.is_stopped {
            return Err(Stopped);
        }
        if state.config.sample_rate.is_none() || !std::mem::take(&mut state.is_requested) {
            return Ok(None);
        }
        let progress = Arc::<Progress>::default();
        state.running = Some(("Starting", Arc::clone(&progress)));
        Ok(Some(Request {
            config: state.config.clone(),
            controls: state.prepare_for,
            reads_again: std::mem::take(&mut state.reads_again),
            previous: state.loaded.clone(),
            progress,
        }))
    }

    pub fn begin_step(&self, name: &'static str) {
        if let Some((step, _)) = &mut self.state.lock().running {
            *step = name;
        }
    }

    pub fn finish(&self, request: &Request, result: Option<(Loaded, Box<Renderer>)>, errors: Vec<Error>) {
        // Declared before the guard, so that the threads and memory in them go after the lock.
        let (mut result, mut _replaced) = (result, None);
        let mut state = self.state.lock();
        state.running = None;
        if request.progress.report(1, 1).is_ok() {
            state.errors = errors;
            if let Some((loaded, renderer)) = result.take() {
                _replaced = Some((state.loaded.replace(loaded), self.handover.post(renderer)));
            }
        } else if !state.is_requested {
            state.errors = vec![Error("Loading was cancelled.".into())];
        }
        self.load_ended.notify_all();
    }
}

/// Loads rooms in the background for its [`Processor`]. For any thread but the audio thread.
pub struct Engine {
    shared: Arc<Shared>,
    loader: Option<JoinHandle<()>>,
}

impl Engine {
    /// Nothing is loaded until [`Config::sample_rate`] is set.
    pub fn new() -> (Self, Processor) {
        let shared = Arc::<Shared>::default();
        let (controls_in, latest_controls) = triple_buffer::triple_buffer(&Controls::default());
        let loader = Loader { shared: Arc::clone(&shared), latest_controls };
        let loader = thread::Builder::new().name("roomwalk-loader".into()).spawn(|| loader.run());
        match &loader {
            Ok(loader) => _ = shared.handover.loader.set(loader.thread().clone()),
            Err(cause) => {
                let errors = vec![Error::about("The loader thread cannot start", cause)];
                *shared.state.lock() = State { is_stopped: true, errors, ..State::default() };
            }
        }
        let processor = Processor::new(Arc::clone(&shared.handover), controls_in);
        (Self { shared, loader: loader.ok() }, processor)
    }

    /// Returns at once, and loads in the background if anything changed. What fails to load is
    /// reported by [`Self::status`], and what played before it goes on playing.
    pub fn configure(&self, change: impl FnOnce(&mut Config)) {
        let mut state = self.shared.state.lock();
        let before = state.config.clone();
        change(&mut state.config);
        if state.config != before {
            self.request(&mut state);
        }
    }

    /// What was last asked for.
    pub fn config(&self) -> Config {
        self.shared.state.lock().config.clone()
    }

    /// Reads the same files again.
    pub fn reload(&self) {
        let mut state = self.shared.state.lock();
        state.reads_again = true;
        self.request(&mut state);
    }

    /// Stops the running load.
    pub fn cancel(&self) {
        let mut state = self.shared.state.lock();
        state.is_requested = false;
        state.cancel();
        self.shared.load_ended.notify_all();
    }

    /// Waits until loading has ended and the processor has filters for `controls`, so that its next
    /// block has the room from the first sample. Returns at once while no sample rate is known.
    pub fn prepare(&self, controls: &Controls) {
        let controls = controls.sanitized();
        let mut state = self.shared.state.lock();
        state.prepare_for = Some(controls);
        self.shared.load_ended.wait_while(&mut state, |state| state.is_busy());
        // A renderer that has played may have filters for anywhere, and some still on their way.
        let has_played = self.shared.handover.has_played.load(Ordering::Relaxed);
        if state.loaded.as_ref().is_some_and(|loaded| has_played || loaded.controls != controls) {
            self.request(&mut state);
            self.shared.load_ended.wait_while(&mut state, |state| state.is_busy());
        }
        state.prepare_for = None;
    }

    /// Cheap enough to ask for with every frame of an editor.
    pub fn status(&self) -> Status {
        let state = self.shared.state.lock();
        let loaded = state.loaded.as_ref();
        let trouble = loaded.and_then(|loaded| loaded.workshop.trouble.lock().clone());
        let speaker_trouble = loaded.and_then(|loaded| loaded.workshop.speaker_trouble.lock().clone());
        let loading = match &state.running {
            Some((step, progress)) => Loading { step, fraction: progress.fraction() },
            None => Loading { step: "Starting", fraction: 0.0 },
        };
        Status {
            loading: state.is_busy().then_some(loading),
            room: loaded.map(|loaded| Arc::clone(&loaded.workshop.room)),
            errors: state
                .errors
                .iter()
                .chain(&trouble)
                .chain(&speaker_trouble)
                .map(Error::to_string)
                .collect(),
            sources: loaded.map_or(0, |loaded| loaded.sources),
        }
    }

    fn request(&self, state: &mut State) {
        state.is_requested = true;
        state.cancel();
        self.shared.handover.wake_loader();
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        state.is_stopped = true;
        self.request(&mut state);
        drop(state);
        if let Some(loader) = self.loader.take() {
            let _ = loader.join();
        }
    }
}
