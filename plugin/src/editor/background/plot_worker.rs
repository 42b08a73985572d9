//! The thread that works out the current response for the map and the plots. It exists only while
//! the window is open, and sleeps while nothing moves.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use roomwalk_dsp::Progress;
use roomwalk_dsp::analysis::response_curves::Portrait;
use roomwalk_dsp::interpolation::{Interpolator, Method, Query, Settings, respond};
use roomwalk_engine::Room;

use crate::panic_guard::Fuse;

const SHORTEST_REST: Duration = Duration::from_millis(60);
/// Resting this many times as long as it worked leaves most of a core to the audio.
const REST_PER_WORK: u32 = 4;

/// Which response is wanted.
#[derive(Clone)]
pub struct Question {
    pub room: Arc<Room>,
    pub method: Method,
    pub settings: Settings,
    pub query: Query,
}

impl Question {
    fn shares_analysis_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.room, &other.room) && (self.method, self.settings) == (other.method, other.settings)
    }
}

/// What has been worked out. It may be for a position of a moment ago.
pub struct Answer {
    pub interpolator: Arc<dyn Interpolator>,
    pub findings: Vec<String>,
    pub portrait: Portrait,
}

#[derive(Default)]
struct State {
    question: Option<Question>,
    is_new: bool,
    /// Of the question's analysis, and replaced together with it.
    progress: Arc<Progress>,
    answer: Option<Arc<Answer>>,
    is_stopped: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    fuse: Fuse,
}

/// Answers the latest question. Dropping it ends its thread.
pub struct Analyst {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Analyst {
    /// Starts the thread.
    pub fn start() -> Self {
        let shared = Arc::<Shared>::default();
        let theirs = Arc::clone(&shared);
        let thread = thread::Builder::new().name("roomwalk-plots".into()).spawn(move || work(&theirs));
        Self { shared, thread: thread.ok() }
    }

    /// The latest answer for this room and method, or how far their analysis has come.
    pub fn ask(&self, question: Question) -> Result<Arc<Answer>, f32> {
        let mut state = self.shared.state.lock();
        let previous = state.question.as_ref().filter(|previous| previous.shares_analysis_with(&question));
        let previous_query = previous.map(|previous| previous.query);
        if previous_query.is_none() {
            std::mem::take(&mut state.progress).cancel();
            state.answer = None;
            self.shared.fuse.mend();
        }
        if previous_query != Some(question.query) {
            (state.question, state.is_new) = (Some(question), true);
            self.shared.changed.notify_one();
        }
        state.answer.clone().ok_or(state.progress.fraction())
    }

    /// Why no more answers come for this room and method.
    pub fn fault(&self) -> Option<String> {
        self.shared.fuse.cause()
    }
}

impl Drop for Analyst {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        state.is_stopped = true;
        state.progress.cancel();
        drop(state);
        self.shared.changed.notify_one();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn work(shared: &Shared) {
    loop {
        let mut state = shared.state.lock();
        shared.changed.wait_while(&mut state, |state| !state.is_new && !state.is_stopped);
        let Some(question) = state.question.clone().filter(|_| !state.is_stopped) else { return };
        state.is_new = false;
        let (progress, known) = (Arc::clone(&state.progress), state.answer.clone());
        drop(state);

        let Question { room, method, settings, query } = &question;
        let known = known.map(|answer| Arc::clone(&answer.interpolator));
        let answered = shared.fuse.run(|| {
            // The engine reports a method that does not fit.
            let interpolator = known.or_else(|| room.interpolator(*method, settings, &progress).ok())?;
            let start = Instant::now();
            let portrait = Portrait::of(&respond(&*interpolator, room.set(), query), room.set());
            Some((Answer { findings: interpolator.findings(), interpolator, portrait }, start))
        });
        let Some((answer, start)) = answered.flatten() else { continue };

        let mut state = shared.state.lock();
        let is_wanted = |state: &mut State| !state.is_stopped && Arc::ptr_eq(&state.progress, &progress);
        if is_wanted(&mut state) {
            state.answer = Some(Arc::new(answer));
        }
        shared.changed.wait_while_for(
            &mut state,
            is_wanted,
            SHORTEST_REST.max(REST_PER_WORK * start.elapsed()),
        );
    }
}
