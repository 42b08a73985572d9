//! The recent input, indexed by the convolver's clock.

use super::plan::TICK;
use crate::math::flushed;

pub struct Input {
    ring: Vec<f32>,
    /// Stands for the time before a reset, so that a reset need not clear the ring.
    silence: Vec<f32>,
    pub silent_samples: usize,
}

impl Input {
    pub fn new(largest_partition: usize) -> Self {
        // Two partitions are transformed, at some time during the arrival of a third.
        let (ring, silence) = (vec![0.0; 4 * largest_partition], vec![0.0; largest_partition]);
        Self { ring, silence, silent_samples: usize::MAX }
    }

    pub fn reset(&mut self) {
        self.silent_samples = usize::MAX;
    }

    /// Makes the tick that begins `now` read as silence until it is written.
    pub fn clear_tick(&mut self, now: usize) {
        let start = now & (self.ring.len() - 1);
        self.ring[start..][..TICK].fill(0.0);
    }

    /// `samples` must not cross a tick.
    #[inline(always)]
    pub fn write(&mut self, now: usize, samples: &[f32]) {
        let start = now & (self.ring.len() - 1);
        let clean = &mut self.ring[start..][..samples.len()];
        let mut sounds = false;
        for (clean, &sample) in clean.iter_mut().zip(samples) {
            *clean = flushed(sample);
            sounds |= *clean != 0.0;
        }

        self.silent_samples = match sounds {
            true => clean.iter().rev().take_while(|&&sample| sample == 0.0).count(),
            false => self.silent_samples.saturating_add(samples.len()),
        };
    }

    /// The samples before `end`, which must not cross a multiple of the largest partition.
    #[inline(always)]
    pub fn before(&self, end: usize, length: usize) -> &[f32] {
        match end.checked_sub(length) {
            Some(start) => &self.ring[start & (self.ring.len() - 1)..][..length],
            None => &self.silence[..length],
        }
    }
}
