//! The largest of the recent values.

/// A value is remembered for between one and two times this many samples.
const WINDOW_SAMPLES: usize = 1 << 17;

/// Unlike a decaying peak, it stays constant while the values repeat, and so does a lag based on it.
#[derive(Clone, Copy, Default)]
pub struct RecentMax {
    current: usize,
    previous: usize,
    samples_in_window: usize,
}

impl RecentMax {
    pub fn note(&mut self, value: usize) {
        self.current = self.current.max(value);
    }

    pub fn advance(&mut self, samples: usize) {
        self.samples_in_window += samples;
        if self.samples_in_window >= WINDOW_SAMPLES {
            *self = Self { previous: self.current, ..Self::default() };
        }
    }

    pub fn get(&self) -> usize {
        self.current.max(self.previous)
    }
}
