//! What only the editor can reach of an instance: the test signal, the meters and recording.

use roomwalk_engine::Pace;
use roomwalk_engine::live_pose::Move;
use roomwalk_engine::recorder::Clock;
use roomwalk_engine::{Origin, osc};
use roomwalk_plugin::{Instance, TestSignal};
use roomwalk_tests::SAMPLE_RATE;
use roomwalk_tests::room::{CHANNELS, Room};
use roomwalk_tests::signal::{Channels, energy, noise};

const BLOCK: usize = 128;

/// An active instance, and a function that plays the block of a given number through it.
fn start(room: &Room) -> (Instance, impl FnMut(&Instance, usize, &[f32]) -> Channels + use<>) {
    let (instance, mut audio) = Instance::new(CHANNELS);
    instance.set_osc_settings(osc::Settings { port: 0, allow_network: false });
    instance.load(|config| {
        config.set = Origin::File(room.path());
        config.channel_format = "ambix".parse().unwrap();
    });
    instance.activate(SAMPLE_RATE);
    let play = move |instance: &Instance, block: usize, input: &[f32]| {
        let timeline_seconds = Some((block * BLOCK) as f64 / SAMPLE_RATE);
        let clock = Clock { sample_rate: SAMPLE_RATE, timeline_seconds, is_playing: true };
        let mut bus = vec![input.to_vec(); CHANNELS];
        let mut channels: Vec<_> = bus.iter_mut().map(Vec::as_mut_slice).collect();
        audio.process(instance, &mut channels, clock, Pace::Offline);
        bus
    };
    (instance, play)
}

#[test]
fn the_test_signal_replaces_the_input_and_the_meters_run_only_while_read() {
    let room = Room::new(1);
    let (instance, mut play) = start(&room);
    instance.test_signal.set(TestSignal::Clicks);
    let output = play(&instance, 0, &noise(1, BLOCK));
    let gain = output[0][0] / room.responses[1][0][0];
    assert!(gain > 0.0);
    assert!(
        output[0].iter().zip(&room.responses[1][0]).all(|(sample, tap)| (sample - gain * tap).abs() < 1e-5)
    );
    let unwatched = instance.monitor.read();
    assert_eq!((unwatched.peaks, unwatched.load), (vec![0.0; CHANNELS], 0.0));

    instance.test_signal.set(TestSignal::Noise);
    let output = play(&instance, 1, &[0.0; BLOCK]);
    let reading = instance.monitor.read();
    let peak = |channel: &Vec<f32>| channel.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    assert_eq!(reading.peaks, output.iter().map(peak).collect::<Vec<_>>());
    assert!(reading.load > 0.0);
}

#[test]
fn a_recorded_walk_sounds_the_same_when_it_is_played() {
    let (room, folder) = (Room::new(1), tempfile::tempdir().unwrap());
    let file = folder.path().join("walk.csv");
    let (instance, mut play) = start(&room);
    instance.start_recording(&file).unwrap();
    let walk = |block: usize| {
        if block % 5 == 4 {
            instance.pose.apply(Move {
                position: Some([2.0 + block as f64 / 200.0, 0.5, 1.5].into()),
                orientation: None,
            });
        }
        play(&instance, block, &noise(block as u64, BLOCK)).concat()
    };
    let live: Vec<f32> = (0..150).flat_map(walk).collect();
    instance.recorder.stop().unwrap();

    let (instance, mut play) = start(&room);
    instance.path.choose(Some(file));
    let replayed: Vec<f32> =
        (0..150).flat_map(|block| play(&instance, block, &noise(block as u64, BLOCK)).concat()).collect();
    assert!(energy(&live) > 0.0 && replayed == live);

    instance.path.choose(Some(folder.path().join("gone.csv")));
    assert!(instance.path.error().unwrap().contains("gone.csv"));
    assert_eq!(instance.placement().position, None);
}
