//! Small sets and a host for the engine's tests.
#![allow(dead_code, reason = "each test file uses its own share")]

use std::sync::Arc;

use roomwalk_dsp::interpolation::Method;
use roomwalk_dsp::{ChannelKind, Measurement, Position, ResponseSet};
use roomwalk_engine::{Controls, Engine, Output, ProcessMode, Processor, SetSource};

pub const RATE: f64 = 48_000.0;

pub fn noise(seed: u64, length: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| random.f32() - 0.5).collect()
}

pub fn impulse(length: usize) -> Vec<f32> {
    (0..length).map(|at| f32::from(at == 0)).collect()
}

/// Listeners at x = 0, 1, 2, … with as many responses as `samples` holds.
pub fn line(kind: ChannelKind, channels: usize, taps: usize, samples: Vec<f32>) -> Arc<ResponseSet> {
    let at = |x| Measurement {
        listener: Position::x() * x as f64,
        source: Position::y() * 3.0,
        ..Default::default()
    };
    let measurements = (0..samples.len() / channels / taps).map(at).collect();
    Arc::new(ResponseSet::new(RATE, kind, channels, measurements, samples).unwrap())
}

pub fn noise_line(seed: u64, order: usize, taps: usize) -> Arc<ResponseSet> {
    let channels = (order + 1).pow(2);
    line(ChannelKind::Ambisonic { order }, channels, taps, noise(seed, 3 * channels * taps))
}

pub fn raw_at(x: f64) -> Controls {
    Controls {
        position: Some(Position::x() * x),
        method: Method::Linear,
        output: Output::Raw,
        ..Controls::default()
    }
}

pub fn start(set: &Arc<ResponseSet>, controls: &Controls) -> (Engine, Processor) {
    let (engine, processor) = Engine::new();
    engine.configure(|config| {
        (config.set, config.sample_rate) = (SetSource::Memory(Arc::clone(set)), Some(RATE))
    });
    engine.prepare(controls);
    assert_eq!(engine.status().errors, [""; 0]);
    (engine, processor)
}

/// Plays `input` on the first channel of a bus, with the controls of each block's time in seconds.
pub fn play(
    processor: &mut Processor,
    input: &[f32],
    (width, block): (usize, usize),
    controls: impl Fn(f64) -> Controls,
) -> Vec<Vec<f32>> {
    let mut bus = vec![vec![0.0; input.len()]; width];
    bus[0].copy_from_slice(input);
    for start in (0..input.len()).step_by(block) {
        let end = input.len().min(start + block);
        let mut slices: Vec<_> = bus.iter_mut().map(|channel| &mut channel[start..end]).collect();
        processor.process(&mut slices, &controls(start as f64 / RATE), ProcessMode::Offline);
    }
    bus
}

pub fn error_db(heard: &[f32], expected: &[f32]) -> f64 {
    let energy = |samples: &mut dyn Iterator<Item = f32>| samples.map(|x| f64::from(x).powi(2)).sum::<f64>();
    let error = energy(&mut heard.iter().zip(expected).map(|(heard, expected)| heard - expected));
    10.0 * (error / energy(&mut expected.iter().copied())).log10()
}

pub fn largest_step(signal: &[f32]) -> f32 {
    signal.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
}
