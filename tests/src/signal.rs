//! Test signals, and the reference that the plugin's output is held against.

/// Samples by channel.
pub type Channels = Vec<Vec<f32>>;

/// White noise between -0.5 and 0.5.
pub fn noise(seed: u64, samples: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..samples).map(|_| random.f32() - 0.5).collect()
}

/// Direct convolution in double precision, cut to the input's length.
pub fn convolve(input: &[f32], response: &Channels) -> Channels {
    let sample = |taps: &[f32], time: usize| {
        input[..=time].iter().rev().zip(taps).map(|(&x, &tap)| f64::from(x) * f64::from(tap)).sum::<f64>()
            as f32
    };
    response.iter().map(|taps| (0..input.len()).map(|time| sample(taps, time)).collect()).collect()
}

/// Every sample times `gain`.
pub fn scaled(channels: &Channels, gain: f32) -> Channels {
    channels.iter().map(|samples| samples.iter().map(|sample| sample * gain).collect()).collect()
}

/// The sum of the squared samples.
pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// Panics unless the error's energy is at least 110 dB below that of `expected`.
#[track_caller]
pub fn assert_matches(actual: &Channels, expected: &Channels) {
    let (actual, expected) = (actual.concat(), expected.concat());
    assert_eq!(actual.len(), expected.len());
    let error: Vec<f32> = actual.iter().zip(&expected).map(|(actual, expected)| actual - expected).collect();
    let decibels = 10.0 * (energy(&error) / energy(&expected)).log10();
    assert!(decibels < -110.0, "the error is {decibels:.1} dB");
}
