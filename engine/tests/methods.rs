//! What every interpolation method promises, whichever methods there are.

mod common;

use std::f64::consts::TAU;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use common::*;
use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::interpolation::{Interpolator, Method, Query, Settings, Shaping, Values, respond};
use roomwalk_dsp::set::IndexedSet;
use roomwalk_dsp::set::layout::Placement;
use roomwalk_dsp::{ChannelKind, Measurement, Pose, Position, Progress, ResponseSet};
use roomwalk_engine::{Controls, SourceControls};

const OMNI: (ChannelKind, usize) = (ChannelKind::Ambisonic { order: 0 }, 1);
const FIRST_ORDER: (ChannelKind, usize) = (ChannelKind::Ambisonic { order: 1 }, 4);
const SECOND_ORDER: (ChannelKind, usize) = (ChannelKind::Ambisonic { order: 2 }, 9);
const BINAURAL: (ChannelKind, usize) = (ChannelKind::Binaural, 2);
const RAW: (ChannelKind, usize) = (ChannelKind::Other, 3);

const SHAPED: Shaping =
    Shaping { direct_gain: 0.5, early_gain: 2.0, late_gain: 0.25, length_seconds: Some(0.105) };

/// Listeners 1 m apart.
fn grid([x, y, z]: [usize; 3]) -> Vec<Measurement> {
    let at = |index: usize| Measurement {
        listener: Position::new((index % x) as f64, (index / x % y) as f64, (index / x / y) as f64),
        source: Position::new(0.5, 4.0, 0.3),
        ..Measurement::default()
    };
    (0..x * y * z).map(at).collect()
}

/// Sources round one listener.
fn ring(count: usize) -> Vec<Measurement> {
    let source = |index| 1.5 * direction_from_degrees(360.0 * index as f64 / count as f64, 0.0);
    (0..count).map(|index| Measurement { source: source(index), ..Measurement::default() }).collect()
}

/// `response` gives one channel from its row and a seed of its own.
fn indexed_set(
    (kind, channels): (ChannelKind, usize),
    rate: f64,
    measurements: Vec<Measurement>,
    response: impl Fn(usize, u64) -> Vec<f32>,
) -> Arc<IndexedSet> {
    let samples =
        (0..measurements.len() * channels).flat_map(|index| response(index / channels, index as u64));
    let set = ResponseSet::new(rate, kind, channels, measurements, samples.collect()).unwrap();
    Arc::new(IndexedSet::new(Arc::new(set)))
}

/// A noise floor, then a direct sound and reflections at times that vary by row, in decaying noise.
fn room(row: usize, seed: u64) -> Vec<f32> {
    let onset = 300 + row * 37 % 150;
    let shaped = |(tap, noise): (usize, f32)| match tap.checked_sub(onset) {
        None => 1e-3 * noise,
        Some(0) => 1.0 + noise,
        Some(time) if time % (410 + 7 * row) == 0 => noise * (time as f32 / -1500.0).exp(),
        Some(time) => 0.1 * noise * (time as f32 / -1500.0).exp(),
    };
    noise(seed, 6000).into_iter().enumerate().map(shaped).collect()
}

fn rooms() -> Vec<(String, Arc<IndexedSet>)> {
    let sets = [
        (SECOND_ORDER, grid([5, 1, 1])),
        (FIRST_ORDER, grid([3, 3, 1])),
        (OMNI, grid([2, 2, 2])),
        (BINAURAL, ring(8)),
        (RAW, grid([4, 1, 1])),
    ];
    let named = |indexed_set: Arc<IndexedSet>| {
        (format!("{}, {}", indexed_set.set().kind(), indexed_set.layout().describe()), indexed_set)
    };
    sets.into_iter()
        .map(|(channels, measurements)| named(indexed_set(channels, RATE, measurements, room)))
        .collect()
}

fn query(listener: Position, source: Position) -> Query {
    Query { at: Placement { listener: Pose::at(listener), source, emitter: 0 }, ..Query::default() }
}

/// A place between the first measurements.
fn between(set: &ResponseSet) -> Query {
    let all = set.measurements();
    let mix = |of: fn(&Measurement) -> Position| {
        [(0, 0.5), (1 % all.len(), 0.4), (all.len() - 1, 0.1)]
            .map(|(row, share)| of(&all[row]) * share)
            .iter()
            .sum()
    };
    query(mix(|at| at.listener), mix(|at| at.source))
}

