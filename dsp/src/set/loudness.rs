//! How loud a set makes programme material.

use realfft::RealFftPlanner;

use crate::ResponseSet;

/// Programme material is taken as pink noise that falls off outside these frequencies.
const LOW_CORNER_HZ: f64 = 40.0;
const HIGH_CORNER_HZ: f64 = 5000.0;
/// Nothing above counts, so that the result is the same at every usual sample rate.
const HIGHEST_HZ: f64 = 16_000.0;

/// The signal whose level normalising keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// White noise. Its gain grows with the sample rate, and makes speech too loud in a dull room.
    #[default]
    White,
    /// A spectrum like that of speech and music. Its gain does not depend on the sample rate.
    Programme,
}

impl std::fmt::Display for Reference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::White => "white",
            Self::Programme => "programme",
        })
    }
}

impl std::str::FromStr for Reference {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = [Self::White, Self::Programme]
            .into_iter()
            .find(|reference| reference.to_string().eq_ignore_ascii_case(name));
        found.ok_or_else(|| "the references are white and programme".into())
    }
}

/// The highest power gain for programme material of any row, as the mean of its pressure channels.
pub(crate) fn loudest_programme_energy(set: &ResponseSet) -> f64 {
    let length = (2 * set.taps()).next_power_of_two().max(256);
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(length);
    let weights = bin_weights(length / 2 + 1, set.sample_rate() / length as f64);
    let (mut padded, mut spectrum) = (transform.make_input_vec(), transform.make_output_vec());
    let mut energy = |taps: &[f32]| -> f64 {
        padded.fill(0.0);
        padded[..taps.len()].copy_from_slice(taps);
        transform.process(&mut padded, &mut spectrum).expect("the buffers are the transform's own");
        let power = spectrum.iter().map(|bin| f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2));
        power.zip(&weights).map(|(power, weight)| power * weight).sum()
    };
    let row_energy =
        |row| (0..set.pressure_channels()).map(|channel| energy(set.channel(row, channel))).sum();
    (0..set.measurements().len()).map(row_energy).fold(0.0, f64::max) / set.pressure_channels() as f64
}

/// Each bin's share of the programme's power. A short response has wide bins, so those are subdivided.
fn bin_weights(bins: usize, bin_hertz: f64) -> Vec<f64> {
    let steps = bin_hertz.ceil();
    let weight = |bin: usize| -> f64 {
        let hertz = |step: usize| (bin as f64 - 0.5 + (step as f64 + 0.5) / steps) * bin_hertz;
        (0..steps as usize).map(hertz).filter(|hertz| (1.0..HIGHEST_HZ).contains(hertz)).map(density).sum()
    };
    let weights: Vec<f64> = (0..bins).map(weight).collect();
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

fn density(hertz: f64) -> f64 {
    (hertz * (1.0 + (LOW_CORNER_HZ / hertz).powi(4)) * (1.0 + (hertz / HIGH_CORNER_HZ).powi(2))).recip()
}
