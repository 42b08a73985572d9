//! The `speakers` output as a host sees it.

mod common;

use common::*;
use roomwalk_dsp::{ChannelKind, Position};
use roomwalk_engine::{Controls, Output};

fn speakers() -> Controls {
    Controls { output: Output::Speakers, ..raw_at(0.0) }
}

#[test]
fn the_dry_signal_is_as_late_as_the_reported_latency() {
    let controls = Controls { mix: 0.0, ..speakers() };
    let (_engine, mut processor) = start(&line(ChannelKind::Binaural, 2, 64, noise(1, 128)), &controls);
    let input = noise(2, 4000);
    let bus = play(&mut processor, &input, (2, 100), |_| controls);
    assert_eq!(processor.latency_samples(), 1024);
    assert_eq!(bus[0], [&[0.0; 1024], &input[..4000 - 1024]].concat());
    play(&mut processor, &input, (2, 100), |_| raw_at(0.0));
    assert_eq!(processor.latency_samples(), 0);
}

#[test]
fn choosing_and_leaving_the_output_makes_no_click() {
    let set = line(ChannelKind::Binaural, 2, 64, impulse(128));
    let (engine, mut processor) = start(&set, &raw_at(0.0));
    let tone: Vec<_> = (0..24_000).map(|at| (at as f32 * 0.05).sin()).collect();
    let controls = |seconds| if (0.1..0.3).contains(&seconds) { speakers() } else { raw_at(0.0) };
    let bus = play(&mut processor, &tone, (2, 128), controls);
    assert_eq!(engine.status().errors, [""; 0]);
    let peak = bus[1].iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    assert!(peak > 0.1, "the right loudspeaker cancels the left");
    assert!(largest_step(&bus[1]) < 0.06 * peak);
}

#[test]
fn too_narrow_a_bus_is_silent_and_says_why() {
    let (engine, mut processor) = start(&line(ChannelKind::Binaural, 2, 64, noise(1, 128)), &speakers());
    engine.configure(|config| {
        config.loudspeakers = [1.0, 0.2, -0.2, -1.0].map(|y| Position::new(1.0, y, 0.0)).into()
    });
    engine.prepare(&speakers());
    let bus = play(&mut processor, &noise(2, 4000), (2, 128), |_| speakers());
    assert!(bus.concat().iter().all(|&sample| sample == 0.0));
    assert_eq!(engine.status().errors, ["4 loudspeakers need a bus of 4 channels or more."]);
}
