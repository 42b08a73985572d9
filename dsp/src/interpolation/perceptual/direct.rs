//! The direct sound: steered to the neighbours' mean direction, mixed, equalised and levelled.

use std::ops::Range;

use nalgebra::UnitQuaternion;
use rustfft::num_complex::Complex32;

use super::bands::{Bands, gain_to};
use super::timing::Fade;
use super::{Aligned, Canvas};
use crate::ambisonics::harmonics;
use crate::ambisonics::rotation::RotationMatrix;
use crate::math::energy;
use crate::math::minimum_phase::minimum_phase;
use crate::math::simd::dispatch;
use crate::set::IndexedSet;
use crate::set::layout::Neighbour;
use crate::{Orientation, Position};

/// The direct sound is taken to rise over this time before the onset, after a fade half as long.
const RISE_SECONDS: f64 = 1e-3;

/// How far the equaliser may ring on either side.
const RINGING_SECONDS: f64 = 1e-3;

/// The magnitudes of a minimum-phase direct sound are smoothed over this many octaves.
const SMOOTHING_OCTAVES: f64 = 1.0 / 3.0;

/// Where the direct sound's phase comes from.
#[derive(Clone, Copy)]
pub enum Phase {
    Measured,
    Minimum,
}

pub struct Direct {
    pub phase: Phase,
    /// Of an Ambisonic set that has directions.
    order: Option<usize>,
    /// For each row, a unit vector or zero.
    directions: Vec<Position>,
    entry: Fade,
    /// With the room for ringing.
    times: Range<isize>,
    /// Cuts the direct sound out of a measurement.
    window: Vec<f32>,
    /// Ends the ringing, and is 1 wherever `window` is not 0.
    taper: Vec<f32>,
    bands: Bands,
}

impl Direct {
    pub fn new(
        indexed: &IndexedSet,
        order: Option<usize>,
        band_count: usize,
        exit: Fade,
        phase: Phase,
    ) -> Self {
        let sample_rate = indexed.set().sample_rate();
        let [rise, ringing] = [RISE_SECONDS, RINGING_SECONDS].map(|seconds| (seconds * sample_rate).ceil());
        let entry = Fade { start: (-1.5 * rise).floor(), taps: 0.5 * rise };
        let [before, after] =
            [entry.start - ringing, exit.end() as f64].map(|start| Fade { start, taps: ringing });
        let times = before.start as isize..after.end();
        let between = |rising: Fade, falling: Fade| {
            times.clone().map(|time| rising.at(time as f64) * (1.0 - falling.at(time as f64))).collect()
        };
        let (window, taper) = (between(entry, exit), between(before, after));
        let bands = Bands::new(times.len(), sample_rate, band_count);
        let mut direct = Self { phase, order, directions: Vec::new(), entry, times, window, taper, bands };
        if order.is_some() {
            direct.directions =
                (0..indexed.onsets().len()).map(|row| direct.direction(indexed, row)).collect();
        }
        direct
    }

    /// How long before the onset it may ring.
    pub fn lead_taps(&self) -> usize {
        self.times.start.unsigned_abs()
    }

    /// Adds the direct sound and whatever was recorded before it.
    pub fn add(&self, aligned: Aligned, canvas: &mut Canvas) {
        self.add_lead_in(aligned, canvas);
        let times = canvas.clip(self.times.clone());
        if times.is_empty() {
            return;
        }
        let gains = canvas.faded(times.clone(), |_| 1.0);
        let sound = match self.phase {
            Phase::Measured => self.interpolate(aligned, canvas.delay_taps),
            Phase::Minimum => self.with_minimum_phase(aligned, canvas.delay_taps),
        };
        for (channel, taps) in sound.chunks(self.times.len()).enumerate() {
            let taps = &taps[(times.start - self.times.start) as usize..];
            canvas.add(channel, times.start, taps.iter().copied(), &gains);
        }
    }

    /// This is mostly noise, so a plain mix and a two-tap delay will do.
    fn add_lead_in(&self, aligned: Aligned, canvas: &mut Canvas) {
        let times = canvas.clip(isize::MIN..self.entry.end());
        if times.is_empty() {
            return;
        }
        let gains = canvas.faded(times.clone(), |time| 1.0 - self.entry.at(time));
        let whole = canvas.delay_taps.floor();
        let (fraction, mut taps) = ((canvas.delay_taps - whole) as f32, vec![0.0; times.len() + 1]);
        for channel in 0..aligned.indexed.set().channels() {
            aligned.mix(channel, times.start - whole as isize - 1, &mut taps);
            let delayed = taps.iter().zip(&taps[1..]).map(|(last, this)| this + fraction * (last - this));
            canvas.add(channel, times.start, delayed, &gains);
        }
    }

