//! Where the parts of a response meet. Times are taps after the onset.

use std::f64::consts::{PI, SQRT_2, TAU};

use crate::set::IndexedSet;

/// The paper rounds the transition to 1,000 samples at 48 kHz.
const TRANSITION_STEP_SECONDS: f64 = 1000.0 / 48_000.0;

/// The share of the late part's energy that is too small to be worth analysing.
const SPENT: f64 = 0.02;

/// A raised cosine from 0 to 1.
#[derive(Clone, Copy)]
pub struct Fade {
    pub start: f64,
    pub taps: f64,
}

impl Fade {
    pub fn at(&self, time: f64) -> f32 {
        match time - self.start {
            elapsed if elapsed >= self.taps => 1.0,
            elapsed if elapsed <= 0.0 => 0.0,
            elapsed => (0.5 - 0.5 * (PI * elapsed / self.taps).cos()) as f32,
        }
    }

    pub fn end(&self) -> isize {
        (self.start + self.taps).ceil() as isize
    }
}

/// Two times on one response's energy decay.
pub struct Decay {
    /// From the early to the late part.
    pub transition: f64,
    /// By when nearly all of the late part's energy has arrived.
    pub spent: f64,
}

impl Decay {
    pub fn new(indexed: &IndexedSet, row: usize, transition_db: f64) -> Self {
        let (set, onset) = (indexed.set(), indexed.onsets()[row]);
        let (mut octave, mut broadband) = (vec![0.0; set.taps() - onset], vec![0.0; set.taps() - onset]);
        for channel in 0..set.pressure_channels() {
            let taps = &set.channel(row, channel)[onset..];
            octave
                .iter_mut()
                .zip(octave_at_1_khz(taps, set.sample_rate()))
                .for_each(|(sum, tap)| *sum += tap * tap);
            broadband.iter_mut().zip(taps).for_each(|(sum, &tap)| *sum += f64::from(tap).powi(2));
        }
        let step = TRANSITION_STEP_SECONDS * set.sample_rate();
        let fallen = time_left_with(10f64.powf(-transition_db / 10.0), &octave);
        // Close to the source the direct sound alone makes the whole fall.
        let transition = (fallen / step).round().max(1.0) * step;
        let late = broadband.get(transition as usize..).unwrap_or_default();
        Self { transition, spent: transition + time_left_with(SPENT, late) }
    }
}

/// Where the backward integral of `powers` has fallen to `share` of the whole.
fn time_left_with(share: f64, powers: &[f64]) -> f64 {
    let threshold = share * powers.iter().sum::<f64>();
    let mut left = 0.0;
    let passes = |power: &f64| {
        left += power;
        left > threshold
    };
    powers.iter().rposition(passes).unwrap_or(0) as f64
}

fn octave_at_1_khz(taps: &[f32], sample_rate: f64) -> impl Iterator<Item = f64> {
    let (sine, cosine) = (TAU * (1000.0 / sample_rate).min(0.25)).sin_cos();
    let width = sine / (2.0 * SQRT_2);
    let (feedback_1, feedback_2) = (2.0 * cosine / (1.0 + width), (width - 1.0) / (1.0 + width));
    taps.iter().scan([0.0; 2], move |state, &tap| {
        // The offset, which the filter rejects, keeps its state from turning denormal in silence.
        let inner = f64::from(tap) + 1e-60 + feedback_1 * state[0] + feedback_2 * state[1];
        let output = inner - state[1];
        *state = [inner, state[0]];
        Some(output)
    })
}