/// Runs `check` for each method on each set that it fits, and names all that fail.
fn for_each_method(sets: &[(String, Arc<IndexedSet>)], check: impl Fn(Method, &Arc<IndexedSet>)) {
    let mut failures = Vec::new();
    for method in Method::ALL {
        let fitting: Vec<_> =
            sets.iter().filter(|(_, indexed_set)| method.fits(indexed_set).is_ok()).collect();
        assert!(!fitting.is_empty(), "{method} fits none of the sets");
        for (name, indexed_set) in fitting {
            if catch_unwind(AssertUnwindSafe(|| check(method, indexed_set))).is_err() {
                failures.push(format!("{method} on {name}"));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

fn build(method: Method, indexed_set: &Arc<IndexedSet>) -> Box<dyn Interpolator> {
    method.build(indexed_set, &Settings::default(), &Progress::default()).unwrap()
}

#[test]
fn a_measured_position_gives_the_measurement() {
    for_each_method(&rooms(), |method, indexed_set| {
        let (interpolator, set) = (build(method, indexed_set), indexed_set.set());
        for (row, at) in set.measurements().iter().enumerate() {
            let error =
                error_db(&respond(&*interpolator, set, &query(at.listener, at.source)), set.response(row));
            assert!(error < -80.0, "{method}, row {row}: {error} dB");
        }
    });
}

#[test]
fn any_cut_into_windows_gives_the_same_taps() {
    for_each_method(&rooms(), |method, indexed_set| {
        let set = indexed_set.set();
        for shaping in [Shaping::default(), SHAPED] {
            let query = Query { shaping, ..between(set) };
            let mut whole = vec![0.0; set.channels() * set.taps()];
            build(method, indexed_set).add_taps(&query, 0..set.taps(), &mut whole);
            // Another instance, asked backwards and after another place, shows a stale cache.
            let interpolator = build(method, indexed_set);
            let mut elsewhere = query;
            elsewhere.at.listener.position.x += 0.9;
            respond(&*interpolator, set, &elsewhere);
            let mut pieced = vec![0.0; whole.len()];
            let cuts = [0, 1, 290, 333, 334, 448, 530, 1000, 1984, 3001, 5000, 6100, 9000];
            for window in cuts.windows(2).rev().map(|cut| cut[0]..cut[1]) {
                // Taps are added to what is there.
                const THERE: f32 = 1.0 / 1024.0;
                let mut taps = vec![THERE; set.channels() * window.len()];
                interpolator.add_taps(&query, window.clone(), &mut taps);
                for (pieced, taps) in pieced.chunks_mut(set.taps()).zip(taps.chunks(window.len())) {
                    for (tap, value) in window.clone().zip(taps) {
                        match pieced.get_mut(tap) {
                            Some(pieced) => *pieced = value - THERE,
                            None => assert_eq!(*value, THERE, "{method} goes on after the response's end"),
                        }
                    }
                }
            }
            let error = error_db(&pieced, &whole);
            assert!(error < -90.0, "{method}: {error} dB");
        }
    });
}

#[test]
fn the_users_gains_and_length_are_honoured() {
    for_each_method(&rooms(), |method, indexed_set| {
        let (interpolator, set) = (build(method, indexed_set), indexed_set.set());
        let plain = respond(&*interpolator, set, &between(set));
        let shaped = respond(&*interpolator, set, &Query { shaping: SHAPED, ..between(set) });
        let early: Vec<_> = plain[1500..3000].iter().map(|tap| tap * SHAPED.early_gain).collect();
        assert!(error_db(&shaped[1500..3000], &early) < -40.0, "{method}");
        assert!(shaped[5100..set.taps()].iter().all(|tap| tap.abs() < 1e-6), "{method}");
    });
}

#[test]
fn degenerate_sets_and_queries_give_finite_taps() {
    type Response = fn(usize, u64) -> Vec<f32>;
    let responses: [(&str, f64, Response); 11] = [
        ("one tap", RATE, |_, seed| noise(seed, 1)),
        ("three taps", RATE, |_, seed| noise(seed, 3)),
        ("silence", RATE, |_, _| vec![0.0; 700]),
        ("silent rows", RATE, |row, seed| if row % 2 == 0 { vec![0.0; 700] } else { noise(seed, 700) }),
        ("onsets at both ends", RATE, |row, _| (0..900).map(|tap| f32::from(tap == row % 2 * 899)).collect()),
        ("opposite signs", RATE, |row, _| {
            noise(1, 700).iter().map(|tap| tap * [1.0, -1.0][row % 2]).collect()
        }),
        ("a constant", RATE, |_, _| vec![1.0; 700]),
        ("a whisper", RATE, |_, seed| noise(seed, 700).iter().map(|tap| tap * 1e-25).collect()),
        ("32-bit integers", RATE, |_, seed| noise(seed, 700).iter().map(|tap| tap * 4e9).collect()),
        ("8 kHz", 8000.0, |row, seed| room(row, seed)[..1500].to_vec()),
        ("192 kHz", 192_000.0, |row, seed| room(row, seed)[..1500].to_vec()),
    ];
    let layouts = [
        ("one measurement", FIRST_ORDER, grid([1, 1, 1])),
        ("one place, three times", FIRST_ORDER, vec![Measurement::default(); 3]),
        ("a pair", OMNI, grid([2, 1, 1])),
        ("a line", FIRST_ORDER, grid([4, 1, 1])),
        ("a square", FIRST_ORDER, grid([2, 2, 1])),
        ("a ring", BINAURAL, ring(4)),
    ];
    let mut sets = Vec::new();
    for (layout, channels, measurements) in layouts {
        for (name, rate, response) in responses {
            sets.push((
                format!("{layout} of {name}"),
                indexed_set(channels, rate, measurements.clone(), response),
            ));
        }
    }
    for_each_method(&sets, |method, indexed_set| {
        let (interpolator, set) = (build(method, indexed_set), indexed_set.set());
        let (source, far) = (set.measurements()[0].source, Position::new(1e6, -1e6, 1e6));
        let mut odd = between(set);
        (odd.at.emitter, odd.shaping.length_seconds) = (7, Some(0.0));
        let queries = [
            between(set),
            odd,
            query(Position::x() * 0.5, source),
            query(source, source),
            query(far, source),
            query(Position::zeros(), far),
            query(Position::zeros(), Position::z()),
        ];
        for query in queries {
            assert!(
                respond(&*interpolator, set, &query).iter().all(|tap| tap.is_finite()),
                "{method}: {query:?}"
            );
        }
    });
}

#[test]
fn each_setting_works_at_both_of_its_limits() {
    for_each_method(&rooms(), |method, indexed_set| {
        for setting in method.settings() {
            let limits = match setting.values {
                Values::Number(low, high) => [low, high],
                Values::Count(low, high) => [low as f64, high as f64],
                Values::Choice(words) => [0.0, (words.len() - 1) as f64],
            };
            for value in limits {
                let mut settings = Settings::default();
                settings.set(setting, value);
                let interpolator = method.build(indexed_set, &settings, &Progress::default()).unwrap();
                let taps = respond(&*interpolator, indexed_set.set(), &between(indexed_set.set()));
                assert!(taps.iter().all(|tap| tap.abs() < 100.0), "{method}: {} {value}", setting.name);
            }
        }
    });
}

#[test]
fn switching_during_playback_does_not_click() {
    // A low tone has small steps, beside which a jump from one filter to another stands out.
    const HERTZ: f64 = 60.0;
    let tone: Vec<_> = (0..36_000).map(|tap| (TAU * HERTZ * f64::from(tap) / RATE).sin() as f32).collect();
    let sets = rooms();
    for_each_method(&[sets[0].clone(), sets[3].clone()], |method, indexed_set| {
        let set = Arc::new(indexed_set.set().clone());
        let at = between(&set).at;
        let controls = |method| {
            let mut controls = Controls { method, position: Some(at.listener.position), ..raw_at(0.0) };
            controls.sources[0] = SourceControls { position: Some(at.source), gain: 1.0 };
            controls
        };
        let other = if method == Method::Nearest { Method::Linear } else { Method::Nearest };
        let (engine, mut processor) = start(&set, &controls(other));
        let schedule = |time: f64| controls(if (0.2..0.6).contains(&time) { method } else { other });
        let heard = play(&mut processor, &tone, (set.channels(), 128), schedule);
        assert_eq!(engine.status().errors, [""; 0]);
        let unswitched =
            play(&mut start(&set, &controls(method)).1, &tone, (set.channels(), 128), |_| controls(method));
        assert!(
            error_db(&heard[0][26_000..28_000], &unswitched[0][26_000..28_000]) < -80.0,
            "{method} never came"
        );
        let settled = || heard.iter().map(|channel| &channel[8000..]);
        let peak = settled().flatten().fold(0.0, |peak, sample| sample.abs().max(peak));
        let step = settled().map(largest_step).fold(0.0, f32::max);
        // The tone's own slope, and that of the shortest fade between opposite signs.
        let smooth = peak * ((TAU * HERTZ / RATE) as f32 + 2.0 / 128.0);
        assert!(step < smooth, "{method}: a step of {step} at a peak of {peak}");
    });
}
