//! The direct sound: steered to the neighbours' mean direction, mixed, equalised and levelled.

use std::ops::Range;

use nalgebra::UnitQuaternion;
use rustfft::num_complex::Complex32;

use super::bands::{Bands, gain_to};
use super::timing::Fade;
use super::{Aligned, Canvas};
use crate::ambisonics::rotation::RotationMatrix;
use crate::math::energy;
use crate::math::simd::dispatch;
use crate::set::IndexedSet;
use crate::set::layout::Neighbour;
use crate::{Orientation, Position};

/// The direct sound is taken to rise over this time before the onset, after a fade half as long.
const RISE_SECONDS: f64 = 1e-3;

/// How far the equaliser may ring on either side.
const RINGING_SECONDS: f64 = 1e-3;

pub struct Direct {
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
    pub fn new(indexed: &IndexedSet, order: Option<usize>, band_count: usize, exit: Fade) -> Self {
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
        let mut direct = Self { order, directions: Vec::new(), entry, times, window, taper, bands };
        if order.is_some() {
            direct.directions =
                (0..indexed.onsets().len()).map(|row| direct.direction(indexed, row)).collect();
        }
        direct
    }

    /// Adds the direct sound and whatever was recorded before it.
    pub fn add(&self, aligned: Aligned, canvas: &mut Canvas) {
        self.add_lead_in(aligned, canvas);
        let times = canvas.clip(self.times.clone());
        if times.is_empty() {
            return;
        }
        let gains = canvas.faded(times.clone(), |_| 1.0);
        let sound = self.interpolate(aligned, canvas.delay_taps);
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
        let order = self.order?;
        let mean = Position::from_fn(|axis, _| aligned.mean(|row| self.directions[row][axis]))
            .try_normalize(1e-9)?;
        let from = self.directions[row];
        let halfway = nalgebra::Quaternion::from_parts(1.0 + from.dot(&mean), from.cross(&mean));
        UnitQuaternion::try_new(halfway, 1e-9).map(|turn| RotationMatrix::new(order, &Orientation(turn)))
    }
}
