//! Binaural decoders for Ambisonics by magnitude least squares (MagLS).
//!
//! Below a transition frequency the filters fit the HRTF's complex values. Above it they fit only
//! its magnitudes, and each frequency takes its phases from the one below, plus a fixed delay.

mod directions;
mod equaliser;
mod fit;
#[cfg(test)]
mod tests;
mod timing;

use directions::Grid;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use timing::Timing;

use crate::ambisonics::harmonics::{MAX_ORDER, channel_count};
use crate::{ChannelKind, ResponseSet};

/// Filters from ACN/SN3D channels to the ears, at the HRTF's sample rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Decoder {
    /// The length of each filter.
    pub taps: usize,
    /// Runs over Ambisonic channels, then ears (left first), then taps.
    pub filters: Vec<f32>,
}

/// The choices in a design. With the three switches off, it is the textbook method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Where the magnitude fit begins. By default 600 Hz per order, up to 3 kHz.
    pub transition_hz: Option<f64>,
    /// The group delay above the transition, on the HRTF's time axis. By default its mean onset.
    pub high_delay_samples: Option<f64>,
    /// Weights directions by area and restrains the fit where none was measured.
    pub regularise: bool,
    /// Gives a diffuse field unit gain at every frequency.
    pub equalise: bool,
    /// Drops the common delay and keeps about 5 ms, rather than the HRTF's own time axis.
    pub shorten: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            transition_hz: None,
            high_delay_samples: None,
            regularise: true,
            equalise: true,
            shorten: true,
        }
    }
}

/// Why a set gives no decoder.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DesignError {
    /// The channels are not two ears.
    #[error("it is not an HRTF: it is {0}, not binaural")]
    NotBinaural(ChannelKind),
    /// Holds how many distinct directions there are.
    #[error("it has too few source directions for a binaural decoder: {0} at one distance")]
    TooFewDirections(usize),
    /// Nothing tells how one side of the head sounds.
    #[error("its source directions do not reach both sides of the head")]
    OneSided,
    /// Holds the percentage of the energy that comes late.
    #[error("it holds room responses, not an HRTF: {0:.0} % of the energy comes over 10 ms after the onset")]
    Reverberant(f64),
    /// Every sample is zero.
    #[error("its responses are silent")]
    Silent,
    /// Holds the order asked for.
    #[error("order {0} is above the highest, {MAX_ORDER}")]
    OrderTooHigh(usize),
}

/// Designs a short, regularised and diffuse-field equalised decoder from any free-field HRTF.
pub fn design(hrtf: &ResponseSet, order: usize) -> Result<Decoder, DesignError> {
    design_with(hrtf, order, &Settings::default())
}

/// [`design`] with other settings.
pub fn design_with(hrtf: &ResponseSet, order: usize, settings: &Settings) -> Result<Decoder, DesignError> {
    if hrtf.kind() != ChannelKind::Binaural {
        return Err(DesignError::NotBinaural(hrtf.kind()));
    }
    if order > MAX_ORDER {
        return Err(DesignError::OrderTooHigh(order));
    }
    let grid = Grid::new(hrtf, settings.regularise)?;
    let timing = Timing::new(hrtf, &grid, settings.shorten)?;
    let bin_hz = hrtf.sample_rate() / timing.fft_size as f64;
    let mut targets = spectra(hrtf, &grid, &timing);

    // Equalising before the fit keeps the ear canal's resonance out of it. Fitted without its
    // phase, a resonance would ring ahead of the onset.
    let diffuse_power = settings.equalise.then(|| equaliser::flatten(&mut targets, &grid.areas(), bin_hz));
    let transition_hz = settings.transition_hz.unwrap_or(600.0 * order.clamp(1, 5) as f64);
    let delay_samples = settings.high_delay_samples.unwrap_or(timing.mean_onset) - timing.start as f64;
    let phase_step = -std::f64::consts::TAU * delay_samples / timing.fft_size as f64;
    let transition_bin = (transition_hz / bin_hz).round() as usize;
    let mut fitted =
        fit::Fit::new(&grid, order, settings.regularise)?.run(&targets, transition_bin, phase_step);
    if let Some(power) = &diffuse_power {
        equaliser::restore(&mut fitted, power, bin_hz);
    }

    let level = if settings.equalise { 1.0 } else { timing.peak };
    let filters = impulse_responses(&fitted, channel_count(order), timing.fft_size, level);
    Ok(Decoder { taps: timing.taps, filters: timing.cut(&filters) })
}

/// Complex values that run over frequency bins, then ears, then directions or channels.
struct Spectra {
    /// Directions or channels.
    width: usize,
    values: Vec<Complex32>,
}

/// The HRTF at each direction of the grid, scaled to a peak of one.
fn spectra(hrtf: &ResponseSet, grid: &Grid, timing: &Timing) -> Spectra {
    let fft = RealFftPlanner::new().plan_fft_forward(timing.fft_size);
    let (mut input, mut output) = (fft.make_input_vec(), fft.make_output_vec());
    let width = grid.points.len();
    let mut values = vec![Complex32::ZERO; output.len() * 2 * width];
    for ear in 0..2 {
        for (index, point) in grid.points.iter().enumerate() {
            timing.window(hrtf.channel(point.row, ear), &mut input);
            fft.process(&mut input, &mut output).expect("the plan made the buffers");
            values[ear * width + index..]
                .iter_mut()
                .step_by(2 * width)
                .zip(&output)
                .for_each(|(to, from)| *to = *from);
        }
    }
    Spectra { width, values }
}

/// Runs over channels, then ears, then `fft_size` taps.
fn impulse_responses(fitted: &Spectra, channels: usize, fft_size: usize, level: f32) -> Vec<f32> {
    let fft = RealFftPlanner::new().plan_fft_inverse(fft_size);
    let mut filters = vec![0.0; channels * 2 * fft_size];
    for (index, filter) in filters.chunks_mut(fft_size).enumerate() {
        let bins = fitted.values[index % 2 * channels + index / 2..].iter().step_by(2 * channels);
        let mut spectrum: Vec<_> = bins.map(|value| value * (level / fft_size as f32)).collect();
        (spectrum[0].im, spectrum[fft_size / 2].im) = (0.0, 0.0);
        fft.process(&mut spectrum, filter).expect("the lengths fit and the end bins are real");
    }
    filters
}
