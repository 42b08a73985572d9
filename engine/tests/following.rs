//! How promptly and cleanly `auto` follows a tracker.

mod common;

use std::f64::consts::TAU;
use std::sync::Arc;

use common::*;
use roomwalk_dsp::interpolation::{Method, Query, respond};
use roomwalk_dsp::set::layout::Placement;
use roomwalk_dsp::simulate::Shoebox;
use roomwalk_dsp::{
    ChannelKind, Measurement, Orientation, Pose, Position, Progress, ResponseSet, SPEED_OF_SOUND,
};
use roomwalk_engine::{Controls, Output, Processor};

const BLOCK: usize = 128;
const SPEED: f64 = 1.4;

fn at(position: Position) -> Controls {
    Controls {
        position: Some(position),
        method: Method::Auto,
        output: Output::Ambisonics,
        ..Controls::default()
    }
}

/// A source at x = 0, and listeners at whole samples' travel from it, about a metre apart.
fn free_field() -> Arc<ResponseSet> {
    let delays = [140, 280, 420, 560, 700];
    let metres = |delay: usize| delay as f64 / RATE * SPEED_OF_SOUND;
    let measurements =
        delays.map(|delay| Measurement { listener: Position::x() * metres(delay), ..Default::default() });
    let channel =
        |delay, gain: f32| (0..1000).map(move |tap| f32::from(tap == delay) * gain / metres(delay) as f32);
    let samples = delays
        .into_iter()
        .flat_map(|delay| [1.0, 0.0, 0.0, -1.0].into_iter().flat_map(move |gain| channel(delay, gain)));
    Arc::new(
        ResponseSet::new(
            RATE,
            ChannelKind::Ambisonic { order: 1 },
            4,
            measurements.into(),
            samples.collect(),
        )
        .unwrap(),
    )
}

fn simulated_room() -> Arc<ResponseSet> {
    let room = Shoebox {
        size: Position::new(9.0, 7.5, 3.5),
        rt60_seconds: 0.6,
        source: Position::new(7.5, 0.8, 1.5),
        order: 1,
        seconds: 0.6,
        sample_rate: RATE,
    };
    let grid: Vec<_> = (0..36)
        .map(|k| Position::new(2.0 + f64::from(k / 4) / 2.0, 2.0 + f64::from(k % 4) / 2.0, 1.5))
        .collect();
    Arc::new(room.set(&grid, &Progress::default()).unwrap())
}

/// Repeatable, but with the block's delay that live playback has while the filter threads work.
fn play_live(processor: &mut Processor, input: &[f32], controls: impl Fn(f64) -> Controls) -> Vec<Vec<f32>> {
    play(processor, input, (4, BLOCK), |time| controls((time + 1e-9 - BLOCK as f64 / RATE).max(0.0)))
}

/// The time of the latest of a tracker's 60 reports a second, which are up to 2 ms late.
fn reported(time: f64) -> f64 {
    let number = (time * 60.0).floor();
    let lateness = 0.002 * fastrand::Rng::with_seed(number as u64).f64();
    (number - f64::from(time - number / 60.0 < lateness)).max(0.0) / 60.0
}

/// The share of the energy that lies more than 50 Hz from `hertz`, in decibels.
fn stray_db(signal: &[f32], hertz: f64) -> f64 {
    let length = signal.len() as f64;
    let window = |at: usize| (0.5 - 0.5 * (TAU * at as f64 / length).cos()).powi(2);
    let windowed: Vec<_> =
        signal.iter().enumerate().map(|(at, &sample)| window(at) * f64::from(sample)).collect();
    let power = |bin: usize| {
        let turn = |(at, &sample): (usize, &f64)| (sample, (TAU * (bin * at) as f64 / length).sin_cos());
        let sum = windowed
            .iter()
            .enumerate()
            .map(turn)
            .fold((0.0, 0.0), |sum, (x, (sin, cos))| (sum.0 + x * sin, sum.1 + x * cos));
        2.0 * (sum.0 * sum.0 + sum.1 * sum.1) / length
    };
    let bin = |hertz: f64| (hertz * length / RATE).round() as usize;
    let near: f64 = (bin(hertz - 50.0)..=bin(hertz + 50.0)).map(power).sum();
    // For a pure tone, rounding can take the difference just below zero.
    10.0 * (1.0 - near / windowed.iter().map(|sample| sample * sample).sum::<f64>()).abs().log10()
}

#[test]
fn a_tone_stays_clean_with_sixty_jittery_poses_a_second() {
    let set = simulated_room();
    let walk =
        |time| at(Position::new(2.1, 2.2, 1.5) + Position::new(0.97, 0.243, 0.0) * SPEED * reported(time));
    for hertz in [1000.0, 4000.0] {
        let tone: Vec<_> = (0..940 * BLOCK).map(|at| (TAU * hertz * at as f64 / RATE).sin() as f32).collect();
        let stray = stray_db(&play_live(&mut start(&set, &walk(0.0)).1, &tone, walk)[0][33_600..], hertz);
        println!("{hertz} Hz: {stray:.1} dB");
        assert!(stray <= -60.0);
    }
}

