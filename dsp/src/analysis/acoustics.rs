//! The figures of ISO 3382 by octave, corrected for a recording's noise and for its end.
//!
//! Schroeder's integral leaves out the noise's power, ends where the decay sinks into it, and goes on
//! with the fitted decay.

use realfft::num_complex::Complex32;

use crate::math::decay::Decay;
use crate::math::level::decibels;
use crate::math::octaves::{Filters, octave_centres};
use crate::set::IndexedSet;

/// ISO 3382 asks for about this many positions in a room.
const MOST_ROWS: usize = 8;
const DIRECT_SECONDS: f64 = 2.5e-3;
/// The octave filters' group delay, in cycles of their centres.
const FILTER_DELAY_CYCLES: f64 = 1.74;

/// The figures of one octave. One is `None` where the response does not decay far enough for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Acoustics {
    /// The octave's nominal centre.
    pub hertz: u32,
    /// The reverberation time from the decay between -5 and -25 dB.
    pub t20_seconds: Option<f64>,
    /// The same between -5 and -35 dB.
    pub t30_seconds: Option<f64>,
    /// The early decay time, between 0 and -10 dB.
    pub edt_seconds: Option<f64>,
    /// The energy of the first 50 ms over all that follows.
    pub c50_db: Option<f64>,
    /// The same for 80 ms.
    pub c80_db: Option<f64>,
    /// The energy up to 2.5 ms after the onset over all that follows.
    pub drr_db: Option<f64>,
    /// The noise's power beside that at the start of the decay. `None` if the decay reaches no floor.
    pub noise_floor_db: Option<f64>,
}

impl Acoustics {
    /// The means over rows from all over a set. A figure that fewer than half of them have is `None`.
    pub fn of_set(indexed: &IndexedSet) -> Vec<Self> {
        let set = indexed.set();
        let (meter, count) = (Meter::new(set.taps(), set.sample_rate()), set.measurements().len());
        let measure = |step: usize| {
            let row = step * count / count.min(MOST_ROWS);
            let pressure: Vec<_> =
                set.response(row).chunks(set.taps()).take(set.pressure_channels().min(2)).collect();
            meter.measure(&pressure, indexed.onsets()[row])
        };
        let rows: Vec<_> = (0..count.min(MOST_ROWS)).map(measure).collect();
        let of_octave = |octave: usize| {
            let mean = |figure: fn(&Self) -> Option<f64>| {
                let values: Vec<_> = rows.iter().filter_map(|row| figure(&row[octave])).collect();
                (2 * values.len() >= rows.len()).then(|| values.iter().sum::<f64>() / values.len() as f64)
            };
            Self {
                hertz: rows[0][octave].hertz,
                t20_seconds: mean(|it| it.t20_seconds),
                t30_seconds: mean(|it| it.t30_seconds),
                edt_seconds: mean(|it| it.edt_seconds),
                c50_db: mean(|it| it.c50_db),
                c80_db: mean(|it| it.c80_db),
                drr_db: mean(|it| it.drr_db),
                noise_floor_db: mean(|it| it.noise_floor_db),
            }
        };
        (0..rows[0].len()).map(of_octave).collect()
    }

    /// A row of labels, then one for each octave with its figures as text. Empty if no octave has any.
    pub fn table(octaves: &[Self]) -> Vec<[String; 8]> {
        let row = |it: &Self| {
            let text = |figure: Option<f64>, decimals| {
                figure.map_or("-".into(), |value| format!("{value:.decimals$}"))
            };
            let [t20, t30, edt] =
                [it.t20_seconds, it.t30_seconds, it.edt_seconds].map(|seconds| text(seconds, 2));
            let [c50, c80, drr] = [it.c50_db, it.c80_db, it.drr_db].map(|level| text(level, 1));
            [it.hertz.to_string(), t20, t30, edt, c50, c80, drr, text(it.noise_floor_db, 0)]
        };
        let labels = ["Hz", "T20", "T30", "EDT", "C50", "C80", "DRR", "Noise"].map(String::from);
        let has_figures = octaves.iter().any(|it| it.edt_seconds.is_some());
        [labels].into_iter().chain(octaves.iter().map(row)).filter(|_| has_figures).collect()
    }
}

/// Measures responses of one length and rate.
pub struct Meter {
    filters: Filters,
    sample_rate: f64,
    octaves: Vec<(f64, Vec<Complex32>)>,
}

impl Meter {
    /// For the octaves from 63 Hz to 8 kHz that the rate holds.
    pub fn new(taps: usize, sample_rate: f64) -> Self {
        Self::for_octaves(taps, sample_rate, |_| true)
    }

