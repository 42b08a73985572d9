//! What follows the direct sound, in frames that overlap by half.
//!
//! The frames lie on a grid that is fixed to the onset, so a tap does not depend on the window in
//! which it is asked for. They are transformed two at a time.

use std::f32::consts::PI;
use std::ops::Range;

use rustfft::num_complex::Complex32;

use super::bands::Bands;
use super::timing::Fade;
use super::{Aligned, Canvas};

/// Rounded up to a power of two: 1,024 taps at 48 kHz, with bins about as wide as the lowest bands.
const FRAME_SECONDS: f64 = 0.02;

/// Bounds the pause for analysis when a new neighbour comes into use.
const MOST_FRAMES_ANALYSED: usize = 48;

pub struct Frames {
    bands: Bands,
    /// A sine, applied on the way in and on the way out.
    window: Vec<f32>,
    entry: Fade,
}

impl Frames {
    /// `entry` is the fade out of the direct sound. Frame 0 is centred on its start.
    pub fn new(sample_rate: f64, band_count: usize, entry: Fade) -> Self {
        let bands = Bands::new((FRAME_SECONDS * sample_rate) as usize, sample_rate, band_count);
        let window =
            (0..bands.size()).map(|tap| (PI * (tap as f32 + 0.5) / bands.size() as f32).sin()).collect();
        Self { bands, window, entry }
    }

    pub fn bands(&self) -> &Bands {
        &self.bands
    }

    pub fn entry(&self) -> Fade {
        self.entry
    }

    /// The pairs of frames, at least one, that stand for a span of time. Pair n starts at frame 2n.
    pub fn covering(&self, times: Range<f64>) -> Range<usize> {
        let pair = |time: f64| ((time - self.entry.start) / self.bands.size() as f64 + 0.25).round() as usize;
        let first = pair(times.start);
        first..pair(times.end).clamp(first + 1, first + MOST_FRAMES_ANALYSED / 2)
    }

    /// Overwrites `spectra` with each channel's: `frame` as the real part, the next as the imaginary.
    pub fn transform(&self, aligned: Aligned, frame: usize, spectra: &mut [Complex32]) {
        let (hop, start) = (self.hop(), self.start(frame));
        let mut taps = vec![0.0; 3 * hop];
        let entry: Vec<_> =
            (start..self.entry.end()).take(taps.len()).map(|time| self.entry.at(time as f64)).collect();
        for (channel, signal) in spectra.chunks_mut(2 * hop).enumerate() {
            aligned.mix(channel, start, &mut taps);
            taps.iter_mut().zip(&entry).for_each(|(tap, gain)| *tap *= gain);
            for (((value, gain), this), next) in
                signal.iter_mut().zip(&self.window).zip(&taps).zip(&taps[hop..])
            {
                *value = Complex32::new(this * gain, next * gain);
            }
        }
        self.bands.forward(spectra);
    }

    /// Adds the mix over `times`, with its spectra passed through `equalise` and its taps times `fades`.
    pub fn add(
        &self,
        aligned: Aligned,
        times: Range<isize>,
        fades: &[f32],
        canvas: &mut Canvas,
        equalise: impl Fn(&mut [Complex32]),
    ) {
        let size = self.bands.size();
        let frame_from = |time: isize| ((time - self.start(0)) / self.hop() as isize).max(0) as usize;
        let delay = self.bands.delay(canvas.delay_taps);
        let mut spectra = vec![Complex32::ZERO; aligned.survey.set().channels() * size];
        for pair in (frame_from(times.start).saturating_sub(1)..=frame_from(times.end - 1)).step_by(2) {
            self.transform(aligned, pair, &mut spectra);
            equalise(&mut spectra);
            self.bands.inverse(&mut spectra, &delay);
            for frame in [pair, pair + 1] {
                let start = self.start(frame);
                let (first, end) = (start.max(times.start), (start + size as isize).min(times.end));
                if first >= end {
                    continue;
                }
                let inside = (first - start) as usize..(end - start) as usize;
                let fades = &fades[(first - times.start) as usize..];
                let gains: Vec<_> =
                    self.window[inside.clone()].iter().zip(fades).map(|(a, b)| a * b).collect();
                for (channel, signal) in spectra.chunks(size).enumerate() {
                    let values = signal[inside.clone()].iter();
                    if frame == pair {
                        canvas.add(channel, first, values.map(|value| value.re), &gains);
                    } else {
                        canvas.add(channel, first, values.map(|value| value.im), &gains);
                    }
                }
            }
        }
    }

    fn hop(&self) -> usize {
        self.bands.size() / 2
    }

    fn start(&self, frame: usize) -> isize {
        self.entry.start as isize + (frame as isize - 1) * self.hop() as isize
    }
}
