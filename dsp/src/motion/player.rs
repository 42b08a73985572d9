//! Plays one source's [`Motion`]s on the audio thread.

use std::mem::swap;

use pulp::{Arch, Simd, WithSimd};

use super::bands::BandFilters;
use super::frame::{Frame, History, Out, STEP};
use super::{BANDS, LONGEST_SECONDS, Motion, fraction};

/// In samples per sample: 10 m/s. A delay that would have to sweep faster is crossfaded instead.
const FASTEST_GLIDE: f64 = 0.03;
const JUMP_SECONDS: f64 = 0.005;

/// Glides from one motion to the next in linear fades of 64 samples, whose sidebands at walking
/// speed are 65 dB down at 4 kHz. After [`Player::new`] it never allocates, frees, locks or waits.
pub struct Player {
    channels: usize,
    longest: usize,
    jump_samples: usize,
    history: History,
    filters: BandFilters,
    current: Motion,
    target: Motion,
    /// Until the target is reached; zero when it has been.
    glide_samples: usize,
    frame: Frame,
    outgoing: Frame,
    fade_samples: usize,
    fade_left: usize,
    in_step: usize,
    arch: Arch,
}

impl Player {
    /// It starts with the default motion, which passes the signal on untouched.
    pub fn new(channels: usize, sample_rate: f64) -> Self {
        fraction::prepare();
        let longest = (LONGEST_SECONDS * sample_rate) as usize;
        Self {
            channels,
            longest,
            jump_samples: ((JUMP_SECONDS * sample_rate) as usize).next_multiple_of(STEP),
            history: History::new(longest),
            filters: BandFilters::new(sample_rate),
            current: Motion::default(),
            target: Motion::default(),
            glide_samples: 0,
            frame: Frame::new(sample_rate),
            outgoing: Frame::new(sample_rate),
            fade_samples: STEP,
            fade_left: 0,
            in_step: 0,
            arch: Arch::new(),
        }
    }

    /// Swaps `motion` for a spent one, and reaches it in `samples`: at once if nothing is sounding.
    pub fn glide_to(&mut self, motion: &mut Motion, samples: usize) {
        swap(&mut self.target, motion);
        self.glide_samples = samples.max(1);
        if self.history.silent_samples >= self.longest {
            self.arrive();
        }
    }

    /// Forgets all sound and ends the glide.
    pub fn reset(&mut self) {
        self.history.reset();
        self.filters.reset();
        self.in_step = 0;
        self.arrive();
    }

    /// Adds the voices of `signal` to `field`, whose channel `c` starts at `c * stride`, and turns
    /// `signal` into the input for the rest of the response.
    pub fn process(&mut self, signal: &mut [f32], field: &mut [f32], stride: usize) {
        let arch = self.arch;
        arch.dispatch(Block { player: self, signal, field, stride });
    }

    fn arrive(&mut self) {
        self.fade_left = 0;
        if std::mem::take(&mut self.glide_samples) > 0 {
            swap(&mut self.current, &mut self.target);
            self.frame.place(&self.current, self.channels, self.longest);
        }
    }

    #[inline(always)]
    fn begin_step(&mut self) {
        if self.fade_left > 0 || self.glide_samples == 0 {
            return;
        }
        let fastest = FASTEST_GLIDE * self.glide_samples.max(STEP) as f64;
        let glides = self.current.distance_to(&self.target).is_some_and(|distance| distance <= fastest);
        if glides && self.glide_samples > STEP {
            self.current.approach(&self.target, STEP as f32 / self.glide_samples as f32);
            self.glide_samples -= STEP;
        } else {
            swap(&mut self.current, &mut self.target);
            self.glide_samples = 0;
        }
        swap(&mut self.frame, &mut self.outgoing);
        self.frame.place(&self.current, self.channels, self.longest);
        self.fade_samples = if glides { STEP } else { self.jump_samples };
        self.fade_left = self.fade_samples;
    }

    #[inline(always)]
    fn play_run<S: Simd>(&mut self, simd: S, signal: &mut [f32], out: &mut Out) {
        self.history.write(signal);
        let (left, step) = (self.fade_left as f32, 1.0 / self.fade_samples as f32);
        let outgoing_shares: [f32; STEP] =
            std::array::from_fn(|frame| (left - (frame + 1) as f32).max(0.0) * step);
        let mut rest = [0.0; STEP];
        if self.history.silent_samples < self.frame.reach + STEP {
            self.frame.play(simd, &self.history, &outgoing_shares.map(|share| 1.0 - share), &mut rest, out);
        }
        if self.fade_left > 0 && self.history.silent_samples < self.outgoing.reach + STEP {
            self.outgoing.play(simd, &self.history, &outgoing_shares, &mut rest, out);
        }
        signal.copy_from_slice(&rest[..signal.len()]);

        let new = self.frame.band_shares;
        let old = if self.fade_left > 0 { self.outgoing.band_shares } else { new };
        if old == [0.0; BANDS] && new == [0.0; BANDS] {
            self.filters.reset();
        } else {
            let steps: [f32; BANDS] = std::array::from_fn(|band| (new[band] - old[band]) * step);
            self.filters.process(signal, &std::array::from_fn(|band| new[band] - steps[band] * left), &steps);
        }
        self.fade_left = self.fade_left.saturating_sub(signal.len());
    }
}

struct Block<'a> {
    player: &'a mut Player,
    signal: &'a mut [f32],
    field: &'a mut [f32],
    stride: usize,
}

impl WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { player, signal, field, stride } = self;
        let mut done = 0;
        while done < signal.len() {
            if player.in_step == 0 {
                player.begin_step();
            }
            let frames = (signal.len() - done).min(STEP - player.in_step);
            let mut out = Out { field: &mut field[done..], channels: player.channels, stride, frames };
            player.play_run(simd, &mut signal[done..][..frames], &mut out);
            player.in_step = (player.in_step + frames) % STEP;
            done += frames;
        }
    }
}
