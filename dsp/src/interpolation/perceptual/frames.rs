//! What follows the direct sound, in frames that overlap by half.
//!
//! The frames lie on a grid that is fixed to the onset, so a tap does not depend on the window in
//! which it is asked for. They are transformed two at a time.

use std::f32::consts::PI;
use std::ops::Range;

use rustfft::num_complex::Complex32;

use super::bands::Bands;
use super::beams::Beams;
use super::timing::Fade;
use super::{Aligned, Canvas};
use crate::ResponseSet;
use crate::interpolation::common::lru::LruCache;
use crate::math::simd::dispatch;
use crate::math::sums::weighted_sum;
use crate::set::layout::Neighbour;

/// Rounded up to a power of two: 1,024 taps at 48 kHz, with bins about as wide as the lowest bands.
const FRAME_SECONDS: f64 = 0.02;

/// Bounds the pause for analysis when a new neighbour comes into use.
const MOST_FRAMES_ANALYSED: usize = 48;

/// The first pairs of frames are asked for so often that each row's spectra are kept, and mixed as such.
const PAIRS_KEPT: usize = 5;
const MOST_BYTES_KEPT: usize = 20 << 20;

pub struct Frames {
    bands: Bands,
    /// A sine, applied on the way in and on the way out.
    window: Vec<f32>,
    entry: Fade,
    /// The gains of `entry` from the start of frame 0.
    entry_gains: Vec<f32>,
    /// By row and first frame.
    kept: LruCache<(usize, usize), Vec<Complex32>>,
    /// How many rows `kept` has room for.
    rows_kept: usize,
}

/// Working space for transforming pairs of frames.
pub struct Scratch {
    taps: Vec<f32>,
    bins: Vec<Complex32>,
}