#[test]
fn the_heard_position_lags_a_walk_by_at_most_25_ms() {
    let walk = |time| at(Position::x() * (1.2 + SPEED * reported(time)));
    let heard = play_live(&mut start(&free_field(), &walk(0.0)).1, &[1.0; 750 * BLOCK], walk).remove(0);
    let lag = |at: usize| at as f64 / RATE - (1.0 / f64::from(heard[at]) - 1.2) / SPEED;
    let (least, most) =
        (24_000..heard.len()).map(lag).fold((1.0, 0.0), |(least, most), lag| (lag.min(least), lag.max(most)));
    println!("lag {:.1} to {:.1} ms", least * 1e3, most * 1e3);
    assert!(least > 0.0 && most <= 0.025);
}

#[test]
fn a_jump_is_half_made_within_10_ms_and_does_not_sweep() {
    let jump = |time| at(Position::x() * if time < (40 * BLOCK) as f64 / RATE { 1.0 } else { 4.0 });
    let heard = play_live(&mut start(&free_field(), &jump(0.0)).1, &[1.0; 80 * BLOCK], jump).remove(0);
    let half_way = heard[40 * BLOCK..].iter().position(|&level| level < (1.0 + 0.25) / 2.0).unwrap();
    println!("half-way after {:.1} ms", half_way as f64 / RATE * 1e3);
    assert!(half_way <= 480);
    assert!(largest_step(&heard[1000..]) < 0.004);
    assert!((heard[44 * BLOCK] - 0.25).abs() < 0.005);
}

#[test]
fn a_head_turn_is_heard_by_the_end_of_its_block() {
    let yaw = |time| if time < (40 * BLOCK) as f64 / RATE { 0.0 } else { 90.0 };
    let turn = |time| Controls {
        orientation: Orientation::from_degrees([yaw(time), 0.0, 0.0]),
        ..at(Position::x())
    };
    let heard = play(&mut start(&free_field(), &turn(0.0)).1, &[1.0; 41 * BLOCK], (4, BLOCK), turn);
    assert!(heard[1][40 * BLOCK - 1].abs() < 0.01 && (heard[1][41 * BLOCK - 1] - 1.0).abs() < 0.01);
}

#[test]
fn standing_walking_and_standing_again_leaves_no_seam_and_ends_on_the_exported_response() {
    let set = simulated_room();
    // Long enough at either end for the fixed filter to take over.
    let place = |time: f64| {
        let walked = (time - 1.5).clamp(0.0, 1.0);
        Position::new(2.1, 2.2, 1.5)
            + Position::new(0.97, 0.243, 0.0) * walked * walked * (3.0 - 2.0 * walked)
    };
    let tone: Vec<_> = (0..2000 * BLOCK).map(|at| (TAU * 1000.0 * at as f64 / RATE).sin() as f32).collect();
    let (engine, mut processor) = start(&set, &at(place(0.0)));
    let heard = play(&mut processor, &tone, (4, BLOCK), |time| at(place(time))).remove(0);
    for from in (36_000..200_000).step_by(12_000) {
        let stray = stray_db(&heard[from..][..24_000], 1000.0);
        assert!(stray <= -60.0, "{stray:.1} dB from sample {from}");
    }

    let interpolator =
        engine.status().room.unwrap().interpolator(Method::Auto, &Default::default(), &Progress::default());
    let listener = Pose { position: place(9.0), ..Pose::default() };
    let query = Query {
        at: Placement { listener, source: set.measurements()[0].source, emitter: 0 },
        ..Query::default()
    };
    let response = &respond(&*interpolator.unwrap(), &set, &query)[..set.taps()];
    let direct = |at: usize| {
        tone[..=at].iter().rev().zip(response).map(|(&x, &h)| f64::from(x) * f64::from(h)).sum::<f64>()
    };
    let expected: Vec<_> = (heard.len() - 200..heard.len()).map(|at| direct(at) as f32).collect();
    assert!(error_db(&heard[heard.len() - 200..], &expected) < -110.0);
}

#[test]
fn a_jump_after_long_standing_is_as_prompt_as_any() {
    let jump = |time| at(Position::x() * if time < (400 * BLOCK) as f64 / RATE { 4.0 } else { 1.0 });
    let heard = play_live(&mut start(&free_field(), &jump(0.0)).1, &[1.0; 440 * BLOCK], jump).remove(0);
    assert!(heard[400 * BLOCK..].iter().position(|&level| level > (1.0 + 0.25) / 2.0).unwrap() <= 480);
    assert!(largest_step(&heard[1000..]) < 0.004);
    assert!(heard[404 * BLOCK..].iter().all(|level| (level - 1.0).abs() < 0.005));
}
