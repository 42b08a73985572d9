//! Plays [`Reflections`]. Each is read from the delay line at its moving delay, filtered by its waveform, and
//! mixed into the channels with moving gains.

use std::mem::swap;

use super::delay_line::DelayLine;
use super::{MAX_REFLECTIONS, Reflections, STEP};
use crate::math::fir::{PASS, Pass, TAP_GROUP, add_products, correlate, load_pass, to_pass};
use crate::math::flushed;
use crate::math::simd::Simd;

/// The longest waveform is the longer of these.
const WAVEFORM_SECONDS: f64 = 0.002;
const WAVEFORM_TAPS: usize = 32;

pub struct ReflectionBank {
    channels: usize,
    longest: usize,
    /// Of each waveform, padded.
    taps: usize,
    /// Over reflections, then taps in reverse.
    waveforms: Vec<f32>,
    /// Over reflections: the delayed signal of the `taps` samples before this step, and of this step.
    delayed: Vec<f32>,
    /// The step whose earlier samples `delayed` holds.
    delayed_for: Option<usize>,
    /// As they were at the end of the last step, and will be at the end of this one.
    delays: [Vec<f64>; 2],
    gains: [Vec<f32>; 2],
    is_gliding: bool,
    heard: Vec<Pass>,
    /// How far back the reflections read.
    pub reach: usize,
}

impl ReflectionBank {
    pub fn new(channels: usize, sample_rate: f64, longest: usize) -> Self {
        let taps = ((WAVEFORM_SECONDS * sample_rate) as usize).max(WAVEFORM_TAPS).next_multiple_of(TAP_GROUP);
        Self {
            channels,
            longest,
            taps,
            waveforms: Vec::with_capacity(MAX_REFLECTIONS * taps),
            delayed: vec![0.0; MAX_REFLECTIONS * (taps + STEP)],
            delayed_for: None,
            delays: [(); 2].map(|()| Vec::with_capacity(MAX_REFLECTIONS)),
            gains: [(); 2].map(|()| Vec::with_capacity(MAX_REFLECTIONS * channels)),
            is_gliding: false,
            heard: vec![[0.0; PASS]; MAX_REFLECTIONS],
            reach: 0,
        }
    }

    /// Plays `echoes` from here on, as if it always had. It takes what fits its memory.
    pub fn jump_to(&mut self, echoes: &Reflections) {
        let taps = echoes.waveforms.iter().map(Vec::len).max().unwrap_or(0);
        self.taps = taps.max(1).next_multiple_of(TAP_GROUP).min(self.delayed.len() / MAX_REFLECTIONS - STEP);
        self.waveforms.clear();
        for waveform in echoes.waveforms.iter().take(MAX_REFLECTIONS) {
            self.waveforms
                .extend((0..self.taps).rev().map(|tap| waveform.get(tap).map_or(0.0, |&tap| flushed(tap))));
        }
        self.glide_to(echoes);
        (self.is_gliding, self.delayed_for) = (false, None);
    }

    /// Reaches the same reflections' new delays and gains over the coming step.
    #[inline(always)]
    pub fn glide_to(&mut self, echoes: &Reflections) {
        let ([old_delays, delays], [old_gains, gains]) = (&mut self.delays, &mut self.gains);
        swap(old_delays, delays);
        swap(old_gains, gains);
        let (count, latest) = (self.waveforms.len() / self.taps, (self.longest - self.taps) as f64);
        delays.resize(count, 0.0);
        gains.resize(count * self.channels, 0.0);
        for (ours, theirs) in gains.iter_mut().zip(&echoes.gains) {
            *ours = flushed(*theirs);
        }
        let mut longest = 0.0_f64;
        for ((ours, &theirs), gains) in
            delays.iter_mut().zip(&echoes.delays).zip(gains.chunks_mut(self.channels))
        {
            *ours = theirs.max(Reflections::EARLIEST);
            if *ours > latest {
                *ours = latest;
                gains.fill(0.0);
            }
            longest = longest.max(*ours);
        }
        self.reach = if count > 0 { longest as usize + self.taps + 2 * STEP } else { 0 };
        self.is_gliding = true;
    }

    /// Ends the glide, at the start of a step.
    pub fn hold(&mut self) {
        self.is_gliding = false;
    }

    /// For when the delay line has been changed.
    pub fn forget(&mut self) {
        self.delayed_for = None;
    }

    /// Adds the pass from `time`, times `shares`, to the channels of `field`.
    #[inline(always)]
    pub fn play<S: Simd>(
        &mut self,
        simd: S,
        delay_line: &DelayLine,
        time: usize,
        shares: &Pass,
        field: &mut [Pass],
    ) {
        if self.waveforms.is_empty() {
            return;
        }
        let (in_step, taps) = (time % STEP, self.taps);
        let step_start = time - in_step;
        let (from, to) = (&self.delays[usize::from(!self.is_gliding)], &self.delays[1]);
        let is_known = self.delayed_for == Some(step_start);
        let follows_on = self.delayed_for == Some(step_start.wrapping_sub(STEP)) && in_step == 0;
        for (delayed, (&from, &to)) in self.delayed.chunks_mut(taps + STEP).zip(from.iter().zip(to)) {
            if follows_on {
                delayed.copy_within(STEP.., 0);
            } else if !is_known {
                delay_line.delayed(
                    simd,
                    step_start.wrapping_sub(taps),
                    from,
                    0.0,
                    &mut delayed[..taps + in_step],
                );
            }
            let slope = (to - from) / STEP as f64;
            let delay = from + slope * (in_step + 1) as f64;
            delay_line.delayed(simd, time, delay, slope as f32, &mut delayed[taps + in_step..][..PASS]);
        }
        self.delayed_for = Some(step_start);

        let waveforms = self.waveforms.chunks(taps);
        for ((heard, waveform), delayed) in
            self.heard.iter_mut().zip(waveforms).zip(self.delayed.chunks(taps + STEP))
        {
            *heard = correlate::<S, 3>(simd, &delayed[in_step + 1..], waveform);
        }
        self.mix(simd, in_step, shares, field);
    }

    #[inline(always)]
    fn mix<S: Simd>(&self, simd: S, in_step: usize, shares: &Pass, field: &mut [Pass]) {
        let (mut old_shares, mut new_shares) = (*shares, *shares);
        for (at, (old, new)) in old_shares.iter_mut().zip(&mut new_shares).enumerate() {
            *new *= (in_step + at + 1) as i32 as f32 / STEP as f32;
            *old -= *new;
        }
        let (old_gains, new_gains) = (&self.gains[usize::from(!self.is_gliding)], &self.gains[1]);
        for (channel, out) in field.iter_mut().enumerate().take(self.channels) {
            let [mut old, mut new] = [[simd.splat(0.0); 4]; 2];
            let mut at = channel;
            for heard in &self.heard[..self.delays[1].len()] {
                let heard = load_pass(simd, heard);
                add_products(&mut old, heard, [simd.splat(old_gains[at]); 4]);
                add_products(&mut new, heard, [simd.splat(new_gains[at]); 4]);
                at += self.channels;
            }
            let mut sums = load_pass(simd, out);
            add_products(&mut sums, old, load_pass(simd, &old_shares));
            add_products(&mut sums, new, load_pass(simd, &new_shares));
            *out = to_pass(sums);
        }
    }
}