impl Frames {
    /// `entry` is the fade out of the direct sound. Frame 0 is centred on its start.
    pub fn new(set: &ResponseSet, band_count: usize, entry: Fade) -> Self {
        let sample_rate = set.sample_rate();
        let bands = Bands::new((FRAME_SECONDS * sample_rate) as usize, sample_rate, band_count);
        let window =
            (0..bands.size()).map(|tap| (PI * (tap as f32 + 0.5) / bands.size() as f32).sin()).collect();
        let first = entry.start as isize - bands.size() as isize / 2;
        let entry_gains = (first..entry.end()).map(|time| entry.at(time as f64)).collect();
        let rows_kept =
            MOST_BYTES_KEPT / (PAIRS_KEPT * set.channels() * bands.size() * size_of::<Complex32>());
        Self { bands, window, entry, entry_gains, kept: LruCache::new(rows_kept * PAIRS_KEPT), rows_kept }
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

    pub fn scratch(&self) -> Scratch {
        Scratch { taps: vec![0.0; 3 * self.hop()], bins: self.bands.scratch() }
    }

    /// Overwrites `spectra` with those of the channels from `first_channel` on: `frame` as the real
    /// part, the next as the imaginary.
    pub fn transform(
        &self,
        aligned: Aligned,
        frame: usize,
        first_channel: usize,
        spectra: &mut [Complex32],
        Scratch { taps, bins }: &mut Scratch,
    ) {
        let (hop, entry) = (self.hop(), self.entry_gains.get(frame * self.hop()..).unwrap_or_default());
        for (channel, signal) in (first_channel..).zip(spectra.chunks_mut(2 * hop)) {
            aligned.mix(channel, self.start(frame), taps);
            dispatch!(|| {
                taps.iter_mut().zip(entry).for_each(|(tap, gain)| *tap *= gain);
                let both = taps.iter().zip(&taps[hop..]);
                for ((value, gain), (this, next)) in signal.iter_mut().zip(&self.window).zip(both) {
                    *value = Complex32::new(this * gain, next * gain);
                }
            });
            self.bands.forward(signal, bins);
        }
    }

    /// [`Self::transform`] of all channels, from each row's own spectra.
    fn mix_kept(&self, aligned: Aligned, frame: usize, spectra: &mut [Complex32], scratch: &mut Scratch) {
        let of_row = |&Neighbour { row, weight }: &Neighbour| {
            let transformed = || {
                let mut own = vec![Complex32::ZERO; spectra.len()];
                let alone = Aligned { neighbours: &[Neighbour { row, weight: 1.0 }], ..aligned };
                self.transform(alone, frame, 0, &mut own, scratch);
                own
            };
            (self.kept.get((row, frame), transformed), weight as f32)
        };
        let rows: Vec<_> = aligned.neighbours.iter().map(of_row).collect();
        let terms = rows.iter().map(|(own, weight)| (bytemuck::cast_slice(&own[..]), *weight));
        weighted_sum(bytemuck::cast_slice_mut(spectra), terms);
    }

    /// Adds the mix over `times`, with its taps times `fades`. `gains` has a gain per band for each
    /// beam, or without beams for each channel.
    pub fn add(
        &self,
        aligned: Aligned,
        (times, fades): (Range<isize>, &[f32]),
        beams: Option<&Beams>,
        gains: &[f32],
        canvas: &mut Canvas,
    ) {
        let (bands, mut scratch) = (&self.bands, self.scratch());
        let frame_from = |time: isize| ((time - self.start(0)) / self.hop() as isize).max(0) as usize;
        let (first, last) = (frame_from(times.start).saturating_sub(1), frame_from(times.end - 1));
        let delay = bands.delay(canvas.delay_taps);
        if let Some(beams) = beams {
            let mut spectra = vec![Complex32::ZERO; aligned.indexed.set().channels() * bands.size()];
            let is_kept = |frame| frame < 2 * PAIRS_KEPT && aligned.neighbours.len() <= self.rows_kept;
            let first = if is_kept(first) { first - first % 2 } else { first };
            for pair in (first..=last).step_by(2) {
                if is_kept(pair) {
                    self.mix_kept(aligned, pair, &mut spectra, &mut scratch);
                } else {
                    self.transform(aligned, pair, 0, &mut spectra, &mut scratch);
                }
                beams.equalise(&mut spectra, bands, gains);
                for (channel, signal) in spectra.chunks_mut(bands.size()).enumerate() {
                    bands.inverse(signal, &delay, &mut scratch.bins);
                    self.overlap(
                        signal,
                        self.start(pair) - times.start,
                        fades,
                        canvas.sums(channel, times.start),
                    );
                }
            }
            return;
        }
        // Channel by channel, the measurements are read in order and all else stays in the cache.
        let (mut signal, mut filter) = (delay.clone(), delay.clone());
        for (channel, gains) in gains.chunks(bands.count()).enumerate() {
            filter.copy_from_slice(&delay);
            bands.equalise(&mut filter, gains);
            for pair in (first..=last).step_by(2) {
                self.transform(aligned, pair, channel, &mut signal, &mut scratch);
                bands.inverse(&mut signal, &filter, &mut scratch.bins);
                self.overlap(
                    &signal,
                    self.start(pair) - times.start,
                    fades,
                    canvas.sums(channel, times.start),
                );
            }
        }
    }

    /// Adds the pair of frames in `signal`, windowed and times `fades`, to `sums` from tap `start` on.
    fn overlap(&self, signal: &[Complex32], start: isize, fades: &[f32], sums: &mut [f32]) {
        let mut add = |start: isize, is_second: bool| {
            let (skipped, first) = ((-start).max(0) as usize, start.max(0) as usize);
            if skipped >= signal.len() || first >= fades.len() {
                return;
            }
            let values = signal[skipped..].iter().zip(&self.window[skipped..]);
            let terms = sums[first..].iter_mut().zip(&fades[first..]).zip(values);
            dispatch!(|| match is_second {
                false => terms.for_each(|((sum, fade), (value, gain))| *sum += value.re * (gain * fade)),
                true => terms.for_each(|((sum, fade), (value, gain))| *sum += value.im * (gain * fade)),
            });
        };
        add(start, false);
        add(start + self.hop() as isize, true);
    }

    fn hop(&self) -> usize {
        self.bands.size() / 2
    }

    fn start(&self, frame: usize) -> isize {
        self.entry.start as isize + (frame as isize - 1) * self.hop() as isize
    }
}
