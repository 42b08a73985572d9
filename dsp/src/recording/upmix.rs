//! Raises a set's Ambisonic order, and leaves the channels that it has as they are.
//!
//! The direct sound and the reflections that `auto` finds are encoded in their directions. The rest is cut
//! into grains of an octave and a few cycles. Each comes from the direction of its own intensity, as in
//! Merimaa and Pulkki's SIRR (2005), or from a random one if the set is omnidirectional.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use realfft::num_complex::Complex32;

use crate::ambisonics::harmonics::{self, channel_count};
use crate::interpolation::PlacedArrivals;
use crate::math::energy;
use crate::math::octaves::Filters;
use crate::math::sums::dot;
use crate::math::window::{smoothstep, taper};
use crate::motion::Voice;
use crate::set::{IndexedSet, MAX_CHANNELS};
use crate::{Cancelled, Position, Progress};

/// The octaves' centres are 1 kHz times two to these powers. The outer two reach to the ends of the spectrum.
const OCTAVES: std::ops::RangeInclusive<i32> = -4..=4;
const CROSSOVER_OCTAVES: f64 = 0.5;
/// Shorter grains would spread their octave into its neighbours.
const HOP_CYCLES: f64 = 3.0;
const SHORTEST_HOP_SECONDS: f64 = 0.5e-3;
/// The rest fades in over this span after the onset, so that its filters' ringing does not blur the direct sound.
const FADE_SECONDS: [f64; 2] = [1e-3, 2.5e-3];

/// Raises the rows of one Ambisonic set.
pub struct Upmixer {
    indexed: Arc<IndexedSet>,
    arrivals: PlacedArrivals,
    order: usize,
    filters: Filters,
    /// Each with its hop in taps.
    bands: Vec<(usize, Vec<Complex32>)>,
}

impl Upmixer {
    /// Analyses the set. `order` is above its own, and at most 7.
    pub fn new(indexed: Arc<IndexedSet>, order: usize, progress: &Progress) -> Result<Self, Cancelled> {
        let (filters, rate) =
            (Filters::new(indexed.set().taps(), indexed.set().sample_rate()), indexed.set().sample_rate());
        let band = |octave: i32| {
            // The bands' powers sum to 1, since different directions add in power.
            let above = |edge: i32, hertz: f64| match edge {
                _ if edge == *OCTAVES.start() => 1.0,
                _ if edge > *OCTAVES.end() => 0.0,
                _ => {
                    let octaves = (hertz / 1e3).log2() - f64::from(edge) + 0.5;
                    (FRAC_PI_2 * smoothstep(octaves / CROSSOVER_OCTAVES, [-0.5, 0.5])).sin().powi(2)
                }
            };
            let gain = |hertz| {
                Complex32::from((above(octave, hertz) - above(octave + 1, hertz)).max(0.0).sqrt() as f32)
            };
            let seconds = (HOP_CYCLES / 1e3 / f64::from(octave).exp2()).max(SHORTEST_HOP_SECONDS);
            ((seconds * rate).ceil() as usize, filters.hertz().map(gain).collect())
        };
        let bands = OCTAVES.map(band).collect();
        Ok(Self { arrivals: PlacedArrivals::new(&indexed, progress)?, indexed, order, filters, bands })
    }

    /// Writes a row into `raised`, which is silent and has the new order's channels.
    pub fn write(&self, row: usize, raised: &mut [f32]) {
        let set = self.indexed.set();
        let (taps, measured) = (set.taps(), set.channels());
        let (kept, added) = raised.split_at_mut(measured * taps);
        kept.copy_from_slice(set.response(row));

        let (arrivals, mut rest) = (self.arrivals.of_row(row), set.channel(row, 0).to_vec());
        arrivals.iter().for_each(|(voice, _)| voice.add_to(&mut rest, taps, -1.0));
        self.add_grains(row, &rest, added);
        let onset = self.indexed.onsets()[row];
        let [silent, faded] =
            FADE_SECONDS.map(|seconds| taps.min(onset + (seconds * set.sample_rate()) as usize));
        for channel in added.chunks_mut(taps) {
            channel[..silent].fill(0.0);
            taper(&mut channel[silent..], faded - silent, 0);
        }
        // In SN3D each order holds as much energy as W.
        for order in measured.isqrt()..=self.order {
            let channels =
                &mut added[(order * order - measured) * taps..(channel_count(order) - measured) * taps];
            let gain = (energy(&rest[faded..]) / energy(channels).max(1e-60)).sqrt().min(2.0) as f32;
            channels.iter_mut().for_each(|tap| *tap *= gain);
        }
        for (voice, direction) in arrivals {
            let gains = self.added_gains(direction).map(|gain| gain * voice.gains[0]).collect();
            Voice { gains, ..voice }.add_to(added, taps, 1.0);
        }
    }

    fn added_gains(&self, direction: Position) -> impl Iterator<Item = f32> {
        let mut gains = [0.0; MAX_CHANNELS];
        harmonics::evaluate(self.order, direction, &mut gains);
        gains.into_iter().take(channel_count(self.order)).skip(self.indexed.set().channels())
    }

    fn add_grains(&self, row: usize, rest: &[f32], added: &mut [f32]) {
        let (set, onset) = (self.indexed.set(), self.indexed.onsets()[row]);
        let axes = [3, 1, 2].into_iter().filter(|_| set.channels() > 1);
        let axes: Vec<_> = axes.map(|channel| self.filters.spectrum(set.channel(row, channel))).collect();
        let spectrum = self.filters.spectrum(rest);
        for (number, (hop, gains)) in self.bands.iter().enumerate() {
            let band = self.filters.filtered(&spectrum, gains);
            let axes: Vec<_> = axes.iter().map(|axis| self.filters.filtered(axis, gains)).collect();
            let window: Vec<_> =
                (0..2 * hop).map(|tap| (PI * (tap as f64 + 0.5) / (2 * hop) as f64).sin() as f32).collect();
            // All rows draw the same directions, so that their mix does not cancel.
            let mut random = fastrand::Rng::with_seed(number as u64);
            for end in (onset + hop..band.len() + 2 * hop).step_by(*hop) {
                let start = end.saturating_sub(2 * hop);
                let grain: Vec<_> = band[start..]
                    .iter()
                    .zip(&window[2 * hop + start - end..])
                    .map(|(tap, gain)| tap * gain)
                    .collect();
                let direction = match &axes[..] {
                    [] => random_direction(&mut random),
                    _ => Position::from_fn(|axis, _| dot(&grain, &axes[axis][start..]).into()),
                };
                for (channel, gain) in added.chunks_mut(band.len()).zip(self.added_gains(direction)) {
                    channel[start..].iter_mut().zip(&grain).for_each(|(sum, tap)| *sum += gain * tap);
                }
            }
        }
    }
}

fn random_direction(random: &mut fastrand::Rng) -> Position {
    let (height, (sine, cosine)) = (2.0 * random.f64() - 1.0, (TAU * random.f64()).sin_cos());
    let radius = (1.0 - height * height).sqrt();
    Position::new(radius * cosine, radius * sine, height)
}
