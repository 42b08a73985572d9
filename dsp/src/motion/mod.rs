//! The share of a response that moves in time as the listener walks.
//!
//! A long convolver can change its filters only every few milliseconds, and a delay that moves in
//! such steps is heard as roughness. So a method may lift the direct sound and single reflections
//! out of its taps as [`Voice`]s, and leave the rest with its leading delay removed. The [`Player`]
//! lets all those delays glide.

mod bands;
mod fraction;
mod frame;
mod player;
#[cfg(test)]
mod tests;

pub(crate) use bands::{BANDS, band_centre, band_response, usable_bands};
pub(crate) use fraction::{Fraction, KERNEL_TAPS, excerpt};
pub use player::Player;

/// No voice and no delay reaches further into the past.
pub(crate) const LONGEST_SECONDS: f64 = 0.6;

/// The most voices in one [`Motion`].
pub(crate) const MAX_VOICES: usize = 160;

/// One arrival: a short filter, its delay and its gain in some of the channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Voice {
    /// Of the first tap, in samples. Taps that would come before time zero are dropped.
    pub delay: f64,
    /// The arrival's waveform.
    pub taps: Vec<f32>,
    /// The channel of the first gain.
    pub first_channel: usize,
    /// For consecutive channels.
    pub gains: Vec<f32>,
}

impl Voice {
    /// Adds the voice, times `gain`, to channels of `taps` each.
    pub fn add_to(&self, response: &mut [f32], taps: usize, gain: f32) {
        let mut fraction = Fraction::new(self.delay);
        let start = fraction.start.max(0) as usize;
        fraction.start -= start as isize;
        let mut placed = vec![0.0; self.taps.len() + KERNEL_TAPS];
        fraction.add(&mut placed, &self.taps, gain);
        for (channel, gain) in response.chunks_mut(taps).skip(self.first_channel).zip(&self.gains) {
            let sums = channel.get_mut(start..).unwrap_or_default();
            sums.iter_mut().zip(&placed).for_each(|(sum, tap)| *sum += gain * tap);
        }
    }
}

/// Voices, and what is done to the signal before it meets the rest of the response. The default
/// does nothing. Two of one method have the same number and lengths of voices.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// The rest's delay in samples.
    pub delay: f64,
    /// The rest's gain.
    pub gain: f32,
    /// The rest's colour: how much of each third octave is added to it.
    pub band_shares: [f32; BANDS],
    /// The arrivals.
    pub voices: Vec<Voice>,
}

impl Default for Motion {
    fn default() -> Self {
        Self { delay: 0.0, gain: 1.0, band_shares: [0.0; _], voices: Vec::new() }
    }
}

impl Motion {
    /// Adds to `response` what a [`Player`] and a convolver with the filter `rest` would play.
    pub fn add_to(&self, response: &mut [f32], rest: &mut [f32], taps: usize, sample_rate: f64) {
        let (fraction, mut filters) =
            (Fraction::new(self.delay).causal(), bands::BandFilters::new(sample_rate));
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (sums, rest) in response.chunks_mut(taps).zip(rest.chunks_mut(taps)) {
                    if self.band_shares != [0.0; BANDS] {
                        filters.reset();
                        filters.process(rest, &self.band_shares, &[0.0; _]);
                    }
                    fraction.add(sums, rest, self.gain);
                }
            },
        );
        self.voices.iter().for_each(|voice| voice.add_to(response, taps, 1.0));
    }

    /// The largest change of a delay on the way to `other`, if there is a way.
    fn distance_to(&self, other: &Self) -> Option<f64> {
        let shape = |voice: &Voice| (voice.taps.len(), voice.first_channel, voice.gains.len());
        let changes =
            self.voices.iter().zip(&other.voices).map(|(ours, theirs)| (theirs.delay - ours.delay).abs());
        let is_alike = self.voices.iter().map(shape).eq(other.voices.iter().map(shape));
        is_alike.then(|| changes.fold((other.delay - self.delay).abs(), f64::max))
    }

    /// Goes a share of the way to `other`.
    fn approach(&mut self, other: &Self, share: f32) {
        let approach = |ours: &mut [f32], theirs: &[f32]| {
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours += (theirs - *ours) * share);
        };
        self.delay += (other.delay - self.delay) * f64::from(share);
        self.gain += (other.gain - self.gain) * share;
        approach(&mut self.band_shares, &other.band_shares);
        for (ours, theirs) in self.voices.iter_mut().zip(&other.voices) {
            ours.delay += (theirs.delay - ours.delay) * f64::from(share);
            approach(&mut ours.taps, &theirs.taps);
            approach(&mut ours.gains, &theirs.gains);
        }
    }
}
