//! How far an interpolated response is from a measured one, and which measurements to hold out.

mod analysis;
mod hold_out;
mod reflections;

use std::ops::Range;

use analysis::Analyser;
pub use hold_out::{HoldOut, Split, moving_positions};

use super::acoustics::{Acoustics, Meter};
use crate::math::energy;
use crate::math::level::decibels;
use crate::{ChannelKind, ResponseSet};

/// One kind of error. Lower is better, except where [`Self::higher_is_better`] says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    /// Its name for programs, unit included.
    pub key: &'static str,
    /// Its name for people.
    pub label: &'static str,
    /// Its unit.
    pub unit: &'static str,
    /// One sentence on what is compared.
    pub meaning: &'static str,
}

macro_rules! measures {
    ($($name:ident: $key:literal, $label:literal, $unit:literal, $meaning:literal;)*) => {
        impl Measure {
            $(#[doc = $meaning]
            pub const $name: Self = Self { key: $key, label: $label, unit: $unit, meaning: $meaning };)*

            /// Every measure, in the order of a table's columns.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

measures! {
    ONSET: "onset_us", "onset", "µs", "When the envelope first reaches half of its peak.";
    DIRECTION: "direction_deg", "direction", "°", "The intensity from 0.5 ms before to 1.5 ms after the onset.";
    LEVEL: "level_db", "level", "dB", "The energy of the whole response.";
    RMS: "rms_db", "RMS", "dB", "Ten times the logarithm of the RMS ratio, as McKenzie gives it: half the level error.";
    DRR: "drr_db", "DRR", "dB", "The energy within 2.5 ms of the onset over all that follows.";
    COLOUR: "colour_db", "colour", "dB", "The mean over third octaves from 200 Hz to 12.7 kHz.";
    DIRECT_COLOUR: "direct_colour_db", "direct colour", "dB", "The same within 2.5 ms of the onset.";
    ECHOGRAM: "echogram_db", "echogram", "dB", "The relative error of the envelope, smoothed over 1 ms, up to 30 ms after the onset.";
    WAVEFORM: "waveform_db", "waveform", "dB", "The relative error of all channels' samples, up to 30 ms after the onset.";
    REFLECTION_TIME: "reflection_time_us", "echo time", "µs", "From each of the first five measured reflections to the nearest interpolated peak.";
    REFLECTION_DIRECTION: "reflection_direction_deg", "echo direction", "°", "The intensity of those same pairs.";
    MAGNITUDE_SNR: "magnitude_snr_db", "magnitude SNR", "dB", "The magnitude spectrum of the first 6 ms over its error, from 200 Hz to 16 kHz. Higher is better.";
    GAMMA: "gamma_db", "gamma", "dB", "The energy of the error over that of the measurements, the kept ones included.";
    INTERAURAL_DELAY: "interaural_delay_us", "ITD", "µs", "The lag at which the ears' direct sounds agree best, below 1.5 kHz.";
    INTERAURAL_LEVEL: "interaural_level_db", "ILD", "dB", "The ratio of the energies of the ears' direct sounds.";
    T30: "t30_percent", "T30", "%", "The reverberation time, as the mean of the octaves round 500 Hz and 1 kHz.";
    EDT: "edt_percent", "EDT", "%", "The early decay time, in those octaves.";
    C50: "c50_db", "C50", "dB", "The energy of the first 50 ms over all that follows, in those octaves.";
    WAVEFORM_63: "waveform_63_hz_db", "63 Hz", "dB", "The relative error of all samples in the octave round 63 Hz.";
    WAVEFORM_125: "waveform_125_hz_db", "125 Hz", "dB", "The relative error of all samples in the octave round 125 Hz.";
    WAVEFORM_250: "waveform_250_hz_db", "250 Hz", "dB", "The relative error of all samples in the octave round 250 Hz.";
    WAVEFORM_500: "waveform_500_hz_db", "500 Hz", "dB", "The relative error of all samples in the octave round 500 Hz.";
    WAVEFORM_1000: "waveform_1000_hz_db", "1 kHz", "dB", "The relative error of all samples in the octave round 1 kHz.";
    WAVEFORM_2000: "waveform_2000_hz_db", "2 kHz", "dB", "The relative error of all samples in the octave round 2 kHz.";
    WAVEFORM_4000: "waveform_4000_hz_db", "4 kHz", "dB", "The relative error of all samples in the octave round 4 kHz.";
    WAVEFORM_8000: "waveform_8000_hz_db", "8 kHz", "dB", "The relative error of all samples in the octave round 8 kHz.";
}

impl Measure {
    /// The waveform errors by octave, from 63 Hz up.
    pub const OCTAVES: &[Self] = &[
        Self::WAVEFORM_63,
        Self::WAVEFORM_125,
        Self::WAVEFORM_250,
        Self::WAVEFORM_500,
        Self::WAVEFORM_1000,
        Self::WAVEFORM_2000,
        Self::WAVEFORM_4000,
        Self::WAVEFORM_8000,
    ];

    /// Whether this is a signal-to-noise ratio rather than an error.
    pub fn higher_is_better(&self) -> bool {
        *self == Self::MAGNITUDE_SNR
    }
}

/// The errors at one position.
#[derive(Clone, Debug, Default)]
pub struct Errors {
    values: Vec<(&'static str, f64)>,
    error_energy: f64,
    true_energy: f64,
}

impl Errors {
    /// Of a kept row, which counts towards gamma alone.
    pub fn of_kept(truth: &[f32], estimate: &[f32]) -> Self {
        Self { values: Vec::new(), error_energy: error_energy(truth, estimate), true_energy: energy(truth) }
    }

    /// `None` where the measure has no meaning, such as the direction in an omnidirectional set.
    pub fn get(&self, measure: &Measure) -> Option<f64> {
        self.values.iter().find(|(key, value)| *key == measure.key && value.is_finite()).map(|found| found.1)
    }

    /// Over many positions: the mean, or for gamma the ratio of the summed energies.
    pub fn overall<'a>(all: impl Iterator<Item = &'a Self>, measure: &Measure) -> Option<f64> {
        if *measure != Measure::GAMMA {
            return Some(mean(all.filter_map(|errors| errors.get(measure)))).filter(|mean| mean.is_finite());
        }
        let (error, truth) =
            all.fold((0.0, 0.0), |sums, it| (sums.0 + it.error_energy, sums.1 + it.true_energy));
        (truth > 0.0).then(|| decibels(error / truth))
    }
}

/// Compares responses that are laid out like the rows of one set. Measures that do not say
/// otherwise read the first channel.
pub struct Scorer {
    analyser: Analyser,
    taps: usize,
    pressure_channels: usize,
    has_directions: bool,
    has_ears: bool,
    meter: Meter,
}

impl Scorer {
    /// Plans the transforms.
    pub fn new(set: &ResponseSet) -> Self {
        Self {
            analyser: Analyser::new(set.taps(), set.sample_rate()),
            taps: set.taps(),
            pressure_channels: set.pressure_channels(),
            has_directions: matches!(set.kind(), ChannelKind::Ambisonic { order: 1.. }),
            has_ears: set.kind() == ChannelKind::Binaural,
            meter: Meter::for_octaves(set.taps(), set.sample_rate(), |hertz| (400.0..1200.0).contains(hertz)),
        }
    }

    /// A silent `truth` has no errors but its share of gamma.
    pub fn compare(&self, truth: &[f32], estimate: &[f32]) -> Errors {
        let mut errors = Errors::of_kept(truth, estimate);
        let (analyser, taps) = (&self.analyser, self.taps);
        if energy(&truth[..taps]) == 0.0 {
            return errors;
        }
        let pair = [truth, estimate].map(|response| {
            let envelope = analyser.envelope(&response[..taps]);
            Analysed { response, first: &response[..taps], onset: analysis::onset(&envelope), envelope }
        });
        let around = |it: &Analysed, before_ms, after_ms| analyser.around(it.onset, before_ms, after_ms);
        let gap = |feature: &dyn Fn(&Analysed) -> f64| (feature(&pair[0]) - feature(&pair[1])).abs();
        let colour = |part: &dyn Fn(&Analysed) -> Range<usize>| {
            let [truth, estimate] = pair.each_ref().map(|it| analyser.third_octaves(&it.first[part(it)]));
            mean(truth.iter().zip(estimate).map(|(truth, estimate)| (truth - estimate).abs()))
        };
        let drr = |it: &Analysed| {
            let direct = around(it, 2.5, 2.5);
            decibels(energy(&it.first[direct.clone()]) / energy(&it.first[direct.end..]))
        };
        let early = around(&pair[0], 2.5, 30.0);
        let [true_early, estimated_early] = pair.each_ref().map(|it| {
            it.response.chunks(taps).flat_map(|channel| &channel[early.clone()]).copied().collect::<Vec<_>>()
        });
        let [true_echoes, echoes] = pair.each_ref().map(|it| analyser.echogram(it.first, early.clone()));
        let [true_magnitudes, magnitudes] = pair.each_ref().map(|it| {
            let channels = it.response.chunks(taps).take(self.pressure_channels);
            let onsets = channels.clone().skip(1).map(|channel| analysis::onset(&analyser.envelope(channel)));
            let onset = onsets.fold(it.onset, f64::min);
            channels.flat_map(|channel| analyser.short_magnitudes(channel, onset)).collect::<Vec<_>>()
        });
        let level = decibels(energy(pair[1].first) / energy(pair[0].first)).abs();
        let echo_pairs = reflections::pair_up(analyser, &pair);
        let microseconds = |taps: f64| taps.abs() / analyser.sample_rate * 1e6;
        let mut values = vec![
            (Measure::ONSET, microseconds(gap(&|it| it.onset))),
            (Measure::LEVEL, level),
            (Measure::RMS, level / 2.0),
            (Measure::DRR, gap(&drr)),
            (Measure::COLOUR, colour(&|_| 0..taps)),
            (Measure::DIRECT_COLOUR, colour(&|it| around(it, 2.5, 2.5))),
            (Measure::ECHOGRAM, relative_error(&true_echoes, &echoes)),
            (Measure::WAVEFORM, relative_error(&true_early, &estimated_early)),
            (
                Measure::REFLECTION_TIME,
                mean(echo_pairs.iter().map(|[truth, found]| microseconds(truth - found))),
            ),
            (Measure::MAGNITUDE_SNR, -relative_error(&true_magnitudes, &magnitudes)),
            (Measure::GAMMA, decibels(errors.error_energy / errors.true_energy)),
        ];
        if self.has_directions {
            let degrees = |times: [f64; 2], before_ms, after_ms| {
                let [truth, estimate] = [0, 1].map(|side| {
                    analysis::direction(
                        pair[side].response,
                        taps,
                        analyser.around(times[side], before_ms, after_ms),
                    )
                });
                truth.dot(&estimate).clamp(-1.0, 1.0).acos().to_degrees()
            };
            let echoes = echo_pairs.iter().map(|&times| degrees(times, 0.25, 0.25));
            values.push((Measure::DIRECTION, degrees([pair[0].onset, pair[1].onset], 0.5, 1.5)));
            values.push((Measure::REFLECTION_DIRECTION, mean(echoes)));
        }
        if self.has_ears {
            let [truth, estimate] = pair.each_ref().map(|it| analyser.interaural(it.response));
            values.push((Measure::INTERAURAL_DELAY, microseconds(truth.0 - estimate.0)));
            values.push((Measure::INTERAURAL_LEVEL, (truth.1 - estimate.1).abs()));
        }
        values.extend(self.room_errors(&pair));
        values.extend(
            Measure::OCTAVES.iter().copied().zip(analyser.octave_errors(pair[0].first, pair[1].first)),
        );
        errors.values = values.into_iter().map(|(measure, value)| (measure.key, value)).collect();
        errors
    }

    fn room_errors(&self, pair: &[Analysed; 2]) -> [(Measure, f64); 3] {
        let octaves = pair.each_ref().map(|it| self.meter.measure(&[it.first], it.onset as usize));
        let both = |figure: fn(&Acoustics) -> Option<f64>| {
            octaves
                .each_ref()
                .map(|octaves| mean(octaves.iter().map(|octave| figure(octave).unwrap_or(f64::NAN))))
        };
        let percent = |[truth, estimate]: [f64; 2]| 100.0 * (estimate / truth - 1.0).abs();
        let [true_clarity, clarity] = both(|it| it.c50_db);
        [
            (Measure::T30, percent(both(|it| it.t30_seconds))),
            (Measure::EDT, percent(both(|it| it.edt_seconds))),
            (Measure::C50, (clarity - true_clarity).abs()),
        ]
    }
}

/// A response with the envelope and onset of its first channel.
struct Analysed<'a> {
    response: &'a [f32],
    first: &'a [f32],
    envelope: Vec<f64>,
    onset: f64,
}

fn error_energy(truth: &[f32], estimate: &[f32]) -> f64 {
    truth.iter().zip(estimate).map(|(&truth, &estimate)| f64::from(truth - estimate).powi(2)).sum()
}

fn relative_error(truth: &[f32], estimate: &[f32]) -> f64 {
    decibels(error_energy(truth, estimate) / energy(truth))
}

/// NaN of nothing.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
