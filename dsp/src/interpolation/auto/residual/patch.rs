//! A short change to one row's residual.

use crate::interpolation::Envelope;
use crate::motion::{KERNEL_TAPS, Voice, excerpt};

pub struct Patch {
    pub index: usize,
    /// The tap of the residual whose make-up gain it takes, wherever it lies itself.
    pub origin: usize,
    /// On the row's own time axis.
    start: usize,
    taps: Vec<f32>,
    /// For every channel.
    gains: Vec<f32>,
}

impl Patch {
    /// A patch reaches this far beyond its voice, on each side.
    pub const MARGIN: usize = KERNEL_TAPS / 2 + 1;

    pub fn new(index: usize, origin: usize, voice: Voice) -> Self {
        let start = (voice.delay as usize).saturating_sub(Self::MARGIN);
        let taps = excerpt(&voice.taps, start as f64 - voice.delay, voice.taps.len() + 2 * Self::MARGIN);
        Self { index, origin, start, taps, gains: voice.gains }
    }

    /// Adds it to one channel's `sums`, which begin at the row's tap `first`.
    pub fn add(&self, channel: usize, first: usize, sums: &mut [f32], (envelope, weight): (&Envelope, f64)) {
        let from = first.max(self.start);
        if let (Some(sums), Some(taps)) = (sums.get_mut(from - first..), self.taps.get(from - self.start..)) {
            envelope.add(sums, taps, from, weight as f32 * self.gains[channel]);
        }
    }
}