    fn interpolate(&self, aligned: Aligned, delay_taps: f64) -> Vec<f32> {
        let (set, length) = (aligned.indexed.set(), self.times.len());
        // In an Ambisonic set all channels get the filter and gain of W, which keeps the direction.
        let measured = set.pressure_channels();
        let mut sound = vec![0.0; set.channels() * length];
        let (mut band_levels, mut levels) = (vec![0.0; measured * self.bands.count()], vec![0.0; measured]);
        for &neighbour in aligned.neighbours {
            let mut taps = self.cut(aligned.indexed, neighbour);
            if let Some(rotation) = self.steering(aligned, neighbour.row) {
                rotation.apply(&mut taps, length);
            }
            sound.iter_mut().zip(&taps).for_each(|(sum, tap)| *sum += tap);
            let spectra = self.spectra(&taps[..measured * length]);
            let energies = self.bands.products(&spectra, &spectra);
            band_levels.iter_mut().zip(energies).for_each(|(sum, energy)| *sum += energy.sqrt());
            levels
                .iter_mut()
                .zip(taps.chunks(length))
                .for_each(|(sum, taps)| *sum += energy(taps).sqrt() as f32);
        }
        let spectra = self.spectra(&sound[..measured * length]);
        let energies = self.bands.products(&spectra, &spectra);
        let gains: Vec<_> =
            band_levels.iter().zip(energies).map(|(&level, energy)| gain_to(level, energy)).collect();
        self.equalise(&mut sound, &gains, delay_taps);
        let mut gain = 1.0;
        for (channel, taps) in sound.chunks_mut(length).enumerate() {
            if let Some(&level) = levels.get(channel) {
                gain = gain_to(level, energy(taps) as f32);
            }
            taps.iter_mut().for_each(|tap| *tap *= gain);
        }
        sound
    }

    /// Each pressure channel from the neighbours' magnitudes. An Ambisonic set gets W as a plane wave
    /// from the mean direction.
    fn with_minimum_phase(&self, aligned: Aligned, delay_taps: f64) -> Vec<f32> {
        let (set, length, size) = (aligned.indexed.set(), self.times.len(), self.bands.size());
        let cuts: Vec<_> =
            aligned.neighbours.iter().map(|&neighbour| self.cut(aligned.indexed, neighbour)).collect();
        let of_channel = |channel: usize| {
            let (mut magnitudes, mut level) = (vec![0.0; size / 2 + 1], 0.0);
            for taps in cuts.iter().map(|cut| &cut[channel * length..][..length]) {
                magnitudes
                    .iter_mut()
                    .zip(self.spectra(taps))
                    .for_each(|(sum, bin)| *sum += f64::from(bin.norm()));
                level += energy(taps).sqrt() as f32;
            }
            let floor = 1e-5 * magnitudes.iter().copied().fold(1e-20, f64::max);
            let log_gain = |bin: usize| {
                let [low, high] =
                    [-0.5, 0.5].map(|side| (bin as f64 * (side * SMOOTHING_OCTAVES).exp2()).round() as usize);
                let band = &magnitudes[low..=high.min(size / 2)];
                (band.iter().sum::<f64>() / band.len() as f64).max(floor).ln()
            };
            let mut spectrum = minimum_phase::<f32>((0..magnitudes.len()).map(log_gain));
            (1..size / 2).rev().for_each(|bin| spectrum.push(spectrum[bin].conj()));
            let delay = self.bands.delay(self.lead_taps() as f64 + delay_taps);
            self.bands.inverse(&mut spectrum, &delay, &mut self.bands.scratch());
            let taps: Vec<_> =
                spectrum.iter().zip(&self.taper).map(|(value, taper)| value.re * taper).collect();
            let gain = gain_to(level, energy(&taps) as f32);
            taps.into_iter().map(move |tap| tap * gain)
        };
        let pressure: Vec<_> = (0..set.pressure_channels()).flat_map(of_channel).collect();
        let Some((order, direction)) = self.order.zip(self.mean_direction(aligned)) else { return pressure };
        let mut gains = vec![0.0; set.channels()];
        harmonics::evaluate(order, direction, &mut gains);
        gains.iter().flat_map(|gain| pressure.iter().map(move |tap| tap * gain)).collect()
    }

