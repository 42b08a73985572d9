//! One band's decay and noise, and what of it is kept and made anew in each frame.

use std::ops::Range;

use crate::math::decay::Decay;
use crate::math::level::decibels;
use crate::math::window::smoothstep;

/// The recording fades into the continued decay while it sinks from the second level to the first, over the noise.
const CROSSFADE_DB: [f64; 2] = [0.0, 9.0];
/// The early sound is never replaced.
const EARLY_SECONDS: f64 = 0.06;
/// The new decay is made of the last stretch of this length that is this far above the noise.
const DONOR_DB: f64 = 12.0;
const DONOR_SECONDS: f64 = 0.15;
/// A band that falls by less than this, in at least this time, has no decay.
const STEADY_DB: f64 = 6.0;
const STEADY_SECONDS: f64 = 0.8;
/// No noise is trusted to explain more than this share of a channel.
const LARGEST_NOISE_SHARE: f64 = 0.95;

/// Powers are those of whole frames, and times count frames.
pub struct Band {
    pub bins: Range<usize>,
    /// `None` where there is only noise.
    decay: Option<Decay>,
    noise: f64,
    onset: usize,
    early_end: usize,
    /// The frames that the new decay is made of, and those that hold little but noise.
    pub donors: Range<usize>,
    noisy: Range<usize>,
    /// The pressure's power in the noisy frames.
    noisy_power: f64,
}

/// How strong a band's decay and noise are in one channel.
pub struct Levels {
    /// Over the pressure's.
    decay_share: f64,
    noise: f64,
    /// The donors' mean power, over what the pressure's model expects of them.
    donor_share: f64,
}

impl Band {
    /// From the pressure's `powers`. `None` if its decay reaches no noise.
    pub fn fit(bins: Range<usize>, powers: &[f32], onset: usize, frame_rate: f64) -> Option<Self> {
        // The frames that overlap the direct sound are no part of the decay.
        let onset = onset + 1;
        let powers = &powers[..powers.iter().rposition(|&power| power > 0.0)?];
        let count = powers.len().checked_sub(onset)?;
        let decay = Decay::fit(&powers[onset..], frame_rate)?;
        let is_steady =
            decibels((decay.power(0.0) + decay.noise) / (decay.power(count as f64) + decay.noise))
                < STEADY_DB
                && count as f64 > STEADY_SECONDS * frame_rate;
        let reaches = |level_db: f64| {
            if is_steady { 0 } else { decay.reaches_noise(10_f64.powf(level_db / 10.0), count) }
        };
        if reaches(0.0) == count {
            return None;
        }
        let [early, donor] =
            [EARLY_SECONDS, DONOR_SECONDS].map(|seconds| (seconds * frame_rate).ceil() as usize);
        let clean_end = reaches(DONOR_DB).max(early).min(count);
        let noisy = onset + reaches(-6.0).max(count / 3).min(count * 7 / 8)..powers.len();
        let noisy_power = mean(noisy.clone().map(|frame| powers[frame].into()));
        Some(Self {
            bins,
            decay: Some(decay).filter(|_| !is_steady),
            noise: if is_steady { noisy_power } else { decay.noise },
            onset,
            early_end: onset + early,
            donors: onset + clean_end.saturating_sub(donor).max(clean_end / 3)..onset + clean_end,
            noisy,
            noisy_power,
        })
    }

    pub fn has_decay(&self) -> bool {
        self.decay.is_some()
    }

    fn decay_at(&self, frame: usize) -> f64 {
        self.decay.map_or(0.0, |decay| decay.power(frame.saturating_sub(self.onset) as f64))
    }

    /// Of a channel with these `powers`.
    pub fn levels(&self, powers: &[f32]) -> Levels {
        let power = |frame: usize| f64::from(powers[frame]);
        let noise = self.noise * mean(self.noisy.clone().map(power)) / self.noisy_power;
        let flattened = |power: &dyn Fn(usize) -> f64| {
            mean(self.donors.clone().map(|frame| power(frame) / (self.decay_at(frame) + self.noise)))
        };
        let donor_share = flattened(&power);
        let clean = donor_share - flattened(&|_| noise).min(LARGEST_NOISE_SHARE * donor_share);
        Levels { decay_share: clean / flattened(&|frame| self.decay_at(frame)).max(0.1), noise, donor_share }
    }

    /// The gain of a frame that has this `power`, and that of the `donor` frame which is added to it.
    pub fn gains(&self, levels: &Levels, (frame, power): (usize, f32), donor: usize) -> [f32; 2] {
        let decay = levels.decay_share * self.decay_at(frame);
        let (sound, kept) = match frame {
            _ if frame >= self.early_end => (decay, smoothstep(decibels(decay / levels.noise), CROSSFADE_DB)),
            // Early peaks stand far above the fitted decay.
            _ => (decay.max(f64::from(power) - 4.0 * levels.noise), 1.0),
        };
        let donor_power = levels.donor_share * (self.decay_at(donor) + self.noise);
        [kept * sound / (sound + levels.noise), (1.0 - kept) * decay / donor_power]
            .map(|power| if power.is_finite() { power.sqrt() as f32 } else { 0.0 })
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1);
    values.sum::<f64>() / count as f64
}
