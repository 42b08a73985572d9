//! Live playback with late filter threads, on a simulated clock so that every run is the same.

use std::cell::Cell;
use std::collections::VecDeque;

thread_local! {
    /// The sample at which the running callback began, and how many samples a job that is sent now takes.
    static CLOCK: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
    static SENT_JOBS: Cell<usize> = const { Cell::new(0) };
}

/// Holds a filter thread's results back until the simulated clock has passed their time.
#[derive(Default)]
pub struct Lateness(VecDeque<Option<usize>>);

impl Lateness {
    pub fn note_sent(&mut self) {
        SENT_JOBS.set(SENT_JOBS.get() + 1);
        self.0.push_back(CLOCK.get().map(|(now, delay)| now + delay.max(1)));
    }

    /// `None` if the next result is held back. Otherwise whether to wait for it.
    pub fn take_due(&mut self) -> Option<bool> {
        let Some((now, _)) = CLOCK.get() else { return Some(false) };
        self.0.pop_front_if(|due| due.is_none_or(|due| due <= now)).map(|_| true)
    }
}

mod tests;