    /// `None` if there are no directions, or if they cancel.
    fn mean_direction(&self, aligned: Aligned) -> Option<Position> {
        self.order?;
        Position::from_fn(|axis, _| aligned.mean(|row| self.directions[row][axis])).try_normalize(1e-9)
    }

    /// Filters, delays and tapers the channels. `gains` has a gain per band for each, or one such list
    /// for all, in which case two share a transform.
    fn equalise(&self, sound: &mut [f32], gains: &[f32], delay_taps: f64) {
        let (bands, length) = (&self.bands, self.times.len());
        let (delay, mut scratch) = (bands.delay(delay_taps), bands.scratch());
        let at_once = if gains.len() == bands.count() { 2 } else { 1 };
        let mut signal = vec![Complex32::ZERO; bands.size()];
        for (taps, gains) in sound.chunks_mut(at_once * length).zip(gains.chunks(bands.count()).cycle()) {
            let (first, second) = taps.split_at_mut(length);
            signal.fill(Complex32::ZERO);
            signal.iter_mut().zip(&*first).for_each(|(value, &tap)| value.re = tap);
            signal.iter_mut().zip(&*second).for_each(|(value, &tap)| value.im = tap);
            bands.forward(&mut signal, &mut scratch);
            bands.equalise(&mut signal, gains);
            bands.inverse(&mut signal, &delay, &mut scratch);
            let tapered = || signal.iter().zip(&self.taper);
            first.iter_mut().zip(tapered()).for_each(|(tap, (value, taper))| *tap = value.re * taper);
            second.iter_mut().zip(tapered()).for_each(|(tap, (value, taper))| *tap = value.im * taper);
        }
    }

    /// All channels of one row's direct sound, weighted.
    fn cut(&self, indexed: &IndexedSet, neighbour: Neighbour) -> Vec<f32> {
        let mut sound = vec![0.0; indexed.set().channels() * self.times.len()];
        let first = self.times.start + indexed.onsets()[neighbour.row] as isize;
        let (missing, weight) = ((-first).max(0) as usize, neighbour.weight as f32);
        for (channel, taps) in sound.chunks_mut(self.times.len()).enumerate() {
            let measured = &indexed.set().channel(neighbour.row, channel)[first.max(0) as usize..];
            let terms = taps[missing..].iter_mut().zip(measured).zip(&self.window[missing..]);
            dispatch!(|| terms.for_each(|((tap, measured), gain)| *tap = weight * measured * gain));
        }
        sound
    }

    fn spectra(&self, sound: &[f32]) -> Vec<Complex32> {
        let mut signals = vec![Complex32::ZERO; sound.len() / self.times.len() * self.bands.size()];
        for (signal, taps) in signals.chunks_mut(self.bands.size()).zip(sound.chunks(self.times.len())) {
            signal.iter_mut().zip(taps).for_each(|(value, &tap)| value.re = tap);
        }
        self.bands.forward(&mut signals, &mut self.bands.scratch());
        signals
    }

    /// That of the pseudo-intensity.
    fn direction(&self, indexed: &IndexedSet, row: usize) -> Position {
        let sound = self.cut(indexed, Neighbour { row, weight: 1.0 });
        let channel = |index: usize| sound[index * self.times.len()..][..self.times.len()].iter();
        let flow = |index| {
            channel(0).zip(channel(index)).map(|(&w, &dipole)| f64::from(w) * f64::from(dipole)).sum()
        };
        Position::new(flow(3), flow(1), flow(2)).try_normalize(1e-100).unwrap_or_default()
    }

    /// The shortest turn from a row's direction to the mean one, if both exist and are not opposite.
    fn steering(&self, aligned: Aligned, row: usize) -> Option<RotationMatrix> {
        let (order, mean) = (self.order?, self.mean_direction(aligned)?);
        let from = self.directions[row];
        let halfway = nalgebra::Quaternion::from_parts(1.0 + from.dot(&mean), from.cross(&mean));
        UnitQuaternion::try_new(halfway, 1e-9).map(|turn| RotationMatrix::new(order, &Orientation(turn)))
    }
}