    pub(crate) fn for_octaves(taps: usize, sample_rate: f64, is_wanted: fn(&f64) -> bool) -> Self {
        let filters = Filters::new(taps, sample_rate);
        let octaves = octave_centres(sample_rate)
            .filter(is_wanted)
            .map(|hertz| (hertz, filters.octave(hertz)))
            .collect();
        Self { filters, sample_rate, octaves }
    }

    /// Of the summed power of `channels`, whose direct sound begins at tap `onset`.
    pub fn measure(&self, channels: &[&[f32]], onset: usize) -> Vec<Acoustics> {
        // The direct sound is cut out before it is filtered, since low octaves ring for longer than it lasts.
        let direct = |taps: &&[f32]| {
            let reach = (DIRECT_SECONDS * self.sample_rate) as usize;
            self.filters
                .spectrum(&taps[onset.saturating_sub(reach).min(taps.len())..taps.len().min(onset + reach)])
        };
        let directs: Vec<_> = channels.iter().map(direct).collect();
        let wholes: Vec<_> = channels.iter().map(|taps| self.filters.spectrum(taps)).collect();
        let of_octave = |(hertz, gains): &(f64, Vec<Complex32>)| {
            let powers = |spectra: &[Vec<Complex32>]| {
                let mut powers = Vec::new();
                for taps in spectra.iter().map(|spectrum| self.filters.filtered(spectrum, gains)) {
                    powers.resize(taps.len(), 0.0);
                    powers.iter_mut().zip(taps).for_each(|(power, tap)| *power += tap * tap);
                }
                powers
            };
            // ISO 3382-1 counts time from the filtered direct sound, which comes later by the filter's delay.
            let delay = (FILTER_DELAY_CYCLES / hertz * self.sample_rate) as usize;
            let direct_energy = powers(&directs).iter().map(|&power| f64::from(power)).sum();
            let figures = figures(
                powers(&wholes).get(onset..).unwrap_or_default(),
                delay,
                direct_energy,
                self.sample_rate,
            );
            Acoustics { hertz: hertz.round() as u32, ..figures.unwrap_or_default() }
        };
        self.octaves.iter().map(of_octave).collect()
    }
}

/// Of `powers` from the onset on, which a filter has delayed by `delay` taps.
pub(super) fn figures(
    powers: &[f32],
    delay: usize,
    direct_energy: f64,
    sample_rate: f64,
) -> Option<Acoustics> {
    let decay = Decay::fit(powers.get(delay..)?, sample_rate)?;
    let end = decay.reaches_noise(1.0, powers.len() - delay);
    let mut left = decay.energy_from(end as f64);
    let add = |&power: &f32| {
        left += f64::from(power) - decay.noise;
        left
    };
    let mut curve: Vec<_> = powers[..delay + end].iter().rev().map(add).collect();
    curve.reverse();
    let whole = curve.first().copied().filter(|&energy| energy > 0.0)?;
    let clarity = |seconds: f64| {
        let late = *curve.get(delay + (seconds * sample_rate) as usize)?;
        (late > 0.0 && late < whole).then(|| decibels(whole / late - 1.0))
    };
    let time = |levels| reverberation_taps(&curve, levels).map(|taps| taps / sample_rate);
    Some(Acoustics {
        hertz: 0,
        t20_seconds: time([-5.0, -25.0]),
        t30_seconds: time([-5.0, -35.0]),
        edt_seconds: time([-0.1, -10.1]),
        c50_db: clarity(0.05),
        c80_db: clarity(0.08),
        drr_db: (whole > direct_energy && direct_energy > 0.0)
            .then(|| decibels(direct_energy / (whole - direct_energy))),
        noise_floor_db: (decay.noise > 0.0).then(|| decibels(decay.noise / decay.power(0.0))),
    })
}

/// The time for 60 dB of the straight line that fits `curve` between two levels below its start.
fn reverberation_taps(curve: &[f64], levels_db: [f64; 2]) -> Option<f64> {
    let [first, last] = levels_db
        .map(|level| curve[0] * 10_f64.powf(level / 10.0))
        .map(|least| curve.iter().position(|&energy| energy <= least));
    let part = &curve[first?..last?];
    let (middle, step) = ((part.len() as f64 - 1.0) / 2.0, part.len() / 2000 + 1);
    let points = || {
        part.iter()
            .enumerate()
            .step_by(step)
            .map(|(tap, &energy)| (tap as f64 - middle, decibels(energy / curve[0])))
    };
    let sum = |term: fn((f64, f64)) -> f64| points().map(term).sum::<f64>();
    let (count, times, levels) = (sum(|_| 1.0), sum(|point| point.0), sum(|point| point.1));
    let slope = (count * sum(|(time, level)| time * level) - times * levels)
        / (count * sum(|(time, _)| time * time) - times * times);
    Some(-60.0 / slope).filter(|taps| taps.is_finite() && *taps > 0.0)
}
