//! The bass of each row's residual, on the absolute time axis.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use super::framing::{Framing, Spectrum};
use crate::interpolation::auto::residual::Residual;
use crate::interpolation::auto::rows::Rows;
use crate::{Cancelled, ChannelKind, Progress};

/// First-order channels are kept a quarter of a cycle late, as the regression wants them.
pub struct Spectrograms {
    /// Over rows, channels and frames.
    rows: Vec<Vec<Vec<Spectrum>>>,
    is_ambisonic: bool,
}

impl Spectrograms {
    /// Still empty.
    pub fn new(rows: &Rows) -> Self {
        let is_ambisonic = matches!(rows.set().kind(), ChannelKind::Ambisonic { .. });
        Self { rows: vec![Vec::new(); rows.len()], is_ambisonic }
    }

    /// Adds what is missing of the first `channels` and `frames` of some rows.
    pub fn fill(
        &mut self,
        (rows, residual, framing): (&Rows, &Residual, &Framing),
        indices: BTreeSet<usize>,
        channels: usize,
        frames: usize,
        progress: &Progress,
    ) -> Result<(), Cancelled> {
        let span = framing.taps_under(&(0..frames));
        let mut taps = vec![0.0; span.len()];
        for index in indices {
            progress.report(index, rows.len())?;
            for channel in self.rows[index].len()..channels {
                let start = (residual.shifts[index] + span.start.unsigned_abs()).min(taps.len());
                taps.fill(0.0);
                residual.add_unshaped(rows, (index, channel), 0, &mut taps[start..]);
                let turn = Spectrum::turn(|_| -self.radians(channel));
                self.rows[index].push(framing.analyse(&taps).iter().map(|it| it.times(&turn)).collect());
            }
        }
        Ok(())
    }

    pub fn of(&self, index: usize, channel: usize) -> &[Spectrum] {
        &self.rows[index][channel]
    }

    /// What brings a channel back to its measured phase.
    pub fn turn_back(&self, channel: usize) -> Spectrum {
        Spectrum::turn(|_| self.radians(channel))
    }

    fn radians(&self, channel: usize) -> f64 {
        if self.is_ambisonic && (1..4).contains(&channel) { FRAC_PI_2 } else { 0.0 }
    }
}
