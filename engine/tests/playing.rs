//! What the engine plays, through its public interface.

mod common;

use common::*;
use roomwalk_dsp::ChannelKind;
use roomwalk_dsp::interpolation::Method;
use roomwalk_engine::{Controls, Output, ProcessMode, SetSource};

/// Three positions whose responses are one tap of 1, 2 and 3, so the output names the position.
fn steps() -> std::sync::Arc<roomwalk_dsp::ResponseSet> {
    line(ChannelKind::Other, 1, 1, vec![1.0, 2.0, 3.0])
}

#[test]
fn after_a_walk_the_whole_response_is_the_mix_of_the_neighbours() {
    let set = noise_line(1, 1, 30_000);
    let (_engine, mut processor) = start(&set, &raw_at(0.0));
    play(&mut processor, &noise(2, 24_000), (4, 100), |time| raw_at(2.5 * time));
    play(&mut processor, &vec![0.0; 48_000], (4, 100), |_| raw_at(1.25));
    let heard = play(&mut processor, &impulse(30_000), (4, 100), |_| raw_at(1.25));
    for (channel, heard) in heard.iter().enumerate() {
        let mix: Vec<_> = set
            .channel(1, channel)
            .iter()
            .zip(set.channel(2, channel))
            .map(|(a, b)| 0.75 * a + 0.25 * b)
            .collect();
        assert!(error_db(heard, &mix) < -110.0);
    }
}

#[test]
fn an_offline_walk_is_the_same_every_time() {
    let set = noise_line(3, 2, 20_000);
    let walk = |time: f64| Controls { output: Output::Binaural, ..raw_at(2.0 * time) };
    let render = || play(&mut start(&set, &walk(0.0)).1, &noise(4, 48_000), (2, 441), walk);
    assert!(render() == render());
}

#[test]
fn a_steady_walk_has_no_steps() {
    for block in [32, 128, 1024] {
        let (_engine, mut processor) = start(&steps(), &raw_at(0.0));
        let heard = play(&mut processor, &[1.0; 48 * 1024], (1, block), raw_at).remove(0);
        assert!(heard[47_999] > 1.95);
        assert!(largest_step(&heard) < 1.05 / 48_000.0, "block {block}");
    }
}

#[test]
fn nearest_does_not_flutter_at_a_border() {
    let at = |x| Controls { method: Method::Nearest, ..raw_at(x) };
    let (_engine, mut processor) = start(&steps(), &at(0.0));
    let mut level_during = |x: f64| {
        let heard =
            play(&mut processor, &[1.0; 4800], (1, 64), |time| at(x + 0.03 * (time * 500.0).sin())).remove(0);
        assert!(largest_step(&heard[1000..]) < 1e-6);
        heard[4799].round()
    };
    assert_eq!([0.0, 0.5, 0.8, 0.5, 0.2].map(&mut level_during), [1.0, 1.0, 2.0, 2.0, 1.0]);
}

#[test]
fn a_new_set_fades_in_and_a_bad_file_leaves_it_playing() {
    let (engine, mut processor) = start(&steps(), &raw_at(0.0));
    let mut heard = play(&mut processor, &[1.0; 2000], (1, 64), |_| raw_at(0.0)).remove(0);
    for origin in [
        SetSource::Memory(line(ChannelKind::Other, 1, 1, vec![-4.0])),
        SetSource::File("no/such.sofa".into()),
    ] {
        engine.configure(|config| config.set = origin);
        engine.prepare(&raw_at(0.0));
        heard.append(&mut play(&mut processor, &[1.0; 2000], (1, 64), |_| raw_at(0.0))[0]);
        assert!((heard.last().unwrap() + 4.0).abs() < 1e-5);
    }
    assert!(largest_step(&heard) < 0.01);
    assert!(engine.status().errors[0].contains("such.sofa"));
}

#[test]
fn ambisonics_are_cut_to_the_whole_orders_that_fit_the_bus() {
    let set = noise_line(5, 2, 300);
    let controls = Controls { output: Output::Ambisonics, ..raw_at(1.0) };
    let heard = play(&mut start(&set, &controls).1, &impulse(300), (6, 128), |_| controls);
    assert!((0..4).all(|channel| error_db(&heard[channel], set.channel(1, channel)) < -110.0));
    assert!(heard[4..].iter().flatten().all(|&sample| sample == 0.0));
}

#[test]
fn gain_mix_and_normalize_scale_as_stated() {
    let controls = Controls { gain: 0.5, mix: 0.25, normalize: true, ..raw_at(1.0) };
    let heard = play(&mut start(&steps(), &controls).1, &[1.0], (1, 1), |_| controls);
    assert!((heard[0][0] - (0.75 + 0.25 * 0.5 * 2.0 / 3.0)).abs() < 1e-6);
}

#[test]
fn nonsense_in_the_input_or_controls_leaves_no_trace() {
    let set = noise_line(6, 1, 5000);
    let (_engine, mut processor) = start(&set, &raw_at(1.0));
    let nonsense = Controls { gain: f32::NAN, mix: 0.5, ..raw_at(f64::INFINITY) };
    let heard = play(&mut processor, &[f32::NAN; 999], (4, 128), |_| nonsense);
    assert!(heard.iter().flatten().all(|sample| sample.is_finite()));
    play(&mut processor, &[0.0; 9000], (4, 128), |_| raw_at(2.0));
    let heard = play(&mut processor, &impulse(5000), (4, 128), |_| raw_at(2.0));
    assert!(error_db(&heard[3], set.channel(2, 3)) < -110.0);
}

#[test]
fn a_walker_hears_the_tail_change_its_level_in_time() {
    // One late tap, which is ten times as loud beyond x = 1, as behind a door.
    let row = |gain: f32| (0..96_000).map(move |tap| if tap == 30_000 { gain } else { 0.0 });
    let set = line(ChannelKind::Other, 1, 96_000, [1.0, 1.0, 10.0, 10.0].into_iter().flat_map(row).collect());
    let heard = play(&mut start(&set, &raw_at(0.0)).1, &vec![1.0; 144_000], (1, 128), raw_at).remove(0);
    assert!(heard[47_000] < 1.01 && heard[100_000] > 3.0 && heard[143_999] > 9.99);
}

#[test]
fn live_output_matches_the_response_at_any_block_size() {
    let set = noise_line(9, 1, 5000);
    for block in [1, 37, 128, 441] {
        let (_engine, mut processor) = start(&set, &raw_at(1.0));
        let mut heard = [vec![0.0; 70], impulse(5000)].concat();
        heard
            .chunks_mut(block)
            .for_each(|block| processor.process(&mut [block], &raw_at(1.0), ProcessMode::Live));
        assert!(error_db(&heard[70..], set.channel(1, 0)) < -110.0, "block {block}");
    }
}
