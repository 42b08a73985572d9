//! The resampler against the definition of a frequency response.

use std::f64::consts::TAU;

use nalgebra::Complex;
use roomwalk_dsp::set::resample::{delay_samples, resample_set};
use roomwalk_dsp::{ChannelKind, Measurement, Progress, ResponseSet};

fn response(taps: &[f32], cycles_per_sample: f64) -> Complex<f64> {
    let term =
        |(n, &tap): (usize, &f32)| Complex::from_polar(f64::from(tap), -TAU * cycles_per_sample * n as f64);
    taps.iter().enumerate().map(term).sum()
}

/// The worst complex error of two channels up to a share of the lower rate's band, in decibels.
fn error_db(taps: &[f32], from: f64, to: f64, band: f64) -> f64 {
    let samples = taps.iter().copied().chain(taps.iter().map(|tap| -tap)).collect();
    let set =
        ResponseSet::new(from, ChannelKind::Binaural, 2, vec![Measurement::default()], samples).unwrap();
    let new = resample_set(set.clone(), to, &Progress::default()).unwrap();
    let error = |step: usize| {
        let hertz = step as f64 / 100.0 * band * from.min(to) / 2.0;
        (response(new.channel(0, step % 2), hertz / to) - response(set.channel(0, step % 2), hertz / from))
            .norm()
    };
    20.0 * (0..=100).map(error).fold(0.0, f64::max).log10()
}

const RATES: [(f64, f64); 5] =
    [(44100.0, 48000.0), (48000.0, 44100.0), (48000.0, 96000.0), (96000.0, 48000.0), (48000.0, 44100.5)];

#[test]
fn gain_and_timing_are_kept_and_nothing_aliases() {
    let mut impulse = [0.0; 302];
    impulse[301] = 1.0;
    for (from, to) in RATES {
        let error = error_db(&impulse, from, to, 0.9);
        println!("{from} to {to}: {error:.1} dB");
        assert!(error < -100.0);
    }
}

#[test]
fn a_response_that_starts_at_once_keeps_its_level() {
    for (from, to) in RATES {
        let error = error_db(&[1.0, 0.5, -0.25], from, to, 0.8);
        println!("three taps, {from} to {to}: {error:.1} dB");
        assert!(error < -25.0);
    }
}

#[test]
fn delays_are_exact_when_whole_and_flat_when_not() {
    let mut output = [9.0; 4];
    delay_samples(&[1.0, 2.0, 3.0], 2.0, &mut output);
    assert_eq!(output, [0.0, 0.0, 1.0, 2.0]);
    delay_samples(&[1.0, 2.0, 3.0], -1.0, &mut output);
    assert_eq!(output, [2.0, 3.0, 0.0, 0.0]);
    let mut output = [9.0; 100];
    delay_samples(&[1.0], 40.3, &mut output);
    for cycles in [0.0, 0.1, 0.3, 0.45] {
        assert!((response(&output, cycles) - Complex::from_polar(1.0, -TAU * cycles * 40.3)).norm() < 1e-4);
    }
}
